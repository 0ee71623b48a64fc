//! Regulation, constraint, asynchronous delivery and the lookahead. The caller publishes what these change.

use super::TimeManager;
use super::clock::{Advance, Kind, Role};
use crate::federate::components::lanes::Lanes;
use crate::model::{Bound, Result, Time, ensure, exception};
use crate::port::TimeSlots;
use crate::wire::control::Request;

impl TimeManager {
    /// The promise that this makes can only rise.
    pub fn begin_regulation(&mut self, time: &Time, lookahead: &Time) -> Result<()> {
        ensure!(!self.is_regulating(), TimeRegulationAlreadyEnabled, "this federate already regulates");
        self.ensure_regulation_not_pending()?;
        self.ensure_not_advancing()?;
        self.check_time(time)?;
        self.check_lookahead(lookahead)?;

        let earliest = time.max(self.now()).clone();
        (self.clock.regulation, self.clock.lookahead) = (Role::Pending, lookahead.clone());
        self.clock.promised = self.clock.earliest_send(&self.axis, &earliest, true);
        // Its LBTS may rest on conditional bounds, which its own sends can now void.
        self.forget_lbts();
        let kind = Kind::Regulation { waits: false };
        self.clock.advance = Some(Advance { kind, available: true, requested: earliest.clone(), to: earliest });
        self.awaits_positions = true;
        Ok(())
    }

    /// Once everybody reads its slot: advances to a time at which it can send into nobody's past.
    pub fn advance_to_regulation(&mut self, port: &mut impl TimeSlots) {
        let advance = self.clock.advance.as_ref().filter(|_| std::mem::take(&mut self.awaits_positions));
        let Some(earliest) = advance.map(|advance| advance.to.clone()) else { return };
        // Its own past counts too: with no lookahead, an answer to its send could land there.
        let own = Some(self.clock.reached.clone()).filter(|_| self.is_constrained());
        let furthest = self.reached_by_others(port).chain(own).max();
        let to = furthest.as_ref().map_or(earliest.clone(), |furthest| self.first_time_clear_of(furthest, earliest));
        let clock = &mut self.clock;
        clock.promise_from(&self.axis, &to, true);
        clock.promised = furthest.into_iter().fold(clock.promised.clone(), Bound::max);
        let kind = Kind::Regulation { waits: clock.constraint != Role::Off };
        clock.advance = Some(Advance { kind, available: true, requested: to.clone(), to });
    }

    /// The least time from `earliest` on, at which this federate's lookahead keeps its sends above `furthest`.
    fn first_time_clear_of(&self, furthest: &Bound, earliest: Time) -> Time {
        let (axis, lookahead) = (&self.axis, &self.clock.lookahead);
        let is_clear = |time: &Time| furthest.admits(&axis.add(time, lookahead));
        if is_clear(&earliest) || furthest.time < *lookahead {
            return earliest;
        }
        // Rounding can swallow the step. At `furthest` itself, the promise is what keeps it clear.
        let exact = axis.subtract(&furthest.time, lookahead);
        let stepped = [axis.just_after(&exact), axis.subtract(&axis.just_after(&furthest.time), lookahead)];
        let candidates = [exact].into_iter().chain(stepped);
        let time = candidates.filter(|time| *time <= furthest.time).find(is_clear);
        time.unwrap_or_else(|| furthest.time.clone()).max(earliest)
    }

    pub fn end_regulation(&mut self) -> Result<()> {
        ensure!(self.is_regulating(), TimeRegulationWasNotEnabled, "this federate does not regulate");
        self.clock.regulation = Role::Off;
        Ok(())
    }

    pub fn begin_constraint(&mut self) -> Result<()> {
        ensure!(!self.is_constrained(), TimeConstrainedAlreadyEnabled, "this federate is already constrained");
        self.ensure_constraint_not_pending()?;
        self.ensure_not_advancing()?;
        (self.clock.reached, self.clock.constraint) = (Bound::before(self.clock.settled_time().clone()), Role::Pending);
        self.forget_lbts();
        Ok(())
    }

    pub fn end_constraint(&mut self, port: &mut impl TimeSlots, lanes: &mut Lanes) -> Result<()> {
        ensure!(self.is_constrained(), TimeConstrainedWasNotEnabled, "this federate is not constrained");
        self.clock.constraint = Role::Off;
        self.fix_advance(port, lanes);
        // A new regulator no longer has to keep clear of where it had got to.
        self.forget_lbts();
        Ok(())
    }

    /// Tells the others of a role from the time that it is asked for.
    pub fn roles(&self) -> Request {
        let (regulating, constrained) = (self.clock.regulation != Role::Off, self.clock.constraint != Role::Off);
        Request::TimeRoles { regulating, constrained }
    }

    pub fn set_asynchronous(&mut self, on: bool) -> Result<()> {
        let was_on = std::mem::replace(&mut self.clock.asynchronous, on);
        ensure!(!(on && was_on), AsynchronousDeliveryAlreadyEnabled, "asynchronous delivery is already enabled");
        ensure!(on || was_on, AsynchronousDeliveryAlreadyDisabled, "asynchronous delivery is not enabled");
        Ok(())
    }

    /// Returns false if it has to wait for the grant.
    pub fn modify_lookahead(&mut self, lookahead: &Time) -> Result<bool> {
        self.check_lookahead(lookahead)?;
        let clock = &mut self.clock;
        if clock.advance.is_some() && *lookahead < clock.lookahead {
            clock.next_lookahead = Some(lookahead.clone());
            return Ok(false);
        }
        (clock.lookahead, clock.next_lookahead) = (lookahead.clone(), None);
        clock.promise_from(&self.axis, &clock.settled_time().clone(), true);
        Ok(true)
    }

    fn check_lookahead(&self, lookahead: &Time) -> Result<()> {
        if let Some(fault) = self.axis.fault(lookahead) {
            return Err(exception!(InvalidLookahead, "{fault}"));
        }
        ensure!(*lookahead >= self.axis.zero, InvalidLookahead, "the lookahead {lookahead} is negative");
        Ok(())
    }

    #[inline]
    pub(super) fn ensure_not_advancing(&self) -> Result<()> {
        match self.clock.advance.as_ref().filter(|advance| !matches!(advance.kind, Kind::Regulation { .. })) {
            None => Ok(()),
            Some(Advance { requested, .. }) => Err(exception!(
                TimeAdvanceAlreadyInProgress,
                "the advance from {} to {requested} has yet to be granted",
                self.now()
            )),
        }
    }

    #[inline]
    pub(super) fn ensure_regulation_not_pending(&self) -> Result<()> {
        let pending = self.clock.regulation == Role::Pending;
        ensure!(!pending, EnableTimeRegulationPending, "timeRegulationEnabled has yet to be delivered");
        Ok(())
    }

    #[inline]
    pub(super) fn ensure_constraint_not_pending(&self) -> Result<()> {
        let pending = self.clock.constraint == Role::Pending;
        ensure!(!pending, EnableTimeConstrainedPending, "timeConstrainedEnabled has yet to be delivered");
        Ok(())
    }
}
