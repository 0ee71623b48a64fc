//! Reads records: as far as an entry of the log needs, or all that have arrived.

use super::{Lanes, Other};
use crate::federate::Message;
use crate::model::{FederateHandle, Peer, Result, Text, TimeAxis};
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

impl Other {
    /// Reads until the count of records reaches `limit`, or up to a mark that is not cleared.
    #[inline]
    fn read(&mut self, port: &mut impl Port, limit: u64, destination: &mut impl Destination) -> Result<Stop> {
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
                Some(Parsed::Message) => destination.admit(message, federate_type),
                Some(Parsed::Mark(mark)) => {
                    from.awaited = mark;
                    destination.recycle(message);
                }
                None => port.warn(&format!("dropped a damaged message from federate {federate_type:?} ({handle})")),
            }
        }
        Ok(Stop::Limit)
    }

    /// Reads, whatever the marks, until `count` records have been read. False if they have yet to arrive.
    fn read_up_to(&mut self, port: &mut impl Port, count: u64, destination: &mut impl Destination) -> Result<bool> {
        let sender = self.member.peer;
        loop {
            // Before the reading, which would otherwise miss what came in between.
            let has_ended = self.from.has_ended && port.has_ended(sender);
            let lossy = port.lossy_from(sender);
            match self.read(port, count + lossy, destination)? {
                Stop::Mark => self.from.cleared = self.from.awaited,
                Stop::Limit if port.lossy_from(sender) != lossy => {}
                stop => return Ok(stop == Stop::Limit || has_ended),
            }
        }
    }
}

impl Lanes {
    /// The federate has left. This is noted ahead of the entry's turn, since an earlier entry may wait for data that
    /// was lost with its sender.
    pub fn expect_end(&mut self, handle: FederateHandle) {
        self.others.get_mut(&handle).into_iter().for_each(|other| other.from.has_ended = true);
    }

    /// Reads the data that comes before an entry. False if some of it has yet to arrive.
    pub fn read_before(&mut self, port: &mut impl Port, entry: &Entry, into: &mut impl Destination) -> Result<bool> {
        for &(sender, count) in &entry.after {
            if !self.other_at(sender).map_or(Ok(true), |other| other.read_up_to(port, count, into))? {
                return Ok(false);
            }
        }
        // The lane of a federate that has left ends at its last whole record.
        let Notice::Departed(handle) = &entry.notice else { return Ok(true) };
        let Some(other) = self.others.get_mut(handle) else { return Ok(true) };
        other.from.has_ended = true;
        if !port.has_ended(other.member.peer) {
            return Ok(false);
        }
        // Its count may lag by the one record that it was writing when it died.
        let written = port.written_by(other.member.peer) + 1;
        other.read_up_to(port, written, into).map(|_| true)
    }

    /// Reads all that has arrived, whatever the marks.
    pub fn read_all(&mut self, port: &mut impl Port, into: &mut impl Destination) -> Result<()> {
        for other in self.others.values_mut() {
            while other.read(port, u64::MAX, into)? == Stop::Mark {
                other.from.cleared = other.from.awaited;
            }
        }
        Ok(())
    }

    /// Begins to read all that has arrived by now.
    #[inline]
    pub fn begin_sweep(&mut self, port: &mut impl Port) -> Result<()> {
        self.sweep.senders.clear();
        (self.sweep.limit, self.sweep.fell_short) = (None, false);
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

    /// Reads a batch. An obstacle must go to [`pass`](Self::pass) before the next.
    #[inline]
    pub fn sweep(&mut self, port: &mut impl Port, into: &mut impl Destination) -> Result<Option<Obstacle>> {
        let (Some(&sender), limit) = (self.sweep.senders.last(), self.sweep.limit) else { return Ok(None) };
        let Some(other) = self.other_at(sender) else { return Ok(Some(Obstacle { sender, mark: None })) };
        match other.read(port, (other.from.read + BATCH).min(limit.unwrap_or(u64::MAX)), into)? {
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

    /// Lets the sweep go on, with the same lane if it now can.
    pub fn pass(&mut self, port: &mut impl Port, Obstacle { sender, mark }: Obstacle, has_caught_up: bool) {
        match (self.other_at(sender), mark) {
            (Some(_), None) => {}
            _ if !has_caught_up => self.leave_lane(true),
            // Catching up may have read on, to a later mark.
            (Some(other), Some(mark)) if other.from.awaited == mark => other.from.cleared = mark,
            (_, Some(_)) => {}
            (None, None) => {
                port.close(sender);
                self.leave_lane(false);
            }
        }
    }

    #[inline]
    fn leave_lane(&mut self, fell_short: bool) {
        self.sweep.senders.pop();
        self.sweep.limit = None;
        self.sweep.fell_short |= fell_short;
    }
}
