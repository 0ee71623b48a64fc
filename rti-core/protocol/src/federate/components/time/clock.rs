//! A federate's place in logical time, and what it promises others about its future sends.

use crate::lbts::host::{Conditional, Promise};
use crate::model::{Bound, Time, TimeAxis};
use crate::save::saved_as;
use crate::save::schema::federate as schema;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Off,
    Pending,
    On,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The time of the grant is settled: a time advance request, or a next event request that has found its event.
    Fixed,
    NextEvent,
    Flush,
    /// Towards the time at which regulation begins. Only a federate that was constrained has to wait for that.
    Regulation {
        waits: bool,
    },
}

pub(super) struct Advance {
    pub kind: Kind,
    /// Whether events at the time of the grant may still come after it.
    pub available: bool,
    pub requested: Time,
    /// The latest time that can be granted.
    pub to: Time,
}

pub struct Clock {
    pub(super) now: Time,
    pub(super) lookahead: Time,
    /// A lookahead that was made smaller during an advance. It applies from the grant.
    pub(super) next_lookahead: Option<Time>,
    pub(super) regulation: Role,
    pub(super) constraint: Role,
    pub(super) asynchronous: bool,
    pub(super) advance: Option<Advance>,
    /// While it regulates, it sends nothing below this, which never goes back.
    pub(super) promised: Bound,
    /// While it is constrained, nothing may come below this.
    pub(super) reached: Bound,
    pub(super) awaits_replays: bool,
}

saved_as!(enum Role = schema::Role { Off, Pending, On });
saved_as!(enum Kind = schema::AdvanceKind { Fixed, NextEvent, Flush, Regulation { waits } });
saved_as!(struct Advance = schema::Advance { kind, available, requested, to });
saved_as!(struct Clock = schema::Clock {
    now, lookahead, next_lookahead, regulation, constraint, asynchronous, advance, promised, reached, awaits_replays
});

impl Clock {
    pub(super) fn new(axis: &TimeAxis) -> Self {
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

    /// The earliest that it can send once it has been granted `time`. Where the lookahead adds nothing, that depends on
    /// whether the grant leaves `time` itself open.
    #[inline(always)]
    pub(super) fn earliest_send(&self, axis: &TimeAxis, time: &Time, available: bool) -> Bound {
        let sum = axis.add(time, &self.lookahead);
        Bound { strict: (!available && sum == *time) || sum >= axis.infinity, time: sum }
    }

    #[inline]
    pub(super) fn promise_from(&mut self, axis: &TimeAxis, time: &Time, available: bool) {
        let bound = self.earliest_send(axis, time, available);
        if bound > self.promised {
            self.promised = bound;
        }
    }

    pub(super) fn may_send_at(&self, time: &Time) -> bool {
        self.regulation != Role::Off && self.promised.admits(time)
    }

    /// The earliest that it can send now. During an advance, that counts from the time requested.
    #[inline]
    pub(super) fn send_bound(&self, axis: &TimeAxis) -> Bound {
        match &self.advance {
            Some(advance) => self.earliest_send(axis, &advance.requested, advance.available).max(self.promised.clone()),
            None => self.promised.clone(),
        }
    }

    /// The time that it will be granted if no earlier event comes, while that is open. A flush has none: it is granted
    /// whatever LBTS it finds.
    #[inline]
    pub(super) fn likely_grant<'a>(&'a self, next_event: Option<&'a Time>) -> Option<(&'a Time, bool)> {
        let advance = self.advance.as_ref().filter(|advance| advance.kind == Kind::NextEvent)?;
        Some((next_event.map_or(&advance.to, |next| next.min(&advance.to)), advance.available))
    }

    /// `received` is the count of sendings to it that `next_event` takes account of.
    #[inline(always)]
    pub(super) fn promise(&self, axis: &TimeAxis, next_event: Option<&Time>, received: u32) -> Promise<Bound> {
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
    pub(super) fn settled_time(&self) -> &Time {
        let settled = self.advance.as_ref().filter(|advance| !matches!(advance.kind, Kind::NextEvent | Kind::Flush));
        settled.map_or(&self.now, |advance| &advance.to)
    }
}
