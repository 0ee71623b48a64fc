//! A federate's membership of one federation execution, from its join to its resignation.

use std::ops::{Deref, DerefMut};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fed_parser::Settings;

use super::agent::{Agent, after_panic};
use super::{fork::Process, pace::Pace, port::Federate};
use net::direct::Direct;
use protocol::model::{Result, Text, ensure, exception};

pub(super) struct JoinedFederate {
    /// First, so that its thread has ended before the rest goes.
    agent: Agent,
    federate: Arc<Mutex<Federate>>,
    pub settings: Settings,
    pub federation: Text,
    pub pace: Pace,
    pub process: Process,
}

/// A joined [`Federate`](crate::Federate). Keep it only for a few calls: while it lives, the RTI cannot answer other
/// federates on this one's behalf, as a save or a manager needs it to.
pub struct FederateGuard<'a>(MutexGuard<'a, Federate>);

impl Deref for FederateGuard<'_> {
    type Target = Federate;

    #[inline]
    fn deref(&self) -> &Federate {
        &self.0
    }
}

impl DerefMut for FederateGuard<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Federate {
        &mut self.0
    }
}

impl JoinedFederate {
    pub fn start(mut federate: Federate, event: OwnedFd, federation: Text, settings: &Settings) -> Result<Self> {
        let port = federate.port();
        let (socket, direct) = (port.connection.socket().clone(), port.direct.as_ref().map(Direct::watch));
        let federate = Arc::new(Mutex::new(federate));
        let agent = Agent::start(federate.clone(), socket, event, direct);
        Ok(Self {
            agent: agent.map_err(|error| exception!(RTIinternalError, "cannot start a thread: {error}"))?,
            federate,
            settings: settings.clone(),
            federation,
            pace: Pace::new(),
            process: Process::current(),
        })
    }

    /// The child of a fork has no need to hear of its parent's.
    pub fn has_told_of_loss(&self) -> bool {
        !self.process.is_current()
            || self.federate.lock().unwrap_or_else(PoisonError::into_inner).port().has_told_of_loss
    }

    /// Only the agent ever competes for the lock, and seldom.
    #[inline]
    pub fn lock(&mut self) -> Result<(FederateGuard<'_>, &mut Pace)> {
        let is_ours = self.process.is_current();
        ensure!(is_ours, RTIinternalError, "this ambassador joined before a fork, and is the parent process's");
        let federate = self.federate.lock().map_err(|poisoned| poisoned.into_inner().give_up(after_panic()))?;
        Ok((FederateGuard(federate), &mut self.pace))
    }
}

impl Drop for JoinedFederate {
    fn drop(&mut self) {
        if !self.process.is_current() {
            self.agent.abandon();
            std::mem::forget(self.federate.clone());
        }
    }
}
