//! Chooses how large values are copied into shared memory.
//!
//! A block that has been read before is still in its reader's cache. If the two cores share that cache, writing it again
//! is as quick as any copy. If they do not, each line has to be taken back, and it is two to ten times quicker to write
//! past the caches. Processes move between cores, so the writer times both ways as it goes.

use std::time::Instant;

/// Copies its second slice to its first, which is as long.
pub type Copier = fn(&mut [u8], &[u8]);

/// Below this, reading the clock would cost more than there is to gain.
const SMALLEST_TIMED: usize = 64 << 10;
/// One record in so many goes the other way, to see whether that has become the better.
const TRIAL_PERIOD: u32 = 64;

#[derive(Default)]
pub struct Copying {
    cached: Cost,
    streamed: Cost,
    count: u32,
}

/// Nanoseconds for a KiB, the last two times: one alone may include an interruption.
#[derive(Default)]
struct Cost([u64; 2]);

impl Cost {
    fn least(&self) -> u64 {
        self.0[0].min(self.0[1])
    }

    fn note(&mut self, cost: u64) {
        self.0 = [self.0[1], cost];
    }
}

impl Copying {
    /// Runs `write`, which fills `length` bytes. A block that is not warm is in no reader's cache.
    pub fn fill(&mut self, length: usize, is_warm: bool, write: impl FnOnce(Copier)) {
        if length < SMALLEST_TIMED || !is_warm {
            return write(<[u8]>::copy_from_slice);
        }
        let (cost, copier): (_, Copier) = match self.streams_next() {
            true => (&mut self.streamed, stream),
            false => (&mut self.cached, <[u8]>::copy_from_slice),
        };
        let start = Instant::now();
        write(copier);
        cost.note(start.elapsed().as_nanos() as u64 / (length >> 10) as u64);
    }

    fn streams_next(&mut self) -> bool {
        self.count = self.count.wrapping_add(1);
        // What is streamed costs the reader more, so it has to win clearly.
        let is_better = 2 * self.cached.least() > 3 * self.streamed.least();
        is_better != self.count.is_multiple_of(TRIAL_PERIOD)
    }
}

#[cfg(target_arch = "x86_64")]
fn stream(to: &mut [u8], from: &[u8]) {
    use std::arch::x86_64::{__m128i, _mm_loadu_si128, _mm_sfence, _mm_stream_si128};

    assert_eq!(to.len(), from.len());
    // SAFETY: any bits are a valid vector.
    let (head, vectors, tail) = unsafe { to.align_to_mut::<__m128i>() };
    let (from_head, rest) = from.split_at(head.len());
    let (from_vectors, from_tail) = rest.split_at(size_of_val(vectors));
    head.copy_from_slice(from_head);
    tail.copy_from_slice(from_tail);
    // SAFETY: each load has 16 bytes and each store is aligned. Such stores are unordered until the fence, and nothing
    // looks at them before it.
    unsafe {
        for (vector, bytes) in vectors.iter_mut().zip(from_vectors.as_chunks::<16>().0) {
            _mm_stream_si128(vector, _mm_loadu_si128(bytes.as_ptr().cast()));
        }
        _mm_sfence();
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn stream(to: &mut [u8], from: &[u8]) {
    to.copy_from_slice(from);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streaming_copies_just_the_slice_at_any_alignment() {
        let from: Vec<u8> = (1..=200).collect();
        for start in 0..32 {
            for length in 0..150 {
                let (mut streamed, mut copied) = ([0; 200], [0; 200]);
                stream(&mut streamed[start..][..length], &from[3..][..length]);
                copied[start..][..length].copy_from_slice(&from[3..][..length]);
                assert_eq!(streamed, copied);
            }
        }
    }

    /// How many of some records are streamed, when the two ways have these costs.
    fn streamed_of(records: u32, copying: &mut Copying, cached: u64, streamed: u64) -> usize {
        let mut send = || {
            let streams = copying.streams_next();
            if streams {
                copying.streamed.note(streamed)
            } else {
                copying.cached.note(cached)
            }
            streams
        };
        (0..records).filter(|_| send()).count()
    }

    #[test]
    fn the_way_follows_the_costs_and_one_interruption_does_not_change_it() {
        let mut copying = Copying::default();
        streamed_of(TRIAL_PERIOD, &mut copying, 30, 60);
        assert_eq!(streamed_of(10 * TRIAL_PERIOD, &mut copying, 30, 60), 10);
        copying.cached.note(4000);
        assert_eq!(streamed_of(TRIAL_PERIOD, &mut copying, 30, 60), 1);
        assert_eq!(streamed_of(TRIAL_PERIOD, &mut copying, 400, 60), TRIAL_PERIOD as usize - 3);
        streamed_of(TRIAL_PERIOD, &mut copying, 30, 60);
        assert_eq!(streamed_of(TRIAL_PERIOD, &mut copying, 30, 60), 1);
    }

    #[test]
    fn streaming_is_taken_when_nearly_twice_as_quick_but_not_for_a_slight_gain() {
        for (cached, streamed_records) in [(70, TRIAL_PERIOD as usize - 1), (45, 1)] {
            let mut copying = Copying::default();
            streamed_of(3 * TRIAL_PERIOD, &mut copying, cached, 36);
            assert_eq!(streamed_of(TRIAL_PERIOD, &mut copying, cached, 36), streamed_records);
        }
    }
}
