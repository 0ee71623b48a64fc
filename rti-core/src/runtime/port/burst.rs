//! Tells lone records, which should leave at once, from bursts, which gain from being bundled.

use std::time::{Duration, Instant};

/// After this many records with no tick and no pause between them, the rest are a burst. The first is often a mark.
const LONE_RECORDS: u32 = 2;
/// A burst this long is a stream, which outlasts a tick that finds nothing: its sender is waiting for no answer.
const STREAM_RECORDS: u32 = 16;
const PAUSE: Duration = Duration::from_micros(50);

/// The count of the records that have been sent in a row, and when the last was.
#[derive(Default)]
pub(super) struct Burst(Option<(u32, Instant)>);

impl Burst {
    /// Counts a record, and returns whether it is a lone one.
    #[inline]
    pub fn count(&mut self, now: Instant) -> bool {
        let earlier = self.0.filter(|(_, last)| now - *last < PAUSE).map_or(0, |(count, _)| count);
        self.0 = Some((earlier.saturating_add(1), now));
        earlier < LONE_RECORDS
    }

    #[inline]
    pub fn tick(&mut self, has_found_records: bool) {
        self.0.take_if(|(count, _)| has_found_records || *count <= STREAM_RECORDS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lone_among(records: usize, burst: &mut Burst, now: Instant) -> usize {
        (0..records).filter(|_| burst.count(now)).count()
    }

    #[test]
    fn a_short_burst_ends_with_any_tick() {
        let (mut burst, now) = (Burst::default(), Instant::now());
        assert_eq!(lone_among(16, &mut burst, now), 2);
        burst.tick(false);
        assert_eq!(lone_among(16, &mut burst, now), 2);
    }

    #[test]
    fn a_stream_ends_only_with_an_answer_or_a_pause() {
        let (mut burst, now) = (Burst::default(), Instant::now());
        assert_eq!(lone_among(17, &mut burst, now), 2);
        burst.tick(false);
        assert_eq!(lone_among(17, &mut burst, now), 0);
        burst.tick(true);
        assert_eq!(lone_among(17, &mut burst, now), 2);
        assert_eq!(lone_among(17, &mut burst, now + PAUSE), 2);
    }
}
