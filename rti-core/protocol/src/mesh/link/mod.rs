//! A node's connections: which node each leads to, what waits to be written, and whether they are alive.

mod codec;

use std::mem;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Buf;
use rustc_hash::FxHashMap;

use self::codec::{Decoder, Encoder};
pub use self::codec::{Frame, RESERVE, Segment, free_memory, make_room};
use super::clock::{Clock, MIN_HANDSHAKE, Time};
use super::output::{Action, LinkId, Output};
use super::wire::{self, Fault, Signal};
use crate::wire::cluster::NodeId;

/// With this much unwritten, a link takes no more from our own sessions, so that none of them is long in others' way.
const ENOUGH: usize = 256 << 10;
/// How many connections may wait to be admitted. A further one pushes out the oldest, so they cannot lock others out.
pub const MAX_STRANGERS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Accepted,
    ToHub,
    ToEdge(NodeId),
}

pub struct Link {
    pub origin: Origin,
    pub remote: SocketAddr,
    node: Option<NodeId>,
    is_connected: bool,
    /// Whether sessions must wait until the link has moved to RDMA.
    is_held: bool,
    /// On the hub: whether others' sessions have been turned away meanwhile.
    has_withheld: bool,
    /// Before the link is open, this stays at the time when it was made.
    heard_at: Time,
    written_at: Time,
    written_lately: usize,
    encoder: Encoder,
    decoder: Decoder,
    /// The start of a frame whose rest has not come.
    unparsed: Vec<u8>,
    /// Sessions that wait for room.
    waiting: Vec<NodeId>,
    is_to_write: bool,
    /// What our own sessions have added, less what has been written since. What the hub passes on does not count,
    /// so that it cannot shut them out.
    own_output: usize,
}

impl Link {
    /// `Some` once the link is open: both ends have been admitted.
    pub fn node(&self) -> Option<NodeId> {
        self.node
    }

    pub fn unwritten(&self) -> &[u8] {
        &self.encoder.output
    }

    /// If there is none, [`Links::written`] names the session when there is.
    pub fn has_room_for(&mut self, session: NodeId) -> bool {
        let has_room = self.has_room();
        if !has_room && !self.waiting.contains(&session) {
            self.waiting.push(session);
        }
        has_room
    }

    fn has_room(&self) -> bool {
        self.own_output < ENOUGH && !self.is_held
    }

    /// Returns how many bytes it has added.
    pub fn push(&mut self, to: NodeId, segment: Segment) -> u64 {
        let added = self.encoder.push(to, segment);
        if let Segment::Piece { .. } = segment {
            self.own_output += added;
        }
        added as u64
    }

    /// As [`Self::push`], for what the hub passes on. A link that is held drops it.
    pub fn forward(&mut self, from: NodeId, segment: Segment) -> u64 {
        self.has_withheld |= self.is_held;
        if self.is_held { 0 } else { self.encoder.push(from, segment) as u64 }
    }

    pub fn hold(&mut self) {
        self.is_held = true;
    }

    /// Returns whether anything was dropped while it was held.
    pub fn release(&mut self) -> bool {
        self.is_held = false;
        self.has_withheld
    }

    /// Takes the next whole frame off `input`, and gives its size too. Only a frame that comes in parts is copied.
    pub fn take_frame<'a, 'i: 'a>(
        &mut self,
        input: &mut &'i [u8],
        buffers: &'a mut FrameBuffers,
    ) -> Result<Option<(Frame<'a>, usize)>, Fault> {
        let limit = if self.node.is_some() { wire::MAX_FRAME } else { wire::MAX_GREETING };
        let whole = if self.unparsed.is_empty()
            && let Some(whole) = self.decoder.split_frame(input, limit)?
        {
            whole
        } else if self.join_parts(input, limit)? {
            mem::swap(&mut buffers.joined, &mut self.unparsed);
            self.unparsed.clear();
            &buffers.joined
        } else {
            return Ok(None);
        };
        let frame = self.decoder.decode(whole, &mut buffers.unpacked).ok_or_else(Fault::malformed)?;
        Ok(Some((frame, whole.len())))
    }

    /// Moves bytes to `unparsed`, and returns whether that has become a whole frame.
    fn join_parts(&mut self, input: &mut &[u8], limit: usize) -> Result<bool, Fault> {
        while !input.is_empty() {
            let (part, rest) = input.split_at(self.decoder.missing(&self.unparsed).min(input.len()));
            self.unparsed.extend_from_slice(part);
            *input = rest;
            let mut left = &self.unparsed[..];
            if self.decoder.split_frame(&mut left, limit)?.is_some() {
                return Ok(true);
            } else if left.is_empty() {
                // It was the preamble.
                self.unparsed.clear();
            }
        }
        Ok(false)
    }
}

/// Where a frame is put that cannot be read in place.
#[derive(Default)]
pub struct FrameBuffers {
    joined: Vec<u8>,
    unpacked: Vec<u8>,
}

/// A node to which there is, or has been, an open link.
#[derive(Default)]
struct Neighbour {
    link: Option<LinkId>,
    heard_at: Time,
    links_opened: u64,
}

#[derive(Default)]
pub struct Links {
    links: FxHashMap<LinkId, Link>,
    neighbours: FxHashMap<NodeId, Neighbour>,
    added: usize,
    to_write: Vec<LinkId>,
}

impl Links {
    pub fn add(&mut self, origin: Origin, remote: SocketAddr, now: Time) -> LinkId {
        let id = LinkId(self.added);
        self.added += 1;
        let link = Link {
            origin,
            remote,
            node: None,
            is_connected: origin == Origin::Accepted,
            is_held: false,
            has_withheld: false,
            heard_at: now,
            written_at: now,
            written_lately: 0,
            encoder: Encoder::new(),
            decoder: Decoder::new(),
            unparsed: Vec::new(),
            waiting: Vec::new(),
            is_to_write: false,
            own_output: 0,
        };
        self.links.insert(id, link);
        id
    }

    pub fn get(&self, id: LinkId) -> Option<&Link> {
        self.links.get(&id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: LinkId) -> Option<&mut Link> {
        self.links.get_mut(&id)
    }

    /// The open link that ends at this node.
    #[inline]
    pub fn to(&self, node: NodeId) -> Option<LinkId> {
        self.neighbours.get(&node)?.link
    }

    /// The nodes from which no link has brought anything for the whole timeout.
    pub fn timed_out(&self, clock: &Clock) -> impl Iterator<Item = NodeId> {
        self.neighbours.iter().filter(|(_, neighbour)| clock.has_timed_out(neighbour.heard_at)).map(|(node, _)| *node)
    }

    pub fn heard_at(&self, node: NodeId) -> Option<Time> {
        self.neighbours.get(&node).map(|neighbour| neighbour.heard_at)
    }

    pub fn reconnections(&self, node: NodeId) -> u64 {
        self.neighbours.get(&node).map_or(0, |neighbour| neighbour.links_opened - 1)
    }

    pub fn connected(&mut self, id: LinkId) -> Option<Origin> {
        let link = self.links.get_mut(&id)?;
        link.is_connected = true;
        Some(link.origin)
    }

    /// Makes the link the path to `node`, in place of any other.
    pub fn open(&mut self, id: LinkId, node: NodeId, compression: bool, now: Time, output: &mut Output) {
        if let Some(replaced) = self.to(node) {
            self.close(replaced, false, output);
        }
        let Some(link) = self.links.get_mut(&id) else { return };
        let neighbour = self.neighbours.entry(node).or_default();
        *neighbour = Neighbour { link: Some(id), heard_at: now, links_opened: neighbour.links_opened + 1 };
        (link.node, link.heard_at) = (Some(node), now);
        link.encoder.compression = compression;
    }

    pub fn note_heard(&mut self, id: LinkId, now: Time) {
        if let Some(link) = self.links.get_mut(&id)
            && let Some(neighbour) = link.node.and_then(|node| self.neighbours.get_mut(&node))
        {
            (link.heard_at, neighbour.heard_at) = (now, now);
        }
    }

    /// The link, to add to. The next flush writes it.
    #[inline]
    pub fn schedule(&mut self, id: LinkId) -> Option<&mut Link> {
        let link = self.links.get_mut(&id)?;
        if !mem::replace(&mut link.is_to_write, true) {
            self.to_write.push(id);
        }
        Some(link)
    }

    pub fn signal(&mut self, id: LinkId, signal: &Signal) {
        if let Some(link) = self.schedule(id) {
            link.encoder.push_signal(signal);
        }
    }

    /// Has the other edges send again what the hub could not pass on to `node`.
    pub fn announce_return(&mut self, node: NodeId) {
        for id in self.select(|link| link.node.is_some_and(|other| other != node)) {
            self.signal(id, &Signal::Back(node));
        }
    }

    pub fn has_to_write(&self) -> bool {
        !self.to_write.is_empty()
    }

    #[inline]
    pub fn next_to_write(&mut self) -> Option<(LinkId, &[u8])> {
        let id = self.to_write.pop()?;
        let link = self.links.get_mut(&id)?;
        link.is_to_write = false;
        Some((id, link.unwritten()))
    }

    /// Calls `each` with the sessions for which there is room again.
    pub fn written(&mut self, id: LinkId, length: usize, now: Time, each: impl FnMut(NodeId)) {
        let Some(link) = self.links.get_mut(&id) else { return };
        if length > 0 {
            link.encoder.output.advance(length);
            link.own_output = link.own_output.saturating_sub(length);
            (link.written_at, link.written_lately) = (now, link.written_lately + length);
        }
        if link.has_room() {
            link.waiting.drain(..).for_each(each);
        }
    }

    pub fn close(&mut self, id: LinkId, is_goodbye: bool, output: &mut Output) -> Option<Link> {
        let mut link = self.links.remove(&id)?;
        self.to_write.retain(|other| *other != id);
        if let Some(neighbour) = link.node.and_then(|node| self.neighbours.get_mut(&node)) {
            neighbour.link = None;
        }
        if is_goodbye && (link.node.is_some() || link.origin != Origin::Accepted) {
            link.encoder.push_signal(&Signal::Goodbye);
        }
        output.ask(Action::Close { link: id, last: mem::take(&mut link.encoder.output), is_goodbye });
        Some(link)
    }

    pub fn say_goodbye(&mut self, output: &mut Output) {
        self.select(|_| true).into_iter().for_each(|id| _ = self.close(id, true, output));
    }

    /// Closes the link to a node, and any call to it.
    pub fn forget(&mut self, node: NodeId, output: &mut Output) {
        for id in self.select(|link| link.node == Some(node) || link.origin == Origin::ToEdge(node)) {
            self.close(id, false, output);
        }
        self.neighbours.remove(&node);
    }

    /// The oldest of the connections that wait to be admitted, if they are too many.
    pub fn stranger_to_drop(&self) -> Option<LinkId> {
        let strangers = self.links.iter().filter(|(_, link)| link.origin == Origin::Accepted && link.node.is_none());
        strangers.clone().nth(MAX_STRANGERS).and_then(|_| strangers.map(|(id, _)| *id).min())
    }

    /// One that is slower to connect than `slow` has most likely met a firewall, and keeps nobody busy.
    pub fn calls_under_way(&self, clock: &Clock, slow: Duration) -> usize {
        let calls = self.links.values().filter(|link| matches!(link.origin, Origin::ToEdge(_)) && link.node.is_none());
        calls.filter(|link| link.is_connected || clock.since(link.heard_at) < slow).count()
    }

    /// Sends heartbeats, and returns the links that bring none.
    pub fn tend(&mut self, clock: &Clock, knows_hub: bool) -> Vec<LinkId> {
        let is_idle = |link: &Link| link.unwritten().is_empty() && clock.since(link.written_at) >= clock.beat();
        for id in self.select(|link| link.node.is_some() && is_idle(link)) {
            self.signal(id, &Signal::Heartbeat);
        }
        self.select(|link| {
            let is_first_handshake = link.node.is_none() && !(link.origin == Origin::ToHub && knows_hub);
            let least = if is_first_handshake { MIN_HANDSHAKE } else { Duration::ZERO };
            clock.since(link.heard_at) > clock.patience().max(least)
        })
    }

    pub fn free_idle_memory(&mut self) {
        for link in self.links.values_mut() {
            if mem::take(&mut link.written_lately) < RESERVE {
                free_memory(&mut link.encoder.output);
            }
        }
    }

    fn select(&self, is_chosen: impl Fn(&Link) -> bool) -> Vec<LinkId> {
        self.links.iter().filter(|(_, link)| is_chosen(link)).map(|(id, _)| *id).collect()
    }
}
