//! A federate's place in logical time, and what it promises others about its future sends.

use super::*;
use crate::lbts::host::{Conditional, Promise};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    Off,
    Pending,
    On,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    /// The time of the grant is settled: a time advance request, or a next event request that has found its event.
    Fixed,
    NextEvent,
    Flush,
    /// Towards the time at which regulation begins. Only a federate that was constrained has to wait for that.
    Regulation {
        waits: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Advance {
    pub kind: Kind,
    /// Whether events at the time of the grant may still come after it.
    pub available: bool,
    pub requested: Time,
    /// The latest time that can be granted.
    pub to: Time,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Clock {
    pub now: Time,
    pub lookahead: Time,
    /// A lookahead that was made smaller during an advance. It applies from the grant.
    pub next_lookahead: Option<Time>,
    pub regulation: Role,
    pub constraint: Role,
    pub asynchronous: bool,
    pub advance: Option<Advance>,
    /// While it regulates, it sends nothing below this, which never goes back.
    pub promised: Bound,
    /// While it is constrained, nothing may come below this.
    pub reached: Bound,
    pub awaits_replays: bool,
}

impl Clock {
    pub fn new(axis: &TimeAxis) -> Self {
        let start = Bound::before(axis.zero.clone());
        Self {
            now: axis.zero.clone(),
            lookahead: axis.zero.clone(),
            next_lookahead: None,
            regulation: Role::Off,
            constraint: Role::Off,
            asynchronous: false,
            advance: None,
            promised: start.clone(),
            reached: start,
            awaits_replays: false,
        }
    }

    /// Whether it queues time-stamped events by their time.
    #[inline]
    pub fn orders_any(&self) -> bool {
        self.constraint != Role::Off
    }

    #[inline]
    pub fn orders(&self, time: &Time) -> bool {
        self.orders_any() && self.reached.admits(time)
    }

    #[inline]
    pub fn takes_receive_order(&self) -> bool {
        self.constraint != Role::On || self.asynchronous || self.advance.is_some()
    }

    /// The earliest that it can send once it has been granted `time`. Where the lookahead adds nothing, that depends on
    /// whether the grant leaves `time` itself open.
    #[inline(always)]
    pub fn earliest_send(&self, axis: &TimeAxis, time: &Time, available: bool) -> Bound {
        let sum = axis.add(time, &self.lookahead);
        Bound { strict: (!available && sum == *time) || sum >= axis.infinity, time: sum }
    }

    #[inline]
    pub fn promise_from(&mut self, axis: &TimeAxis, time: &Time, available: bool) {
        let bound = self.earliest_send(axis, time, available);
        if bound > self.promised {
            self.promised = bound;
        }
    }

    pub fn may_send_at(&self, time: &Time) -> bool {
        self.regulation != Role::Off && self.promised.admits(time)
    }

    /// The earliest that it can send now. During an advance, that counts from the time requested.
    #[inline]
    pub fn send_bound(&self, axis: &TimeAxis) -> Bound {
        match &self.advance {
            Some(advance) => self.earliest_send(axis, &advance.requested, advance.available).max(self.promised.clone()),
            None => self.promised.clone(),
        }
    }

    /// The time that it will be granted if no earlier event comes, while that is open. A flush has none: it is granted
    /// whatever LBTS it finds.
    #[inline]
    pub fn likely_grant<'a>(&'a self, next_event: Option<&'a Time>) -> Option<(&'a Time, bool)> {
        let advance = self.advance.as_ref().filter(|advance| advance.kind == Kind::NextEvent)?;
        Some((next_event.map_or(&advance.to, |next| next.min(&advance.to)), advance.available))
    }

    /// `received` is the count of sendings to it that `next_event` takes account of.
    #[inline(always)]
    pub fn promise(&self, axis: &TimeAxis, next_event: Option<&Time>, received: u32) -> Promise<Bound> {
        if self.regulation == Role::Off {
            return Promise { unconditional: axis.end(), conditional: None };
        }
        let conditional = (self.likely_grant(next_event).filter(|_| !self.awaits_replays))
            .map(|(time, available)| self.earliest_send(axis, time, available))
            .filter(|bound| *bound > self.promised)
            .map(|bound| Conditional { bound, received });
        Promise { unconditional: self.promised.clone(), conditional }
    }

    /// The latest time that it is certain to be granted.
    pub fn settled_time(&self) -> &Time {
        let settled = self.advance.as_ref().filter(|advance| !matches!(advance.kind, Kind::NextEvent | Kind::Flush));
        settled.map_or(&self.now, |advance| &advance.to)
    }

    /// Larger than the lookahead that was asked for, while a smaller one is taking effect.
    pub fn effective_lookahead(&self, axis: &TimeAxis) -> Time {
        let base = self.settled_time();
        match self.regulation != Role::Off && self.promised.time > axis.add(base, &self.lookahead) {
            true => axis.subtract(&self.promised.time, base),
            false => self.lookahead.clone(),
        }
    }
}
