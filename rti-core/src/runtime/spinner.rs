//! Waiting without sleeping, for as long as that pays.

use std::time::{Duration, Instant};

/// How long a waiter stays awake. Falling asleep and being woken costs about half of this.
pub const SPIN: Duration = Duration::from_micros(50);
/// A yield that takes this long has given the core to somebody who used a whole time slice.
const SLOW_YIELD: Duration = Duration::from_millis(1);
const SHORTEST_BREAK: Duration = Duration::from_millis(2);
const LONGEST_BREAK: Duration = Duration::from_millis(500);

/// A spinning waiter must yield, since whoever it waits for may need its core. On a host that is busy with other work,
/// each yield then costs milliseconds, whereas a sleeper is run as soon as it is woken. So it leaves off spinning for a
/// while after a slow yield, and for longer if that happens again.
#[derive(Default)]
pub struct Spinner {
    /// When the latest break ends, and how long it was.
    pause: Option<(Instant, Duration)>,
}

impl Spinner {
    /// Whether one who has waited since `start` should still stay awake.
    #[inline]
    pub fn pays(&self, start: Instant, now: Instant) -> bool {
        now < start + SPIN && self.pause.is_none_or(|(end, _)| now >= end)
    }

    /// Returns the time afterwards.
    pub fn give_way(&mut self, now: Instant) -> Instant {
        std::thread::yield_now();
        let after = Instant::now();
        if after - now >= SLOW_YIELD {
            let recent = self.pause.filter(|(end, length)| now < *end + *length);
            let length = recent.map_or(SHORTEST_BREAK, |(_, length)| (4 * length).min(LONGEST_BREAK));
            self.pause = Some((after + length, length));
        }
        after
    }
}
