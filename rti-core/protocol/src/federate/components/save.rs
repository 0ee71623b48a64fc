//! The federate's progress through a save or a restore. It stops at the callback that initiates either, and starts
//! again at the one that ends it.

use std::collections::VecDeque;

use super::{declarations::Declarations, inbox::Inbox, membership::Membership, mom::Statistics, objects::Objects};
use super::{regions::Regions, sent::SentLog, time::Clock};
use crate::federate::Callback;
use crate::matching::Subscriptions;
use crate::model::{ExceptionKind, Result, exception};
use crate::wire::{control::CheckpointNotice, inspection::CheckpointPart as Progress};

/// The components that a restore is to bring back.
pub struct Restored {
    pub membership: Membership,
    pub declarations: Declarations,
    pub audience: Subscriptions,
    pub objects: Objects,
    pub regions: Regions,
    pub clock: Clock,
    pub inbox: Inbox,
    pub sent: SentLog,
    pub statistics: Statistics,
}

#[derive(Default)]
pub struct SaveAndRestore {
    phase: Phase,
    /// The callbacks to come, each with the phase that it leads to.
    steps: VecDeque<(Callback, Option<Phase>)>,
    /// The serial of a save that has a time, and whether the federate has reached that.
    timed_save: Option<(u64, bool)>,
    /// The phase that another federate's failure cut short. This one may still be about to answer, and is let do so.
    cut_short: Option<Phase>,
    /// Kept until all have done their part.
    restored: Option<Box<Restored>>,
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

impl SaveAndRestore {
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

    /// Whether the federate's time stands still for a save or a restore.
    #[inline]
    pub fn holds_time(&self) -> bool {
        !self.is_running() || matches!(self.timed_save, Some((_, true)))
    }

    pub fn set_timed_save(&mut self, serial: Option<u64>) {
        self.timed_save = serial.map(|serial| (serial, false));
    }

    /// Returns the serial of the save.
    pub fn reach_save_time(&mut self) -> Option<u64> {
        let (serial, is_reached) = self.timed_save.as_mut()?;
        *is_reached = true;
        Some(*serial)
    }

    /// Queues the callbacks that a notice leads to.
    pub fn queue_callbacks(&mut self, notice: &CheckpointNotice) {
        let (progress, running) = (Progress::Initiated, Some(Phase::Running));
        let step = match *notice {
            CheckpointNotice::InitiateSave { serial, ref label } => {
                (Callback::InitiateFederateSave { label: label.clone() }, Some(Phase::Saving { serial, progress }))
            }
            CheckpointNotice::SaveEnded { success: true } => (Callback::FederationSaved, running),
            CheckpointNotice::SaveEnded { success: false } => (Callback::FederationNotSaved, running),
            CheckpointNotice::RestoreRefused { ref label, ref reason } => {
                (Callback::RequestFederationRestoreFailed { label: label.clone(), reason: reason.clone() }, None)
            }
            CheckpointNotice::RestoreAccepted { ref label } => {
                (Callback::RequestFederationRestoreSucceeded { label: label.clone() }, None)
            }
            CheckpointNotice::InitiateRestore { serial, ref label, handle, .. } => {
                self.steps.push_back((Callback::FederationRestoreBegun, Some(Phase::RestoreBegun)));
                let callback = Callback::InitiateFederateRestore { label: label.clone(), handle };
                (callback, Some(Phase::Restoring { serial, progress }))
            }
            CheckpointNotice::RestoreEnded { success: true } => (Callback::FederationRestored, running),
            CheckpointNotice::RestoreEnded { success: false } => (Callback::FederationNotRestored, running),
            _ => return,
        };
        self.steps.push_back(step);
    }

    #[inline]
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

    /// The phase that the federate's answers belong to.
    fn answered(&mut self) -> &mut Phase {
        self.cut_short.as_mut().unwrap_or(&mut self.phase)
    }

    pub fn begin_save(&mut self) -> Result<()> {
        let Phase::Saving { progress: progress @ Progress::Initiated, .. } = self.answered() else {
            self.ensure_not(ExceptionKind::RestoreInProgress)?;
            return Err(exception!(SaveNotInitiated, "no initiateFederateSave is waiting to be begun"));
        };
        *progress = Progress::Begun;
        Ok(())
    }

    /// Returns the serial of the save.
    pub fn complete_save(&mut self, success: bool) -> Result<u64> {
        // A federate that cannot save at all need not begin.
        if let Phase::Saving { serial, progress } = self.answered()
            && (*progress == Progress::Begun || *progress == Progress::Initiated && !success)
        {
            *progress = Progress::Complete;
            return Ok(*serial);
        }
        self.ensure_not(ExceptionKind::RestoreInProgress)?;
        Err(exception!(SaveNotInitiated, "this federate has begun no save"))
    }

    /// Returns the serial of the restore.
    pub fn complete_restore(&mut self) -> Result<u64> {
        let Phase::Restoring { serial, progress: progress @ Progress::Initiated } = self.answered() else {
            self.ensure_not(ExceptionKind::SaveInProgress)?;
            return Err(exception!(RestoreNotRequested, "no initiateFederateRestore is waiting for an answer"));
        };
        *progress = Progress::Complete;
        Ok(*serial)
    }

    /// A save's service during a restore, or the reverse, throws that the other is in progress.
    fn ensure_not(&self, other: ExceptionKind) -> Result<()> {
        self.ensure_running().or_else(|error| if error.kind() == other { Err(error) } else { Ok(()) })
    }

    pub fn keep_restored(&mut self, restored: Restored) {
        self.restored = Some(Box::new(restored));
    }

    pub fn take_restored(&mut self) -> Option<Box<Restored>> {
        self.restored.take()
    }

    /// From `initiateFederateRestore` on, look-ups are of the saved state, as in RTI-NG: that is when a federate turns
    /// the names and tokens that it saved back into handles and regions.
    pub fn visible(&self) -> Option<&Restored> {
        self.restored.as_deref().filter(|_| matches!(self.phase, Phase::Restoring { .. }))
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

    pub fn part(&self) -> Progress {
        match self.phase {
            Phase::Running | Phase::RestoreBegun => Progress::Untold,
            Phase::Saving { progress, .. } | Phase::Restoring { progress, .. } => progress,
        }
    }
}
