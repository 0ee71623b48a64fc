//! How links open, and nodes become members.

use std::net::SocketAddr;

use super::MeshState;
use crate::mesh::link::{Link, Origin};
use crate::mesh::output::{Action, Event, LinkId};
use crate::mesh::rdma::Outcome;
use crate::mesh::wire::{Contact, Fault, JoinRequest, Notice, Signal};
use crate::wire::cluster::NodeId;

impl MeshState {
    /// A link that was dialled has connected. The dialler speaks first.
    pub fn connected(&mut self, link: LinkId) {
        let (members, compression) = (&self.cx.members, self.settings.compression);
        let signal = match (self.cx.links.connected(link), &self.way_to_hub, self.address) {
            (Some(Origin::ToEdge(to)), ..) => Signal::Call { from: members.own(), to, key: members.key(), compression },
            (Some(Origin::ToHub), Some(way_to_hub), Some((address, udp_port))) => Signal::Join(JoinRequest {
                node: members.own(),
                secret: self.settings.secret,
                ticket: way_to_hub.ticket(),
                resumes: members.hub().map(|_| members.key()),
                address,
                udp_port,
                compression,
            }),
            _ => return,
        };
        self.cx.links.signal(link, &signal);
    }

    /// Acts on the first frame of a link.
    pub(super) fn take_greeting(&mut self, id: LinkId, signal: Signal) -> Result<(), Fault> {
        let Some(&Link { origin, remote, .. }) = self.cx.links.get(id) else {
            return Ok(());
        };
        let members = &self.cx.members;
        match (origin, signal) {
            (Origin::Accepted, Signal::Join(request)) if members.is_hub() => self.admit(id, remote, &request),
            (Origin::Accepted, Signal::Join(_)) => self.refuse(id, "this is the port of a host's node, not of rtiexec"),
            (Origin::Accepted, Signal::Call { from, to, key, compression }) => {
                match (to, key) == (members.own(), members.key()) && !members.is_hub() && Some(from) != members.hub() {
                    true => self.answer(id, from, compression),
                    false => self.refuse(id, "the call is for another node"),
                }
            }
            (Origin::Accepted, Signal::Goodbye) => Err(Fault::closed()),
            (Origin::ToHub, Signal::Welcome { hub, key, timeout, compression })
                if hub.node != members.own() && members.hub().is_none_or(|known| known == hub.node) =>
            {
                self.cx.clock.set_timeout(timeout);
                self.cx.members.set_hub(hub.node, key);
                self.welcomed(id, remote, Contact { observed: remote.ip(), ..hub }, compression);
                Ok(())
            }
            (Origin::ToHub, Signal::Yourself) if members.hub().is_none() => {
                self.cx.output.emit(Event::Up { hub: members.own() });
                self.stop();
                Ok(())
            }
            (Origin::ToEdge(node), Signal::Answer { compression }) => {
                self.calls.answered(node, &mut self.cx.clock);
                match node < members.own() && self.cx.links.to(node).is_some() {
                    true => _ = self.cx.close(id),
                    false => self.open(id, node, compression),
                }
                Ok(())
            }
            (Origin::ToHub | Origin::ToEdge(_), Signal::Refusal(reason)) => Err(Fault::Refused(reason)),
            _ => Err(Fault::malformed()),
        }
    }

    /// Acts on a signal of an open link.
    pub(super) fn take_signal(&mut self, id: LinkId, from: NodeId, signal: Signal) -> Result<(), Fault> {
        let members = &self.cx.members;
        let is_from_hub = Some(from) == members.hub();
        match signal {
            Signal::Heartbeat | Signal::Bind { .. } => {}
            Signal::Back(node) if is_from_hub => self.resend_if_relayed(node),
            Signal::Goodbye if is_from_hub => self.give_up("it has stopped"),
            Signal::Goodbye if members.is_hub() => self.lose(from, format!("{} has left", members.name_of(from))),
            Signal::Goodbye => self.end_direct_link(id, from),
            Signal::Rdma(step) => {
                let outcome = self.rdma.take_step(id, step, &mut self.cx)?;
                self.follow_rdma(id, outcome);
            }
            Signal::Refusal(reason) => return Err(Fault::Refused(reason)),
            _ => return Err(Fault::malformed()),
        }
        Ok(())
    }

    fn admit(&mut self, id: LinkId, remote: SocketAddr, request: &JoinRequest) -> Result<(), Fault> {
        let (own, node) = (self.cx.members.own(), request.node);
        if node == own {
            self.cx.links.signal(id, &Signal::Yourself);
            return Err(Fault::closed());
        }
        if let Err(reason) = self.cx.members.admit(request, self.settings.secret) {
            return self.refuse(id, reason);
        }
        let (address, udp_port) = self.address.expect("a hub listens");
        let hub = Contact { node: own, address, observed: address.ip(), udp_port };
        let (key, timeout) = (self.cx.members.key(), self.cx.clock.timeout());
        let compression = self.settings.compression || request.compression;
        self.cx.links.signal(id, &Signal::Welcome { hub, key, timeout, compression });

        if self.cx.members.contact(node).is_some() {
            self.cx.links.announce_return(node);
            self.cx.output.log(format!("{} is back", self.cx.members.name_of(node)));
        } else {
            let others = self.cx.members.contacts();
            let contact = Contact { node, address: request.address, observed: remote.ip(), udp_port: request.udp_port };
            self.add_member(contact);
            for other in others {
                self.sessions.notify(node, &Notice::Joined(other));
                self.sessions.notify(other.node, &Notice::Joined(contact));
            }
        }
        self.open(id, node, compression);
        Ok(())
    }

    fn welcomed(&mut self, id: LinkId, remote: SocketAddr, hub: Contact, compression: bool) {
        self.way_to_hub.iter_mut().for_each(|way_to_hub| way_to_hub.welcomed(remote, &mut self.cx));
        self.add_session(hub.node);
        match self.rdma.is_required() {
            true => self.awaited_hub = Some(hub),
            false => self.add_member(hub),
        }
        self.open(id, hub.node, compression);
        self.sessions.nodes().into_iter().for_each(|node| self.resend_if_relayed(node));
        self.cx.output.ask(Action::Accept);
    }

    fn answer(&mut self, id: LinkId, from: NodeId, compression: bool) -> Result<(), Fault> {
        if !self.add_session(from) {
            return self.refuse(id, "the node has been declared dead");
        }
        // Of two calls that cross, both ends keep the one from the lower id.
        let current = self.cx.links.to(from).and_then(|current| self.cx.links.get(current));
        if self.cx.members.own() < from && current.is_some_and(|link| link.origin != Origin::Accepted) {
            return Err(Fault::closed());
        }
        let compression = compression || self.settings.compression;
        self.cx.links.signal(id, &Signal::Answer { compression });
        self.open(id, from, compression);
        Ok(())
    }

    /// Tells the other end why it is turned away.
    fn refuse(&mut self, id: LinkId, reason: &str) -> Result<(), Fault> {
        self.cx.links.signal(id, &Signal::Refusal(reason.into()));
        Err(Fault::mismatch(reason))
    }

    fn open(&mut self, id: LinkId, node: NodeId, compression: bool) {
        self.cx.links.open(id, node, compression, self.cx.clock.now(), &mut self.cx.output);
        self.sessions.resend(node);
        self.rdma.propose(id, node, &mut self.cx);
    }

    fn resend_if_relayed(&mut self, node: NodeId) {
        if self.cx.links.to(node).is_none() {
            self.sessions.resend(node);
        }
    }

    pub(super) fn add_member(&mut self, contact: Contact) {
        let node = contact.node;
        if self.cx.members.contact(node).is_some() || !self.add_session(node) {
            return;
        }
        self.cx.members.add(contact);
        self.sessions.start(node);
        if let Some((sender, receiver)) = &mut self.udp {
            receiver.add(node, self.cx.members.key());
            contact.udp_port.inspect(|_| sender.add(node));
        }
        self.cx.output.emit(match self.cx.members.hub() == Some(node) {
            true => Event::Up { hub: node },
            false => Event::Joined(node, contact.address),
        });
    }

    /// The outcome is the address of the new queue pair and the name of its port, or why there is none.
    pub fn rdma_prepared(&mut self, link: LinkId, outcome: Result<(Vec<u8>, String), String>, has_device: bool) {
        self.rdma.set_has_device(has_device);
        match outcome {
            Ok((address, port)) => self.rdma.offer(link, address, port, &mut self.cx),
            Err(reason) => self.rdma_probed(link, Err(reason)),
        }
    }

    pub fn rdma_probed(&mut self, link: LinkId, outcome: Result<(), String>) {
        let outcome = match outcome {
            Ok(()) => self.rdma.move_over(link, &mut self.cx),
            Err(reason) => self.rdma.decline(link, &reason, &mut self.cx),
        };
        self.follow_rdma(link, outcome);
    }

    fn follow_rdma(&mut self, id: LinkId, outcome: Option<Outcome>) {
        let Some(node) = self.cx.links.get(id).and_then(|link| link.node()) else { return };
        match outcome {
            Some(Outcome::Moved) => {
                self.awaited_hub.take_if(|hub| hub.node == node).into_iter().for_each(|hub| self.add_member(hub));
            }
            Some(Outcome::Unmet(reason)) if !self.part_with(node, &reason) => {
                let line = format!("goes through rtiexec to {}: {reason}", self.cx.members.name_of(node));
                self.rdma.report(id, &line, &mut self.cx);
                self.end_direct_link(id, node);
                self.calls.postpone(node, self.cx.clock.now());
            }
            _ => {}
        }
    }
}
