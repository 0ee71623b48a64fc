//! Takes in the lanes' records, in causal order with the log's [entries](super::entries):
//!
//! - an entry waits for the records that were sent to this federate before its event;
//! - a record waits for the entries that its sender had seen or caused, of which a mark in its lane tells.
//!
//! The two cannot deadlock: a record that an entry waits for was sent before that entry's event, so its own mark
//! covers earlier entries only, and those have been applied.

use super::components::inbox::{Event, Inbox, Place};
use super::components::lanes::reading::Destination;
use super::components::objects::Objects;
use super::components::time::TimeManager;
use super::{Federate, Message, Reach};
use crate::model::{EventRetractionHandle, ObjectHandle, Result, Text, TimeAxis};
use crate::port::{Port, Queued};
use crate::wire::control::Charter;
use crate::wire::data::Subject;

/// The components that a message concerns as it arrives.
pub(super) struct Queues<'a> {
    inbox: &'a mut Inbox,
    objects: &'a mut Objects,
    time: &'a TimeManager,
    charter: &'a Charter,
    /// How many more records may be read for an entry's sake.
    pub room: &'a mut usize,
}

impl Destination for Queues<'_> {
    #[inline]
    fn blank(&mut self) -> Box<Message> {
        self.inbox.blank_message()
    }

    #[inline(always)]
    fn recycle(&mut self, blank: Box<Message>) {
        self.inbox.recycle(blank);
    }

    fn take_room(&mut self, records: u64) -> u64 {
        let taken = records.min(*self.room as u64);
        *self.room -= taken as usize;
        taken
    }

    fn return_room(&mut self, records: u64) {
        *self.room += records as usize;
    }

    #[inline]
    fn axis(&self) -> &TimeAxis {
        self.time.axis()
    }

    #[inline(always)]
    fn admit(&mut self, message: Box<Message>, sender_type: &Text) {
        let Some(stamp) = &message.record.stamp else { return self.inbox.push_unstamped(message) };
        let (time, sender_type) = (stamp.time.clone(), sender_type.clone());
        let place = Place { time, sender_type, sender: message.sender, serial: stamp.serial, part: stamp.part };
        self.admit_stamped(place, message);
    }
}

impl<'a> Queues<'a> {
    #[inline]
    pub fn new(
        inbox: &'a mut Inbox,
        objects: &'a mut Objects,
        time: &'a TimeManager,
        charter: &'a Charter,
        room: &'a mut usize,
    ) -> Self {
        Self { inbox, objects, time, charter, room }
    }

    fn admit_stamped(&mut self, place: Place, message: Box<Message>) {
        match message.record.subject {
            // Its sender could not tell who has discovered the object. Only a replay may come before the discovery.
            Subject::Delete(object) | Subject::Retract(Some(object))
                if self.objects.get(object).is_none() && !self.charter.time_managed_ddm =>
            {
                self.inbox.discard(message)
            }
            Subject::Retract(deleted) => {
                self.inbox.discard(message);
                self.withdraw(&place, deleted)
            }
            _ if self.time.orders(&place.time) => self.inbox.push_ordered(place, message),
            _ => self.inbox.push(Event::Message(message)),
        }
    }

    /// A retracted event vanishes if it is still queued. If not, the federate is asked to undo it.
    fn withdraw(&mut self, event: &Place, deleted: Option<ObjectHandle>) {
        let (found, object) = self.inbox.withdraw(event);
        self.objects.queue_removal_if_due(object, self.inbox);
        if found < event.part {
            self.inbox.push(Event::Retraction(EventRetractionHandle { serial: event.serial, sender: event.sender }));
            deleted.inspect(|&object| self.objects.undelete(object, self.inbox));
        }
    }
}

impl<P: Port> Federate<P> {
    /// Reads a batch from the lanes. Returns false once the sweep is over.
    #[inline]
    pub(super) fn continue_sweep(&mut self) -> Result<bool> {
        if self.lanes.is_sweeping() { self.read_batch().map(|()| true) } else { Ok(false) }
    }

    fn read_batch(&mut self) -> Result<()> {
        // First, so that nothing more is read while there is no memory for it.
        self.report_backlog()?;
        let room = &mut 0;
        let mut queues = Queues::new(&mut self.inbox, &mut self.objects, &self.time, &self.charter, room);
        if let Some(obstacle) = self.lanes.sweep(&mut self.port, &mut queues)? {
            let is_logged = obstacle.mark.is_none_or(|mark| self.port.has_logged(obstacle.sender, mark));
            if is_logged {
                self.catch_up(Reach::Everything)?;
            }
            self.lanes.pass(&mut self.port, obstacle, is_logged.then_some(&self.control));
        }
        Ok(())
    }

    /// Takes in all that has arrived, by the log and the lanes. Returns false if some of it has to wait that may be an
    /// event with a time stamp, or may bear on one.
    pub(super) fn drain(&mut self) -> Result<bool> {
        self.catch_up(Reach::Everything)?;
        let holds_time = self.control.holds_time();
        self.lanes.begin_sweep(&mut self.port)?;
        while self.continue_sweep()? {}
        self.report_backlog()?;
        Ok(!holds_time && !self.control.holds_time() && !self.lanes.may_hide_events())
    }

    /// Whether something has arrived that waits for the executive or for data. Nobody rings when that wait is over.
    #[doc(hidden)]
    pub fn is_stalled(&self) -> bool {
        self.lanes.sweep_fell_short() || self.control.first_deferred().is_some()
    }

    /// What waits in the queues is in the backlog as much as what waits in the lanes.
    #[inline]
    pub(super) fn report_backlog(&mut self) -> Result<()> {
        if self.inbox.has_changed(self.control.deferred_bytes()) { self.report_changes() } else { Ok(()) }
    }

    #[inline(never)]
    fn report_changes(&mut self) -> Result<()> {
        self.inbox.take_releases(|sender, bytes| self.lanes.release(&mut self.port, sender, bytes));
        let (queued, deferred) = (self.inbox.queued(), self.control.deferred_bytes());
        self.port.set_queued(Queued {
            total: queued.total + deferred,
            entries: queued.entries + deferred,
            messages: queued.messages.saturating_sub(self.lanes.unreleased()),
        })?;
        self.inbox.note_report(deferred);
        Ok(())
    }
}
