//! Federation save and restore. A federate stops at the callback that initiates either, and starts again at the one
//! that ends it.

use std::collections::VecDeque;

use super::*;
use crate::wire;
use crate::wire::inspection::CheckpointPart;

#[derive(Default)]
pub(super) struct Checkpoint {
    phase: Phase,
    /// The callbacks to come, each with the phase that it leads to.
    steps: VecDeque<(Callback, Option<Phase>)>,
    timed_save: Option<TimedSave>,
    /// The phase that another federate's failure cut short. This one may still be about to answer, and is let do so.
    cut_short: Option<Phase>,
    /// The state that a restore is to bring back, with the salt of its names, until all have done their part.
    restored: Option<(Box<State>, u32)>,
}

struct TimedSave {
    serial: u64,
    time: Time,
    reached: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Running,
    Saving {
        serial: u64,
        progress: Progress,
    },
    RestoreBegun,
    Restoring {
        serial: u64,
        progress: Progress,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Initiated,
    Begun,
    Complete,
}

impl Checkpoint {
    #[inline]
    pub fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running)
    }

    #[inline]
    pub fn ensure_running(&self) -> Result<()> {
        match self.phase {
            Phase::Running => Ok(()),
            Phase::Saving { .. } => Err(exception!(SaveInProgress, "the federation is being saved")),
            _ => Err(exception!(RestoreInProgress, "the federation is being restored")),
        }
    }

    /// The time of a save that the federate has yet to reach.
    #[inline]
    pub fn save_time(&self) -> Option<&Time> {
        self.timed_save.as_ref().map(|save| &save.time)
    }

    /// Whether the federate's time stands still for a save or a restore.
    #[inline]
    pub fn holds_time(&self) -> bool {
        !self.is_running() || self.timed_save.as_ref().is_some_and(|save| save.reached)
    }

    pub fn has_callback(&self) -> bool {
        !self.steps.is_empty()
    }

    #[inline]
    pub fn next_callback(&mut self) -> Option<Callback> {
        let (callback, phase) = self.steps.pop_front()?;
        if let Some(phase) = phase {
            let before = std::mem::replace(&mut self.phase, phase);
            self.cut_short = (phase == Phase::Running).then_some(before);
        }
        Some(callback)
    }

    /// The MOM's FederateState.
    pub fn state_name(&self) -> &'static str {
        let next = self.steps.iter().find_map(|(_, phase)| *phase);
        match (self.phase, next) {
            (Phase::Saving { .. }, _) => "Saving",
            (Phase::Restoring { .. }, _) => "Restoring",
            (Phase::RestoreBegun, _) | (_, Some(Phase::RestoreBegun)) => "Restore Pending",
            (_, Some(Phase::Saving { .. })) => "Save Pending",
            _ if self.timed_save.is_some() => "Save Pending",
            _ => "Running",
        }
    }

    pub fn part(&self) -> CheckpointPart {
        match self.phase {
            Phase::Running | Phase::RestoreBegun => CheckpointPart::Untold,
            Phase::Saving { progress, .. } | Phase::Restoring { progress, .. } => match progress {
                Progress::Initiated => CheckpointPart::Initiated,
                Progress::Begun => CheckpointPart::Begun,
                Progress::Complete => CheckpointPart::Complete,
            },
        }
    }

    /// From `initiateFederateRestore` on, until it is loaded.
    pub fn restored_state(&self) -> Option<&State> {
        self.restored.as_ref().filter(|_| matches!(self.phase, Phase::Restoring { .. })).map(|(state, _)| &**state)
    }

    /// The phase that the federate's answers belong to.
    fn answered(&mut self) -> &mut Phase {
        self.cut_short.as_mut().unwrap_or(&mut self.phase)
    }
}

impl<P: Port> Federate<P> {
    /// With a time, each constrained federate saves once it has had every event up to that time and none later.
    pub fn request_federation_save(&mut self, label: &[u8], time: Option<&Time>) -> Result<()> {
        self.service(call::request_federation_save(label, time), |this| {
            if let Some(time) = time {
                this.check_time(time)?;
                let now = &this.state.clock.now;
                ensure!(time >= now, FederationTimeAlreadyPassed, "{time} is before this federate's time, {now}");
            }
            let printed_time = time.unwrap_or(&this.axis.zero).printable();
            this.ask(Request::Save(ScheduledSave {
                serial: 0,
                label: label.into(),
                time: time.map(Time::encode),
                printed_time,
            }))
        })
    }

    /// The first answer to `InitiateFederateSave`.
    pub fn federate_save_begun(&mut self) -> Result<()> {
        self.unsuspended_service(call::federate_save_begun(), |this| match this.checkpoint.answered() {
            Phase::Saving { progress: progress @ Progress::Initiated, .. } => {
                *progress = Progress::Begun;
                Ok(())
            }
            _ => {
                Err(this.out_of_turn(ExceptionKind::SaveNotInitiated, "no initiateFederateSave is waiting to be begun"))
            }
        })
    }

    /// `federateSaveComplete`, or `federateSaveNotComplete` if it had no `success`.
    pub fn federate_save_complete(&mut self, success: bool) -> Result<()> {
        let call = if success { call::federate_save_complete() } else { call::federate_save_not_complete() };
        self.unsuspended_service(call, |this| match this.checkpoint.answered() {
            // A federate that cannot save at all need not begin.
            Phase::Saving { serial, progress }
                if *progress == Progress::Begun || *progress == Progress::Initiated && !success =>
            {
                *progress = Progress::Complete;
                let serial = *serial;
                this.tell(Request::SaveComplete { serial, success })
            }
            _ => Err(this.out_of_turn(ExceptionKind::SaveNotInitiated, "this federate has begun no save")),
        })
    }

    /// `RequestFederationRestoreSucceeded` or `RequestFederationRestoreFailed` follows.
    pub fn request_federation_restore(&mut self, label: &[u8]) -> Result<()> {
        self.service(call::request_federation_restore(label), |this| this.ask(Request::Restore { label: label.into() }))
    }

    /// `federateRestoreComplete`, or `federateRestoreNotComplete` if it had no `success`.
    pub fn federate_restore_complete(&mut self, success: bool) -> Result<()> {
        let call = if success { call::federate_restore_complete() } else { call::federate_restore_not_complete() };
        self.unsuspended_service(call, |this| match this.checkpoint.answered() {
            Phase::Restoring { serial, progress: progress @ Progress::Initiated } => {
                *progress = Progress::Complete;
                let serial = *serial;
                this.tell(Request::RestoreComplete { serial, success })
            }
            _ => Err(this.out_of_turn(
                ExceptionKind::RestoreNotRequested,
                "no initiateFederateRestore is waiting for an answer",
            )),
        })
    }

    /// A save's service during a restore, or the reverse, throws that the other is in progress.
    fn out_of_turn(&self, kind: ExceptionKind, reason: &str) -> Exception {
        let other = if kind == ExceptionKind::SaveNotInitiated {
            ExceptionKind::RestoreInProgress
        } else {
            ExceptionKind::SaveInProgress
        };
        self.checkpoint
            .ensure_running()
            .err()
            .filter(|error| error.kind() == other)
            .unwrap_or_else(|| Exception::new(kind, reason))
    }

    pub(super) fn reach_save_time(&mut self) -> Result<()> {
        let Some(save) = &mut self.checkpoint.timed_save else { return Ok(()) };
        save.reached = true;
        let serial = save.serial;
        self.tell(Request::ReachedSaveTime { serial })
    }

    pub(super) fn apply_checkpoint(&mut self, notice: CheckpointNotice) -> Result<()> {
        let Checkpoint { steps, timed_save, .. } = &mut self.checkpoint;
        let progress = Progress::Initiated;
        match notice {
            CheckpointNotice::SaveScheduled(ScheduledSave { serial, time, .. }) => {
                let time = time.and_then(|time| self.axis.decode(&time));
                *timed_save = time.map(|time| TimedSave { serial, time, reached: false });
            }
            CheckpointNotice::InitiateSave { serial, label } => {
                steps.push_back((Callback::InitiateFederateSave { label }, Some(Phase::Saving { serial, progress })));
            }
            CheckpointNotice::TakeSnapshot { serial } => {
                self.state.inbox.drop_voided();
                self.state.resume_all();
                self.tell(Request::Snapshot { serial, state: self.snapshot().into() })?;
            }
            CheckpointNotice::NotWritten { reason } => self.port.warn(&reason),
            CheckpointNotice::SaveEnded { success } => {
                *timed_save = None;
                let callback = if success { Callback::FederationSaved } else { Callback::FederationNotSaved };
                steps.push_back((callback, Some(Phase::Running)));
            }
            CheckpointNotice::RestoreRefused { label, reason } => {
                steps.push_back((Callback::RequestFederationRestoreFailed { label, reason }, None));
            }
            CheckpointNotice::RestoreAccepted { label } => {
                steps.push_back((Callback::RequestFederationRestoreSucceeded { label }, None));
            }
            CheckpointNotice::InitiateRestore { serial, label, handle, state, salt } => {
                steps.push_back((Callback::FederationRestoreBegun, Some(Phase::RestoreBegun)));
                steps.push_back((
                    Callback::InitiateFederateRestore { label, handle },
                    Some(Phase::Restoring { serial, progress }),
                ));
                match self.read_snapshot(&state, handle) {
                    Ok(state) => self.checkpoint.restored = Some((state, salt)),
                    Err(error) => {
                        self.port.warn(&format!("this federate's part of the save cannot be read: {}", error.reason()));
                        self.tell(Request::RestoreComplete { serial, success: false })?;
                    }
                }
            }
            CheckpointNotice::LoadSnapshot { serial, members } => {
                self.load(members);
                self.tell(Request::SnapshotLoaded { serial })?;
            }
            CheckpointNotice::RestoreEnded { success } => {
                let callback = if success { Callback::FederationRestored } else { Callback::FederationNotRestored };
                steps.push_back((callback, Some(Phase::Running)));
                self.checkpoint.restored = None;
                // An LBTS that was worked out while some slots were still of the old run is void, and so is
                // one that is being worked out now.
                self.roster.version += 1;
                self.forget_lbts();
            }
        }
        Ok(())
    }

    /// The state, and then the name of the payload filter that its messages have been through, if there is one.
    fn snapshot(&self) -> Vec<u8> {
        let mut snapshot = wire::encode(&self.state);
        snapshot.extend(self.filter_name().iter().flat_map(|name| name.iter()));
        snapshot
    }

    /// A checksum vouches only for the bytes, so this checks what the services go on to take for granted.
    fn read_snapshot(&self, snapshot: &[u8], handle: FederateHandle) -> Result<Box<State>> {
        let (mut state, filter) = self.axis.deserializing(|| wire::decode_start::<Box<State>>(snapshot))?;
        let (saved, own) = ((!filter.is_empty()).then(|| Text::from(filter)), self.filter_name());
        ensure!(
            saved.as_ref() == own,
            RTIinternalError,
            "it was made with {}, and this federate has {}",
            filter_in_words(saved.as_ref()),
            filter_in_words(own)
        );
        let mut associations = FxHashMap::<RegionHandle, u32>::default();
        for instance in state.instances.all() {
            self.model.class(instance.registered).and(self.model.class(instance.known))?;
            instance.regions.iter().for_each(|(region, _)| *associations.entry(*region).or_default() += 1);
        }
        let is_counted = |(region, count)| state.regions.get(&region).is_none_or(|region| region.associations >= count);
        let has_room_to_count = state.statistics.counts().chain(state.sent.counts()).all(|count| count < 1 << 62);
        ensure!(
            state.handle == handle
                && has_room_to_count
                && state.inbox.is_counted()
                && state.instances.are_names_sound()
                && associations.into_iter().all(is_counted),
            RTIinternalError,
            "it contradicts itself"
        );
        state.instances.index_undiscovered();
        self.strategy.iter().try_for_each(|strategy| state.index_regions(strategy))?;
        Ok(state)
    }

    /// Everything that was sent before the restore has arrived by now, and goes with the old queues.
    fn load(&mut self, members: Vec<Member>) {
        let Some((state, salt)) = self.checkpoint.restored.take() else { return };
        (self.state, self.charter.salt) = (*state, salt);
        self.checkpoint.timed_save = None;
        self.roster.reset(self.state.handle, members);
        self.forget_lbts();
        self.publish_position(self.state.clock.reached.clone(), None);
        self.publish_promise();
    }

    /// From `initiateFederateRestore` on, look-ups are of the saved state, as in RTI-NG: that is when a federate turns
    /// the names and tokens that it saved back into handles and regions.
    pub(super) fn with_visible_state<T>(&mut self, look_up: impl FnOnce(&Self) -> T) -> T {
        let is_restoring = matches!(self.checkpoint.phase, Phase::Restoring { .. });
        let Some(mut restored) = self.checkpoint.restored.take_if(|_| is_restoring) else { return look_up(self) };
        let mut swap = |this: &mut Self| {
            std::mem::swap(&mut this.state, &mut restored.0);
            std::mem::swap(&mut this.charter.salt, &mut restored.1);
        };
        swap(self);
        let found = look_up(self);
        swap(self);
        self.checkpoint.restored = Some(restored);
        found
    }

    pub(super) fn visible_state(&self) -> &State {
        self.checkpoint.restored_state().unwrap_or(&self.state)
    }
}
