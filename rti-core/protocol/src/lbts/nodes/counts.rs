//! One node's counts of messages, by peer and colour.

use std::collections::BTreeMap;

use super::view::MAX_STRANGERS;
use super::{Error, Participant, Round};

/// A peer shows two colours that are not old in the current view, and two for each view that it is ahead.
const MAX_COLOURS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Counts {
    /// The round of the last cut. Earlier colours are old.
    colour: Round,
    links: BTreeMap<Participant, Link>,
    old_balance: i64,
}

#[derive(Debug, Default)]
struct Link {
    /// All messages sent, less the old ones received.
    balance: i64,
    /// The messages received in each colour that is not yet old.
    new: Vec<(Round, i64)>,
}

impl Counts {
    /// The old messages sent to peers, less those received from them.
    pub fn old_balance(&self) -> i64 {
        self.old_balance
    }

    pub fn sent(&mut self, to: Participant) -> Round {
        self.links.entry(to).or_default().balance += 1;
        self.colour
    }

    pub fn received(&mut self, from: Participant, colour: Round, is_peer: bool) -> Result<(), Error> {
        if !is_peer && self.links.len() >= MAX_STRANGERS && !self.links.contains_key(&from) {
            return Err(Error::TooEarly(from, colour));
        }
        let link = self.links.entry(from).or_default();
        if colour < self.colour {
            link.balance -= 1;
            self.old_balance -= 1;
        } else if let Some((_, count)) = link.new.iter_mut().find(|(known, _)| *known == colour) {
            *count += 1;
        } else if link.new.len() < MAX_COLOURS {
            link.new.push((colour, 1));
        } else {
            return Err(Error::TooEarly(from, colour));
        }
        Ok(())
    }

    /// Makes all colours before this one old, and forgets the nodes that have left.
    pub fn cut(&mut self, colour: Round, is_peer: impl Fn(Participant) -> bool) {
        self.colour = colour;
        self.links.retain(|&node, link| {
            if is_peer(node) {
                let now_old = link.new.extract_if(.., |(known, _)| *known < colour);
                link.balance -= now_old.map(|(_, count)| count).sum::<i64>();
                true
            } else {
                // One that writes from a later view has not left, but is yet to join.
                link.balance = 0;
                link.new.retain(|(known, _)| known.view > colour.view);
                !link.new.is_empty()
            }
        });
        self.old_balance = self.links.values().map(|link| link.balance).sum();
    }
}
