//! Waiting without sleeping, for as long as that pays.

use std::time::{Duration, Instant};

/// How long a waiter stays awake. Falling asleep and being woken costs about half of this.
pub const SPIN: Duration = Duration::from_micros(50);
const MOST_SKIPPED: u32 = 255;

/// Spinning is worse than useless where whoever is awaited needs the same core: a yield does not reach a process of
/// another scheduling group, and gives a busy one a whole time slice. A sleeper, though, is run as soon as it is woken.
/// So each spin that ends in nothing doubles the number of waits for which there is none.
#[derive(Default)]
pub struct Spinner {
    /// When the present spin ends.
    until: Option<Instant>,
    backoff: u32,
    to_skip: u32,
}

impl Spinner {
    /// A wait begins.
    #[inline]
    pub fn start(&mut self, now: Instant) {
        self.until = (self.to_skip == 0).then(|| now + SPIN);
        self.to_skip = self.to_skip.saturating_sub(1);
    }

    /// Whether to stay awake.
    #[inline]
    pub fn is_spinning(&mut self, now: Instant) -> bool {
        if self.until.take_if(|until| now >= *until).is_some() {
            self.backoff = (2 * self.backoff + 1).min(MOST_SKIPPED);
            self.to_skip = self.backoff;
        }
        self.until.is_some()
    }

    /// What was awaited has come.
    #[inline]
    pub fn succeed(&mut self, now: Instant) {
        if self.is_spinning(now) {
            (self.until, self.backoff) = (None, self.backoff / 2);
        }
    }
}
