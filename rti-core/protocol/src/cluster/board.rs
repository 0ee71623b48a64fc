//! The memory that a site shares with its members, as the node sees it.
//!
//! Every member has a seat on every site's board. For one on another host the node sits in: it writes that member's
//! lanes, its backlog and its position. Federates may act between any two of these calls, and none of them waits.

use crate::backlog::Backlog;
use crate::executive::MAX_FEDERATES;
use crate::model::Peer;
use crate::wire::{cluster::Card, control::Entry, slot::Register};

/// A peer's seat is the remainder of its name by this.
pub const SEATS: u64 = MAX_FEDERATES as u64 + 1;
/// The node's own name on a board. Its seat is the first.
pub const NODE: Peer = Peer(SEATS);

pub trait Board: Seats + Entries + Slots + Relaying + Backlogs + Agents {}
impl<B: Seats + Entries + Slots + Relaying + Backlogs + Agents> Board for B {}

pub trait Seats {
    /// What a federate hands in as it joins, and what it is given to reach the board.
    type Process;
    type Shared;

    fn share(&self) -> Self::Shared;
    /// `process` is `None` if it has died since it asked to join.
    fn seat_local(&mut self, peer: Peer, card: Card, process: Option<Self::Process>);
    fn seat_remote(&mut self, peer: Peer, card: Card);
    /// A federate of this host is a member no longer.
    fn depart(&mut self, peer: Peer);
    /// Its process reads nothing any longer, so all that was written to it can be used again.
    fn let_go(&mut self, peer: Peer);
    /// Whether any process here has yet to close its lane from that peer.
    fn is_unread(&self, peer: Peer) -> bool;
    fn free(&mut self, peer: Peer);
    /// Gives spare memory back. Returns whether none is left.
    fn reclaim(&mut self) -> bool;
    /// One who cannot go on, for want of memory or because it has damaged its lanes.
    fn take_unreachable(&mut self) -> Option<Peer>;
    /// Members find that out at their next call, as when a node dies, and read why.
    fn give_up(self, reason: &str);
}

/// The lanes that carry the log to the members.
pub trait Entries {
    fn write(&mut self, peer: Peer, entry: &Entry);
    /// Later reads are not moved before the entries that have been written.
    fn fence(&mut self);
    /// Whoever reads these two counts finds the entries that were written before.
    fn set_position(&mut self, position: u64);
    fn set_served(&mut self, peer: Peer, requests: u64);
    /// Wakes those who have been written to since the last time.
    fn wake_readers(&mut self);
}

pub trait Slots {
    /// Copies out a register. Returns how many words it holds, and its version.
    fn read(&self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64);
    /// The version of a promise.
    fn version(&self, peer: Peer) -> u64;
    /// For [`NODE`], how many promises the members have published.
    fn sendings_to(&self, peer: Peer) -> u32;
    fn count_sending(&mut self, receiver: Peer);
    fn write_position(&mut self, peer: Peer, words: &[u64]);
    /// Replaces the bounds that stand for all regulators on other hosts.
    fn write_bounds(&mut self, words: &[u64]);
    fn wake(&mut self, peer: Peer);
    /// Wakes all who sleep until their LBTS rises.
    fn wake_those_awaiting_time(&mut self);
}

/// A member's *uplink* is its lane to the node, with all that is for other hosts.
pub trait Relaying {
    /// Appends each member whose uplink holds a record.
    fn poll_uplinks(&mut self, senders: &mut Vec<Peer>);
    /// Passes on all that the uplink holds by now. `take` gives `None` for a record that is damaged.
    fn read_uplink(&mut self, sender: Peer, take: impl FnMut(&[u8]) -> Option<()>);
    /// Appends a record to the lanes from a member on another host.
    fn write_for(&mut self, sender: Peer, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8]));
    /// Tells its receivers that they have the last of such records.
    fn end_lanes(&mut self, sender: Peer);
}

pub trait Backlogs {
    /// The part of a member's backlog that this host has added: its senders' shares, and entries.
    fn added_here(&self, peer: Peer) -> Backlog;
    /// How much of that is entries, and the callbacks that have come of them.
    fn entries_waiting(&self, peer: Peer) -> u64;
    fn set_added_elsewhere(&mut self, peer: Peer, bytes: u64);
    /// Takes bytes off the share that a sender here has of a backlog on another host.
    fn release(&mut self, sender: Peer, receiver: Peer, bytes: u64);
    /// The same for all of it. Returns how much that was.
    fn release_all(&mut self, sender: Peer, receiver: Peer) -> u64;
    /// Adds to the share that a sender on another host has of a backlog here, until its receiver closes the lane.
    fn charge(&mut self, sender: Peer, receiver: Peer, bytes: u64);
    /// The most that relaying the uplinks will add to what waits in the node, by the senders' own count.
    fn to_relay(&self) -> u64;
    /// The bytes that wait in the node to cross to other hosts, now that so much of that count has been `relayed`.
    fn set_unsent(&mut self, bytes: u64, relayed: u64);
}

/// The members' processes, and the threads in them that act while a federate is busy elsewhere.
pub trait Agents {
    fn summon(&mut self, peer: Peer);
    /// Returns false if the question is too long for the board.
    fn ask(&mut self, question: &[u64], whom: impl Iterator<Item = Peer>) -> bool;
    /// The receiver in whose backlog it waits for room.
    fn awaits_room(&self, peer: Peer) -> Option<Peer>;
    fn process_id(&self, peer: Peer) -> Option<u32>;
    fn is_stopped(&self, peer: Peer) -> bool;
}
