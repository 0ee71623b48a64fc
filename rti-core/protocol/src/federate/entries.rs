//! Takes in the log's entries. Each has up to two parts:
//!
//! - what calls depend on, such as a reply or another's subscription, takes effect *at once*, so no call waits for data;
//! - what leads to callbacks takes effect *in turn*, once the data that was sent before it has arrived.
//!
//! A federate with many callbacks queued leaves further entries deferred too, since they are far smaller so.

use super::arrival::Queues;
use super::components::control::Turn;
use super::components::{inbox::Event, objects::Instance};
use super::{Federate, Message, Reach};
use crate::matching::Side;
use crate::model::{FederateHandle, Result, exception};
use crate::port::Port;
use crate::wire::control::{Announcement, CheckpointNotice, Entry, ManagementNotice, Notice};

impl<P: Port> Federate<P> {
    /// Returns whether it has stopped short of what it could do.
    #[inline]
    pub(super) fn catch_up(&mut self, reach: Reach) -> Result<bool> {
        if self.control.has_entries(&mut self.port) { self.take_entries(reach) } else { Ok(false) }
    }

    fn take_entries(&mut self, reach: Reach) -> Result<bool> {
        let mut room = match self.report_backlog() {
            // Calls go on without callbacks, so that the federate can resign.
            Err(_) if reach == Reach::Present => 0,
            Err(error) => return Err(error),
            // A federate that is suspended takes no callbacks, and its snapshot must hold them all.
            Ok(()) if reach == Reach::Everything || !self.save.is_running() => usize::MAX,
            Ok(()) => self.most_queued.saturating_sub(self.inbox.len()),
        };
        self.take_turns(&mut room)?;
        while (room > 0 || reach != Reach::Portion)
            && let Some(entry) = self.control.read(&mut self.port)?
        {
            self.take_in(entry, &mut room)?;
            room = room.saturating_sub(1);
        }
        // An entry that has just come may say that what the first waits for never will.
        self.take_turns(&mut room)?;
        Ok(room == 0 && self.control.has_entries(&mut self.port))
    }

    fn take_in(&mut self, mut entry: Entry, room: &mut usize) -> Result<()> {
        if let Notice::Departed { peer, .. } = entry.notice {
            self.lanes.expect_end(peer);
        }
        if self.control.awaits_snapshot() {
            return self.defer((entry, true));
        }
        // Neither part can be tried again, and others may be waiting for what it asks.
        entry.notice = self.apply_at_once(entry.notice, entry.position).map_err(|error| self.give_up(error))?;
        if self.control.is_leaving() || matches!(entry.notice, Notice::Nothing) && entry.after.is_empty() {
            return Ok(());
        }
        let mut queues = Queues::new(&mut self.inbox, &mut self.objects, &self.time, &self.charter, room);
        let may_be_due = self.control.first_deferred().is_none() && *queues.room > 0;
        match if may_be_due { self.lanes.read_before(&mut self.port, &entry, &mut queues) } else { Ok(false) } {
            Ok(true) => self.apply_in_turn(entry.notice).map_err(|error| self.give_up(error)),
            outcome => self.defer((entry, false)).and(outcome.map(drop)),
        }
    }

    fn defer(&mut self, turn: Turn) -> Result<()> {
        self.control.defer(turn).map_err(|error| self.give_up(error))
    }

    fn take_turns(&mut self, room: &mut usize) -> Result<()> {
        while *room > 0
            && let Some(first) = self.control.first_deferred()
        {
            let mut queues = Queues::new(&mut self.inbox, &mut self.objects, &self.time, &self.charter, room);
            if !self.lanes.read_before(&mut self.port, first, &mut queues)? {
                break;
            }
            let Some((Entry { notice, position, .. }, is_whole)) = self.control.take_deferred() else { break };
            let rest = if is_whole { self.apply_at_once(notice, position) } else { Ok(notice) };
            rest.and_then(|notice| self.apply_in_turn(notice)).map_err(|error| self.give_up(error))?;
            *room = room.saturating_sub(1);
        }
        Ok(())
    }

    /// Returns what is left for its turn.
    fn apply_at_once(&mut self, notice: Notice, position: u64) -> Result<Notice> {
        match notice {
            Notice::Reply(reply) if self.membership.awaits_handles() => self.membership.set_spare_handles(reply),
            Notice::Reply(reply) => self.control.set_reply(reply, position),
            Notice::PositionsKnown => self.advance_to_regulation(),
            Notice::Expelled { reason } => self.control.expel(reason),
            Notice::Severed { reason } => return Err(exception!(RTIinternalError, "{reason}")),
            Notice::Subscription(subscription) => self.audience.apply(subscription),
            Notice::RegionMoved { region, extents } => {
                _ = self.audience.overlaps.relocate(Side::Subscription, region, &extents)
            }
            Notice::Replay { to, replay } => self.replay(to, &replay)?,
            Notice::Owns { object, attributes, owned: true } => self.objects.gain(object, &attributes),
            Notice::Owns { object, attributes, owned: false } => self.objects.lose(object, &attributes),
            Notice::NoHandOver { object, attributes } => self.inbox.cancel_hand_over(object, attributes),
            Notice::Management(ManagementNotice::Alerts { wanted }) => self.mom.set_alerts_wanted(wanted),
            Notice::Management(command @ (ManagementNotice::Command { .. } | ManagementNotice::Describe { .. })) => {
                self.mom.queue_command(command)
            }
            rest => {
                self.begin_to_apply(&rest);
                return Ok(rest);
            }
        }
        Ok(Notice::Nothing)
    }

    /// For those that have both parts. No grant comes until a change of regulators has had its turn.
    fn begin_to_apply(&mut self, notice: &Notice) {
        match notice {
            Notice::Member(member) if member.handle != self.handle() => {
                self.lanes.update_member(member);
                self.time.update_member(&mut self.port, member);
            }
            &Notice::Departed { federate, peer, .. } => {
                self.audience.remove_federate(federate);
                self.time.remove_member(&mut self.port, peer);
                self.port.stop_sending(peer);
            }
            Notice::AwaitReplays(_) => self.time.expect_news_of_replays(),
            Notice::Announcement(Announcement::SynchronizationPoint { label, .. }) => self.membership.announce(label),
            _ => {}
        }
    }

    fn apply_in_turn(&mut self, notice: Notice) -> Result<()> {
        match notice {
            Notice::Departed { federate, .. } => {
                self.lanes.remove_member(&mut self.port, federate);
                self.inbox.forget_sender(federate);
            }
            Notice::Announcement(announcement) => self.inbox.push(Event::Announcement(Box::new(announcement))),
            Notice::AwaitReplays(awaited) => self.time.await_replays(awaited),
            Notice::Discover { object, registered, known, name } => {
                self.objects.announce(object, Instance::announced(name, registered, known), &mut self.inbox)
            }
            Notice::Remove { object, tag } => self.objects.announce_removal(object, tag, &mut self.inbox),
            Notice::HandOver { object, attributes } => self.inbox.push(Event::HandOver(object, Box::new(attributes))),
            Notice::Checkpoint(notice) => {
                if let CheckpointNotice::LoadSnapshot { .. } = notice {
                    // No entry waits for best effort from other hosts, yet what has come must go with the old queues.
                    let room = &mut { usize::MAX };
                    let mut queues = Queues::new(&mut self.inbox, &mut self.objects, &self.time, &self.charter, room);
                    self.lanes.read_all(&mut self.port, &mut queues)?;
                }
                self.apply_checkpoint(notice)?
            }
            Notice::Management(ManagementNotice::Message(record)) => {
                if let Some(message) = Message::parse(FederateHandle::RTI, record.into_vec(), self.time.axis()) {
                    self.inbox.push(Event::Message(message));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
