//! Datagrams go only where a probe has lately arrived. Its receiver says so in the session.

use std::time::Duration;

use crate::mesh::clock::{Clock, Time};

/// For how many beats after it was sent a probe vouches for its path.
pub const LEASE: u32 = 4;

/// When to probe a path that is in use: often at first, and then once a beat.
#[derive(Default)]
pub struct Probing {
    next: Time,
    pause: Duration,
}

impl Probing {
    pub fn take_turn(&mut self, clock: &Clock) -> bool {
        let is_due = clock.now() >= self.next;
        if is_due {
            let pause = if self.is_idle(clock) { Duration::ZERO } else { self.pause * 2 };
            self.pause = pause.max(Duration::from_millis(2)).min(clock.beat());
            self.next = clock.now() + self.pause;
        }
        is_due
    }

    pub fn is_idle(&self, clock: &Clock) -> bool {
        clock.since(self.next) > clock.beat() * LEASE
    }
}
