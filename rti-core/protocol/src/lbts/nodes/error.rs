//! Why an input is refused.

use std::fmt;

use super::{Participant, Round};

/// An input that was refused, and changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// The view with this number is no later than the one installed.
    StaleView(u64),
    /// The node is no other member of the current view. This is to be expected for a while after it leaves or dies.
    NotAPeer(Participant),
    /// The node cannot have sent this in that round: it is out of turn, repeated, or not in the schedule.
    Unexpected(Participant, Round),
    /// Too much is already kept from views that are yet to be installed. Offer it again after the next one.
    TooEarly(Participant, Round),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::StaleView(number) => write!(f, "view {number} is no later than the current view"),
            Self::NotAPeer(Participant(node)) => write!(f, "node {node} is not a peer in the current view"),
            Self::Unexpected(Participant(node), Round { view, number }) => {
                write!(f, "node {node} sent a message out of turn, for round {number} of view {view}")
            }
            Self::TooEarly(Participant(node), Round { view, .. }) => {
                write!(f, "no room to keep a message from node {node} until view {view} is installed")
            }
        }
    }
}

impl std::error::Error for Error {}
