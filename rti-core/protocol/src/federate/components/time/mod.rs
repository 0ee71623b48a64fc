//! Logical time. docs/time.md has the rules, and why they are safe.
//!
//! A method that takes `next_event` is given the time of the first event that waits in time-stamp order.

pub mod advance;
mod clock;
mod roles;
pub mod slots;

use self::clock::Role;
pub use self::clock::{Clock, Kind};
use crate::lbts::host::{Promise, Reducer};
use crate::model::{Bound, FederateHandle, Peer, Result, Time, TimeAxis, ensure, exception};
use crate::save::Saved;
use crate::save::schema::federate as schema;
use crate::services::Service;
use crate::wire::control::{Member, Replay};

pub struct TimeManager {
    axis: TimeAxis,
    /// What a save holds.
    clock: Clock,
    /// It stops once it has had every event and grant up to this time, and gets no later one.
    limit: Option<Time>,
    /// Whether it is to regulate, and does not yet know how far the others have got.
    awaits_positions: bool,
    /// How many notices about replays have come whose turn has not.
    replay_notices: usize,
    /// For tools.
    grants: u64,

    own: Peer,
    /// The other federates that have each role, in ascending order.
    regulators: Vec<Peer>,
    constrained: Vec<Peer>,
    /// Changes whenever the regulators do, or their slots are restored.
    version: u64,
    /// Every event below this is in the queue already.
    lbts: Bound,
    /// The count of sendings to this federate that it had read before it last drained its lanes.
    received: u32,
    published: Option<Promise<Bound>>,
    /// Whose bound was the least when it last looked. Until that one moves, there is no need to read the others.
    blocker: Option<Peer>,
    reducer: Reducer,
}

impl TimeManager {
    pub fn new(axis: TimeAxis, own: FederateHandle, members: &[Member]) -> Self {
        let mut time = Self {
            clock: Clock::new(&axis),
            lbts: Bound::before(axis.zero.clone()),
            axis,
            limit: None,
            awaits_positions: false,
            replay_notices: 0,
            grants: 0,
            own: Peer::default(),
            regulators: Vec::new(),
            constrained: Vec::new(),
            version: 0,
            received: 0,
            published: None,
            blocker: None,
            reducer: Reducer::default(),
        };
        time.set_members(own, members);
        time
    }

    pub fn save(&self) -> schema::Clock {
        self.clock.save()
    }

    pub fn load(&mut self, clock: Clock, own: FederateHandle, members: &[Member]) {
        (self.clock, self.awaits_positions) = (clock, false);
        self.set_members(own, members);
    }

    pub fn set_limit(&mut self, limit: Option<Time>) {
        self.limit = limit;
    }

    /// While senders have yet to replay for it, or what they have replayed may be on its way, it does not go on.
    pub fn expect_news_of_replays(&mut self) {
        (self.clock.awaits_replays, self.replay_notices) = (true, self.replay_notices + 1);
    }

    pub fn await_replays(&mut self, awaited: bool) {
        self.replay_notices -= 1;
        self.clock.awaits_replays = awaited || self.replay_notices > 0;
    }

    #[inline]
    pub fn axis(&self) -> &TimeAxis {
        &self.axis
    }

    /// The time that was last granted.
    #[inline]
    pub fn now(&self) -> &Time {
        &self.clock.now
    }

    /// Larger than the one that was asked for, while a smaller one is taking effect.
    pub fn lookahead(&self) -> Time {
        let (clock, base) = (&self.clock, self.clock.settled_time());
        match clock.regulation != Role::Off && clock.promised.time > self.axis.add(base, &clock.lookahead) {
            true => self.axis.subtract(&clock.promised.time, base),
            false => clock.lookahead.clone(),
        }
    }

    /// As of the last scan of the slots.
    pub fn lbts(&self) -> &Time {
        &self.lbts.time
    }

    pub fn grants(&self) -> u64 {
        self.grants
    }

    #[inline]
    pub fn is_regulating(&self) -> bool {
        self.clock.regulation == Role::On
    }

    pub fn is_constrained(&self) -> bool {
        self.clock.constraint == Role::On
    }

    pub fn is_asynchronous(&self) -> bool {
        self.clock.asynchronous
    }

    pub fn is_advancing(&self) -> bool {
        self.clock.advance.is_some()
    }

    /// Whether an event that arrives with this time is queued by it. Only what was sent before the federate became
    /// constrained can lie in its past.
    #[inline]
    pub fn orders(&self, time: &Time) -> bool {
        self.clock.constraint != Role::Off && self.clock.reached.admits(time)
    }

    #[inline]
    pub fn takes_receive_order(&self) -> bool {
        self.clock.constraint != Role::On || self.clock.asynchronous || self.clock.advance.is_some()
    }

    #[inline]
    fn check_time(&self, time: &Time) -> Result<()> {
        self.axis.fault(time).map_or(Ok(()), |fault| Err(exception!(InvalidFederationTime, "{fault}")))
    }

    #[inline]
    pub fn check_not_passed(&self, time: &Time) -> Result<()> {
        self.check_time(time)?;
        let now = self.now();
        ensure!(time >= now, FederationTimeAlreadyPassed, "{time} is before this federate's time, {now}");
        Ok(())
    }

    pub fn check_send_time(&self, time: &Time, ordered: bool) -> Result<()> {
        self.check_time(time)?;
        let (clock, bound) = (&self.clock, self.clock.send_bound(&self.axis));
        ensure!(
            !ordered || bound.admits(time),
            InvalidFederationTime,
            "cannot send at {time}: this federate is {} {} with lookahead {}, so it must send {} {}",
            if clock.advance.is_some() { "advancing to" } else { "at time" },
            clock.advance.as_ref().map_or(&clock.now, |advance| &advance.requested),
            self.lookahead(),
            if bound.strict { "later than" } else { "no earlier than" },
            bound.time
        );
        Ok(())
    }

    /// From when on a constrained federate can be given events that have been sent already.
    pub fn replay_from(&self, next_event: Option<&Time>) -> Option<Replay> {
        // Others may have relied on a conditional bound, so no earlier event can be let in.
        let relied_on = self.clock.likely_grant(next_event).map(|(time, _)| Bound::before(time.clone()));
        let from = relied_on.into_iter().fold(self.clock.reached.clone(), Bound::max);
        (self.clock.constraint != Role::Off).then(|| Replay { from: from.time.encode(), strict: from.strict })
    }

    /// The service that has yet to be answered, and its time.
    pub fn pending_service(&self) -> Option<(Service, &Time)> {
        let Some(advance) = &self.clock.advance else {
            return (self.clock.constraint == Role::Pending).then_some((Service::enableTimeConstrained, self.now()));
        };
        let time = if advance.kind == Kind::Fixed { &advance.to } else { &advance.requested };
        Some((advance.kind.service(advance.available), time))
    }
}

impl Kind {
    /// The service that asks for such an advance.
    #[inline]
    pub fn service(self, available: bool) -> Service {
        match (self, available) {
            (Self::Regulation { .. }, _) => Service::enableTimeRegulation,
            (Self::Flush, _) => Service::flushQueueRequest,
            (Self::Fixed, false) => Service::timeAdvanceRequest,
            (Self::Fixed, true) => Service::timeAdvanceRequestAvailable,
            (Self::NextEvent, false) => Service::nextEventRequest,
            (Self::NextEvent, true) => Service::nextEventRequestAvailable,
        }
    }
}
