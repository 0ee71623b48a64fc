//! Does the federate's part of a save or a restore, as the executive tells it to.

use super::Federate;
use super::components::{filter::Filter, membership::Membership, objects::Objects, regions::Regions, save::Restored};
use crate::model::{FederateHandle, Result, Text, ensure, exception};
use crate::port::Port;
use crate::save::{Saved, schema::federate as schema};
use crate::wire::control::{CheckpointNotice, Member, Request, ScheduledSave, filter_in_words};

impl<P: Port> Federate<P> {
    pub(super) fn apply_checkpoint(&mut self, notice: CheckpointNotice) -> Result<()> {
        self.save.queue_callbacks(&notice);
        match notice {
            CheckpointNotice::SaveScheduled(ScheduledSave { serial, time, .. }) => {
                // It comes after all events and grants up to its time, and before any later one.
                let time = time.and_then(|time| self.time.axis().decode(&time));
                self.save.set_timed_save(time.is_some().then_some(serial));
                self.time.set_limit(time);
            }
            CheckpointNotice::TakeSnapshot { serial } => {
                let state = self.snapshot().into();
                self.tell(Request::Snapshot { serial, state })?;
            }
            CheckpointNotice::NotWritten { reason } => self.port.warn(&reason),
            CheckpointNotice::SaveEnded { .. } => self.end_timed_save(),
            CheckpointNotice::InitiateRestore { serial, handle, state, salt, .. } => {
                match self.read_snapshot(&state, handle, salt) {
                    Ok(restored) => self.save.keep_restored(restored),
                    Err(error) => {
                        self.port.warn(&format!("this federate's part of the save cannot be read: {}", error.reason()));
                        self.tell(Request::RestoreComplete { serial, success: false })?;
                    }
                }
            }
            CheckpointNotice::LoadSnapshot { serial, members } => {
                self.save.take_restored().into_iter().for_each(|restored| self.load(*restored, &members));
                self.tell(Request::SnapshotLoaded { serial })?;
            }
            CheckpointNotice::RestoreEnded { .. } => {
                self.save.take_restored();
                // Until now, some slots may still have been of the old run.
                self.time.discard_scans();
            }
            CheckpointNotice::InitiateSave { .. }
            | CheckpointNotice::RestoreRefused { .. }
            | CheckpointNotice::RestoreAccepted { .. } => {}
        }
        Ok(())
    }

    pub(super) fn reach_save_time(&mut self) -> Result<()> {
        self.save.reach_save_time().map_or(Ok(()), |serial| self.tell(Request::ReachedSaveTime { serial }))
    }

    fn end_timed_save(&mut self) {
        self.save.set_timed_save(None);
        self.time.set_limit(None);
    }

    /// The state, and then the name of the payload filter that its messages have been through, if there is one.
    fn snapshot(&mut self) -> Vec<u8> {
        self.inbox.drop_cancelled();
        self.objects.resume_all(&mut self.inbox);
        let mut snapshot = crate::save::schema::encode(&schema::State {
            membership: self.membership.save(),
            declarations: self.declarations.save(),
            audience: self.audience.save(),
            objects: self.objects.save(),
            regions: self.regions.save(|region| self.objects.associations(region)),
            clock: self.time.save(),
            inbox: self.inbox.save(),
            sent: self.sent.save(),
            statistics: self.mom.save(),
        });
        snapshot.extend(self.filter.iter().flat_map(|filter| filter.name().iter()));
        snapshot
    }

    fn read_snapshot(&self, snapshot: &[u8], handle: FederateHandle, salt: u32) -> Result<Restored> {
        let (state, filter) =
            crate::save::schema::decode(snapshot).ok_or_else(|| exception!(RTIinternalError, "it is damaged"))?;
        let (saved, own) = ((!filter.is_empty()).then(|| Text::from(filter)), self.filter.as_deref().map(Filter::name));
        let [then, now] = [saved.as_ref(), own].map(filter_in_words);
        ensure!(saved.as_ref() == own, RTIinternalError, "it was made with {then}, and this federate has {now}");
        let restored = self.restore(state, handle, salt);
        let mut restored = restored.ok_or_else(|| exception!(RTIinternalError, "it contradicts itself"))?;
        if let Some(strategy) = &self.strategy {
            restored.declarations.index_regions(strategy)?;
            restored.audience.overlaps.adopt(strategy)?;
        }
        Ok(restored)
    }

    /// A checksum vouches only for the bytes, so each component checks what it goes on to take for granted.
    fn restore(&self, state: schema::State, handle: FederateHandle, salt: u32) -> Option<Restored> {
        let axis = self.time.axis();
        let objects = Objects::restore(state.objects, self.model.clone(), salt, axis)?;
        let restored = Restored {
            membership: Membership::restore(state.membership, axis).filter(|saved| saved.handle() == handle)?,
            declarations: self.declarations.restored(state.declarations, handle, axis)?,
            audience: Saved::restore(state.audience, axis)?,
            regions: Regions::restore(state.regions, |region| objects.associations(region), axis)?,
            objects,
            clock: Saved::restore(state.clock, axis)?,
            inbox: Saved::restore(state.inbox, axis)?,
            sent: Saved::restore(state.sent, axis)?,
            statistics: Saved::restore(state.statistics, axis)?,
        };
        let has_room_to_count = restored.statistics.counts().chain(restored.sent.counts()).all(|count| count < 1 << 62);
        has_room_to_count.then_some(restored)
    }

    /// Everything that was sent before the restore has arrived by now, and goes with the old queues.
    fn load(&mut self, restored: Restored, members: &[Member]) {
        let Restored { membership, declarations, audience, objects, regions, clock, inbox, sent, statistics } =
            restored;
        (self.membership, self.declarations, self.audience) = (membership, declarations, audience);
        let lossy_limit = self.inbox.lossy_limit();
        (self.objects, self.regions, self.inbox, self.sent) = (objects, regions, inbox, sent);
        self.inbox.set_lossy_limit(lossy_limit);
        self.lanes.release_all(&mut self.port);
        self.mom.load(statistics);
        self.lanes.reset(self.membership.handle(), members);
        self.time.load(clock, self.membership.handle(), members);
        self.end_timed_save();
        self.time.publish_position(&mut self.port, None);
        self.publish_promise();
    }
}
