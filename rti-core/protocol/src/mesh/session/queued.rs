//! Lossy messages that are to go by a session which is behind. They wait here, where the oldest can still be dropped
//! and reliable messages pass them.

use std::collections::VecDeque;
use std::time::Duration;

use crate::mesh::clock::Time;

const MOST_BYTES: usize = 16 << 20;
const QUEUEING_COST: usize = 64;
/// One is dropped for a message that is this much newer.
const OLDEST: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Queued {
    messages: VecDeque<(Time, Vec<u8>)>,
    bytes: usize,
}

impl Queued {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Returns how many it has dropped for this one.
    pub fn push(&mut self, message: Vec<u8>, now: Time) -> u64 {
        let mut dropped = 0;
        self.bytes += message.len() + QUEUEING_COST;
        while self.messages.front().is_some_and(|(since, _)| self.bytes > MOST_BYTES || now > *since + OLDEST) {
            self.pop();
            dropped += 1;
        }
        self.messages.push_back((now, message));
        dropped
    }

    pub fn pop(&mut self) -> Option<Vec<u8>> {
        let (_, message) = self.messages.pop_front()?;
        self.bytes -= message.len() + QUEUEING_COST;
        if self.messages.is_empty() {
            self.messages.shrink_to(64);
        }
        Some(message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_give_way_when_they_are_stale_or_too_many() {
        let mut queued = Queued::default();
        let dropped = (0..100).map(|number| queued.push(vec![number], Time::from_millis(10 * u64::from(number))));
        assert_eq!(dropped.sum::<u64>(), 74);
        assert_eq!(queued.pop(), Some(vec![74]));

        let mut queued = Queued::default();
        let dropped = (0..100).map(|number| queued.push(vec![number; (1 << 20) - QUEUEING_COST], Time::ZERO));
        assert_eq!(dropped.sum::<u64>(), 84);
        assert!(std::iter::from_fn(|| queued.pop()).map(|message| message[0]).eq(84..100));
    }
}
