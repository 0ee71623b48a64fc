//! The rules by which memory keeps to its limit.
//!
//! A receiver's *backlog* is all that has been sent to it and that it has yet to be given, wherever that is: in a lane,
//! on the network or in its queues. A sender *charges* each message to its *share* of the backlog, and the receiver
//! *releases* it on delivery. Best effort without a time stamp is no part of this. It has a limit of its own.

/// Charges and releases are made known once they have added up to this.
pub const STEP: u64 = 16 << 10;
/// A receiver may always have this much of entries, so that a low limit does not keep it out of a large federation.
const LEAST_FOR_ENTRIES: u64 = 16 << 20;

/// What a receiver's queues take for a message besides its record, for each value, and for a place in time-stamp order.
const MESSAGE_COST: u64 = 256;
const VALUE_COST: u64 = 24;
const STAMP_COST: u64 = 160;

/// The most memory that a message takes anywhere on its way.
#[inline]
pub fn cost(length: usize, values: usize, is_stamped: bool) -> u64 {
    length as u64 + MESSAGE_COST + VALUE_COST * values as u64 + STAMP_COST * u64::from(is_stamped)
}

/// How a message asks for room.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    Reliable,
    /// Reliable, and from a regulator that the receiver cannot advance without.
    Needed,
    /// Best effort with a time stamp. No later one may take its place, so it is the newest that is lost.
    Stamped,
    /// Best effort that takes the place of the oldest.
    Lossy,
}

/// Memory that is in use, and its limit: a receiver's backlog, or what a sender holds for all its receivers.
#[derive(Clone, Copy, Debug)]
pub struct Backlog {
    pub bytes: u64,
    pub limit: u64,
}

impl Backlog {
    /// Whether there is room for every message, whoever sends it.
    #[inline]
    pub fn is_short(self) -> bool {
        self.bytes < self.limit / 2
    }

    /// Beyond the limit lies a reserve of a quarter more, and a sender may have as much of it as it leaves for others.
    /// So those who have filled a backlog wait, and one who sends little does not. However many come, half of the
    /// reserve is left for the regulator that the receiver needs.
    pub fn has_room(self, demand: Demand, share: u64) -> bool {
        let reserve = match demand {
            Demand::Reliable => self.limit / 8,
            Demand::Needed => self.limit / 4,
            Demand::Stamped => return self.is_short(),
            Demand::Lossy => return true,
        };
        self.bytes < self.limit || self.bytes.saturating_add(share) < self.limit.saturating_add(reserve)
    }

    /// Nobody waits to make entries, so a receiver that lets them pile up cannot stay. They may take what messages
    /// leave of the limit, and at least a quarter of it.
    pub fn has_too_many_entries(self, entries: u64) -> bool {
        let left = self.limit.saturating_sub(self.bytes.saturating_sub(entries));
        entries > left.max(self.limit / 4).max(LEAST_FOR_ENTRIES)
    }
}

/// A receiver tells a sender on another host of its releases once they have added up to this.
pub fn step_between_hosts(limit: u64) -> u64 {
    (limit / 1024).clamp(STEP, 1 << 20)
}

/// All that decides whether a sender may write to a receiver.
pub struct Room {
    pub receiver: Backlog,
    pub sender: Backlog,
    /// The sender's share of the receiver's backlog.
    pub share: u64,
    /// By how much that can be too high, for releases that have yet to be made known.
    pub unreported: u64,
}

impl Room {
    pub fn admits(&self, demand: Demand) -> bool {
        let Self { receiver, sender, share, unreported } = *self;
        match demand {
            Demand::Lossy => true,
            // A receiver that has dealt with all that a sender has sent always takes one more.
            Demand::Reliable | Demand::Needed if share < unreported => true,
            Demand::Reliable | Demand::Needed => receiver.has_room(demand, share) && sender.has_room(demand, share),
            Demand::Stamped => receiver.has_room(demand, share) && sender.has_room(Demand::Reliable, share),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMIT: u64 = 64 << 20;

    fn room(receiver: u64, sender: u64, share: u64) -> Room {
        let [receiver, sender] = [receiver, sender].map(|bytes| Backlog { bytes, limit: LIMIT });
        Room { receiver, sender, share, unreported: STEP }
    }

    #[test]
    fn senders_who_take_all_that_they_may_stay_within_the_reserve_and_leave_room_for_a_newcomer() {
        for senders in [1, 2, 7, 100] {
            let (mut shares, mut total) = (vec![0; senders], 0);
            for _ in 0..2 * LIMIT / STEP {
                for share in &mut shares {
                    if room(total, 0, *share).admits(Demand::Reliable) {
                        (*share, total) = (*share + STEP, total + STEP);
                    }
                }
            }
            assert!((LIMIT..=LIMIT + LIMIT / 4).contains(&total), "{senders} senders have {total}");
            assert!(room(total, 0, 4 * STEP).admits(Demand::Reliable));
        }
    }

    #[test]
    fn senders_who_come_one_after_another_leave_room_for_the_regulator_that_is_needed() {
        let mut total = 0;
        for _ in 0..100 {
            let mut share = 0;
            while room(total, 0, share).admits(Demand::Reliable) {
                (share, total) = (share + STEP, total + STEP);
            }
        }
        assert!(!room(total, 0, STEP).admits(Demand::Reliable));
        assert!(room(total + LIMIT / 32, 0, LIMIT / 32).admits(Demand::Needed));
    }

    #[test]
    fn a_sender_that_is_full_waits_only_for_its_slow_receivers() {
        assert!(!room(LIMIT / 3, LIMIT, LIMIT / 3).admits(Demand::Reliable));
        assert!(room(LIMIT / 100, LIMIT, LIMIT / 100).admits(Demand::Reliable));
    }

    #[test]
    fn best_effort_leaves_room_for_what_is_reliable() {
        assert!(!room(LIMIT / 2, 0, LIMIT / 2).admits(Demand::Stamped));
        assert!(room(LIMIT / 2, 0, LIMIT / 2).admits(Demand::Reliable));
        assert!(room(2 * LIMIT, 0, 0).admits(Demand::Lossy));
    }

    #[test]
    fn entries_have_what_messages_leave() {
        let limit = 1 << 30;
        let is_too_many =
            |messages, entries| Backlog { bytes: messages + entries, limit }.has_too_many_entries(entries);
        assert_eq!([limit, limit + 1].map(|entries| is_too_many(0, entries)), [false, true]);
        assert_eq!([limit / 4, limit / 4 + 1].map(|entries| is_too_many(limit, entries)), [false, true]);
    }
}
