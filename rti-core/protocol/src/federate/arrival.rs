//! Takes in the log's entries and the lanes' records, in causal order:
//!
//! - an entry waits for the records that were sent to this federate before its event;
//! - a record waits for the entries that its sender had seen or caused, of which a mark in its lane tells.
//!
//! The two cannot deadlock: a record that an entry waits for was sent before that entry's event, so its own mark
//! covers earlier entries only, and those have been applied.

use std::collections::VecDeque;

use super::clock::Role;
use super::inbox::Event;
use super::*;
use crate::matching::Side;
use crate::wire::data::Parsed;

/// Small enough that a stream is delivered from warm buffers, and large enough that its cache misses overlap.
const BATCH: u64 = 16;

#[derive(Default)]
pub(super) struct Arrivals {
    /// What this federate has seen and caused.
    pub mark: Mark,
    pub reply: Option<Result<Answer>>,
    /// Entries that have been read, of which the first waits for data.
    entries: VecDeque<Entry>,
    /// Whether one of them says that this federate has been resigned.
    is_expelled: bool,
    /// The lanes that the present sweep has yet to read, and how far to read the last of them.
    sweep: Vec<Peer>,
    sweep_limit: Option<u64>,
    /// Whether the sweep has left anything unread that had arrived when it began.
    sweep_fell_short: bool,
}

impl Arrivals {
    /// Whether every entry that has been read has been applied.
    #[inline]
    pub fn is_quiet(&self) -> bool {
        self.entries.is_empty()
    }
}

#[derive(PartialEq)]
enum Lane {
    /// As much was read as was asked for.
    Read,
    Empty,
    Marked,
}

impl<P: Port> Federate<P> {
    /// Applies every entry that is in reach. Returns false if one must wait for data.
    #[inline]
    pub(super) fn catch_up(&mut self) -> Result<bool> {
        if self.arrivals.is_quiet() && !self.port.has_entry() { Ok(true) } else { self.apply_entries() }
    }

    fn apply_entries(&mut self) -> Result<bool> {
        while let Some(entry) = self.port.next_entry()? {
            self.arrivals.is_expelled |= matches!(entry.notice, Notice::Expelled { .. });
            // Noted ahead of its turn, since an earlier entry may wait for data that was lost with its sender.
            if let Notice::Departed(handle) = &entry.notice
                && let Some(other) = self.roster.others.get_mut(handle)
            {
                other.ended = true;
            }
            self.arrivals.entries.push_back(entry);
        }
        while let Some(entry) = self.arrivals.entries.pop_front() {
            let is_due = self.read_data_before(&entry);
            if is_due != Ok(true) {
                self.arrivals.entries.push_front(entry);
                return is_due;
            }
            self.arrivals.mark.seen = entry.position;
            // It cannot be tried again, and others may be waiting for what it asks.
            self.apply(entry.notice).map_err(|error| self.give_up(error))?;
        }
        self.arrivals.entries.shrink_to(64);
        Ok(true)
    }

    /// False if some of it has yet to arrive.
    fn read_data_before(&mut self, entry: &Entry) -> Result<bool> {
        // Nodes drop what is on its way to a federate that has been resigned, and it would get no callback for it.
        if self.arrivals.is_expelled {
            return Ok(true);
        }
        for &(sender, count) in &entry.after {
            if !self.read_up_to(sender, count)? {
                return Ok(false);
            }
        }
        if let Notice::Departed(handle) = entry.notice { self.read_to_end(handle) } else { Ok(true) }
    }

    /// The lane of a federate that has left ends at its last whole record. False if that has yet to arrive.
    fn read_to_end(&mut self, handle: FederateHandle) -> Result<bool> {
        let Some(other) = self.roster.others.get_mut(&handle) else { return Ok(true) };
        other.ended = true;
        let peer = other.member.peer;
        if !self.port.has_ended(peer) {
            return Ok(false);
        }
        // Its count may lag by the one record that it was writing when it died.
        let written = self.port.written_by(peer) + 1;
        self.read_up_to(peer, written).map(|_| true)
    }

    /// Reads a lane, whatever its marks, until `count` records of it have been read. False if they have yet to arrive.
    fn read_up_to(&mut self, sender: Peer, count: u64) -> Result<bool> {
        let Some(handle) = self.roster.handle_of(sender) else { return Ok(true) };
        loop {
            // Before the reading, which would otherwise miss what came in between.
            let has_ended =
                self.roster.others.get(&handle).is_some_and(|other| other.ended) && self.port.has_ended(sender);
            let lossy = self.port.lossy_from(sender);
            let lane = self.read_lane(handle, |_| count + lossy)?;
            let Some(other) = self.roster.others.get_mut(&handle) else { return Ok(true) };
            match lane {
                Lane::Marked => other.cleared = other.awaited,
                Lane::Read if self.port.lossy_from(sender) != lossy => {}
                lane => return Ok(lane == Lane::Read || has_ended),
            }
        }
    }

    /// Reads until the count of records reaches what `limit` makes of it now, or up to a mark that is not cleared.
    #[inline]
    fn read_lane(&mut self, sender: FederateHandle, limit: impl FnOnce(u64) -> u64) -> Result<Lane> {
        let Some(other) = self.roster.others.get_mut(&sender) else { return Ok(Lane::Empty) };
        let limit = limit(other.received);
        while other.received < limit {
            if other.awaited != other.cleared {
                return Ok(Lane::Marked);
            }
            let mut message = self.state.inbox.blank_message();
            if !self.port.receive(other.member.peer, &mut message.record.payload)? {
                self.state.inbox.recycle(message);
                return Ok(Lane::Empty);
            }
            other.received += 1;
            message.sender = sender;
            match message.record.parse(&self.axis) {
                Some(Parsed::Message) => self.state.admit(message, &other.member.federate_type),
                Some(Parsed::Mark(mark)) => {
                    other.awaited = mark;
                    self.state.inbox.recycle(message);
                }
                None => {
                    let name = &other.member.federate_type;
                    self.port.warn(&format!("dropped a damaged message from federate {name:?} ({sender})"));
                }
            }
        }
        Ok(Lane::Read)
    }

    /// Begins to read all that has arrived by now.
    #[inline]
    pub(super) fn begin_sweep(&mut self) -> Result<()> {
        self.arrivals.sweep.clear();
        (self.arrivals.sweep_limit, self.arrivals.sweep_fell_short) = (None, false);
        self.port.poll_lanes(&mut self.arrivals.sweep)
    }

    /// Reads a batch. Returns false once the sweep is over.
    #[inline]
    pub(super) fn continue_sweep(&mut self) -> Result<bool> {
        let Some(&peer) = self.arrivals.sweep.last() else { return Ok(false) };
        if !self.sweep_lane(peer)? {
            self.arrivals.sweep.pop();
            self.arrivals.sweep_limit = None;
        }
        self.report_queued_bytes();
        Ok(true)
    }

    /// Returns whether to go on with this lane.
    fn sweep_lane(&mut self, peer: Peer) -> Result<bool> {
        let Some(sender) = self.roster.handle_of(peer) else { return self.meet_stranger(peer) };
        let limit = self.arrivals.sweep_limit;
        match self.read_lane(sender, |received| (received + BATCH).min(limit.unwrap_or(u64::MAX)))? {
            Lane::Empty => {
                self.arrivals.sweep_fell_short |= self.port.is_held_up(peer);
                Ok(false)
            }
            Lane::Marked => {
                let cleared = self.clear_mark(sender, peer)?;
                self.arrivals.sweep_fell_short |= !cleared;
                Ok(cleared)
            }
            // A sender that never pauses must not keep the sweep going for ever.
            Lane::Read => {
                let limit = *self.arrivals.sweep_limit.get_or_insert_with(|| self.port.written_by(peer));
                Ok(self.roster.others.get(&sender).is_some_and(|other| other.received < limit))
            }
        }
    }

    fn clear_mark(&mut self, sender: FederateHandle, peer: Peer) -> Result<bool> {
        let Some(mark) = self.roster.others.get(&sender).map(|other| other.awaited) else { return Ok(false) };
        if !(self.port.has_logged(peer, mark) && self.catch_up()?) {
            return Ok(false);
        }
        // Catching up may have read on, to a later mark.
        if let Some(other) = self.roster.others.get_mut(&sender).filter(|other| other.awaited == mark) {
            other.cleared = mark;
        }
        Ok(true)
    }

    /// A lane from a newcomer whose joining is still in the log, or from one who was resigned and has yet to notice.
    fn meet_stranger(&mut self, peer: Peer) -> Result<bool> {
        let caught_up = self.catch_up()?;
        let known = self.roster.handle_of(peer).is_some();
        if !known && caught_up {
            self.port.close(peer);
        }
        self.arrivals.sweep_fell_short |= !known && !caught_up;
        Ok(known)
    }

    /// Takes in all that has arrived, by the log and the lanes. Returns false if some of it has to wait.
    pub(super) fn drain(&mut self) -> Result<bool> {
        let caught_up = self.catch_up()?;
        self.begin_sweep()?;
        while self.continue_sweep()? {}
        Ok(caught_up && !self.arrivals.sweep_fell_short)
    }

    /// Whether something has arrived that waits for the executive. Nobody rings when that wait is over.
    #[doc(hidden)]
    pub fn is_stalled(&self) -> bool {
        self.arrivals.sweep_fell_short || !self.arrivals.is_quiet()
    }

    fn apply(&mut self, notice: Notice) -> Result<()> {
        match notice {
            Notice::Reply(reply) => self.arrivals.reply = Some(reply),
            Notice::Member(member) if member.handle == self.state.handle => {}
            Notice::Member(member) => self.update_member(member),
            Notice::Departed(handle) => self.remove_member(handle),
            Notice::Expelled { reason } => self.management.expelled = Some(reason),
            Notice::Nothing | Notice::Taps(_) => {}
            Notice::Severed { reason } => return Err(exception!(RTIinternalError, "{reason}")),
            Notice::Announcement(announcement) => self.state.announce(announcement),
            Notice::Subscription(subscription) => self.state.audience.apply(subscription),
            Notice::RegionMoved { region, extents } => {
                _ = self.state.audience.overlaps.relocate(Side::Subscription, region, &extents)
            }
            Notice::Replay { to, replay } => self.replay(to, &replay)?,
            Notice::AwaitReplays(awaited) => self.state.clock.awaits_replays = awaited,
            Notice::Discover { object, registered, known, name } => {
                self.state.discover(object, registered, known, name)
            }
            Notice::Remove { object, tag } => self.state.remove(object, tag),
            Notice::Owns { object, attributes, owned: true } => self.state.gain(object, &attributes),
            Notice::Owns { object, attributes, owned: false } => self.state.lose(&self.model, object, &attributes),
            Notice::HandOver { object, attributes } => {
                self.state.inbox.push(Event::HandOver(object, Box::new(attributes)))
            }
            Notice::NoHandOver { object, attributes } => self.state.inbox.voided.add_hand_over(object, attributes),
            Notice::Checkpoint(notice) => self.apply_checkpoint(notice)?,
            Notice::Management(notice) => self.apply_management(notice),
        }
        Ok(())
    }

    fn update_member(&mut self, member: Member) {
        let (version, peer) = (self.roster.version, member.peer);
        let is_newly_constrained = member.constrained && self.roster.member(peer).is_none_or(|old| !old.constrained);
        self.roster.update(member);
        // It may have fallen asleep just before a promise that this federate published without knowing of it.
        if is_newly_constrained && self.state.clock.regulation != Role::Off && self.port.awaits_time(peer) {
            self.port.wake(peer);
        }
        if self.roster.version != version {
            self.forget_lbts();
        }
    }

    fn remove_member(&mut self, handle: FederateHandle) {
        if let Some(peer) = self.roster.remove(handle) {
            self.port.close(peer);
            self.forget_slot(peer);
        }
        self.state.audience.remove_federate(handle);
    }
}
