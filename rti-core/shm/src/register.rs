//! A value of several words with one writer and any number of readers, none of whom waits for another.
//!
//! There are two buffers. The writer fills the one that is not current, and then makes it so. A reader tries again
//! only if the writer has *finished* a write meanwhile, so a writer that is stopped half way holds up nobody.

use super::sync::Ordering::{Acquire, Relaxed, Release};
use super::sync::{AtomicU64, fence};

/// The buffers' words alternate, so that a short value and its version share one cache line.
#[repr(C, align(128))]
pub struct Register<const WORDS: usize> {
    /// The count of writes, then in the low bits the current value's length.
    version: AtomicU64,
    words: [[AtomicU64; 2]; WORDS],
}

const LENGTH_BITS: u32 = 20;

fn buffer_of(version: u64) -> usize {
    (version >> LENGTH_BITS) as usize & 1
}

impl<const WORDS: usize> Register<WORDS> {
    #[inline]
    pub fn write(&self, value: &[u64]) {
        // Relaxed: nobody else writes it.
        let version = ((self.version.load(Relaxed) >> LENGTH_BITS) + 1) << LENGTH_BITS | value.len() as u64;
        // Release: a reader that sees any of the words below also sees that its version is no longer current.
        fence(Release);
        for (pair, &word) in self.words.iter().zip(value) {
            pair[buffer_of(version)].store(word, Relaxed);
        }
        // Release: publishes the words, and all that the writer did before.
        self.version.store(version, Release);
    }

    /// Returns the value's length and its version.
    #[inline]
    pub fn read(&self, value: &mut [u64]) -> (usize, u64) {
        loop {
            let version = self.version();
            let length = Self::length_at(version).min(value.len());
            for (word, pair) in value[..length].iter_mut().zip(&self.words) {
                *word = pair[buffer_of(version)].load(Relaxed);
            }
            // Acquire: pairs with the fence in `write`.
            fence(Acquire);
            if self.version.load(Relaxed) == version {
                return (length, version);
            }
        }
    }

    /// The length of the value that has this version.
    #[inline]
    pub fn length_at(version: u64) -> usize {
        (version as usize % (1 << LENGTH_BITS)).min(WORDS)
    }

    #[inline]
    pub fn version(&self) -> u64 {
        // Acquire: pairs with the last store in `write`.
        self.version.load(Acquire)
    }
}
