//! The order between a session's records and the lossy messages that pass it in datagrams.

use std::collections::BTreeMap;

use crate::wire::compact::{put_number, take_number};

/// How much may be held from one node, with each message counting for a little more than its bytes.
const MAX_HELD: usize = 8 << 20;
const HOLDING_COST: usize = 64;

/// Goes with each lossy message.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// Counts the messages sent by UDP to this receiver, which orders them by it, and counts the missing.
    pub number: u64,
    /// The offset in the session that must have been delivered first.
    pub after: u64,
}

impl Stamp {
    pub fn put(self, output: &mut Vec<u8>) {
        put_number(output, self.number);
        put_number(output, self.after);
    }

    pub fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self { number: take_number(input)?, after: take_number(input)? })
    }
}

/// The lossy messages of one node, until it is their turn.
#[derive(Default)]
pub struct Held {
    /// By number: what must be delivered first, and the message.
    messages: BTreeMap<u64, (u64, Vec<u8>)>,
    cost: usize,
    next_number: u64,
}

impl Held {
    /// Returns false for a message that is late, repeated, or one too many.
    pub fn add(&mut self, Stamp { number, after }: Stamp, parts: &[&[u8]]) -> bool {
        let cost = HOLDING_COST + parts.iter().map(|part| part.len()).sum::<usize>();
        let is_held =
            number >= self.next_number && self.cost + cost <= MAX_HELD && !self.messages.contains_key(&number);
        if is_held {
            self.messages.insert(number, (after, parts.concat()));
            self.cost += cost;
        }
        is_held
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// The next message that may be delivered, now that the session has been up to `taken`.
    pub fn next(&mut self, taken: u64, missing: &mut u64) -> Option<Vec<u8>> {
        let (number, (_, message)) = self.messages.first_entry().filter(|first| first.get().0 <= taken)?.remove_entry();
        *missing = missing.saturating_add(number - self.next_number);
        self.next_number = number.saturating_add(1);
        self.cost -= HOLDING_COST + message.len();
        Some(message)
    }
}
