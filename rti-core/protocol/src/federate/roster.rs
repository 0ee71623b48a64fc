//! The other members of the federation, and the state of the lanes to and from each.

use rustc_hash::FxHashMap;

use super::*;

pub(super) struct Other {
    pub member: Member,
    /// Records written to it, and how many of them the executive has been told of.
    pub sent: u64,
    reported: u64,
    /// For tools: how many of the records were marks, and the length of the rest.
    pub marks: u64,
    pub bytes: u64,
    /// The last mark written to it.
    pub marked: Mark,
    /// Whether it has been sent a time-stamped record since this federate's slot last changed.
    uncounted: bool,
    /// Records read from it.
    pub received: u64,
    /// The last mark read from it, and the last that this federate has caught up with.
    pub awaited: Mark,
    pub cleared: Mark,
    /// It has left, so whatever has not arrived never will.
    pub ended: bool,
}

impl Other {
    /// A record of this length has been written to it.
    #[inline]
    pub fn count(&mut self, length: usize) {
        self.sent += 1;
        self.bytes += length as u64;
    }
}

#[derive(Default)]
pub(super) struct Roster {
    pub own: Peer,
    pub others: FxHashMap<FederateHandle, Other>,
    handles: FxHashMap<Peer, FederateHandle>,
    pub regulators: Vec<Peer>,
    pub constrained: Vec<Peer>,
    /// Changes whenever the regulators do, or their slots are restored.
    pub version: u64,
    /// What was written to those who have left.
    pub departed_bytes: u64,
    unreported: Vec<FederateHandle>,
    uncounted: Vec<FederateHandle>,
}

impl Roster {
    /// Takes a whole new list, in which handles may have changed. The lanes go on as they were.
    pub fn reset(&mut self, own: FederateHandle, members: Vec<Member>) {
        let mut lanes: FxHashMap<_, _> = self.others.drain().map(|(_, other)| (other.member.peer, other)).collect();
        let own_peer = members.iter().find(|member| member.handle == own).map_or(self.own, |member| member.peer);
        *self =
            Self { own: own_peer, version: self.version + 1, departed_bytes: self.departed_bytes, ..Self::default() };
        for member in members.into_iter().filter(|member| member.handle != own) {
            if let Some(other) = lanes.remove(&member.peer) {
                self.others.insert(member.handle, Other { reported: other.sent, uncounted: false, ..other });
            }
            self.update(member);
        }
    }

    pub fn update(&mut self, member: Member) {
        self.set_roles(member.peer, member.regulating, member.constrained);
        self.handles.insert(member.peer, member.handle);
        let (marked, awaited, cleared) = Default::default();
        let other = self.others.entry(member.handle).or_insert_with(|| Other {
            member: member.clone(),
            sent: 0,
            reported: 0,
            marks: 0,
            bytes: 0,
            marked,
            uncounted: false,
            received: 0,
            awaited,
            cleared,
            ended: false,
        });
        other.member = member;
    }

    pub fn remove(&mut self, handle: FederateHandle) -> Option<Peer> {
        let Other { member: Member { peer, .. }, bytes, .. } = self.others.remove(&handle)?;
        self.departed_bytes += bytes;
        self.handles.remove(&peer);
        self.set_roles(peer, false, false);
        Some(peer)
    }

    fn set_roles(&mut self, peer: Peer, regulating: bool, constrained: bool) {
        // Returns whether the list has changed.
        let set = |list: &mut Vec<Peer>, included: bool| {
            let found = list.binary_search(&peer);
            match (found, included) {
                (Ok(place), false) => _ = list.remove(place),
                (Err(place), true) => list.insert(place, peer),
                _ => {}
            }
            found.is_ok() != included
        };
        set(&mut self.constrained, constrained);
        self.version += u64::from(set(&mut self.regulators, regulating));
    }

    #[inline]
    pub fn handle_of(&self, peer: Peer) -> Option<FederateHandle> {
        self.handles.get(&peer).copied()
    }

    pub fn member(&self, peer: Peer) -> Option<&Member> {
        Some(&self.others.get(&self.handle_of(peer)?)?.member)
    }

    /// Notes that a record is about to be written to a federate, if it is still there.
    #[inline]
    pub fn address(&mut self, handle: FederateHandle, stamped: bool) -> Option<&mut Other> {
        let other = self.others.get_mut(&handle)?;
        if other.sent == other.reported {
            self.unreported.push(handle);
        }
        if stamped && !std::mem::replace(&mut other.uncounted, true) {
            self.uncounted.push(handle);
        }
        Some(other)
    }

    pub fn take_unreported(&mut self) -> Vec<LaneCount> {
        let counts = self.unreported.drain(..).filter_map(|handle| {
            let other = self.others.get_mut(&handle)?;
            other.reported = other.sent;
            Some((other.member.peer, other.sent))
        });
        counts.collect()
    }

    #[inline]
    pub fn take_uncounted(&mut self) -> impl Iterator<Item = Peer> {
        self.uncounted.drain(..).filter_map(|handle| {
            let other = self.others.get_mut(&handle)?;
            other.uncounted = false;
            Some(other.member.peer)
        })
    }
}
