//! One connection, and the frames that go over it.
//!
//! A piece names its session by a slot of one byte, and carries no offset: both ends keep the slots' offsets.

use std::net::SocketAddr;

use mio::Token;
use rustc_hash::FxHashMap;

use super::carrier::Carrier;
use super::clock::Time;
use super::queue::Queue;
use super::rdma::Bypass;
use super::wire::{self, Fault, MAX_PIECE, Signal, kind};
use super::{NodeId, RdmaCounters};

/// With this much unwritten, a link takes no more from our own sessions, so that none of them is long in others' way.
const ENOUGH: usize = 256 << 10;
/// Less than this seldom gets shorter.
const WORTH_PACKING: usize = 64;
const SLOTS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Accepted,
    ToHub,
    ToEdge(NodeId),
}

/// `node` is the session's receiver, or its sender if the hub has passed the frame on.
pub enum Frame<'a> {
    Signal(Signal),
    Piece { node: NodeId, offset: u64, bytes: &'a [u8] },
    Acknowledgement { node: NodeId, offset: u64 },
}

#[derive(Clone, Copy)]
struct Slot {
    node: NodeId,
    offset: u64,
}

pub struct Link {
    /// The queue pair that takes over from the carrier.
    pub bypass: Option<Box<Bypass>>,
    pub carrier: Box<dyn Carrier>,
    /// Whether our sessions must wait for the bypass.
    pub is_held: bool,
    /// On the hub: whether others' sessions have been turned away meanwhile.
    pub has_withheld: bool,
    pub origin: Origin,
    pub remote: SocketAddr,
    pub is_connected: bool,
    /// `Some` once the link is open: both ends have been admitted.
    pub peer: Option<NodeId>,
    pub compression: bool,
    /// Before the link is open, this stays at the time when it was made.
    pub heard_at: Time,
    pub written_at: Time,
    /// The start of a frame whose rest has not come.
    pub unparsed: Vec<u8>,
    pub output: Queue,
    /// Sessions that wait for room.
    pub waiting: Vec<NodeId>,
    pub is_to_write: bool,
    has_preamble: bool,
    /// What our own sessions have added, less what has been written since. What the hub passes on does not count,
    /// so that it cannot shut them out.
    own_output: usize,
    slots_in: [Option<Slot>; SLOTS],
    slots_out: Vec<Slot>,
    slot_of: FxHashMap<NodeId, u8>,
    next_slot: u8,
    scratch: Vec<u8>,
}

impl Link {
    pub fn new(carrier: Box<dyn Carrier>, origin: Origin, remote: SocketAddr, now: Time) -> Self {
        let mut output = Queue::default();
        output.tail().extend(wire::PREAMBLE);
        Self {
            bypass: None,
            carrier,
            is_held: false,
            has_withheld: false,
            origin,
            remote,
            is_connected: origin == Origin::Accepted,
            peer: None,
            compression: false,
            heard_at: now,
            written_at: now,
            unparsed: Vec::new(),
            output,
            waiting: Vec::new(),
            is_to_write: false,
            has_preamble: false,
            own_output: 0,
            slots_in: [None; SLOTS],
            slots_out: Vec::new(),
            slot_of: FxHashMap::default(),
            next_slot: 0,
            scratch: Vec::new(),
        }
    }

    pub fn schedule(&mut self, token: Token, to_write: &mut Vec<Token>) {
        if !std::mem::replace(&mut self.is_to_write, true) {
            to_write.push(token);
        }
    }

    pub fn has_room(&self) -> bool {
        self.own_output < ENOUGH && !self.is_held
    }

    pub fn rdma_counters(&self) -> Option<RdmaCounters> {
        self.bypass.as_ref().filter(|bypass| bypass.has_moved()).map(|bypass| bypass.stream.counters)
    }

    pub fn push_signal(&mut self, signal: &Signal) {
        self.scratch.clear();
        wire::put_value(&mut self.scratch, signal);
        put_frame(&mut self.output, kind::SIGNAL, &[&self.scratch]);
    }

    /// Like the two below, returns how many bytes it has added.
    pub fn push_piece(&mut self, node: NodeId, offset: u64, bytes: &[u8]) -> u64 {
        let before = self.output.len();
        let slot = self.slot(node, Some(offset));
        self.slots_out[usize::from(slot)].offset = offset.wrapping_add(bytes.len() as u64);
        match self.pack(bytes) {
            Some(length) => put_frame(&mut self.output, kind::PACKED_PIECE, &[&[slot], &self.scratch[..length]]),
            None => put_frame(&mut self.output, kind::PIECE, &[&[slot], bytes]),
        }
        (self.output.len() - before) as u64
    }

    pub fn push_own_piece(&mut self, node: NodeId, offset: u64, bytes: &[u8]) -> u64 {
        let added = self.push_piece(node, offset, bytes);
        self.own_output += added as usize;
        added
    }

    pub fn push_acknowledgement(&mut self, node: NodeId, offset: u64) -> u64 {
        let before = self.output.len();
        let slot = self.slot(node, None);
        self.scratch.clear();
        wire::put_number(&mut self.scratch, offset);
        put_frame(&mut self.output, kind::ACKNOWLEDGEMENT, &[&[slot], &self.scratch]);
        (self.output.len() - before) as u64
    }

    /// Binds a slot to `node` and `offset`, unless one is so already.
    fn slot(&mut self, node: NodeId, offset: Option<u64>) -> u8 {
        let slot = match self.slot_of.get(&node) {
            Some(&slot) if offset.is_none_or(|offset| self.slots_out[usize::from(slot)].offset == offset) => {
                return slot;
            }
            Some(&slot) => slot,
            None => self.take_oldest_slot(node),
        };
        let offset = offset.unwrap_or(0);
        self.slots_out[usize::from(slot)] = Slot { node, offset };
        self.push_signal(&Signal::Bind { slot, node, offset });
        slot
    }

    fn take_oldest_slot(&mut self, node: NodeId) -> u8 {
        let slot = self.next_slot;
        self.next_slot = slot.wrapping_add(1);
        match self.slots_out.get(usize::from(slot)) {
            Some(oldest) => _ = self.slot_of.remove(&oldest.node),
            None => self.slots_out.push(Slot { node, offset: 0 }),
        }
        self.slot_of.insert(node, slot);
        slot
    }

    /// Compresses into `scratch`, and returns the length if that is a gain.
    fn pack(&mut self, bytes: &[u8]) -> Option<usize> {
        if !self.compression || bytes.len() < WORTH_PACKING {
            return None;
        }
        self.scratch.resize(lz4_flex::block::get_maximum_output_size(bytes.len()), 0);
        lz4_flex::block::compress_into(bytes, &mut self.scratch).ok().filter(|&length| length < bytes.len())
    }

    pub fn receive(&mut self, buffer: &mut [u8]) -> Result<usize, Fault> {
        match &mut self.bypass {
            Some(bypass) => bypass.receive(&mut *self.carrier, buffer),
            None => self.carrier.receive(buffer),
        }
    }

    pub fn write(&mut self, now: Time) -> Result<(), Fault> {
        let length = match &mut self.bypass {
            Some(bypass) => bypass.send(&mut *self.carrier, self.output.bytes())?,
            None if self.is_connected => self.carrier.send(self.output.bytes())?,
            None => 0,
        };
        if length > 0 {
            self.output.consume(length);
            self.own_output = self.own_output.saturating_sub(length);
            self.written_at = now;
        }
        Ok(())
    }

    /// Takes the next whole frame off `input`. A compressed piece is put in `unpacked`.
    pub fn take_frame<'a, 'i: 'a>(
        &mut self,
        input: &mut &'i [u8],
        unpacked: &'a mut Vec<u8>,
    ) -> Result<Option<Frame<'a>>, Fault> {
        if !self.has_preamble {
            if !wire::check_preamble(input)? {
                return Ok(None);
            }
            (self.has_preamble, *input) = (true, &input[wire::PREAMBLE.len()..]);
        }
        let limit = if self.peer.is_some() { wire::MAX_FRAME } else { wire::MAX_GREETING };
        let Some((kind, payload)) = wire::take_frame(input, limit)? else { return Ok(None) };
        self.decode(kind, payload, unpacked).map(Some).ok_or_else(Fault::malformed)
    }

    fn decode<'a>(&mut self, kind: u8, mut payload: &'a [u8], unpacked: &'a mut Vec<u8>) -> Option<Frame<'a>> {
        if kind == kind::SIGNAL {
            let signal = postcard::from_bytes(payload).ok()?;
            if let Signal::Bind { slot, node, offset } = signal {
                self.slots_in[usize::from(slot)] = Some(Slot { node, offset });
            }
            return Some(Frame::Signal(signal));
        }
        let slot = self.slots_in[usize::from(*payload.split_off_first()?)].as_mut()?;
        let bytes = match kind {
            kind::ACKNOWLEDGEMENT => {
                return Some(Frame::Acknowledgement { node: slot.node, offset: wire::take_number(&mut payload)? });
            }
            kind::PIECE if payload.len() <= MAX_PIECE => payload,
            kind::PACKED_PIECE => {
                unpacked.resize(MAX_PIECE, 0);
                let length = lz4_flex::block::decompress_into(payload, unpacked).ok()?;
                &unpacked[..length]
            }
            _ => return None,
        };
        let offset = slot.offset;
        slot.offset = offset.checked_add(bytes.len() as u64)?;
        Some(Frame::Piece { node: slot.node, offset, bytes })
    }

    pub fn say_goodbye(mut self) {
        if self.peer.is_some() || self.origin != Origin::Accepted {
            self.push_signal(&Signal::Goodbye);
        }
        if self.bypass.is_some() && self.write(Time::ZERO).is_ok() {
            self.bypass.iter_mut().for_each(|bypass| bypass.finish(&mut *self.carrier));
        }
        self.hang_up();
    }

    /// Writes what the carrier takes at once, and closes it.
    pub fn hang_up(mut self) {
        _ = self.write(Time::ZERO);
        self.carrier.finish();
    }
}

fn put_frame(output: &mut Queue, kind: u8, payload: &[&[u8]]) {
    let output = output.tail();
    output.push(kind);
    wire::put_counted(output, payload);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_sessions_than_slots_keep_their_nodes_and_offsets() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let socket = mio::net::TcpStream::connect(address).unwrap();
        let mut link = Link::new(Box::new(socket), Origin::ToHub, address, Time::ZERO);

        let (mut random, mut offsets, mut sent) = (fastrand::Rng::with_seed(1), [0; SLOTS + 50], Vec::new());
        for _ in 0..5000 {
            let node = random.usize(..offsets.len());
            link.push_piece(NodeId(node as u64), offsets[node], b"abc");
            sent.push((NodeId(node as u64), offsets[node]));
            offsets[node] += 3;
            link.push_acknowledgement(NodeId(random.u64(..offsets.len() as u64)), 7);
        }

        let (output, mut unpacked, mut received) = (link.output.bytes().to_vec(), Vec::new(), Vec::new());
        let mut input = &output[..];
        while let Some(frame) = link.take_frame(&mut input, &mut unpacked).unwrap() {
            if let Frame::Piece { node, offset, .. } = frame {
                received.push((node, offset));
            }
        }
        assert_eq!(received, sent);
    }
}
