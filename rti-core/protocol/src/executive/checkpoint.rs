//! Federation save and restore.
//!
//! Once every federate has completed its part, none is sending. The entry that asks for their snapshots waits, like
//! any other, for the data sent before it, so nothing is in transit when they are taken. A restore changes nothing
//! until every federate has completed its part, so one that fails leaves the federation as it was.

use std::collections::{BTreeMap, BTreeSet};

use serde_bytes::{ByteBuf, Bytes};

use super::{Executive, State, federation::Joined, log::StoreJob};
use crate::model::{FederateHandle, Result, Text, exception};
use crate::save::schema::{self, Body};
use crate::save::{Damage, Saved};
use crate::wire::control::{CheckpointNotice, Notice, ScheduledSave};
use crate::wire::inspection::{self, CheckpointStep};

/// Copying so many takes about as long as a visit to an object.
const BYTES_PER_VISIT: usize = 512;

#[derive(Default)]
pub(super) struct Checkpoint {
    stage: Stage,
    /// Of the latest save request, and of the save or restore under way. Answers to any other are stale.
    last_serial: u64,
    serial: u64,
    /// A save that has not ended, and the constrained federates that have reached its time.
    scheduled: Option<(ScheduledSave, BTreeSet<FederateHandle>)>,
    /// The label and the printed time of the last save that was written or restored.
    pub last_save: Option<(Text, String)>,
}

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Saving {
        initiated: BTreeSet<FederateHandle>,
        complete: BTreeSet<FederateHandle>,
    },
    Collecting {
        executive: Vec<u8>,
        federates: BTreeMap<FederateHandle, ByteBuf>,
    },
    Writing,
    Reading {
        requester: FederateHandle,
        label: Text,
    },
    Restoring {
        plan: Box<RestorePlan>,
        complete: BTreeSet<FederateHandle>,
    },
    Loading {
        awaited: BTreeSet<FederateHandle>,
    },
}

struct RestorePlan {
    state: State,
    salt: u32,
    last_save: (Text, String),
    /// From each federate's present handle to its saved one.
    renamed: BTreeMap<FederateHandle, FederateHandle>,
    snapshots: BTreeMap<FederateHandle, ByteBuf>,
}

impl Checkpoint {
    pub fn ensure_idle(&self) -> Result<()> {
        match &self.stage {
            Stage::Idle => Ok(()),
            Stage::Saving { .. } | Stage::Collecting { .. } | Stage::Writing => {
                let label = self.scheduled_save().map(|save| save.label.clone()).unwrap_or_default();
                Err(exception!(SaveInProgress, "the federation is saving as {label:?}"))
            }
            _ => Err(exception!(RestoreInProgress, "the federation is being restored")),
        }
    }

    pub fn scheduled_save(&self) -> Option<&ScheduledSave> {
        self.scheduled.as_ref().map(|(save, _)| save)
    }

    /// Of what it holds, in the measure of [`State::size`].
    pub fn size(&self) -> usize {
        match &self.stage {
            Stage::Collecting { executive, federates } => {
                federates.values().fold(executive.len(), |sum, state| sum + state.len()) / BYTES_PER_VISIT
            }
            Stage::Restoring { plan, .. } => plan.state.size(),
            _ => 0,
        }
    }

    fn next_serial(&mut self) -> u64 {
        self.last_serial += 1;
        self.last_serial
    }
}

impl Executive {
    /// Replaces an earlier request whose time has not come.
    pub(super) fn request_save(&mut self, save: ScheduledSave) -> Result<()> {
        self.checkpoint.ensure_idle()?;
        let save = ScheduledSave { serial: self.checkpoint.next_serial(), ..save };
        self.tell_checkpoint(CheckpointNotice::SaveScheduled(save.clone()));
        self.checkpoint.scheduled = Some((save, BTreeSet::new()));
        Ok(())
    }

    pub(super) fn reached_save_time(&mut self, federate: FederateHandle, serial: u64) {
        if let Some((_, reached)) = self.checkpoint.scheduled.as_mut().filter(|(save, _)| save.serial == serial) {
            reached.insert(federate);
        }
    }

    /// A federate has done its part of a save or a restore.
    pub(super) fn complete(&mut self, federate: FederateHandle, serial: u64, success: bool) {
        match &mut self.checkpoint.stage {
            Stage::Saving { complete, .. } | Stage::Restoring { complete, .. } if serial == self.checkpoint.serial => {
                complete.insert(federate);
                if !success {
                    self.end_checkpoint(false);
                }
            }
            _ => {}
        }
    }

    pub(super) fn collect_snapshot(&mut self, federate: FederateHandle, serial: u64, state: ByteBuf) {
        if let Stage::Collecting { federates, .. } = &mut self.checkpoint.stage
            && serial == self.checkpoint.serial
        {
            federates.insert(federate, state);
        }
    }

    pub(super) fn snapshot_loaded(&mut self, federate: FederateHandle, serial: u64) {
        if let Stage::Loading { awaited } = &mut self.checkpoint.stage
            && serial == self.checkpoint.serial
        {
            awaited.remove(&federate);
        }
    }

    pub(super) fn fail_checkpoint_without(&mut self, departed: FederateHandle) {
        match &mut self.checkpoint.stage {
            Stage::Saving { .. } | Stage::Collecting { .. } | Stage::Restoring { .. } => self.end_checkpoint(false),
            // Too late to fail: the federate leaves a federation that has been restored.
            Stage::Loading { awaited } => _ = awaited.remove(&departed),
            Stage::Idle | Stage::Writing | Stage::Reading { .. } => {}
        }
    }

    /// Takes whatever step has become possible.
    pub(super) fn advance_checkpoint(&mut self) {
        self.initiate_save();
        let (serial, members) = (self.checkpoint.serial, self.state.federates.len());
        // A replay is data that a federate sends even after it has stopped.
        let all_quiet = |complete: &BTreeSet<_>| complete.len() == members && self.replays.is_empty();
        match std::mem::take(&mut self.checkpoint.stage) {
            Stage::Saving { complete, .. } if all_quiet(&complete) => {
                let executive = self.state.encode();
                self.checkpoint.stage = Stage::Collecting { executive, federates: BTreeMap::new() };
                self.tell_checkpoint(CheckpointNotice::TakeSnapshot { serial });
            }
            Stage::Collecting { executive, federates } if federates.len() == members => {
                self.write_save(&executive, &federates);
            }
            Stage::Restoring { plan, complete } if all_quiet(&complete) => self.load(*plan),
            Stage::Loading { awaited } if awaited.is_empty() => {
                self.log.output.times_restored = true;
                self.tell_checkpoint(CheckpointNotice::RestoreEnded { success: true });
            }
            stage => self.checkpoint.stage = stage,
        }
    }

    /// The size of what `advance_checkpoint` may encode, copy or drop after one more answer, which brings `bytes`.
    pub(super) fn effort_of_next_step(&self, bytes: usize) -> usize {
        let is_last = |answers: usize| answers + 1 >= self.state.federates.len();
        match &self.checkpoint.stage {
            Stage::Saving { complete, .. } | Stage::Restoring { complete, .. } if is_last(complete.len()) => {
                self.state.size()
            }
            Stage::Collecting { federates, .. } if is_last(federates.len()) => {
                self.checkpoint.size() + bytes / BYTES_PER_VISIT
            }
            _ => 0,
        }
    }

    /// Constrained federates save as each reaches the time, and the others once all of those have.
    fn initiate_save(&mut self) {
        let Checkpoint { stage, serial, scheduled: Some((save, reached)), .. } = &mut self.checkpoint else { return };
        let federates = &self.state.federates;
        let initiated = match stage {
            Stage::Idle => 0,
            Stage::Saving { initiated, .. } if initiated.len() < federates.len() => initiated.len(),
            _ => return,
        };
        let everybody = save.time.is_none()
            || federates.iter().all(|(handle, joined)| !joined.constrained || reached.contains(handle));
        // This is asked after every request for as long as a save is scheduled.
        if !everybody && reached.len() <= initiated {
            return;
        }
        for &federate in federates.keys().filter(|federate| everybody || reached.contains(federate)) {
            if matches!(stage, Stage::Idle) {
                (*serial, *stage) =
                    (save.serial, Stage::Saving { initiated: BTreeSet::new(), complete: BTreeSet::new() });
            }
            if let Stage::Saving { initiated, .. } = stage
                && initiated.insert(federate)
            {
                let notice = CheckpointNotice::InitiateSave { serial: save.serial, label: save.label.clone() };
                self.log.tell(federate, Notice::Checkpoint(notice));
            }
        }
    }

    fn write_save(&mut self, executive: &[u8], federates: &BTreeMap<FederateHandle, ByteBuf>) {
        let Some(ScheduledSave { label, printed_time, .. }) = self.checkpoint.scheduled_save().cloned() else { return };
        let body = schema::encode(&Body {
            charter: self.charter.save(),
            label: label.save(),
            printed_time,
            executive: Bytes::new(executive),
            federates: federates.iter().map(|(handle, state)| (handle.save(), Bytes::new(state))).collect(),
        });
        self.checkpoint.stage = Stage::Writing;
        self.log.output.jobs.push(StoreJob::Write { label, body });
    }

    pub fn save_written(&mut self, outcome: Result<(), String>) {
        if !matches!(self.checkpoint.stage, Stage::Writing) {
            return;
        }
        self.log.begin_event();
        match &outcome {
            Ok(()) => {
                let save = self.checkpoint.scheduled_save();
                self.checkpoint.last_save = save.map(|save| (save.label.clone(), save.printed_time.clone()));
            }
            Err(reason) => self.tell_checkpoint(CheckpointNotice::NotWritten { reason: reason.clone() }),
        }
        self.end_checkpoint(outcome.is_ok());
    }

    fn end_checkpoint(&mut self, success: bool) {
        match std::mem::take(&mut self.checkpoint.stage) {
            Stage::Restoring { .. } => self.tell_checkpoint(CheckpointNotice::RestoreEnded { success }),
            _ => {
                self.checkpoint.scheduled = None;
                self.tell_checkpoint(CheckpointNotice::SaveEnded { success });
            }
        }
    }

    pub(super) fn request_restore(&mut self, requester: FederateHandle, label: Text) -> Result<()> {
        self.checkpoint.ensure_idle()?;
        self.log.output.jobs.push(StoreJob::Read { label: label.clone() });
        self.checkpoint.stage = Stage::Reading { requester, label };
        Ok(())
    }

    /// Takes the body of the save file, or why it cannot be had.
    pub fn save_read(&mut self, body: Result<Vec<u8>, String>) {
        let Stage::Reading { requester, label } = &self.checkpoint.stage else { return };
        let (requester, label) = (*requester, label.clone());
        self.log.begin_event();
        self.checkpoint.stage = Stage::Idle;
        match body.and_then(|body| self.plan_restore(&label, &body)) {
            Err(reason) => {
                let reason = format!("cannot restore {label:?}: {reason}").into();
                self.log.tell(requester, Notice::Checkpoint(CheckpointNotice::RestoreRefused { label, reason }));
            }
            Ok(mut plan) => {
                let serial = self.checkpoint.next_serial();
                let accepted = CheckpointNotice::RestoreAccepted { label: label.clone() };
                self.log.tell(requester, Notice::Checkpoint(accepted));
                for (&federate, &handle) in &plan.renamed {
                    let (state, salt) = (plan.snapshots.remove(&handle).unwrap_or_default(), plan.salt);
                    let notice =
                        CheckpointNotice::InitiateRestore { serial, label: label.clone(), handle, state, salt };
                    self.log.tell(federate, Notice::Checkpoint(notice));
                }
                self.checkpoint.serial = serial;
                self.checkpoint.stage = Stage::Restoring { plan: Box::new(plan), complete: BTreeSet::new() };
            }
        }
        self.advance_checkpoint();
    }

    fn plan_restore(&self, label: &Text, body: &[u8]) -> Result<RestorePlan, String> {
        let damaged = || Damage::Unreadable.to_string();
        let (Body { charter, label: saved_label, printed_time, executive, federates }, _) =
            schema::decode(body).ok_or_else(damaged)?;
        let [name, designator, saved_label] =
            [&charter.name, &charter.designator, &saved_label].map(|text| Text::from(&text[..]));
        let ours = &self.charter;
        if (&name, &saved_label) != (&ours.name, label) {
            return Err(format!("the file holds the save {saved_label:?} of federation {name:?}"));
        }
        if charter.fom != ours.fom.save() {
            let now = &ours.designator;
            return Err(format!("it was made with another FED file: {designator:?} then differs from {now:?} now"));
        }
        if charter.time_class != ours.time_class {
            return Err(format!("it was made with another time class, {}", charter.time_class));
        }
        if (charter.time_managed_ddm, charter.mom_available) != (ours.time_managed_ddm, ours.mom_available) {
            return Err("it was made with another setting of TimeManagedDdm or MomServiceAvailable".into());
        }
        let state = State::decode(executive).ok_or_else(damaged)?;
        let renamed = match_federates(&self.state.federates, &state.federates)?;
        let snapshots =
            federates.into_iter().map(|(handle, state)| (FederateHandle(handle), state.to_owned())).collect();
        Ok(RestorePlan { state, salt: charter.salt, last_save: (saved_label, printed_time), renamed, snapshots })
    }

    /// Nobody is told that the restore has ended until all have loaded, since their time slots are stale until then.
    fn load(&mut self, RestorePlan { mut state, salt, last_save, renamed, .. }: RestorePlan) {
        state.last_federate = state.last_federate.max(self.state.last_federate);
        (self.state, self.charter.salt) = (state, salt);
        self.log.rename_readers(&renamed);
        self.checkpoint.scheduled = None;
        self.checkpoint.last_save = Some(last_save);
        self.checkpoint.stage = Stage::Loading { awaited: renamed.into_values().collect() };
        let (serial, members) = (self.checkpoint.serial, self.members());
        self.log.output.roles.clone_from(&members);
        self.log.output.times_restored = true;
        self.tell_checkpoint(CheckpointNotice::LoadSnapshot { serial, members });
        self.refresh_alerts();
    }

    pub(super) fn checkpoint_under_way(&self) -> Option<inspection::Checkpoint> {
        let Checkpoint { stage, scheduled, last_save, .. } = &self.checkpoint;
        let those = |is_awaited: &dyn Fn(&FederateHandle) -> bool| {
            self.state.federates.keys().copied().filter(is_awaited).collect::<Vec<_>>()
        };
        let (label, step, awaited) = match (stage, scheduled) {
            (Stage::Reading { label, .. }, _) => (label, CheckpointStep::Reading, Vec::new()),
            (Stage::Restoring { plan, complete }, _) => {
                (&plan.last_save.0, CheckpointStep::Restoring, those(&|federate| !complete.contains(federate)))
            }
            (Stage::Loading { awaited }, _) => {
                (&last_save.as_ref()?.0, CheckpointStep::Loading, those(&|federate| awaited.contains(federate)))
            }
            (_, None) => return None,
            (Stage::Writing, Some((save, _))) => (&save.label, CheckpointStep::Writing, Vec::new()),
            (Stage::Collecting { federates, .. }, Some((save, _))) => {
                (&save.label, CheckpointStep::Collecting, those(&|federate| !federates.contains_key(federate)))
            }
            (Stage::Saving { initiated, complete }, Some((save, _)))
                if initiated.len() == self.state.federates.len() =>
            {
                (&save.label, CheckpointStep::Saving, those(&|federate| !complete.contains(federate)))
            }
            (Stage::Idle | Stage::Saving { .. }, Some((save, reached))) => {
                let is_behind =
                    |federate: &_| self.state.federates[federate].constrained && !reached.contains(federate);
                (&save.label, CheckpointStep::ReachingTime(save.clone()), those(&is_behind))
            }
        };
        Some(inspection::Checkpoint { label: label.clone(), step, awaited })
    }

    fn tell_checkpoint(&mut self, notice: CheckpointNotice) {
        self.log.tell_all(&Notice::Checkpoint(notice));
    }
}

/// Pairs joined and saved federates by type. One that has a saved handle of its own type keeps it.
fn match_federates(
    joined: &BTreeMap<FederateHandle, Joined>,
    saved: &BTreeMap<FederateHandle, Joined>,
) -> Result<BTreeMap<FederateHandle, FederateHandle>, String> {
    let by_type = |federates: &BTreeMap<FederateHandle, Joined>| {
        let mut types = BTreeMap::<Text, BTreeSet<FederateHandle>>::new();
        federates.iter().for_each(|(handle, f)| _ = types.entry(f.federate_type.clone()).or_default().insert(*handle));
        types
    };
    let census = |types: &BTreeMap<Text, BTreeSet<_>>| {
        types.iter().map(|(name, handles)| format!("{} of type {name:?}", handles.len())).collect::<Vec<_>>().join(", ")
    };
    let (joined, saved) = (by_type(joined), by_type(saved));
    if !joined.iter().map(|(name, set)| (name, set.len())).eq(saved.iter().map(|(name, set)| (name, set.len()))) {
        return Err(format!("it needs these federates: {}; but joined are: {}", census(&saved), census(&joined)));
    }
    let pairs = joined.values().zip(saved.values()).flat_map(|(now, then)| {
        now.intersection(then).zip(now.intersection(then)).chain(now.difference(then).zip(then.difference(now)))
    });
    Ok(pairs.map(|(now, then)| (*now, *then)).collect())
}
