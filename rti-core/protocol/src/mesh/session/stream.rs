//! The two ends of one direction of a session: a stream of records, each a prefix and its bytes.
//!
//! The prefix is twice the length, plus one for a notice. Offsets count the stream's bytes from its start.

use std::collections::VecDeque;
use std::mem;

use bytes::{Buf, BytesMut};

use crate::mesh::link::{RESERVE, free_memory, make_room};
use crate::mesh::wire;
use crate::wire::compact::take_number;

/// How far a sender may be ahead of what the receiver's owner has taken.
pub const WINDOW: usize = 4 << 20;
/// A long backlog is kept in blocks of about this size, so that each is freed once it has been acknowledged.
const BLOCK: usize = 2 * WINDOW;
const MAX_RECORD: u64 = 1 << 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Record {
    Message,
    Notice,
    /// It claims to have over 4 GiB.
    Oversized,
}

#[derive(Default)]
pub struct Outbox {
    /// The blocks that are full, and their total length.
    full: VecDeque<Vec<u8>>,
    full_length: usize,
    /// The last block. It is a vector, so that senders encode in place.
    buffer: Vec<u8>,
    /// What lies before this in the first block has been acknowledged.
    head: usize,
    acknowledged: u64,
    sent: u64,
    /// That of the last prefix, and so most likely of the next.
    prefix_width: usize,
}

impl Outbox {
    pub fn push(&mut self, record: Record, write: impl FnOnce(&mut Vec<u8>)) {
        // Each byte that is moved was paid for by one that was acknowledged.
        if self.full.is_empty() && self.head > 0 && self.head >= self.backlog() {
            self.buffer.drain(..mem::take(&mut self.head));
        } else if self.buffer.len() >= BLOCK {
            self.buffer.shrink_to_fit();
            self.full_length += self.buffer.len();
            self.full.push_back(mem::take(&mut self.buffer));
        }
        let buffer = &mut self.buffer;
        let (start, body) = (buffer.len(), buffer.len() + self.prefix_width);
        buffer.resize(body, 0);
        write(buffer);
        let length = (buffer.len() - body) as u64;
        assert!(length <= MAX_RECORD, "a message has at most 4 GiB");
        let prefix = length << 1 | u64::from(record == Record::Notice);
        let width = leb128::write::unsigned_len(prefix);
        if width != mem::replace(&mut self.prefix_width, width) {
            buffer.splice(start..body, std::iter::repeat_n(0, width));
        }
        leb128::write::unsigned(&mut &mut buffer[start..], prefix).expect("there is room for the prefix");
    }

    #[inline]
    pub fn backlog(&self) -> usize {
        self.full_length + self.buffer.len() - self.head
    }

    /// The offset of the next record.
    pub fn end(&self) -> u64 {
        self.acknowledged + self.backlog() as u64
    }

    pub fn has_piece(&self, window: usize) -> bool {
        self.in_flight() < self.backlog().min(window)
    }

    /// The next bytes to send, and their offset. [`Self::has_piece`] must hold.
    pub fn take_piece(&mut self, window: usize) -> (u64, &[u8]) {
        let (offset, start) = (self.sent, self.in_flight());
        let most = (self.backlog().min(window) - start).min(wire::MAX_PIECE);
        let (mut blocks, mut skipped) = (self.full.iter().chain([&self.buffer]), self.head + start);
        let block = blocks.find(|block| skipped.checked_sub(block.len()).map(|left| skipped = left).is_none());
        let rest = block.map_or(&[][..], |block| &block[skipped..]);
        let piece = &rest[..most.min(rest.len())];
        self.sent += piece.len() as u64;
        (offset, piece)
    }

    pub fn acknowledge(&mut self, offset: u64) {
        if (self.acknowledged..=self.end()).contains(&offset) {
            self.head += (offset - self.acknowledged) as usize;
            (self.acknowledged, self.sent) = (offset, self.sent.max(offset));
            while let Some(length) = self.full.front().map(Vec::len).filter(|length| *length <= self.head) {
                self.full.pop_front();
                (self.head, self.full_length) = (self.head - length, self.full_length - length);
            }
        }
    }

    /// What is in flight may not arrive.
    pub fn rewind(&mut self) {
        self.sent = self.acknowledged;
    }

    pub fn free_memory(&mut self) {
        if self.backlog() == 0 {
            self.buffer.drain(..mem::take(&mut self.head));
            self.buffer.shrink_to(RESERVE);
        }
    }

    fn in_flight(&self) -> usize {
        (self.sent - self.acknowledged) as usize
    }
}

#[derive(Default)]
pub struct Inbox {
    /// What has come, from `taken` on.
    queue: BytesMut,
    taken: u64,
    acknowledged: u64,
    /// A record that may be larger than the window is gathered outside it.
    partial: Option<Partial>,
}

struct Partial {
    record: Record,
    length: usize,
    bytes: Vec<u8>,
}

impl Inbox {
    /// Keeps what is new. A piece after a gap is dropped: its sender will learn of the break, and rewind.
    pub fn accept(&mut self, offset: u64, piece: &[u8]) {
        let known = (self.taken + self.queue.len() as u64).checked_sub(offset);
        let new = known.and_then(|known| piece.get(usize::try_from(known).ok()?..));
        if let Some(new) = new.filter(|new| self.queue.len() + new.len() <= WINDOW) {
            make_room(&mut self.queue, new.len());
            self.queue.extend_from_slice(new);
        }
    }

    /// Puts the next whole record in `bytes`, whose contents are lost in any case.
    #[inline]
    pub fn next_record(&mut self, bytes: &mut Vec<u8>) -> Option<Record> {
        if self.partial.is_none() {
            let mut rest = &self.queue[..];
            let prefix = match take_number(&mut rest) {
                Some(prefix) if prefix >> 1 <= MAX_RECORD => prefix,
                None if self.queue.len() < wire::MAX_NUMBER => return None,
                _ => return Some(Record::Oversized),
            };
            let record = if prefix & 1 == 0 { Record::Message } else { Record::Notice };
            let (width, length) = (self.queue.len() - rest.len(), (prefix >> 1) as usize);
            if let Some(body) = rest.get(..length) {
                body.clone_into(bytes);
                self.take(width + length);
                return Some(record);
            }
            if length <= wire::MAX_PIECE {
                return None;
            }
            self.take(width);
            // A new buffer for each would leave the heap in pieces.
            bytes.clear();
            bytes.reserve(length.min(WINDOW));
            self.partial = Some(Partial { record, length, bytes: mem::take(bytes) });
        }
        self.gather(bytes)
    }

    fn gather(&mut self, bytes: &mut Vec<u8>) -> Option<Record> {
        let partial = self.partial.as_mut()?;
        let length = self.queue.len().min(partial.length - partial.bytes.len());
        partial.bytes.extend_from_slice(&self.queue[..length]);
        self.take(length);
        let whole = self.partial.take_if(|partial| partial.bytes.len() == partial.length)?;
        *bytes = whole.bytes;
        Some(whole.record)
    }

    #[inline]
    fn take(&mut self, length: usize) {
        self.queue.advance(length);
        self.taken += length as u64;
    }

    /// Every record that ends at or before this offset has been delivered.
    pub fn taken(&self) -> u64 {
        self.taken
    }

    pub fn unacknowledged(&self) -> u64 {
        self.taken - self.acknowledged
    }

    pub fn free_memory(&mut self) {
        free_memory(&mut self.queue);
    }

    /// Returns the offset to tell the sender.
    pub fn acknowledge(&mut self) -> u64 {
        self.acknowledged = self.taken;
        self.taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_backlog_is_sent_whole_and_freed_as_it_is_acknowledged() {
        let (mut outbox, mut received) = (Outbox::default(), Vec::new());
        let messages = || (0..40).map(|byte| vec![byte; 1_000_003]);
        messages().for_each(|message| outbox.push(Record::Message, |buffer| buffer.extend(message)));
        while outbox.has_piece(WINDOW) {
            while outbox.has_piece(WINDOW) {
                let (offset, piece) = outbox.take_piece(WINDOW);
                assert_eq!(offset, received.len() as u64);
                received.extend_from_slice(piece);
            }
            outbox.acknowledge(received.len() as u64 - 1000);
            let held = outbox.full.iter().chain([&outbox.buffer]).map(Vec::len).sum::<usize>();
            assert!(held <= outbox.backlog() + 2 * BLOCK);
        }
        let mut rest = &received[..];
        for message in messages() {
            assert_eq!(take_number(&mut rest), Some(2 * message.len() as u64));
            assert!(rest.split_off(..message.len()) == Some(&message));
        }
        assert!(rest.is_empty());
    }
}
