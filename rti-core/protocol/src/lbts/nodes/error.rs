//! Why an input is refused.

use super::{Participant, Round};

/// An input that was refused, and changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The view with this number is no later than the one installed.
    #[error("view {0} is no later than the current view")]
    StaleView(u64),
    /// The node is no other member of the current view. This is to be expected for a while after it leaves or dies.
    #[error("node {} is not a peer in the current view", .0.0)]
    NotAPeer(Participant),
    /// The node cannot have sent this in that round: it is out of turn, repeated, or not in the schedule.
    #[error("node {} sent a message out of turn, for round {} of view {}", .0.0, .1.number, .1.view)]
    Unexpected(Participant, Round),
    /// Too much is already kept from views that are yet to be installed. Offer it again after the next one.
    #[error("no room to keep a message from node {} until view {} is installed", .0.0, .1.view)]
    TooEarly(Participant, Round),
}
