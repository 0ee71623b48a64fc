//! The other members of the federation, and this federate's ends of the lanes to and from each.

pub mod reading;
mod writing;

use rustc_hash::FxHashMap;

use crate::model::{FederateHandle, Peer};
use crate::port;
use crate::wire::control::{Mark, Member};
use crate::wire::inspection::{LaneStatus, Way};

/// A record's length, and what it adds to this federate's share of each receiver's backlog.
#[derive(Clone, Copy)]
pub struct Size {
    pub length: usize,
    pub charge: u64,
}

#[derive(Default)]
struct WritingEnd {
    /// Records written, and how many of them the executive has been told of.
    written: u64,
    reported: u64,
    /// For tools: how many of the records were marks, and the length of the rest.
    marks: u64,
    bytes: u64,
    /// What has yet to be added to its share of the backlog.
    uncharged: u64,
    /// What is left of the room that the port last found.
    room: u64,
    last_mark: Mark,
    /// Whether a time-stamped record has been written since this federate's slot last changed.
    is_uncounted: bool,
}

#[derive(Default)]
struct ReadingEnd {
    read: u64,
    /// The last mark read, and the last that this federate has caught up with.
    awaited: Mark,
    cleared: Mark,
    /// For a mark whose entries have been read, the place in the log up to which they must have had their turn.
    awaited_position: Option<(Mark, u64)>,
    /// What has been read and is still in the sender's share of the backlog.
    unreleased: u64,
    /// The sender has left, so whatever has not arrived never will.
    has_ended: bool,
}

struct Other {
    member: Member,
    to: WritingEnd,
    from: ReadingEnd,
}

/// One reading of all the lanes that hold something.
#[derive(Default)]
struct Sweep {
    /// The lanes that it has yet to read, and how far to read the last of them.
    senders: Vec<Peer>,
    limit: Option<u64>,
    /// Whether it has left anything unread that had arrived when it began.
    fell_short: bool,
    /// Whether that is in a regulator's lane.
    may_hide_events: bool,
}

#[derive(Default)]
pub struct Lanes {
    others: FxHashMap<FederateHandle, Other>,
    handles: FxHashMap<Peer, FederateHandle>,
    /// The last to have joined, of those that it has heard of.
    latest_peer: Peer,
    sweep: Sweep,
    /// The sum over the lanes.
    unreleased: u64,
    /// For tools: whose data an entry has last had to wait for.
    awaited_sender: Option<Peer>,
    unreported: Vec<FederateHandle>,
    uncounted: Vec<FederateHandle>,
    /// What was written to those who have left.
    departed_bytes: u64,
    /// The receiver of the last wait for room that was broken off, and how many records it had been sent by then.
    broken_off: Option<(Peer, u64)>,
    /// Kept, so that no send allocates.
    receivers: Vec<Peer>,
}

impl Lanes {
    /// Takes a whole new list, in which handles may have changed. The lanes go on as they were.
    pub fn reset(&mut self, own: FederateHandle, members: &[Member]) {
        let mut lanes: FxHashMap<_, _> = self.others.drain().map(|(_, other)| (other.member.peer, other)).collect();
        (self.handles, self.unreported, self.uncounted) = Default::default();
        self.latest_peer = members.iter().map(|member| member.peer).fold(self.latest_peer, Peer::max);
        for member in members.iter().filter(|member| member.handle != own) {
            if let Some(mut other) = lanes.remove(&member.peer) {
                (other.to.reported, other.to.is_uncounted) = (other.to.written, false);
                self.others.insert(member.handle, other);
            }
            self.update_member(member);
        }
    }

    pub fn update_member(&mut self, member: &Member) {
        self.latest_peer = self.latest_peer.max(member.peer);
        self.handles.insert(member.peer, member.handle);
        let (to, from) = self.others.remove(&member.handle).map(|other| (other.to, other.from)).unwrap_or_default();
        self.others.insert(member.handle, Other { member: member.clone(), to, from });
    }

    /// What is queued of its messages is in nobody's share from now on.
    pub fn remove_member(&mut self, port: &mut impl port::Lanes, handle: FederateHandle) {
        self.release(port, handle, u64::MAX);
        let Some(Other { member: Member { peer, .. }, to, .. }) = self.others.remove(&handle) else { return };
        self.departed_bytes += to.bytes;
        self.handles.remove(&peer);
        port.close(peer);
    }

    /// Takes up to so many bytes off a sender's share of this federate's backlog.
    pub fn release(&mut self, port: &mut impl port::Lanes, sender: FederateHandle, bytes: u64) {
        let Some(Other { member, from, .. }) = self.others.get_mut(&sender) else { return };
        let bytes = bytes.min(from.unreleased);
        (from.unreleased, self.unreleased) = (from.unreleased - bytes, self.unreleased - bytes);
        if bytes > 0 {
            port.release(member.peer, bytes);
        }
    }

    pub fn release_all(&mut self, port: &mut impl port::Lanes) {
        self.others
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|other| self.release(port, other, u64::MAX));
    }

    pub fn unreleased(&self) -> u64 {
        self.unreleased
    }

    pub fn awaited_sender(&self) -> Option<Peer> {
        self.awaited_sender
    }

    #[inline]
    pub fn member(&self, handle: FederateHandle) -> Option<&Member> {
        self.others.get(&handle).map(|other| &other.member)
    }

    pub fn member_at(&self, peer: Peer) -> Option<&Member> {
        self.member(*self.handles.get(&peer)?)
    }

    #[inline]
    fn other_at(&mut self, peer: Peer) -> Option<&mut Other> {
        self.others.get_mut(self.handles.get(&peer)?)
    }

    /// Of the lanes that have carried a message. `way_to` is given the count of a lane's records.
    pub fn status(&self, way_to: impl Fn(Peer, u64) -> Way) -> Vec<LaneStatus> {
        let used = self.others.values().filter(|other| other.to.written > other.to.marks);
        let status = |Other { member: Member { peer, .. }, to, .. }: &Other| LaneStatus {
            to: *peer,
            messages: to.written - to.marks,
            bytes: to.bytes,
            way: way_to(*peer, to.written),
        };
        used.map(status).collect()
    }

    pub fn bytes_written(&self) -> u64 {
        self.departed_bytes + self.others.values().map(|other| other.to.bytes).sum::<u64>()
    }

    /// How many records have been written to a federate, and read from it.
    pub fn records(&self, handle: FederateHandle) -> (u64, u64) {
        self.others.get(&handle).map_or((0, 0), |other| (other.to.written, other.from.read))
    }
}
