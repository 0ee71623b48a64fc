//! What the driver calls: time passes, bytes come, and there is room for more to leave.

use std::mem;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::MeshState;
use crate::mesh::datagrams::{Datagram, Receiver, Sender, UdpSettings};
use crate::mesh::link::{Frame, FrameBuffers, MAX_STRANGERS, Origin, Segment};
use crate::mesh::output::{Action, LinkId};
use crate::mesh::{session::WINDOW, wire::Fault};
use crate::wire::cluster::NodeId;

const FREE_MEMORY_EVERY: Duration = Duration::from_secs(2);

impl MeshState {
    /// The time of the inputs that follow.
    pub fn set_time(&mut self, now: Duration) {
        self.cx.clock.advance(now);
    }

    /// Does what is due.
    pub fn tick(&mut self, now: Duration) {
        self.set_time(now);
        if !self.cx.clock.take_alarm() {
            return;
        }
        // A connection that could not be accepted for want of descriptors raises no second event.
        self.cx.output.ask(Action::Accept);
        let silent = self.cx.links.tend(&self.cx.clock, self.cx.members.hub().is_some());
        silent.into_iter().for_each(|link| self.link_failed(link, Fault::Silent));
        self.rdma.tend(&self.cx).into_iter().for_each(|(link, fault)| self.link_failed(link, fault));
        self.lose_the_silent();
        self.seek_hub();
        self.calls.tend(&mut self.cx);
        self.sessions.acknowledge_all();
        if let Some((sender, receiver)) = &mut self.udp {
            sender.tend(&self.cx.clock);
            receiver.tend(&mut self.cx);
        }
        if self.cx.clock.since(self.freed_memory_at) >= FREE_MEMORY_EVERY {
            self.freed_memory_at = self.cx.clock.now();
            self.sessions.free_idle_memory();
            self.cx.links.free_idle_memory();
        }
    }

    /// When the next turn is due, even if no socket is ready.
    pub fn deadline(&self) -> Option<Duration> {
        let has_datagrams = self.udp.as_ref().is_some_and(|(sender, _)| sender.has_unsent());
        if self.sessions.has_work() || self.cx.links.has_to_write() || !self.cx.output.is_empty() || has_datagrams {
            return Some(self.cx.clock.last_reading());
        }
        (!self.is_down()).then(|| self.cx.clock.alarm())
    }

    #[inline]
    pub fn next_action(&mut self) -> Option<Action> {
        self.cx.output.next_action()
    }

    /// Puts a line among the events.
    pub fn log(&mut self, line: String) {
        self.cx.output.log(line);
    }

    /// Says where others reach this node. An edge must have done so when its link to the hub has connected.
    pub fn listening(&mut self, address: SocketAddr, udp: Option<UdpSettings>) {
        self.address = Some((address, udp.map(|udp| udp.port)));
        self.udp = udp
            .map(|udp| (Sender::new(udp.groups, udp.fragment_size), Receiver::new(udp.groups, udp.reassembly_timeout)));
    }

    /// Further addresses at which any member's UDP port may turn out to be.
    pub fn add_destinations(&mut self, addresses: &[SocketAddr]) {
        self.udp.iter_mut().for_each(|(sender, _)| sender.add_destinations(addresses));
    }

    pub fn found_hub(&mut self, answer: Result<Vec<SocketAddr>, String>) {
        if let Some(way_to_hub) = &mut self.way_to_hub {
            way_to_hub.found(answer);
            self.seek_hub();
        }
    }

    fn seek_hub(&mut self) {
        if let Some(Err(reason)) = self.way_to_hub.as_mut().map(|way_to_hub| way_to_hub.tend(&mut self.cx)) {
            self.give_up(&reason);
        }
    }

    /// Until there is a [`Self::local_address`], callers must be left to wait: members cannot be told from others.
    pub fn accepted(&mut self, remote: SocketAddr) -> LinkId {
        let link = self.cx.links.add(Origin::Accepted, remote, self.cx.clock.now());
        if let Some(oldest) = self.cx.links.stranger_to_drop() {
            let reason = format!("more than {MAX_STRANGERS} connections wait to be admitted");
            self.link_failed(oldest, Fault::Mismatch(reason));
        }
        link
    }

    /// The open link that ends at this node.
    pub fn link_to(&self, node: NodeId) -> Option<LinkId> {
        self.cx.links.to(node)
    }

    /// Takes the next bytes of a link, however they are split.
    pub fn receive(&mut self, link: LinkId, bytes: &[u8]) {
        self.cx.links.note_heard(link, self.cx.clock.now());
        let mut buffers = mem::take(&mut self.buffers);
        if let Err(fault) = self.take_frames(link, bytes, &mut buffers) {
            self.link_failed(link, fault);
        }
        self.buffers = buffers;
    }

    fn take_frames(&mut self, id: LinkId, mut input: &[u8], buffers: &mut FrameBuffers) -> Result<(), Fault> {
        // Any frame may be the link's last.
        while !input.is_empty()
            && let Some(link) = self.cx.links.get_mut(id)
            && let Some((frame, size)) = link.take_frame(&mut input, buffers)?
        {
            match (frame, link.node()) {
                (Frame::Signal(signal), None) => self.take_greeting(id, signal)?,
                (Frame::Signal(signal), Some(from)) => self.take_signal(id, from, signal)?,
                (Frame::Session(node, segment), Some(from)) => self.route(from, node, segment, size),
                (Frame::Session(..), None) => return Err(Fault::malformed()),
            }
        }
        Ok(())
    }

    /// Acts on a frame about `node` that has come over the link to `from`.
    fn route(&mut self, from: NodeId, node: NodeId, segment: Segment, size: usize) {
        let (own, hub) = (self.cx.members.own(), self.cx.members.hub());
        if node == own {
            self.sessions.receive(from, segment, size, false);
        } else if hub == Some(own) {
            self.forward(from, node, segment);
        } else if hub == Some(from) && self.add_session(node) {
            self.sessions.receive(node, segment, size, true);
            self.calls.note_relayed(own, node, &mut self.cx.clock);
        }
    }

    /// The hub always takes what comes: each session's window bounds what it holds for a slow receiver.
    /// What it cannot pass on is sent again when the receiver is back.
    fn forward(&mut self, from: NodeId, to: NodeId, segment: Segment) {
        let Some(id) = self.cx.links.to(to).filter(|_| to != from) else { return };
        let Some(link) = self.cx.links.schedule(id) else { return };
        if link.unwritten().len() > (self.sessions.count() + 1) * WINDOW * 2 {
            return self.link_failed(id, Fault::mismatch("too much waits for it"));
        }
        self.counters.bytes_forwarded += link.forward(from, segment);
    }

    /// The connection may have room again.
    pub fn writable(&mut self, link: LinkId) {
        self.cx.links.schedule(link);
    }

    /// A link to write to, and all that waits for it. With nothing, the connection should move on what it holds itself.
    /// Datagrams must leave first: a receiver looks for them when it comes to the next reliable message.
    #[inline]
    pub fn next_to_write(&mut self) -> Option<(LinkId, &[u8])> {
        self.sessions.fill_links(&mut self.calls, &mut self.cx);
        self.cx.links.next_to_write()
    }

    pub fn written(&mut self, link: LinkId, length: usize) {
        self.cx.links.written(link, length, self.cx.clock.now(), |node| self.sessions.schedule(node));
    }

    pub fn receive_datagram(&mut self, datagram: &[u8], source: SocketAddr) {
        if let Some((_, receiver)) = &mut self.udp {
            receiver.take(datagram, source, &mut self.sessions, &self.cx);
        }
    }

    /// Hands over the datagrams that are full, or else `all`. `send` says whether each has left.
    pub fn take_datagrams(&mut self, all: bool, send: impl FnMut(Datagram) -> bool) {
        if let Some((sender, _)) = self.udp.as_mut().filter(|(sender, _)| sender.has_unsent()) {
            if all {
                sender.flush(&self.cx);
            }
            sender.drain(&mut self.sessions, &mut self.counters, send);
        }
    }

    pub fn join_failed(&mut self, group: Ipv4Addr, port: u16, error: &str) {
        if let Some((_, receiver)) = &mut self.udp {
            receiver.groups.join_failed(group, port, error, &mut self.cx.output);
        }
    }

    /// The first step in leaving. The driver writes what it can, and then calls [`Self::stop`].
    pub fn acknowledge_all(&mut self) {
        self.sessions.acknowledge_all();
    }
}
