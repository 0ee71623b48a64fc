//! Who belongs to the mesh: the hub admits nodes and declares them lost, and tells the edges.

use std::net::SocketAddr;

use mio::Token;

use super::link::Origin;
use super::session::Record;
use super::udp::Udp;
use super::wire::{Application, Card, Fault, Notice, Signal};
use super::{Event, Mesh, NodeId};

impl Mesh {
    /// Acts on the first frame of a link.
    pub(super) fn greet(&mut self, token: Token, signal: Signal) -> Result<(), Fault> {
        let link = &self.links[&token];
        let remote = link.remote;
        match (link.origin, signal) {
            (Origin::Accepted, Signal::Join(application)) if self.is_hub() => self.admit(token, remote, application),
            (Origin::Accepted, Signal::Join(_)) => {
                self.refuse(token, "this is the port of a host's node, not of rtiexec")
            }
            (Origin::Accepted, Signal::Call { from, to, key, compression }) => {
                match (to, key) == (self.id, self.key) && !self.is_hub() && Some(from) != self.hub {
                    true => self.answer(token, from, compression),
                    false => self.refuse(token, "the call is for another node"),
                }
            }
            (Origin::Accepted, Signal::Goodbye) => Err(Fault::Closed),
            (Origin::ToHub, Signal::Welcome { hub, key, timeout, compression }) => {
                self.clock.set_timeout(timeout);
                self.welcomed(token, Card { observed: remote.ip(), ..hub }, key, compression)
            }
            (Origin::ToHub, Signal::Yourself) if self.hub.is_none() => {
                self.shut_down();
                self.emit(Event::Up { hub: self.id });
                Ok(())
            }
            (Origin::ToEdge(node), Signal::Answer { compression }) => {
                self.answered(token, node, compression);
                Ok(())
            }
            (Origin::ToHub | Origin::ToEdge(_), Signal::Refusal(reason)) => Err(Fault::Refused(reason)),
            _ => Err(Fault::malformed()),
        }
    }

    /// Acts on a signal of an open link.
    pub(super) fn heed(&mut self, token: Token, from: NodeId, signal: Signal) -> Result<(), Fault> {
        let is_from_hub = Some(from) == self.hub;
        match signal {
            Signal::Heartbeat | Signal::Bind { .. } => {}
            Signal::Back(node) if is_from_hub => {
                if let Some(peer) = self.peers.get_mut(&node).filter(|peer| peer.link.is_none()) {
                    peer.resend(&mut self.to_send);
                }
            }
            Signal::Goodbye if is_from_hub => self.give_up("it has stopped"),
            Signal::Goodbye if self.is_hub() => self.lose(from, format!("{} has left", self.name_of(from))),
            Signal::Goodbye => {
                self.links.remove(&token);
                self.direct_link_ended(from, None);
            }
            Signal::Rdma(step) => return self.take_step(token, step),
            Signal::Refusal(reason) => return Err(Fault::Refused(reason)),
            _ => return Err(Fault::malformed()),
        }
        Ok(())
    }

    fn admit(&mut self, token: Token, remote: SocketAddr, application: Application) -> Result<(), Fault> {
        let Application { node, ticket, address, udp_port, .. } = application;
        if node == self.id {
            self.signal(token, &Signal::Yourself);
            return Err(Fault::Closed);
        }
        if let Some(reason) = self.objection(&application) {
            return self.refuse(token, reason);
        }
        let own_address = self.address.expect("a hub listens");
        let udp = self.udp.as_ref().map(Udp::port);
        let hub = Card { node: self.id, address: own_address, observed: own_address.ip(), udp_port: udp };
        let compression = self.config.compression || application.compression;
        self.signal(token, &Signal::Welcome { hub, key: self.key, timeout: self.clock.timeout(), compression });

        if self.peers.get(&node).is_some_and(|peer| peer.card.is_some()) {
            self.announce_return(node);
            self.log(format!("{} is back", self.name_of(node)));
        } else {
            let others: Vec<_> = self.peers.values().filter_map(|peer| peer.card).collect();
            let card = Card { node, address, observed: remote.ip(), udp_port };
            self.enrol(card);
            self.peers.entry(node).and_modify(|peer| peer.ticket = ticket);
            for other in others {
                self.notify(node, &Notice::Joined(other));
                self.notify(other.node, &Notice::Joined(card));
            }
        }
        self.open(token, node, compression);
        Ok(())
    }

    /// Has the other edges send again what the hub could not pass on to `node`.
    pub(super) fn announce_return(&mut self, node: NodeId) {
        let links: Vec<_> = self.peers.values().filter(|peer| peer.id != node).filter_map(|peer| peer.link).collect();
        links.into_iter().for_each(|link| self.signal(link, &Signal::Back(node)));
    }

    fn objection(&self, application: &Application) -> Option<&'static str> {
        let member = self.peers.get(&application.node).filter(|peer| peer.card.is_some());
        if application.secret != self.config.secret {
            Some("the two ends have different secrets")
        } else if application.resumes.is_some_and(|key| key != self.key) {
            Some("rtiexec has been restarted since the node joined")
        } else if self.lost.contains(&application.node) {
            Some("the node has been declared dead")
        } else if member.is_some_and(|member| member.ticket != application.ticket) {
            Some("another node has the same id")
        } else {
            None
        }
    }

    /// Makes a node a member, and lets go of what waited for that.
    pub(super) fn enrol(&mut self, card: Card) {
        if self.peer_or_new(card.node).is_none_or(|peer| peer.card.is_some()) {
            return;
        }
        self.peers.entry(card.node).and_modify(|peer| {
            peer.card = Some(card);
            peer.schedule(&mut self.to_send);
            peer.schedule_delivery(&mut self.to_deliver);
        });
        if let Some(udp) = &mut self.udp {
            udp.enrol(card.node, self.key);
        }
        self.emit(match self.hub == Some(card.node) {
            true => Event::Up { hub: card.node },
            false => Event::Joined(card.node, card.address),
        });
    }

    pub(super) fn tend_members(&mut self) {
        if self.is_hub() {
            let silent =
                self.peers.values().filter(|peer| peer.card.is_some() && self.clock.has_timed_out(peer.heard_at));
            for node in silent.map(|peer| peer.id).collect::<Vec<_>>() {
                self.lose(node, format!("{} has been silent for {:?}", self.name_of(node), self.clock.timeout()));
            }
        }
    }

    /// Delivers what has come from a node, and then forgets it for good.
    pub(super) fn lose(&mut self, node: NodeId, reason: String) {
        if !self.lost.insert(node) {
            return;
        }
        // The hub's word may have overtaken the last that came directly.
        if let Some(token) = self.peers.get(&node).and_then(|peer| peer.link).filter(|_| !self.is_hub()) {
            _ = self.read(token, usize::MAX);
        }
        self.read_datagrams();
        self.deliver_rest(node);
        let Some(peer) = self.peers.remove(&node) else { return };
        self.links.retain(|_, link| link.peer != Some(node) && link.origin != Origin::ToEdge(node));
        if let Some(udp) = &mut self.udp {
            udp.forget(node);
        }
        if self.is_hub() {
            let notice = Notice::Lost(node, reason.clone());
            let members = self.peers.values_mut().filter(|peer| peer.card.is_some());
            members.for_each(|member| member.notify(&notice, &mut self.to_send));
        }
        if peer.card.is_some() {
            self.emit(Event::Lost(node, reason));
        }
    }

    /// Turns all that has come from a node into events.
    pub(super) fn deliver_rest(&mut self, node: NodeId) {
        let mut bytes = Vec::new();
        while let Some(record) = self.next_record(node, &mut bytes) {
            if record == Record::Message {
                self.events.push_back((Event::Message(node), std::mem::take(&mut bytes)));
            }
        }
    }

    pub(super) fn name_of(&self, node: NodeId) -> String {
        let card = self.peers.get(&node).and_then(|peer| peer.card);
        card.map_or_else(|| format!("node {node}"), |card| format!("the node at {}", card.address))
    }
}
