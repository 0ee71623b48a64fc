//! A time advance, from its request to its grant:
//!
//! 1. [`request_advance`](TimeManager::request_advance) notes it, and promises others as much as is certain.
//! 2. At each tick, if [`needs_scan`](TimeManager::needs_scan), the federate [`scan`](TimeManager::scan)s the
//!    regulators' slots, drains its lanes, and [`raise_lbts`](TimeManager::raise_lbts) takes the result.
//! 3. Each [`step`](TimeManager::step) that the LBTS permits releases the next event, and the last is the grant.

use super::TimeManager;
use super::clock::{Advance, Kind, Role};
use crate::federate::components::{control::Control, lanes::Lanes};
use crate::lbts::host::{Promise, Reduction};
use crate::model::{Bound, Result, Time};
use crate::port::{Port, TimeSlots};

/// What the federate does next in logical time.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// Nothing, until the LBTS has risen.
    Wait,
    /// Take the next step.
    Again,
    /// Apply the log's entries, which may tell of a new regulator, and look at the LBTS again.
    CatchUp,
    /// Deliver the next event, and say so with [`TimeManager::note_delivery`].
    Deliver,
    ReachLimit,
    BecomeConstrained,
    BecomeRegulating,
    Grant,
}

/// The regulators' bounds, which hold once the lanes have been drained.
pub struct Scan {
    reduction: Reduction<Bound>,
    version: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Needless,
    Published,
    Failed,
}

impl TimeManager {
    /// Returns whether the time of the grant is still open. The promise is then for the caller to publish.
    #[inline]
    pub fn request_advance(
        &mut self,
        port: &mut impl TimeSlots,
        lanes: &mut Lanes,
        time: &Time,
        kind: Kind,
        available: bool,
    ) -> Result<bool> {
        self.ensure_regulation_not_pending()?;
        self.ensure_constraint_not_pending()?;
        self.ensure_not_advancing()?;
        self.check_not_passed(time)?;

        self.clock.advance = Some(Advance { kind, available, requested: time.clone(), to: time.clone() });
        let is_open = kind != Kind::Fixed && self.clock.constraint != Role::Off;
        if !is_open {
            self.fix_advance(port, lanes);
        }
        Ok(is_open)
    }

    /// The time of the grant is now certain, so the promise needs no condition.
    pub(super) fn fix_advance(&mut self, port: &mut impl TimeSlots, lanes: &mut Lanes) {
        let advance = self.clock.advance.as_mut();
        let Some(advance) = advance.filter(|advance| !matches!(advance.kind, Kind::Regulation { .. })) else { return };
        advance.kind = Kind::Fixed;
        let (to, available) = (advance.to.clone(), advance.available);
        self.clock.promise_from(&self.axis, &to, available);
        self.publish_promise(port, lanes, None);
    }

    /// Whether it has asked for something that comes with a time.
    #[inline]
    pub fn awaits_grant(&self) -> bool {
        self.clock.advance.is_some() || self.clock.constraint == Role::Pending
    }

    /// False for most ticks, which then take no step.
    #[inline]
    pub fn may_step(&self) -> bool {
        self.awaits_grant() || self.limit.is_some()
    }

    /// The next step, and the LBTS that it needs, if any.
    #[inline(always)]
    fn next_step<'a>(&'a self, next_event: Option<&'a Time>) -> Option<(Step, Option<Bound<&'a Time>>)> {
        let (clock, limit) = (&self.clock, self.limit.as_ref());
        let advance = clock.advance.as_ref();
        if clock.constraint == Role::Off || advance.is_some_and(|it| it.kind == Kind::Regulation { waits: false }) {
            return advance.map(|_| (Step::Grant, None));
        }
        // It stands still from then on, so it must not be what keeps the others from getting past that time.
        let stands_at = if clock.constraint == Role::Pending { &clock.reached.time } else { &clock.now };
        if limit.is_some_and(|time| time <= stands_at && !clock.may_send_at(time)) {
            return Some((Step::ReachLimit, None));
        }
        if clock.constraint == Role::Pending {
            return Some((Step::BecomeConstrained, Some(clock.reached.borrowed())));
        }
        let advance = advance?;
        if advance.kind == Kind::Flush {
            return Some((if next_event.is_some() { Step::Deliver } else { Step::Grant }, None));
        }
        let event = next_event.filter(|time| **time <= advance.to);
        let needed = Bound { time: event.unwrap_or(&advance.to), strict: !advance.available };
        Some(match limit.filter(|time| needed.time > *time) {
            Some(time) => (Step::ReachLimit, Some(Bound { time, strict: true })),
            None => (if event.is_some() { Step::Deliver } else { Step::Grant }, Some(needed)),
        })
    }

    /// The LBTS that the federate is waiting for.
    #[inline(always)]
    pub fn wanted(&self, next_event: Option<&Time>) -> Option<Bound> {
        self.next_step(next_event)?.1.as_ref().map(Bound::cloned)
    }

    /// Brings the promise up to date. Returns whether a scan can do any good, or is needed to renew that promise.
    #[inline]
    pub fn needs_scan(&mut self, port: &mut impl TimeSlots, lanes: &mut Lanes, next_event: Option<&Time>) -> bool {
        let is_open = self.clock.likely_grant(None).is_some();
        if is_open {
            self.publish_promise(port, lanes, next_event);
        }
        let must_drain = is_open && self.has_uncounted_arrivals(port);
        let can_gain = match self.wanted(next_event) {
            None => self.clock.advance.as_ref().is_some_and(|advance| advance.kind == Kind::Flush),
            Some(wanted) => {
                wanted > self.lbts && self.blocker.is_none_or(|peer| *self.promise_of(port, peer).at_best() >= wanted)
            }
        };
        must_drain || can_gain
    }

    #[inline]
    pub fn scan(&mut self, port: &mut impl TimeSlots) -> Scan {
        let reduction = self.reduce(port);
        self.blocker = reduction.least.map(|index| self.regulators[index]);
        Scan { reduction, version: self.version }
    }

    /// For when the lanes have been drained since the scan: whatever was sent under an earlier bound is then in the
    /// queue. Returns false if there has to be another scan.
    #[inline]
    pub fn raise_lbts(
        &mut self,
        port: &mut impl TimeSlots,
        lanes: &mut Lanes,
        next_event: Option<&Time>,
        scan: Scan,
    ) -> bool {
        // The promise that it had during the scan covered sends that were not counted yet. A higher one does not.
        let during_scan = self.published.as_ref().map(Promise::at_best).cloned();
        self.publish_promise(port, lanes, next_event);
        let own = self.published.as_ref().map(Promise::at_best);
        if self.version != scan.version || during_scan.is_some_and(|before| Some(&before) < own) {
            return false;
        }
        self.lbts = scan.reduction.bound(own).max(self.lbts.clone());
        true
    }

    /// The next step and what it needs, if the LBTS permits it.
    #[inline(always)]
    fn permitted_step<'a>(&'a self, next_event: Option<&'a Time>) -> Option<(Step, Option<Bound<&'a Time>>)> {
        let (step, needed) =
            self.next_step(next_event).filter(|_| !self.clock.awaits_replays && !self.awaits_positions)?;
        needed.as_ref().is_none_or(|needed| *needed <= self.lbts.borrowed()).then_some((step, needed))
    }

    pub fn can_step(&self, next_event: Option<&Time>) -> bool {
        self.permitted_step(next_event).is_some()
    }

    /// Does its own part of the next step, and returns it for the federate to do the rest.
    #[inline]
    pub fn step(
        &mut self,
        port: &mut impl Port,
        control: &Control,
        lanes: &mut Lanes,
        next_event: Option<&Time>,
    ) -> Step {
        let Some((step, needed)) = self.permitted_step(next_event) else { return Step::Wait };
        let claim = match needed {
            Some(needed) => self.claim(port, control, needed.cloned(), step == Step::Grant),
            None => Claim::Needless,
        };
        match step {
            _ if claim == Claim::Failed => return Step::CatchUp,
            Step::Grant => return self.grant(port, control, lanes, claim),
            Step::BecomeConstrained => self.clock.constraint = Role::On,
            _ => {}
        }
        step
    }

    /// Moves `reached` up to `bound`, which the LBTS covers, unless a new regulator has appeared. That one announces
    /// itself and then reads the slots, and this writes its slot and then looks for announcements: one sees the other.
    ///
    /// A claim `for_grant` shows the time of the grant, which then need not publish again.
    #[inline]
    fn claim(&mut self, port: &mut impl Port, control: &Control, bound: Bound, for_grant: bool) -> Claim {
        if bound <= self.clock.reached {
            return Claim::Needless;
        }
        self.write_position(port, if for_grant { &bound.time } else { &self.clock.now }, &bound, None);
        if control.holds_time() || port.has_entry() {
            self.write_position(port, &self.clock.now, &bound, None);
            return Claim::Failed;
        }
        self.clock.reached = bound;
        Claim::Published
    }

    /// The federate gets a callback for an event at `time`. One that it does not see must not end a request.
    #[inline]
    pub fn note_delivery(&mut self, port: &mut impl TimeSlots, lanes: &mut Lanes, time: &Time) {
        let advance = self.clock.advance.as_mut();
        let Some(advance) = advance.filter(|it| matches!(it.kind, Kind::NextEvent | Kind::Flush)) else { return };
        advance.to = time.min(&advance.to).clone();
        if advance.kind == Kind::NextEvent {
            // The event's callback may answer it, as if this were the time that had been requested.
            advance.requested.clone_from(&advance.to);
            self.fix_advance(port, lanes);
        }
    }

    #[inline]
    fn grant(&mut self, port: &mut impl Port, control: &Control, lanes: &mut Lanes, claim: Claim) -> Step {
        let Some(advance) = &self.clock.advance else { return Step::Wait };
        let (kind, available, mut time) = (advance.kind, advance.available, advance.to.clone());
        if kind == Kind::Flush {
            time = time.min(self.lbts.time.clone()).max(self.clock.now.clone());
            if self.claim(port, control, Bound::before(time.clone()), false) == Claim::Failed {
                return Step::CatchUp;
            }
            // The limit comes first. Others need the promise of this grant to get there too.
            if self.limit.as_ref().is_some_and(|limit| time > *limit) {
                self.clock.advance.iter_mut().for_each(|advance| advance.to = time.clone());
                self.fix_advance(port, lanes);
                return Step::Again;
            }
        }
        let clock = &mut self.clock;
        clock.promise_from(&self.axis, &time, available);
        (clock.advance, clock.now) = (None, time);
        let is_shown = claim == Claim::Published && clock.next_lookahead.is_none();
        if let Some(lookahead) = clock.next_lookahead.take() {
            clock.lookahead = lookahead;
        }
        if kind != Kind::Fixed {
            self.publish_promise(port, lanes, None);
        }
        if !is_shown {
            self.publish_position(port, None);
        }
        if let Kind::Regulation { .. } = kind {
            self.clock.regulation = Role::On;
            return Step::BecomeRegulating;
        }
        self.grants += 1;
        Step::Grant
    }
}
