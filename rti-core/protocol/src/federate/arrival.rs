//! Takes in the log's entries and the lanes' records, in causal order:
//!
//! - an entry waits for the records that were sent to this federate before its event;
//! - a record waits for the entries that its sender had seen or caused, of which a mark in its lane tells.
//!
//! The two cannot deadlock: a record that an entry waits for was sent before that entry's event, so its own mark
//! covers earlier entries only, and those have been applied.

use super::components::inbox::{Event, Inbox, Place};
use super::components::lanes::reading::Destination;
use super::components::objects::{Instance, Objects};
use super::components::time::TimeManager;
use super::{Federate, Message};
use crate::matching::Side;
use crate::model::{EventRetractionHandle, FederateHandle, ObjectHandle, Result, Text, TimeAxis, exception};
use crate::port::Port;
use crate::wire::control::{Announcement, CheckpointNotice, ManagementNotice, Notice};
use crate::wire::data::Subject;

/// The components that a message concerns as it arrives.
struct Queues<'a> {
    inbox: &'a mut Inbox,
    objects: &'a mut Objects,
    time: &'a TimeManager,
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

    #[inline]
    fn axis(&self) -> &TimeAxis {
        self.time.axis()
    }

    #[inline(always)]
    fn admit(&mut self, message: Box<Message>, sender_type: &Text) {
        let Some(stamp) = &message.record.stamp else { return self.inbox.push(Event::Message(message)) };
        let (time, sender_type) = (stamp.time.clone(), sender_type.clone());
        let place = Place { time, sender_type, sender: message.sender, serial: stamp.serial, part: stamp.part };
        self.admit_stamped(place, message);
    }
}

impl Queues<'_> {
    fn admit_stamped(&mut self, place: Place, message: Box<Message>) {
        match message.record.subject {
            Subject::Retract(deleted) => self.withdraw(&place, deleted),
            _ if self.time.orders(&place.time) => self.inbox.push_ordered(place, message),
            _ => self.inbox.push(Event::Message(message)),
        }
    }

    /// A retracted event vanishes if it is still queued. If not, the federate is asked to undo it.
    fn withdraw(&mut self, event: &Place, deleted: Option<ObjectHandle>) {
        let (found, object) = self.inbox.withdraw(event, self.time.orders(&event.time));
        self.objects.queue_removal_if_due(object, self.inbox);
        if found < event.part {
            self.inbox.push(Event::Retraction(EventRetractionHandle { serial: event.serial, sender: event.sender }));
            deleted.inspect(|&object| self.objects.undelete(object, self.inbox));
        }
    }
}

impl<P: Port> Federate<P> {
    /// Applies every entry that is in reach. Returns false if one must wait for data.
    #[inline]
    pub(super) fn catch_up(&mut self) -> Result<bool> {
        if self.control.has_entries(&mut self.port) { self.apply_entries() } else { Ok(true) }
    }

    fn apply_entries(&mut self) -> Result<bool> {
        self.control.read(&mut self.port, |departing| self.lanes.expect_end(departing))?;
        loop {
            let mut queues = Queues { inbox: &mut self.inbox, objects: &mut self.objects, time: &self.time };
            let due = self.control.take_due(|entry| self.lanes.read_before(&mut self.port, entry, &mut queues))?;
            let Some(notice) = due else { return Ok(!self.control.is_waiting()) };
            // It cannot be tried again, and others may be waiting for what it asks.
            self.apply(notice).map_err(|error| self.give_up(error))?;
        }
    }

    /// Reads a batch from the lanes. Returns false once the sweep is over.
    #[inline]
    pub(super) fn continue_sweep(&mut self) -> Result<bool> {
        if self.lanes.is_sweeping() { self.read_batch().map(|()| true) } else { Ok(false) }
    }

    fn read_batch(&mut self) -> Result<()> {
        let mut queues = Queues { inbox: &mut self.inbox, objects: &mut self.objects, time: &self.time };
        if let Some(obstacle) = self.lanes.sweep(&mut self.port, &mut queues)? {
            let is_logged = obstacle.mark.is_none_or(|mark| self.port.has_logged(obstacle.sender, mark));
            let has_caught_up = is_logged && self.catch_up()?;
            self.lanes.pass(&mut self.port, obstacle, has_caught_up);
        }
        self.inbox.report_backlog(&mut self.port);
        Ok(())
    }

    /// Takes in all that has arrived, by the log and the lanes. Returns false if some of it has to wait.
    pub(super) fn drain(&mut self) -> Result<bool> {
        let caught_up = self.catch_up()?;
        self.lanes.begin_sweep(&mut self.port)?;
        while self.continue_sweep()? {}
        Ok(caught_up && !self.lanes.sweep_fell_short())
    }

    /// Whether something has arrived that waits for the executive. Nobody rings when that wait is over.
    #[doc(hidden)]
    pub fn is_stalled(&self) -> bool {
        self.lanes.sweep_fell_short() || self.control.is_waiting()
    }

    fn apply(&mut self, notice: Notice) -> Result<()> {
        match notice {
            Notice::Reply(reply) => self.control.set_reply(reply),
            Notice::Member(member) if member.handle == self.handle() => {}
            Notice::Member(member) => {
                self.lanes.update_member(&member);
                self.time.update_member(&mut self.port, &member);
            }
            Notice::Departed(handle) => {
                if let Some(peer) = self.lanes.remove_member(&mut self.port, handle) {
                    self.time.remove_member(&mut self.port, peer);
                }
                self.audience.remove_federate(handle);
            }
            Notice::Expelled { reason } => self.control.expel(reason),
            Notice::Nothing | Notice::Taps(_) => {}
            Notice::Severed { reason } => return Err(exception!(RTIinternalError, "{reason}")),
            Notice::Announcement(announcement) => {
                if let Announcement::SynchronizationPoint { label, .. } = &announcement {
                    self.membership.announce(label);
                }
                self.inbox.push(Event::Announcement(Box::new(announcement)));
            }
            Notice::Subscription(subscription) => self.audience.apply(subscription),
            Notice::RegionMoved { region, extents } => {
                _ = self.audience.overlaps.relocate(Side::Subscription, region, &extents)
            }
            Notice::Replay { to, replay } => self.replay(to, &replay)?,
            Notice::AwaitReplays(awaited) => self.time.await_replays(awaited),
            Notice::Discover { object, registered, known, name } => {
                self.objects.announce(object, Instance::announced(name, registered, known), &mut self.inbox)
            }
            Notice::Remove { object, tag } => self.objects.announce_removal(object, tag, &mut self.inbox),
            Notice::Owns { object, attributes, owned: true } => self.objects.gain(object, &attributes),
            Notice::Owns { object, attributes, owned: false } => self.objects.lose(object, &attributes),
            Notice::HandOver { object, attributes } => self.inbox.push(Event::HandOver(object, Box::new(attributes))),
            Notice::NoHandOver { object, attributes } => self.inbox.cancel_hand_over(object, attributes),
            Notice::Checkpoint(notice) => {
                if let CheckpointNotice::LoadSnapshot { .. } = notice {
                    // No entry waits for best effort from other hosts, yet what has come must go with the old queues.
                    let mut queues = Queues { inbox: &mut self.inbox, objects: &mut self.objects, time: &self.time };
                    self.lanes.read_all(&mut self.port, &mut queues)?;
                }
                self.apply_checkpoint(notice)?
            }
            Notice::Management(ManagementNotice::Alerts { wanted }) => self.mom.set_alerts_wanted(wanted),
            Notice::Management(ManagementNotice::Message(record)) => {
                if let Some(message) = Message::parse(FederateHandle::RTI, record.into_vec(), self.time.axis()) {
                    self.inbox.push(Event::Message(message));
                }
            }
            Notice::Management(command) => self.mom.queue_command(command),
        }
        Ok(())
    }
}
