//! The names of nodes, memberships and rounds.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::lbts::schedule::Schedule;

/// Beyond this many nodes, nothing more is kept from one that no installed view names.
pub(super) const MAX_STRANGERS: usize = 4096;

/// One life of one node in the reduction. A node that comes back takes a new id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Participant(pub u64);

/// Who takes part, and how. Views come from one ordered log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct View {
    /// Above zero, and above that of the view before. There may be gaps.
    pub number: u64,
    /// The members, in the order of their ranks in the schedule.
    pub members: BTreeSet<Participant>,
    /// Part of the view, so that all members follow the same one.
    pub schedule: Schedule,
}

/// Names a round, and is the colour of the counted messages sent after a cut in it. Later rounds compare greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Round {
    /// The number of the view.
    pub view: u64,
    /// Counts from one in each view; zero is the time before its first round.
    pub number: u64,
}

impl Round {
    pub(super) fn next(self) -> Self {
        Self { number: self.number + 1, ..self }
    }
}
