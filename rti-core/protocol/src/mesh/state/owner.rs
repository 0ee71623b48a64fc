//! What the owner calls: sending, and taking what has come.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::MeshState;
use crate::mesh::counters::{Counters, Path, SessionCounters};
use crate::mesh::output::Event;
use crate::mesh::session::{Record, Session};
use crate::mesh::wire::{Fault, Notice, printable};
use crate::wire::cluster::NodeId;

impl MeshState {
    /// Where the hub listens, or where others reach an edge that is up.
    pub fn local_address(&self) -> Option<SocketAddr> {
        self.cx.members.hub().and(self.address).map(|(address, _)| address)
    }

    /// Queues the one message, of at most 4 GiB, that `write` appends to the buffer. It arrives once and in order.
    /// For a lost node it is dropped, and for one not yet heard of it waits.
    pub fn send(&mut self, to: NodeId, write: impl FnOnce(&mut Vec<u8>)) {
        let Err(write) = self.sessions.send(to, write) else { return };
        if to == self.cx.members.own() && !self.is_down() {
            let mut message = Vec::new();
            write(&mut message);
            self.cx.output.deliver(to, message);
        } else if self.add_session(to) {
            self.send(to, write);
        }
    }

    /// Sends each node its header followed by `body`, as one message that may be lost. It never arrives twice, or
    /// before a message that was sent to that node earlier. `channel` picks the multicast group.
    pub fn send_lossy(&mut self, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) {
        let sender = self.udp.as_mut().map(|(sender, _)| sender);
        let group = sender.and_then(|sender| sender.multicast(to, channel, body, &mut self.sessions, &self.cx));
        for &(node, header) in to {
            let is_sent = self.udp.as_mut().is_some_and(|(sender, receiver)| {
                group.is_some_and(|group| sender.hears(node, group, &self.cx.clock))
                    || !self.rdma.carries(node, &self.cx)
                        && sender.unicast(node, [header, body], receiver, &mut self.sessions, &self.cx).is_some()
            });
            if !is_sent {
                let parts = [header, body];
                if !self.sessions.keep_if_behind(node, parts, self.cx.clock.now()) {
                    self.send(node, |buffer| parts.iter().for_each(|part| buffer.extend(*part)));
                }
            }
        }
    }

    /// The bytes that `to` has not yet acknowledged.
    #[inline]
    pub fn backlog(&self, to: NodeId) -> usize {
        self.sessions.get(to).map_or(0, Session::backlog)
    }

    /// For how long the hub has not heard a node, or an edge its hub, if it has missed a heartbeat.
    pub fn silence(&self, node: NodeId) -> Option<Duration> {
        let is_watched = self.cx.members.is_hub() || self.cx.members.hub() == Some(node);
        let silence = self.cx.clock.since(self.cx.links.heard_at(node).filter(|_| is_watched)?);
        // Heartbeats are a beat apart, and are sent up to half a beat late.
        (silence > self.cx.clock.beat() * 3 / 2 + Duration::from_millis(500)).then_some(silence)
    }

    pub fn ip_of(&self, node: NodeId) -> Option<IpAddr> {
        self.cx.members.contact(node).map(|contact| contact.observed)
    }

    pub fn is_lost(&self, node: NodeId) -> bool {
        self.cx.members.is_lost(node)
    }

    /// Whether everything sent has been acknowledged. A node acknowledges what its owner has taken.
    pub fn is_drained(&self) -> bool {
        self.sessions.is_drained()
    }

    pub fn counters(&self) -> Counters {
        let nodes = self.cx.members.contacts().into_iter().filter_map(|contact| {
            let (node, links) = (contact.node, &self.cx.links);
            let path = links.to(node).map(|_| Path::Direct).or(self.cx.hub_link().map(|_| Path::Relayed));
            let counters = self.sessions.get(node)?.counters.clone();
            Some((node, SessionCounters { path, reconnections: links.reconnections(node), ..counters }))
        });
        let groups_joined = self.udp.as_ref().map_or(0, |(_, receiver)| receiver.groups.count());
        Counters { nodes: nodes.collect(), groups_joined, ..self.counters.clone() }
    }

    /// For [`Event::Message`], its bytes replace the contents of `message`. After `None`, the driver's next actions
    /// may bring more.
    #[inline]
    pub fn next_event(&mut self, message: &mut Vec<u8>) -> Option<Event> {
        loop {
            if let Some(event) = self.cx.output.next_event(message) {
                return Some(event);
            }
            let node = self.sessions.first_in_line().filter(|_| !self.is_catching_up)?;
            match self.sessions.next_record(node, message) {
                Some(Record::Message) => return Some(Event::Message(node)),
                Some(record) => self.act_on(node, record, message),
                None => self.sessions.finish_delivery(&mut self.cx.clock),
            }
        }
    }

    /// For a record that is not a message.
    pub(super) fn act_on(&mut self, node: NodeId, record: Record, bytes: &[u8]) {
        let outcome = match record {
            Record::Oversized => Err(Fault::mismatch("it sent a message of over 4 GiB")),
            _ => self.take_notice(node, bytes),
        };
        if let Err(fault) = outcome {
            self.sessions.stop_listening(node);
            if !self.part_with(node, &fault.to_string()) {
                self.cx.output.log(format!("no longer listening to {}: {fault}", self.cx.members.name_of(node)));
            }
        }
    }

    fn take_notice(&mut self, from: NodeId, bytes: &[u8]) -> Result<(), Fault> {
        let is_from_hub = self.cx.members.hub() == Some(from);
        match (postcard::from_bytes(bytes), &mut self.udp) {
            (Ok(Notice::Joined(contact)), _) if is_from_hub => self.add_member(contact),
            (Ok(Notice::Lost(node, reason)), _) if is_from_hub && node != from => self.lose(node, printable(&reason)),
            (Ok(Notice::Datagrams), _) => {
                if self.sessions.get_mut(from).is_some_and(Session::expects_datagrams) {
                    self.catch_up(None);
                }
            }
            (Ok(Notice::Heard { target, sent_at }), Some((sender, _))) => {
                sender.probe_heard(from, target, sent_at, &self.cx.clock);
            }
            (Ok(Notice::Invite(group, port)), Some((_, receiver))) => receiver.invited(group, port, &mut self.cx),
            (Ok(Notice::Heard { .. } | Notice::Invite(..)), None) => {}
            _ => return Err(Fault::mismatch("it sent a malformed notice")),
        }
        Ok(())
    }
}
