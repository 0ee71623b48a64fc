//! Reads records: as far as an entry of the log needs, or all that have arrived.

use super::{Lanes, Other};
use crate::federate::{Message, components::control::Control};
use crate::model::{Peer, Result, Text, TimeAxis};
use crate::port::Port;
use crate::wire::control::{Entry, Mark, Member, Notice};
use crate::wire::data::Parsed;

/// Small enough that a stream is delivered from warm buffers, and large enough that its cache misses overlap.
const BATCH: u64 = 16;

/// Where the messages that are read go.
pub trait Destination {
    /// A buffer to read into, and the return of one that has taken no message.
    fn blank(&mut self) -> Box<Message>;
    fn recycle(&mut self, blank: Box<Message>);
    /// How many of so many records may be read for an entry's sake, and the return of those that were not.
    fn take_room(&mut self, records: u64) -> u64;
    fn return_room(&mut self, records: u64);
    fn axis(&self) -> &TimeAxis;
    fn admit(&mut self, message: Box<Message>, sender_type: &Text);
}

/// A lane that cannot be read on until the federate has caught up with the log.
pub struct Obstacle {
    pub sender: Peer,
    /// `None` for a newcomer whose joining is still in the log, or one who was resigned and has yet to notice.
    pub mark: Option<Mark>,
}

/// Where the reading of a lane has stopped.
#[derive(PartialEq)]
enum Stop {
    Limit,
    End,
    Mark,
}

/// What keeps an entry from its turn.
#[derive(PartialEq)]
enum Wait {
    Over,
    ForData,
    ForRoom,
}

impl Other {
    /// Reads until the count of records reaches `limit`, or up to a mark that is not cleared. `unreleased` is the sum
    /// over all lanes.
    #[inline]
    fn read(
        &mut self,
        port: &mut impl Port,
        limit: u64,
        unreleased: &mut u64,
        destination: &mut impl Destination,
    ) -> Result<Stop> {
        let Self { member: Member { handle, peer, federate_type, .. }, from, .. } = self;
        while from.read < limit {
            if from.awaited != from.cleared {
                return Ok(Stop::Mark);
            }
            let mut message = destination.blank();
            if !port.receive(*peer, &mut message.record.payload)? {
                destination.recycle(message);
                return Ok(Stop::End);
            }
            from.read += 1;
            message.sender = *handle;
            match message.record.parse(destination.axis()) {
                Some(Parsed::Message) => {
                    let charge = message.take_charge_from_sender();
                    (from.unreleased, *unreleased) = (from.unreleased + charge, *unreleased + charge);
                    destination.admit(message, federate_type)
                }
                Some(Parsed::Gap(count)) => {
                    from.read = from.read.saturating_add(count.saturating_sub(1)).min(u64::MAX / 2);
                    destination.recycle(message);
                }
                Some(Parsed::Mark(mark)) => {
                    from.awaited = mark;
                    destination.recycle(message);
                }
                None => port.warn(&format!("dropped a damaged message from federate {federate_type:?} ({handle})")),
            }
        }
        Ok(Stop::Limit)
    }

    /// Reads, whatever the marks, until `count` records have been read, or as many as there is room for.
    fn read_up_to(
        &mut self,
        port: &mut impl Port,
        count: u64,
        unreleased: &mut u64,
        into: &mut impl Destination,
    ) -> Result<Wait> {
        let sender = self.member.peer;
        loop {
            // Before the reading, which would otherwise miss what came in between.
            let has_ended = self.from.has_ended && port.has_ended(sender);
            let missing = count.saturating_add(port.lossy_from(sender)).saturating_sub(self.from.read);
            let limit = self.from.read + into.take_room(missing);
            if limit == self.from.read {
                return Ok(if missing == 0 { Wait::Over } else { Wait::ForRoom });
            }
            let stop = self.read(port, limit, unreleased, into);
            into.return_room(limit.saturating_sub(self.from.read));
            match stop? {
                Stop::Mark => self.from.cleared = self.from.awaited,
                Stop::Limit => {}
                Stop::End => return Ok(if has_ended { Wait::Over } else { Wait::ForData }),
            }
        }
    }

    /// The lane of a federate that has left ends at its last whole record.
    fn read_to_end(&mut self, port: &mut impl Port, unreleased: &mut u64, into: &mut impl Destination) -> Result<Wait> {
        if !port.has_ended(self.member.peer) {
            return Ok(Wait::ForData);
        }
        // Its count may lag by the one record that it was writing when it died.
        let written = port.written_by(self.member.peer) + 1;
        self.read_up_to(port, written, unreleased, into)
    }

    /// Whether the entries that the awaited mark covers, all of which have been read, have had their turn.
    fn may_pass_mark(&mut self, control: &Control) -> bool {
        let (Some(first), from) = (control.first_deferred(), &mut self.from) else { return true };
        // Where in the log a request lies is not known, only that it is before all that is still to come.
        let has_made_request = from.awaited.caused != from.cleared.caused;
        let position = if has_made_request { control.mark().seen } else { from.awaited.seen };
        from.awaited_position.take_if(|(mark, _)| *mark != from.awaited);
        first.position > from.awaited_position.get_or_insert((from.awaited, position)).1
    }
}

impl Lanes {
    /// The federate has left. This is noted ahead of the entry's turn, since an earlier entry may wait for data that
    /// was lost with its sender.
    pub fn expect_end(&mut self, peer: Peer) {
        self.other_at(peer).into_iter().for_each(|other| other.from.has_ended = true);
    }

    /// Reads the data that comes before an entry. False if some of it has yet to arrive, or finds no room.
    pub fn read_before(&mut self, port: &mut impl Port, entry: &Entry, into: &mut impl Destination) -> Result<bool> {
        let departed = if let Notice::Departed { peer, .. } = entry.notice { Some((peer, None)) } else { None };
        for (sender, count) in entry.after.iter().map(|&(sender, count)| (sender, Some(count))).chain(departed) {
            let Some(other) = self.handles.get(&sender).and_then(|it| self.others.get_mut(it)) else { continue };
            let has_resigned = matches!(entry.notice, Notice::Departed { has_resigned: true, .. });
            let wait = match count {
                Some(count) => other.read_up_to(port, count, &mut self.unreleased, into)?,
                // It has counted all that it sent, so nobody waits for the host of one that has only listened.
                None if has_resigned && other.from.read == 0 => Wait::Over,
                None => {
                    other.from.has_ended = true;
                    other.read_to_end(port, &mut self.unreleased, into)?
                }
            };
            if wait != Wait::Over {
                self.awaited_sender = (wait == Wait::ForData).then_some(sender);
                return Ok(false);
            }
        }
        self.awaited_sender = None;
        Ok(true)
    }

    /// Reads all that has arrived, whatever the marks.
    pub fn read_all(&mut self, port: &mut impl Port, into: &mut impl Destination) -> Result<()> {
        for other in self.others.values_mut() {
            while other.read(port, u64::MAX, &mut self.unreleased, into)? == Stop::Mark {
                other.from.cleared = other.from.awaited;
            }
        }
        Ok(())
    }

    /// Begins to read all that has arrived by now.
    #[inline]
    pub fn begin_sweep(&mut self, port: &mut impl Port) -> Result<()> {
        self.sweep.senders.clear();
        (self.sweep.limit, self.sweep.fell_short, self.sweep.may_hide_events) = (None, false, false);
        port.poll_lanes(&mut self.sweep.senders)
    }

    #[inline]
    pub fn is_sweeping(&self) -> bool {
        !self.sweep.senders.is_empty()
    }

    #[inline]
    pub fn sweep_fell_short(&self) -> bool {
        self.sweep.fell_short
    }

    /// Whether the sweep has left anything unread that may have a time stamp.
    #[inline]
    pub fn may_hide_events(&self) -> bool {
        self.sweep.may_hide_events
    }

    /// Reads a batch. An obstacle must go to [`pass`](Self::pass) before the next.
    #[inline]
    pub fn sweep(&mut self, port: &mut impl Port, into: &mut impl Destination) -> Result<Option<Obstacle>> {
        let (Some(&sender), limit) = (self.sweep.senders.last(), self.sweep.limit) else { return Ok(None) };
        let Some(other) = self.handles.get(&sender).and_then(|handle| self.others.get_mut(handle)) else {
            return Ok(Some(Obstacle { sender, mark: None }));
        };
        let limit = (other.from.read + BATCH).min(limit.unwrap_or(u64::MAX));
        match other.read(port, limit, &mut self.unreleased, into)? {
            Stop::Mark => return Ok(Some(Obstacle { sender, mark: Some(other.from.awaited) })),
            Stop::End => self.leave_lane(port.is_held_up(sender)),
            // A sender that never pauses must not keep the sweep going for ever.
            Stop::Limit => {
                if other.from.read >= *self.sweep.limit.get_or_insert_with(|| port.written_by(sender)) {
                    self.leave_lane(false);
                }
            }
        }
        Ok(None)
    }

    /// Lets the sweep go on, with the same lane if it now can. `control` is given if it has read all the entries that
    /// the obstacle stands for.
    pub fn pass(&mut self, port: &mut impl Port, Obstacle { sender, mark }: Obstacle, control: Option<&Control>) {
        // A host that was silent when a federate joined can have its data before the news.
        let is_unheard_of = sender > self.latest_peer;
        match (self.other_at(sender), mark, control) {
            (Some(_), None, _) => {}
            (_, _, None) => self.leave_lane(true),
            // Catching up may have read on, to a later mark.
            (Some(other), Some(mark), Some(control)) if other.from.awaited == mark && other.from.cleared != mark => {
                if other.may_pass_mark(control) {
                    other.from.cleared = mark
                } else {
                    self.leave_lane(true)
                }
            }
            (_, Some(_), _) => {}
            (None, None, _) => {
                if !is_unheard_of {
                    port.close(sender);
                }
                self.leave_lane(is_unheard_of);
            }
        }
    }

    #[inline]
    fn leave_lane(&mut self, fell_short: bool) {
        let sender = self.sweep.senders.pop().filter(|_| fell_short);
        self.sweep.limit = None;
        if let Some(sender) = sender {
            self.sweep.fell_short = true;
            self.sweep.may_hide_events |= self.member_at(sender).is_some_and(|member| member.regulating);
        }
    }
}
