//! How much waits for the occupant of a seat.
//!
//! Each side counts in steps, and a writer may die between writing and counting, so a count can be a little below zero.
//! All is relaxed: the limit is a soft one, and nothing else depends on these.

use super::sync::AtomicU64;
use super::sync::Ordering::Relaxed;

/// Writers whose seats are equal modulo this have a share in common. Seats are given from the lowest up.
const SHARES: usize = 256;

#[repr(C)]
pub struct Backlog {
    pub limit: AtomicU64,
    /// The sum of the shares.
    in_shares: AtomicU64,
    /// What the node has written to the occupant, and it has yet to read.
    pub unread_entries: AtomicU64,
    /// What the occupant holds that is in no share.
    pub queued_entries: AtomicU64,
    pub queued_messages: AtomicU64,
    /// What other hosts have added.
    pub added_elsewhere: AtomicU64,
    shares: [AtomicU64; SHARES],
}

#[inline]
fn count(word: &AtomicU64) -> u64 {
    (word.load(Relaxed) as i64).clamp(0, 1 << 60) as u64
}

impl Backlog {
    #[inline]
    pub fn entries(&self) -> u64 {
        count(&self.unread_entries) + count(&self.queued_entries)
    }

    #[inline]
    pub fn added_here(&self) -> u64 {
        count(&self.in_shares) + count(&self.queued_messages) + self.entries()
    }

    #[inline]
    pub fn total(&self) -> u64 {
        self.added_here() + count(&self.added_elsewhere)
    }

    pub fn share(&self, writer_seat: usize) -> u64 {
        count(&self.shares[writer_seat % SHARES])
    }

    pub fn charge(&self, writer_seat: usize, bytes: u64) {
        self.in_shares.fetch_add(bytes, Relaxed);
        self.shares[writer_seat % SHARES].fetch_add(bytes, Relaxed);
    }

    pub fn release(&self, writer_seat: usize, bytes: u64) {
        self.charge(writer_seat, bytes.wrapping_neg());
    }

    /// For a writer that has left, so that no error in its count outlasts it. Returns what its share was.
    pub fn release_all(&self, writer_seat: usize) -> u64 {
        let share = self.shares[writer_seat % SHARES].swap(0, Relaxed);
        self.in_shares.fetch_sub(share, Relaxed);
        (share as i64).max(0) as u64
    }

    pub(super) fn clear(&self) {
        let Self { limit: _, in_shares, unread_entries, queued_entries, queued_messages, added_elsewhere, shares } =
            self;
        let parts = [in_shares, unread_entries, queued_entries, queued_messages, added_elsewhere];
        parts.into_iter().chain(shares).for_each(|word| word.store(0, Relaxed));
    }
}
