//! All that a federate's services need of the world.

use std::hash::Hash;

use crate::backlog::Demand;
use crate::model::{Peer, Result};
use crate::wire::control::{Entry, Mark, Submission};
use crate::wire::data::{Copier, Payload};
use crate::wire::{invocation::Invocation, slot::Register};

/// The runtime implements its parts over the transports, and the simulator in memory. No method waits for another
/// federate, except `wait_for_room`.
///
/// Everything that one federate does through its port becomes visible to another in the order in which it was done.
/// When a federate has joined, or can read the reply to a subscription, everybody whose host is not silent can read the
/// entries that tell of it.
pub trait Port: ControlPath + Lanes + TimeSlots + Diagnostics {}

impl<P: ControlPath + Lanes + TimeSlots + Diagnostics> Port for P {}

/// Requests to the executive, and the entries of its log.
pub trait ControlPath {
    /// Fails once the node is lost.
    fn check(&mut self) -> Result<()>;
    /// When this returns, the request is within the executive's reach, even if the federate dies.
    fn submit(&mut self, submission: Submission) -> Result<()>;
    /// Whether `next_entry` has anything. It is called before every send, so it must be cheap.
    fn has_entry(&mut self) -> bool;
    fn next_entry(&mut self) -> Result<Option<Entry>>;
    /// Waits until there may be an entry. It may return early.
    fn wait(&mut self) -> Result<()>;
    /// The place in the log up to which all entries can be had from `next_entry`.
    fn logged(&mut self) -> u64;
    /// Whether all entries that come of the events which `mark` covers can now be had from `next_entry`.
    fn has_logged(&mut self, sender: Peer, mark: Mark) -> bool;
}

/// The memory of a federate's queues, in bytes.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Queued {
    pub total: u64,
    /// The two parts that are in the backlog and in no sender's share: what has come of entries, and messages.
    pub entries: u64,
    pub messages: u64,
}

/// The queues of records to and from each other federate.
pub trait Lanes {
    /// `None` if there is no room for one more message. Otherwise, how much may be sent before asking again.
    fn find_room(&mut self, receiver: Peer, demand: Demand) -> Option<u64>;
    /// Adds to this federate's share of a receiver's backlog.
    fn charge(&mut self, _receiver: Peer, _bytes: u64) {}
    /// Takes from a sender's share of this federate's backlog.
    fn release(&mut self, _sender: Peer, _bytes: u64) {}
    /// Waits a little for a backlog to shrink, and fails with the reason if it has waited too long since `first`.
    fn wait_for_room(&mut self, receiver: Peer, first: bool) -> Result<(), String>;
    /// Whether a wait for room should now go back to the caller, which calls again unless its thread is to end.
    fn breaks_off_wait(&self) -> bool {
        false
    }
    /// Appends a record of `length` bytes, a multiple of 8, to the lane to each receiver, or to none. `write` is
    /// given the place for it, and the best way to copy values there.
    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()>;
    /// Appends to `senders` each peer whose lane to this federate may hold a record.
    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()>;
    /// Takes the next record of a lane, if there is one. `payload` has no loan when it is passed in.
    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool>;
    /// How many records have been appended to the lane from `sender`, ever.
    fn written_by(&mut self, sender: Peer) -> u64;
    /// Says how much the federate's queues hold. It fails if the process could not hold much more.
    fn set_queued(&mut self, _queued: Queued) -> Result<()> {
        Ok(())
    }
    /// Says what the best-effort records that follow are about, so that a network can give them a group of their own.
    fn set_channel(&mut self, _subject: impl Hash) {}
    /// How many of the records sent to a peer went by a way that can lose them. No entry waits for those.
    fn lossy_to(&mut self, _receiver: Peer) -> u64 {
        0
    }
    /// How many of the records received from a peer came by such a way.
    fn lossy_from(&mut self, _sender: Peer) -> u64 {
        0
    }
    /// Whether a lane that `receive` has found empty holds records that wait for an earlier one.
    fn is_held_up(&mut self, _sender: Peer) -> bool {
        false
    }
    /// Whether all that will ever come from a peer that has left can now be had from `receive`.
    fn has_ended(&mut self, _sender: Peer) -> bool {
        true
    }
    /// Frees the lane to a peer that has left, ahead of `close`.
    fn stop_sending(&mut self, _peer: Peer) {}
    /// Frees the lanes to and from a peer that has left.
    fn close(&mut self, peer: Peer);
}

/// The registers that each federate writes and all others read, and the waking of those who wait for them to change.
pub trait TimeSlots {
    /// Replaces a register of this federate's slot, and fences: later reads are not moved before it.
    fn publish(&mut self, register: Register, words: &[u64]);
    /// Copies out another's register. Returns how many words it holds, 0 if it was never written, and its version.
    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64);
    /// The version of another's promise.
    fn version(&mut self, peer: Peer) -> u64;
    /// Adds to the count of sendings to a peer. A departure adds to everybody's, before any entry tells of it.
    fn count_sending(&mut self, receiver: Peer);
    fn sendings_to(&mut self, peer: Peer) -> u32;
    /// Whether any federate sleeps until its LBTS rises.
    fn anybody_awaits_time(&mut self) -> bool;
    fn awaits_time(&mut self, peer: Peer) -> bool;
    fn wake(&mut self, peer: Peer);
}

/// What is told to people and tools.
pub trait Diagnostics {
    /// Whether anybody is to be shown every call and callback. It is asked at each, so it must be cheap.
    fn is_watched(&self) -> bool {
        false
    }
    fn failures_are_watched(&self) -> bool {
        false
    }
    fn show(&mut self, _invocation: &Invocation) {}
    /// Tells the user of something that no service can report.
    fn warn(&mut self, line: &str);
    /// Leaves the federation as by a death, so that nobody waits for a federate that cannot go on. `check` then fails.
    fn abandon(&mut self, reason: &str) {
        self.warn(reason);
    }
    /// Appends to the federate's exception log, which a manager has switched on.
    fn log_exception(&mut self, line: &str);
}
