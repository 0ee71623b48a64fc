//! A joined federate's side of the services: it checks calls, picks receivers, sends data straight to them, queues
//! callbacks and decides its own grants. The modules named for the standard's service groups hold the services; the
//! others hold what lies beneath them.

mod arrival;
mod callback;
mod checkpoint;
mod clock;
mod declaration;
mod delivery;
mod distribution;
mod federation;
mod filtering;
mod grants;
mod inbox;
mod inspection;
mod instances;
mod management;
mod management_commands;
mod name_reuse;
mod naming;
mod objects;
mod ownership;
mod reporting;
mod retraction;
mod roster;
mod sending;
mod slots;
mod support;
mod time;
mod voided;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use self::callback::{Callback, Message};
pub use self::filtering::PayloadFilter;
pub use self::slots::Blocker;
use self::{
    arrival::Arrivals, checkpoint::Checkpoint, clock::Clock, declaration::Publication, delivery::Round,
    distribution::Region, inbox::Inbox, instances::Instances, management::Management, management::Statistics,
    retraction::SentLog, roster::Roster, sending::Scratch, slots::Slots,
};
use crate::matching::{Strategy, Subscriptions};
use crate::model::*;
use crate::port::Port;
use crate::services::{Call, Returned, Service, call};
use crate::wire::control::*;

/// A federate that has joined a federation execution. Its methods are the standard's services.
///
/// `P` is not for users to name: a function that calls services takes a [`FederateGuard`](crate::FederateGuard).
pub struct Federate<P: Port> {
    port: P,
    charter: Charter,
    model: Arc<ObjectModel>,
    axis: TimeAxis,
    dialect: Dialect,
    state: State,
    roster: Roster,
    arrivals: Arrivals,
    slots: Slots,
    round: Round,
    checkpoint: Checkpoint,
    management: Management,
    scratch: Scratch,
    activity: inspection::Activity,
    filtering: Option<Box<filtering::Filtering>>,
    /// `None` for the built-in one.
    strategy: Option<Strategy>,
    doomed: Option<naming::Doomed>,
}

/// What a save holds of a federate.
#[derive(Serialize, Deserialize)]
struct State {
    handle: FederateHandle,
    federate_type: Text,
    free_handles: HandleBlock,
    /// The synchronization points that have been announced and not yet achieved.
    announced: BTreeSet<Text>,
    published: BTreeMap<Topic, Publication>,
    /// Its own subscriptions, and those of others to what it may send.
    subscribed: Subscriptions,
    audience: Subscriptions,
    instances: Instances,
    regions: FxHashMap<RegionHandle, Region>,
    clock: Clock,
    inbox: Inbox,
    sent: SentLog,
    statistics: Statistics,
}

impl<P: Port> Federate<P> {
    #[doc(hidden)]
    pub fn new(port: P, welcome: Welcome, axis: TimeAxis, host: Text) -> Result<Self> {
        let Welcome { charter, handle, members, handles } = welcome;
        let model = Arc::new(ObjectModel::new(charter.fom.clone())?);
        let own = members.iter().find(|member| member.handle == handle);
        let state = State {
            handle,
            federate_type: own.map(|member| member.federate_type.clone()).unwrap_or_default(),
            free_handles: handles,
            announced: BTreeSet::new(),
            published: BTreeMap::new(),
            subscribed: Subscriptions::default(),
            audience: Subscriptions::default(),
            instances: Instances::default(),
            regions: FxHashMap::default(),
            clock: Clock::new(&axis),
            inbox: Inbox::default(),
            sent: SentLog::default(),
            statistics: Statistics::default(),
        };
        let mut roster = Roster::default();
        roster.reset(handle, members);
        Ok(Self {
            port,
            charter,
            slots: Slots::new(&axis),
            management: Management::new(&model, host)?,
            model,
            axis,
            dialect: Dialect::default(),
            state,
            roster,
            arrivals: Arrivals::default(),
            round: Round::default(),
            checkpoint: Checkpoint::default(),
            scratch: Scratch::default(),
            activity: inspection::Activity::default(),
            filtering: None,
            strategy: None,
            doomed: None,
        })
    }

    /// The one that it joined with, or that a restore has given it.
    pub fn handle(&self) -> FederateHandle {
        self.state.handle
    }

    #[doc(hidden)]
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
    }

    #[doc(hidden)]
    pub fn port(&mut self) -> &mut P {
        &mut self.port
    }

    /// Does what others are waiting for: replays, snapshots and managers' commands. It causes no callback, so the
    /// runtime calls it for a federate that is busy elsewhere.
    #[doc(hidden)]
    #[inline]
    pub fn attend(&mut self) -> Result<()> {
        self.port.check()?;
        while !self.catch_up()? {
            self.port.wait_for_data()?;
        }
        self.obey_managers()?;
        self.ensure_member()
    }

    /// As `attend`, but an entry that is waiting for data from another host is left for later.
    #[doc(hidden)]
    #[inline]
    pub fn attend_without_waiting(&mut self) -> Result<()> {
        self.port.check()?;
        if self.catch_up()? {
            self.obey_managers()?;
        }
        self.ensure_member()
    }

    #[doc(hidden)]
    pub fn has_waiting_entries(&self) -> bool {
        !self.arrivals.is_quiet()
    }

    /// Runs a service that a save or a restore suspends.
    #[inline]
    fn service<T: Returned, const N: usize>(
        &mut self,
        call: Call<T, N>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.unsuspended_service(call, |this| {
            this.checkpoint.ensure_running()?;
            body(this)
        })
    }

    #[inline]
    fn unsuspended_service<T: Returned, const N: usize>(
        &mut self,
        call: Call<T, N>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outcome = self.attend().and_then(|()| body(self));
        self.observe(call, outcome)
    }

    /// Asks the executive, and waits for its answer.
    fn call(&mut self, request: Request) -> Result<Answer> {
        self.round.pause_after(self.state.inbox.events_and_ordered().0);
        self.submit(request, true)?;
        // Without the answer, the federate cannot know what its request has done.
        self.await_reply().map_err(|error| self.give_up(error))?
    }

    fn await_reply(&mut self) -> Result<Result<Answer>> {
        loop {
            let caught_up = self.catch_up()?;
            if let Some(reply) = self.arrivals.reply.take() {
                return Ok(reply);
            }
            self.ensure_member()?;
            if caught_up { self.port.wait() } else { self.port.wait_for_data() }?;
        }
    }

    /// For a failure that leaves the federate at odds with the executive. Returns what to throw.
    #[cold]
    #[doc(hidden)]
    pub fn give_up(&mut self, error: Exception) -> Exception {
        if self.management.expelled.is_some() {
            return error;
        }
        let State { federate_type, handle, .. } = &self.state;
        self.port.abandon(&format!("federate {federate_type:?} ({handle}) cannot go on: {}", error.reason()));
        self.port.check().err().unwrap_or(error)
    }

    /// As `call`, where success is all that there is to know.
    fn ask(&mut self, request: Request) -> Result<()> {
        self.call(request).map(drop)
    }

    /// Tells the executive of something whose outcome the federate knows.
    fn tell(&mut self, request: Request) -> Result<()> {
        self.submit(request, false)
    }

    fn submit(&mut self, request: Request, wants_reply: bool) -> Result<()> {
        let mut sent = self.roster.take_unreported();
        sent.iter_mut().for_each(|(receiver, count)| *count -= self.port.lossy_to(*receiver));
        self.port.submit(Submission { request, wants_reply, sent })?;
        self.arrivals.mark.caused += 1;
        Ok(())
    }

    /// A number for a new object or region.
    fn take_handle(&mut self) -> Result<u32> {
        if self.state.free_handles.is_empty()
            && let Answer::Handles(block) = self.call(Request::MoreHandles)?
        {
            self.state.free_handles = block;
        }
        self.state.free_handles.next().ok_or_else(|| exception!(RTIinternalError, "the executive gave no handles"))
    }
}
