//! One word that tells a reader which of its lanes to look at, and another on which it sleeps.
//!
//! A bit stays set while its lanes are in use. The writer then finds nothing to do, the line stays in both caches, and
//! the reader watches those lanes directly. It clears the bits of lanes that have fallen quiet.
//!
//! Both sides store, fence, and then load what the other stores, so at least one of them sees the other.

use std::time::Duration;

use super::sync::Ordering::{Acquire, Relaxed, SeqCst};
use super::sync::{AtomicU32, AtomicU64, fence, futex};

/// A lane has been opened, which the reader has yet to map.
pub const NEW_LANE: u64 = 1 << 63;
pub const LANE_BITS: usize = 63;

/// Seats share bits.
pub fn bit_of(seat: usize) -> usize {
    seat % LANE_BITS
}

#[repr(C, align(128))]
pub struct Doorbell {
    bits: AtomicU64,
    asleep: AtomicU32,
}

impl Doorbell {
    /// The writer has fenced since it wrote; one fence serves for all the bells that it rings.
    #[inline]
    pub fn ring(&self, bits: u64) {
        self.set(bits);
        self.wake();
    }

    /// Rings for a reader that does not sleep on the bell, and has to be woken in some other way.
    #[inline]
    pub fn set(&self, bits: u64) {
        if self.bits.load(Relaxed) & bits != bits {
            // SeqCst and the fence: the bit is news too, which a reader that is falling asleep must not miss.
            self.bits.fetch_or(bits, SeqCst);
            fence(SeqCst);
        }
    }

    /// Whether it falls to the caller to wake such a reader.
    #[inline]
    pub fn take_sleeper(&self) -> bool {
        self.asleep.load(Relaxed) != 0 && self.asleep.swap(0, Relaxed) != 0
    }

    /// The caller has fenced since it published its news.
    #[inline]
    pub fn wake(&self) {
        if self.asleep.load(Relaxed) != 0 {
            self.rouse();
        }
    }

    /// Wakes the reader whatever the word says: another thread of its process may have cleared it.
    pub fn rouse(&self) {
        // The kernel clears the word and wakes in one step. A writer killed between the two would leave the reader
        // asleep, and everybody else sure that it is awake.
        let (word, all) = (&self.asleep, i32::MAX as u32);
        _ = futex::wake_op(word, futex::Flags::empty(), all, 0, word, futex::WakeOp::Set, futex::WakeOpCmp::Eq, 0, 0);
    }

    #[inline]
    pub fn bits(&self) -> u64 {
        // Acquire: pairs with `ring`, for a lane that is new.
        self.bits.load(Acquire)
    }

    /// The reader then looks at those lanes once more.
    pub fn clear(&self, bits: u64) {
        self.bits.fetch_and(!bits, SeqCst);
        fence(SeqCst);
    }

    /// For a lane that turned out not to be empty after its bit was cleared.
    pub fn restore(&self, bits: u64) {
        self.bits.fetch_or(bits, Relaxed);
    }

    /// The reader then looks for news once more, and either sleeps or stays awake.
    pub fn prepare_to_sleep(&self) {
        self.asleep.store(1, Relaxed);
        fence(SeqCst);
    }

    /// Returns at once if anybody has rung since `prepare_to_sleep`, and early on a signal.
    pub fn sleep(&self, longest: Duration) {
        let timeout = futex::Timespec::try_from(longest).ok();
        _ = futex::wait(&self.asleep, futex::Flags::empty(), 1, timeout.as_ref());
    }

    /// Relaxed: it is only ever shown to people.
    pub fn is_asleep(&self) -> bool {
        self.asleep.load(Relaxed) != 0
    }

    pub fn stay_awake(&self) {
        self.asleep.store(0, Relaxed);
    }
}
