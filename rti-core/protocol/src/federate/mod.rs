//! A joined federate's side of the services: it checks calls, picks receivers, sends data straight to them, queues
//! callbacks and decides its own grants.
//!
//! Its state is in `components`. `services` has the standard's services, a module for each group. The other modules
//! pass work between components: `entries` and `arrival` from the port to the queues, `delivery` from there to callbacks, and so on.

mod arrival;
mod callback;
mod components;
mod delivery;
mod entries;
mod inspection;
mod management;
mod management_commands;
mod message;
mod reporting;
mod sending;
mod services;
mod snapshot;
mod timing;

use std::sync::Arc;

pub use self::callback::Callback;
pub use self::components::filter::PayloadFilter;
use self::components::objects::{Identity, Objects};
pub use self::components::time::slots::Blocker;
use self::components::{control::Control, declarations::Declarations, filter::Filter};
use self::components::{inbox::Inbox, lanes::Lanes, membership::Membership, mom::Mom, regions::Regions};
use self::components::{save::SaveAndRestore, sent::SentLog, time::TimeManager};
pub use self::message::Message;
use crate::matching::{Strategy, Subscriptions};
use crate::model::{Dialect, Exception, FederateHandle, ObjectModel, Pair, Result, Text, TimeAxis};
use crate::port::Port;
use crate::services::{Call, Returned};
use crate::wire::control::{Answer, Charter, Request, Submission, Welcome};

/// A federate that has joined a federation execution. Its methods are the standard's services.
///
/// `P` is not for users to name: a function that calls services takes a `FederateGuard`.
pub struct Federate<P: Port> {
    port: P,
    charter: Charter,
    model: Arc<ObjectModel>,
    dialect: Dialect,
    /// `None` for the built-in one.
    strategy: Option<Strategy>,
    filter: Option<Box<Filter>>,

    control: Control,
    lanes: Lanes,
    membership: Membership,
    declarations: Declarations,
    /// Others' subscriptions to what it may send.
    audience: Subscriptions,
    objects: Objects,
    regions: Regions,
    time: TimeManager,
    inbox: Inbox,
    sent: SentLog,
    save: SaveAndRestore,
    mom: Mom,

    /// Entries are turned into callbacks only until so many are queued.
    most_queued: usize,
    stage: Stage,
    is_pass_over: bool,
    /// For tools.
    passes: u64,
    /// For watchers: the object that the service under way deletes, and that will be gone when the call is shown.
    deleted: Option<Identity>,
    /// Kept, so that no send allocates.
    receivers: Vec<FederateHandle>,
    pairs: Vec<Pair>,
}

/// How far a pass over all that could be delivered has come. What is queued goes first at each stage.
#[derive(Clone, Copy)]
enum Stage {
    /// Up to this place in the log.
    Entries(u64),
    Sweeping,
    Timing,
    Over,
}

/// How far to catch up with the log.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Reads no more entries than there is room to queue callbacks for.
    Portion,
    /// Reads all, and defers those that there is no room for.
    Present,
    /// Reads all, and queues all that it can.
    Everything,
}

impl<P: Port> Federate<P> {
    #[doc(hidden)]
    pub fn new(port: P, welcome: Welcome, axis: TimeAxis, host: Text) -> Result<Self> {
        let Welcome { charter, handle, members, handles } = welcome;
        let model = Arc::new(ObjectModel::new(charter.fom.clone())?);
        let mut lanes = Lanes::default();
        lanes.reset(handle, &members);
        Ok(Self {
            port,
            dialect: Dialect::default(),
            strategy: None,
            filter: None,
            control: Control::default(),
            lanes,
            membership: Membership::new(handle, &members, handles),
            declarations: Declarations::new(model.clone(), handle, charter.time_managed_ddm),
            audience: Subscriptions::default(),
            objects: Objects::new(model.clone(), charter.salt),
            regions: Regions::default(),
            time: TimeManager::new(axis, handle, &members),
            inbox: Inbox::default(),
            sent: SentLog::default(),
            save: SaveAndRestore::default(),
            mom: Mom::new(host),
            most_queued: 1024,
            stage: Stage::Over,
            is_pass_over: true,
            passes: 0,
            deleted: None,
            receivers: Vec::new(),
            pairs: Vec::new(),
            charter,
            model,
        })
    }

    /// The one that it joined with, or that a restore has given it.
    pub fn handle(&self) -> FederateHandle {
        self.membership.handle()
    }

    #[doc(hidden)]
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.dialect = dialect;
    }

    /// For the simulator, whose queues are short.
    #[doc(hidden)]
    pub fn set_most_queued(&mut self, callbacks: usize) {
        self.most_queued = callbacks;
    }

    /// What may wait in its queues of best effort without a time stamp.
    #[doc(hidden)]
    pub fn set_best_effort_limit(&mut self, bytes: u64) {
        self.inbox.set_lossy_limit(Some(bytes));
    }

    #[doc(hidden)]
    pub fn set_payload_filter(&mut self, filter: Box<dyn PayloadFilter>) {
        self.filter = Some(Box::new(Filter::new(filter)));
    }

    #[doc(hidden)]
    pub fn set_ddm_strategy(&mut self, strategy: Strategy) -> Result<()> {
        let strategy = self.strategy.insert(strategy);
        self.declarations.index_regions(strategy)?;
        self.audience.overlaps.adopt(strategy)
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
        self.attend_to(Reach::Present).map(drop)
    }

    /// Returns whether entries are left that it could have gone on with.
    #[inline(always)]
    fn attend_to(&mut self, reach: Reach) -> Result<bool> {
        self.port.check()?;
        let has_more = self.catch_up(reach)?;
        self.obey_managers()?;
        self.control.ensure_member().map(|()| has_more)
    }

    /// Whether others wait for a snapshot that has to wait for data. Nobody rings when that has come.
    #[doc(hidden)]
    pub fn owes_snapshot(&self) -> bool {
        self.control.awaits_snapshot()
    }

    /// Runs a service that a save or a restore suspends.
    #[inline]
    fn service<T: Returned, const N: usize>(
        &mut self,
        call: Call<T, N>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.unsuspended_service(call, |this| {
            this.save.ensure_running()?;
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
        // Callbacks that each cause another, as by a query, must not keep back the lanes, grants and the end of a tick.
        self.inbox.pause_after_queued();
        self.submit(request, true)?;
        // Without the answer, the federate cannot know what its request has done.
        self.await_executive(|this| this.control.take_reply()).map_err(|error| self.give_up(error))?
    }

    fn await_executive<T>(&mut self, mut find: impl FnMut(&mut Self) -> Option<T>) -> Result<T> {
        loop {
            self.catch_up(Reach::Present)?;
            if let Some(found) = find(self) {
                return Ok(found);
            }
            self.control.ensure_member()?;
            self.port.wait()?;
        }
    }

    /// For a failure that leaves the federate at odds with the executive. Returns what to throw.
    #[cold]
    #[doc(hidden)]
    pub fn give_up(&mut self, error: Exception) -> Exception {
        if self.control.ensure_member().is_err() {
            return error;
        }
        self.port.abandon(&format!("{} cannot go on: {}", self.membership, error.reason()));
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
        let sent = self.lanes.take_unreported(&mut self.port);
        self.control.submit(&mut self.port, Submission { request, wants_reply, sent })
    }

    /// A number for a new object or region. More are asked for well before they are needed.
    fn take_handle(&mut self) -> Result<u32> {
        if self.membership.needs_handles() {
            self.submit(Request::MoreHandles, true)?;
            self.membership.expect_handles();
        }
        match self.membership.take_handle() {
            Some(outcome) => outcome,
            None => self.await_executive(|this| this.membership.take_handle()).map_err(|error| self.give_up(error))?,
        }
    }
}
