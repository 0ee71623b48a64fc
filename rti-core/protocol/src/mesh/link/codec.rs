//! Writes and reads the frames of one link.
//!
//! A piece names its session by a slot of one byte, and carries no offset: both ends keep the slots' offsets.

use bytes::BytesMut;
use rustc_hash::FxHashMap;

use crate::mesh::wire::{self, Fault, MAX_PIECE, Signal, kind};
use crate::wire::compact::{put_number, take_number};
use crate::wire::{cluster::NodeId, encode_into};

/// Less than this seldom gets shorter.
const WORTH_PACKING: usize = 64;
const SLOTS: usize = 256;
/// A queue through which less than this has passed lately keeps no more memory than this.
pub const RESERVE: usize = 16 << 10;

pub enum Frame<'a> {
    Signal(Signal),
    /// The node is the session's receiver, or its sender if the hub has passed the frame on.
    Session(NodeId, Segment<'a>),
}

/// What a frame says of a session.
#[derive(Clone, Copy)]
pub enum Segment<'a> {
    Piece { offset: u64, bytes: &'a [u8] },
    Acknowledgement { offset: u64 },
}

#[derive(Clone, Copy)]
struct Slot {
    node: NodeId,
    offset: u64,
}

#[derive(Default)]
pub struct Encoder {
    /// What has yet to be written.
    pub output: BytesMut,
    pub compression: bool,
    slots: Vec<Slot>,
    slot_of: FxHashMap<NodeId, u8>,
    next_slot: u8,
    scratch: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Self {
        Self { output: wire::PREAMBLE[..].into(), ..Self::default() }
    }

    pub fn push_signal(&mut self, signal: &Signal) {
        self.scratch.clear();
        encode_into(signal, &mut self.scratch);
        put_frame(&mut self.output, kind::SIGNAL, None, &self.scratch);
    }

    /// Returns how many bytes it has added.
    pub fn push(&mut self, node: NodeId, segment: Segment) -> usize {
        let before = self.output.len();
        match segment {
            Segment::Piece { offset, bytes } => {
                let slot = self.slot(node, Some(offset));
                self.slots[usize::from(slot)].offset = offset.wrapping_add(bytes.len() as u64);
                match self.pack(bytes) {
                    Some(end) => put_frame(&mut self.output, kind::PACKED_PIECE, Some(slot), &self.scratch[..end]),
                    None => put_frame(&mut self.output, kind::PIECE, Some(slot), bytes),
                }
            }
            Segment::Acknowledgement { offset } => {
                let slot = self.slot(node, None);
                self.scratch.clear();
                put_number(&mut self.scratch, offset);
                put_frame(&mut self.output, kind::ACKNOWLEDGEMENT, Some(slot), &self.scratch);
            }
        }
        self.output.len() - before
    }

    /// Binds a slot to `node` and `offset`, unless one is so already.
    fn slot(&mut self, node: NodeId, offset: Option<u64>) -> u8 {
        let slot = match self.slot_of.get(&node) {
            Some(&slot) if offset.is_none_or(|offset| self.slots[usize::from(slot)].offset == offset) => return slot,
            Some(&slot) => slot,
            None => self.take_oldest_slot(node),
        };
        let offset = offset.unwrap_or(0);
        self.slots[usize::from(slot)] = Slot { node, offset };
        self.push_signal(&Signal::Bind { slot, node, offset });
        slot
    }

    fn take_oldest_slot(&mut self, node: NodeId) -> u8 {
        let slot = self.next_slot;
        self.next_slot = slot.wrapping_add(1);
        match self.slots.get(usize::from(slot)) {
            Some(oldest) => _ = self.slot_of.remove(&oldest.node),
            None => self.slots.push(Slot { node, offset: 0 }),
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
}

/// Leaves a margin, so that a queue need not be moved back to its start for every short message.
#[inline]
pub fn make_room(queue: &mut BytesMut, length: usize) {
    if queue.capacity() - queue.len() < length {
        queue.reserve(length.max(RESERVE / 8));
    }
}

/// Gives back what a burst has left in an empty queue.
pub fn free_memory(queue: &mut BytesMut) {
    if queue.is_empty() && queue.try_reclaim(RESERVE + 1) {
        *queue = BytesMut::new();
    }
}

fn put_frame(output: &mut BytesMut, kind: u8, slot: Option<u8>, bytes: &[u8]) {
    let mut header = [kind; 2 + wire::MAX_NUMBER];
    let length = (slot.as_slice().len() + bytes.len()) as u64;
    let end = 1 + leb128::write::unsigned(&mut &mut header[1..], length).expect("there is room for the length");
    header[end] = slot.unwrap_or(0);
    make_room(output, header.len() + bytes.len());
    output.extend_from_slice(&header[..end + slot.as_slice().len()]);
    output.extend_from_slice(bytes);
}

pub struct Decoder {
    has_preamble: bool,
    slots: [Option<Slot>; SLOTS],
}

impl Decoder {
    pub fn new() -> Self {
        Self { has_preamble: false, slots: [None; SLOTS] }
    }

    /// How many more bytes [`Self::split_frame`] needs before it can do anything with what it has left.
    pub fn missing(&self, left: &[u8]) -> usize {
        if self.has_preamble { wire::missing(left) } else { 1 }
    }

    /// Takes the bytes of the next frame off `input`, if all of them are there.
    pub fn split_frame<'a>(&mut self, input: &mut &'a [u8], limit: usize) -> Result<Option<&'a [u8]>, Fault> {
        if !self.has_preamble {
            if !wire::check_preamble(input)? {
                return Ok(None);
            }
            (self.has_preamble, *input) = (true, &input[wire::PREAMBLE.len()..]);
        }
        let start = *input;
        Ok(wire::take_frame(input, limit)?.map(|_| &start[..start.len() - input.len()]))
    }

    /// A compressed piece is put in `unpacked`.
    pub fn decode<'a>(&mut self, mut frame: &'a [u8], unpacked: &'a mut Vec<u8>) -> Option<Frame<'a>> {
        let (kind, mut payload) = (*frame.split_off_first()?, wire::take_counted(&mut frame)?);
        if kind == kind::SIGNAL {
            let signal = postcard::from_bytes(payload).ok()?;
            if let Signal::Bind { slot, node, offset } = signal {
                self.slots[usize::from(slot)] = Some(Slot { node, offset });
            }
            return Some(Frame::Signal(signal));
        }
        let slot = self.slots[usize::from(*payload.split_off_first()?)].as_mut()?;
        let bytes = match kind {
            kind::ACKNOWLEDGEMENT => {
                let offset = take_number(&mut payload)?;
                return Some(Frame::Session(slot.node, Segment::Acknowledgement { offset }));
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
        Some(Frame::Session(slot.node, Segment::Piece { offset, bytes }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_sessions_than_slots_keep_their_nodes_and_offsets() {
        let (mut encoder, mut decoder) = (Encoder::new(), Decoder::new());
        let (mut random, mut offsets, mut sent) = (fastrand::Rng::with_seed(1), [0; SLOTS + 50], Vec::new());
        for _ in 0..5000 {
            let node = random.usize(..offsets.len());
            encoder.push(NodeId(node as u64), Segment::Piece { offset: offsets[node], bytes: b"abc" });
            sent.push((NodeId(node as u64), offsets[node]));
            offsets[node] += 3;
            encoder.push(NodeId(random.u64(..offsets.len() as u64)), Segment::Acknowledgement { offset: 7 });
        }

        let (mut input, mut unpacked, mut received) = (&encoder.output[..], Vec::new(), Vec::new());
        while let Some(frame) = decoder.split_frame(&mut input, wire::MAX_GREETING).unwrap() {
            if let Frame::Session(node, Segment::Piece { offset, .. }) = decoder.decode(frame, &mut unpacked).unwrap() {
                received.push((node, offset));
            }
        }
        assert_eq!(received, sent);
    }
}
