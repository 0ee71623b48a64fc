//! Decides, from the LBTS, when a time-stamped event is delivered and when an advance is granted.

use super::clock::{Kind, Role};
use super::delivery::Screened;
use super::slots::Claim;
use super::*;

pub(super) enum Step {
    Callback(Callback),
    /// Something has changed; look at the queues again.
    Again,
    Wait,
}

/// What the federate does next in logical time.
enum Move {
    BecomeConstrained,
    Deliver,
    /// Stop for the save that is scheduled at this time.
    Save,
    Grant,
}

impl<P: Port> Federate<P> {
    /// The next move, and the LBTS that it needs, if any.
    #[inline(always)]
    fn next_move(&self) -> Option<(Move, Option<Bound<&Time>>)> {
        let clock = &self.state.clock;
        let advance = clock.advance.as_ref();
        if advance.is_some_and(|advance| advance.kind == Kind::Regulation { waits: false }) {
            return Some((Move::Grant, None));
        }
        match clock.constraint {
            Role::Off => return advance.map(|_| (Move::Grant, None)),
            Role::Pending | Role::On => {}
        }
        // It stands still from then on, so it must not be what keeps the others from getting past that time.
        let save_time = self.checkpoint.save_time();
        let stands_at = if clock.constraint == Role::Pending { &clock.reached.time } else { &clock.now };
        if save_time.is_some_and(|time| time <= stands_at && !clock.may_send_at(time)) {
            return Some((Move::Save, None));
        }
        if clock.constraint == Role::Pending {
            return Some((Move::BecomeConstrained, Some(clock.reached.borrowed())));
        }
        let (advance, next_event) = (advance?, self.state.inbox.next_time());
        if advance.kind == Kind::Flush {
            return Some((if next_event.is_some() { Move::Deliver } else { Move::Grant }, None));
        }
        let event = next_event.filter(|time| **time <= advance.to);
        let needed = Bound { time: event.unwrap_or(&advance.to), strict: !advance.available };
        // A save comes after all events and grants up to its time, and before any later one.
        Some(match save_time.filter(|time| needed.time > *time) {
            Some(time) => (Move::Save, Some(Bound { time, strict: true })),
            None => (if event.is_some() { Move::Deliver } else { Move::Grant }, Some(needed)),
        })
    }

    /// The LBTS that the federate is waiting for.
    #[doc(hidden)]
    #[inline]
    pub fn wanted(&self) -> Option<Bound> {
        self.needed().as_ref().map(Bound::cloned)
    }

    #[inline(always)]
    pub(super) fn needed(&self) -> Option<Bound<&Time>> {
        self.next_move()?.1
    }

    /// Whether it has asked for something that comes with a time.
    #[doc(hidden)]
    #[inline]
    pub fn awaits_grant(&self) -> bool {
        self.state.clock.advance.is_some() || self.state.clock.constraint == Role::Pending
    }

    /// Whether the LBTS that it has lets it take a step.
    pub(super) fn can_step_in_time(&self) -> bool {
        let is_held = self.checkpoint.holds_time() || self.state.clock.awaits_replays;
        !is_held
            && self
                .next_move()
                .is_some_and(|(_, needed)| needed.is_none_or(|needed| needed <= self.slots.lbts.borrowed()))
    }

    /// False for most ticks, which then skip `step_in_time`.
    #[inline]
    pub(super) fn may_move_in_time(&self) -> bool {
        self.awaits_grant() || self.checkpoint.save_time().is_some()
    }

    pub(super) fn step_in_time(&mut self) -> Result<Step> {
        if self.checkpoint.holds_time() || self.state.clock.awaits_replays {
            return Ok(Step::Wait);
        }
        let Some((next, needed)) = self.next_move() else { return Ok(Step::Wait) };
        let claim = match needed {
            Some(needed) if needed > self.slots.lbts.borrowed() => return Ok(Step::Wait),
            Some(needed) => self.claim(needed.cloned(), matches!(next, Move::Grant))?,
            None => Claim::Needless,
        };
        if claim == Claim::Failed {
            self.refresh_lbts()?;
            return Ok(Step::Again);
        }
        match next {
            Move::BecomeConstrained => {
                self.state.clock.constraint = Role::On;
                Ok(Step::Callback(Callback::TimeConstrainedEnabled(self.state.clock.now.clone())))
            }
            Move::Deliver => self.deliver_ordered(),
            Move::Save => self.reach_save_time().map(|()| Step::Wait),
            Move::Grant => self.grant(claim),
        }
    }

    fn deliver_ordered(&mut self) -> Result<Step> {
        let mut rediscovered = None;
        let screened = self.state.take_ordered(|state, place, mut message| {
            message.ordered = true;
            match state.screen(&self.model, &self.charter, message) {
                Screened::Rediscover(object, mut message) => {
                    match state.namesake(object) {
                        None if state.has_undiscovered_namesake(object) && state.inbox.has_next(true) => {}
                        None if message.may_cause_discovery() => rediscovered = Some(object),
                        Some(old) if state.waits_for_name(object) => state.hasten_removal(old),
                        _ => return Screened::Drop,
                    }
                    message.ordered = false;
                    state.inbox.push_ordered(place, message);
                    Screened::Drop
                }
                screened => screened,
            }
        });
        if let Some(object) = rediscovered {
            return self.rediscover(object).map(Step::Callback);
        }
        // An event that nobody sees must not end a next event request.
        let Some(callback) = screened.and_then(|screened| self.finish_screening(screened)) else {
            self.refresh_lbts()?;
            return Ok(Step::Again);
        };
        let clock = &mut self.state.clock;
        if let (Some(advance), Some(time)) = (&mut clock.advance, callback.time())
            && matches!(advance.kind, Kind::NextEvent | Kind::Flush)
        {
            advance.to = time.min(&advance.to).clone();
            if advance.kind == Kind::NextEvent {
                // The event's callback may answer it, as if this were the time that had been requested.
                advance.requested.clone_from(&advance.to);
                self.fix_advance();
            }
        }
        Ok(Step::Callback(callback))
    }

    /// The time of the grant is now certain, so the promise needs no condition.
    pub(super) fn fix_advance(&mut self) {
        let clock = &mut self.state.clock;
        if let Some(advance) = clock.advance.as_mut().filter(|advance| !matches!(advance.kind, Kind::Regulation { .. }))
        {
            advance.kind = Kind::Fixed;
            let (to, available) = (advance.to.clone(), advance.available);
            clock.promise_from(&self.axis, &to, available);
            self.publish_promise();
        }
    }

    fn grant(&mut self, claim: Claim) -> Result<Step> {
        let Some(advance) = &self.state.clock.advance else { return Ok(Step::Wait) };
        let (kind, available, mut time) = (advance.kind, advance.available, advance.to.clone());
        if kind == Kind::Flush {
            time = time.min(self.slots.lbts.time.clone()).max(self.state.clock.now.clone());
            if self.claim(Bound::before(time.clone()), false)? == Claim::Failed {
                self.refresh_lbts()?;
                return Ok(Step::Again);
            }
            // The save comes first. Others need the promise of this grant to get there too.
            if self.checkpoint.save_time().is_some_and(|save| time > *save) {
                self.state.clock.advance.iter_mut().for_each(|advance| advance.to = time.clone());
                self.fix_advance();
                return Ok(Step::Again);
            }
        }
        let clock = &mut self.state.clock;
        clock.promise_from(&self.axis, &time, available);
        (clock.advance, clock.now) = (None, time.clone());
        let is_shown = claim == Claim::Published && clock.next_lookahead.is_none();
        if let Some(lookahead) = clock.next_lookahead.take() {
            clock.lookahead = lookahead;
        }
        if kind != Kind::Fixed {
            self.publish_promise();
        }
        if !is_shown {
            self.publish_position(self.state.clock.reached.clone(), None);
        }
        self.trim_sent_log()?;
        if let Kind::Regulation { .. } = kind {
            self.state.clock.regulation = Role::On;
            return Ok(Step::Callback(Callback::TimeRegulationEnabled(time)));
        }
        self.activity.grants += 1;
        Ok(Step::Callback(Callback::TimeAdvanceGrant(time)))
    }
}

impl Callback {
    /// The time of an event that is delivered in time-stamp order.
    fn time(&self) -> Option<&Time> {
        match self {
            Self::ReflectAttributeValues { message, .. } | Self::ReceiveInteraction { message, .. } => {
                message.stamp().map(|(time, _)| time)
            }
            Self::RemoveObjectInstance { stamp, .. } => stamp.as_ref().map(|(time, _)| time),
            _ => None,
        }
    }
}
