//! A stream of bytes each way over a queue pair.
//!
//! Every write has an immediate value, so the receiver learns of it from a completion, when all its bytes have landed.
//! That value returns *credits*: bytes of the ring that have been read, and receive requests that have been posted
//! anew. Nothing is written without both.

use std::{io, mem};

use super::queue_pair::{Completion, DEPTH, QueuePair, RING};

/// So that the other end can read one write while the next is under way.
const LONGEST_WRITE: usize = RING / 2;
/// A write is signalled when this much has gone since the last that was.
const SIGNAL_AT: Amount = Amount { writes: DEPTH / 4, bytes: RING / 4 };
/// With this much owed, credits do not wait for data to travel with.
const REPAY_AT: Amount = Amount { writes: DEPTH / 2, bytes: RING / 4 };

#[derive(Clone, Copy, Default)]
struct Amount {
    writes: u32,
    bytes: usize,
}

impl Amount {
    fn pack(self) -> u32 {
        self.writes << 24 | self.bytes as u32
    }

    fn unpack(word: u32) -> Self {
        Self { writes: word >> 24, bytes: word as usize & 0xff_ffff }
    }

    fn reaches(self, limit: Self) -> bool {
        self.writes >= limit.writes || self.bytes >= limit.bytes
    }

    fn add_write(&mut self, bytes: usize) {
        (self.writes, self.bytes) = (self.writes + 1, self.bytes + bytes);
    }

    fn deduct(&mut self, other: Self) -> Option<()> {
        *self = Self { writes: self.writes.checked_sub(other.writes)?, bytes: self.bytes.checked_sub(other.bytes)? };
        Some(())
    }
}

#[derive(Clone, Copy, Default)]
pub struct WriteCounts {
    pub writes: u64,
    pub inline_writes: u64,
    pub signalled_writes: u64,
}

pub struct Stream {
    pub pair: QueuePair,
    write_at: usize,
    read_at: usize,
    unread: usize,
    /// Written, and not yet given back as credits.
    borrowed: Amount,
    /// The credits that the other end has coming.
    owed: Amount,
    /// Written, and not yet known to be complete.
    unfinished: Amount,
    unsignalled: Amount,
    pub counters: WriteCounts,
}

impl Stream {
    pub fn new(pair: QueuePair) -> Self {
        let [borrowed, owed, unfinished, unsignalled] = [Amount::default(); 4];
        let counters = WriteCounts::default();
        Self { pair, write_at: 0, read_at: 0, unread: 0, borrowed, owed, unfinished, unsignalled, counters }
    }

    /// Takes note of completions, and returns whether there were any. Credits limit how many the other end can cause.
    pub fn reap(&mut self) -> io::Result<bool> {
        let mut has_any = false;
        while let Some(completion) = self.pair.next_completion()? {
            has_any = true;
            let outcome = match completion {
                Completion::Sent { receipt } => self.unfinished.deduct(Amount::unpack(receipt as u32)),
                Completion::Received { length, immediate } => {
                    self.pair.expect_write()?;
                    self.take_write(length, Amount::unpack(immediate))
                }
            };
            outcome.ok_or_else(|| io::Error::other("it did not keep to its RDMA credits"))?;
        }
        Ok(has_any)
    }

    fn take_write(&mut self, length: usize, credits: Amount) -> Option<()> {
        (self.owed.writes < DEPTH && self.owed.bytes + self.unread + length <= RING).then_some(())?;
        (self.owed.writes, self.unread) = (self.owed.writes + 1, self.unread + length);
        self.borrowed.deduct(credits)
    }

    pub fn has_unread(&self) -> bool {
        self.unread > 0
    }

    /// Returns how much it has put in `buffer`.
    pub fn receive(&mut self, buffer: &mut [u8]) -> usize {
        let length = buffer.len().min(self.unread);
        let (first, second) = buffer[..length].split_at_mut(length.min(RING - self.read_at));
        self.pair.read(self.read_at, first);
        self.pair.read(0, second);
        self.read_at = (self.read_at + length) % RING;
        (self.unread, self.owed.bytes) = (self.unread - length, self.owed.bytes + length);
        length
    }

    /// Returns how much it has taken. If that is not all, a completion will make room.
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut taken = 0;
        // The last write that the other end allows is kept for credits, or both ends could wait for each other.
        while self.borrowed.writes + 1 < DEPTH && self.unfinished.writes < DEPTH {
            let room = RING - self.borrowed.bytes.max(self.unfinished.bytes);
            let length = (bytes.len() - taken).min(room).min(RING - self.write_at).min(LONGEST_WRITE);
            if length == 0 {
                break;
            }
            self.write(&bytes[taken..taken + length], false)?;
            taken += length;
        }
        if self.owed.reaches(REPAY_AT) && self.can_write_nothing() {
            self.write(&[], false)?;
        }
        Ok(taken)
    }

    /// Whoever uses its last write must give the other end one, with which to return it.
    fn can_write_nothing(&self) -> bool {
        self.borrowed.writes + u32::from(self.owed.writes == 0) < DEPTH && self.unfinished.writes < DEPTH
    }

    /// Makes an empty, signalled write, so that [`Self::has_arrived`] comes true if the other end can be reached.
    pub fn probe(&mut self) -> io::Result<()> {
        if self.can_write_nothing() { self.write(&[], true) } else { Err(io::ErrorKind::WouldBlock.into()) }
    }

    /// Whether the other end's device is known to have every write.
    pub fn has_arrived(&self) -> bool {
        self.unfinished.writes == 0
    }

    fn write(&mut self, bytes: &[u8], must_signal: bool) -> io::Result<()> {
        for amount in [&mut self.borrowed, &mut self.unfinished, &mut self.unsignalled] {
            amount.add_write(bytes.len());
        }
        let is_signalled = must_signal || self.unsignalled.reaches(SIGNAL_AT);
        let receipt = is_signalled.then(|| mem::take(&mut self.unsignalled).pack().into());
        self.pair.write(self.write_at, bytes, mem::take(&mut self.owed).pack(), receipt)?;
        self.write_at = (self.write_at + bytes.len()) % RING;
        self.counters.writes += 1;
        self.counters.inline_writes += u64::from((1..=self.pair.max_inline).contains(&bytes.len()));
        self.counters.signalled_writes += u64::from(is_signalled);
        Ok(())
    }
}
