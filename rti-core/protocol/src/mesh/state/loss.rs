//! How links end, nodes are lost, and an edge goes down.

use std::mem;

use super::MeshState;
use crate::mesh::link::Origin;
use crate::mesh::output::{Action, Event, LinkId};
use crate::mesh::session::{Record, Sessions};
use crate::mesh::wire::{Fault, Notice};
use crate::wire::cluster::NodeId;

impl MeshState {
    pub fn link_failed(&mut self, id: LinkId, fault: Fault) {
        let Some(link) = self.cx.close(id) else { return };
        link.node().into_iter().for_each(|node| self.sessions.resend(node));
        match (link.origin, link.node()) {
            (Origin::ToHub, _) => {
                if let Some(Err(reason)) =
                    self.way_to_hub.as_mut().map(|it| it.link_failed(&link, &fault, &mut self.cx))
                {
                    self.give_up(&reason);
                }
            }
            (_, Some(node)) => {
                self.calls.link_ended(node, &self.cx);
                let sequel = match self.cx.members.is_hub() {
                    true => format!("it has {:?} to come back", self.cx.clock.timeout()),
                    false => "going through rtiexec".into(),
                };
                self.log(format!("lost the connection to {}: {fault}; {sequel}", self.cx.members.name_of(node)));
            }
            (Origin::ToEdge(node), None) => self.calls.failed(node, &fault, &mut self.cx),
            // To connect and say nothing is how a script waits for a port.
            (Origin::Accepted, None) if matches!(fault, Fault::HungUp(_)) => {}
            (Origin::Accepted, None) => {
                self.counters.connections_refused += 1;
                self.log(format!("dropped a connection from {}: {fault}", link.remote));
            }
        }
    }

    pub(super) fn end_direct_link(&mut self, id: LinkId, node: NodeId) {
        self.cx.close(id);
        self.sessions.resend(node);
        self.calls.link_ended(node, &self.cx);
    }

    pub(super) fn lose_the_silent(&mut self) {
        if self.cx.members.is_hub() {
            for node in self.cx.links.timed_out(&self.cx.clock).collect::<Vec<_>>() {
                let (name, timeout) = (self.cx.members.name_of(node), self.cx.clock.timeout());
                self.lose(node, format!("{name} has been silent for {timeout:?}"));
            }
        }
    }

    /// The hub loses an edge, or an edge gives up its hub. Returns false between two edges, which decide neither.
    pub(super) fn part_with(&mut self, node: NodeId, reason: &str) -> bool {
        match self.cx.members.hub() {
            Some(hub) if hub == node => self.give_up(reason),
            _ if self.cx.members.is_hub() => {
                self.lose(node, format!("{} was dropped: {reason}", self.cx.members.name_of(node)));
            }
            _ => return false,
        }
        true
    }

    /// What has come from the node is read and delivered first: the hub's word may have overtaken it.
    pub(super) fn lose(&mut self, node: NodeId, reason: String) {
        if self.cx.members.declare_lost(node) {
            if self.cx.members.is_hub() {
                self.cx.links.forget(node, &mut self.cx.output);
            }
            self.leaving.push((node, reason));
            self.catch_up(self.cx.links.to(node));
        }
    }

    pub(super) fn catch_up(&mut self, link: Option<LinkId>) {
        self.is_catching_up = true;
        self.cx.output.ask(Action::CatchUp(link));
    }

    pub fn caught_up(&mut self) {
        self.is_catching_up = false;
        mem::take(&mut self.leaving).into_iter().for_each(|(node, reason)| self.forget(node, reason));
    }

    fn forget(&mut self, node: NodeId, reason: String) {
        self.deliver_rest(node);
        self.sessions.remove(node);
        self.calls.forget(node);
        self.cx.links.forget(node, &mut self.cx.output);
        if let Some((sender, receiver)) = &mut self.udp {
            sender.forget(node);
            receiver.forget(node);
        }
        let was_member = self.cx.members.remove(node);
        if self.cx.members.is_hub() {
            let notice = Notice::Lost(node, reason.clone());
            self.cx.members.contacts().iter().for_each(|member| self.sessions.notify(member.node, &notice));
        }
        if was_member && !self.is_down() {
            self.cx.output.emit(Event::Lost(node, reason));
        }
    }

    /// Turns all that has come from a node into events. It cannot wait for the driver to read more.
    fn deliver_rest(&mut self, node: NodeId) {
        let mut bytes = Vec::new();
        while let Some(record) = self.sessions.next_record(node, &mut bytes) {
            if record == Record::Message {
                self.cx.output.deliver(node, mem::take(&mut bytes));
            } else {
                self.act_on(node, record, &bytes);
                self.caught_up();
            }
        }
    }

    pub(super) fn give_up(&mut self, reason: &str) {
        let Some(way_to_hub) = &self.way_to_hub else { return };
        let was_up = self.cx.members.hub().is_some_and(|hub| self.cx.members.contact(hub).is_some());
        self.go_down(format!("{} {}: {reason}", if was_up { "lost" } else { "cannot reach" }, way_to_hub.hub_name()));
    }

    /// Ends an edge, with [`Event::Down`].
    pub fn go_down(&mut self, reason: String) {
        self.caught_up();
        // The hub first, since it introduces the others.
        self.cx.members.hub().into_iter().for_each(|hub| self.deliver_rest(hub));
        self.sessions.nodes().into_iter().for_each(|node| self.deliver_rest(node));
        if !self.is_down() {
            self.stop();
            self.cx.output.emit(Event::Down(reason));
        }
    }

    /// Says goodbye on every link, so that the others learn at once.
    pub fn stop(&mut self) {
        (self.way_to_hub, self.udp, self.sessions, self.calls) = (None, None, Sessions::default(), Default::default());
        self.cx.links.say_goodbye(&mut self.cx.output);
        self.cx.output.ask(Action::Stop);
    }
}
