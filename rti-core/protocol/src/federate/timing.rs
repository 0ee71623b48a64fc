//! Does for the time component what it cannot do alone: drains the lanes, and turns its steps into callbacks.

use super::components::time::advance::Step;
use super::{Blocker, Callback, Federate, Reach, Stage};
use crate::model::{Bound, Result, Time};
use crate::port::Port;
use crate::wire::control::Request;

impl<P: Port> Federate<P> {
    pub(super) fn step_in_time(&mut self, place: &mut Option<Callback>) -> Result<()> {
        let step = match self.save.holds_time() {
            true => Step::Wait,
            false => self.time.step(&mut self.port, &self.control, &mut self.lanes, self.inbox.next_time()),
        };
        match step {
            Step::Wait => self.stage = Stage::Over,
            Step::Again => {}
            Step::CatchUp => {
                self.attend_to(Reach::Everything)?;
                if self.control.holds_time() { self.stage = Stage::Over } else { self.refresh_lbts()? }
            }
            Step::Deliver => self.deliver_ordered(place)?,
            Step::ReachLimit => self.reach_save_time().map(|()| self.stage = Stage::Over)?,
            Step::BecomeConstrained => *place = Some(Callback::TimeConstrainedEnabled(self.time.now().clone())),
            Step::BecomeRegulating | Step::Grant => {
                self.trim_sent_log()?;
                let now = self.time.now().clone();
                *place = Some(if step == Step::Grant {
                    Callback::TimeAdvanceGrant(now)
                } else {
                    Callback::TimeRegulationEnabled(now)
                });
            }
        }
        Ok(())
    }

    fn deliver_ordered(&mut self, callback: &mut Option<Callback>) -> Result<()> {
        let Some((place, mut message)) = self.inbox.take_ordered(None) else { return Ok(()) };
        message.ordered = true;
        let subject = message.object();
        if let Some((object, message)) = self.screen(message, callback) {
            if self.objects.requeue_ordered(object, place, message, &mut self.inbox) {
                return self.discover(object).map(|discovery| *callback = Some(discovery));
            }
        } else if callback.is_some() {
            self.time.note_delivery(&mut self.port, &mut self.lanes, &place.time);
        }
        self.objects.queue_removal_if_due(subject, &mut self.inbox);
        if callback.is_some() { Ok(()) } else { self.refresh_lbts() }
    }

    /// Drops the sent events that time has passed. A deletion among them is then final.
    #[inline]
    fn trim_sent_log(&mut self) -> Result<()> {
        if !self.sent.note_grant(self.time.now(), self.charter.time_managed_ddm) {
            return Ok(());
        }
        let mut horizon = Bound::before(self.time.now().clone());
        if self.charter.time_managed_ddm {
            horizon = self.time.reached_by_others(&mut self.port).fold(horizon, Bound::min);
        }
        for (object, tag) in self.sent.trim(&horizon, self.time.axis()) {
            self.objects.delete(object, &mut self.inbox);
            self.tell(Request::Delete { object, tag })?;
        }
        Ok(())
    }

    /// Brings the LBTS and the federate's own promise up to date, if that can do any good.
    #[inline]
    pub(super) fn refresh_lbts(&mut self) -> Result<()> {
        if self.awaits_grant() { self.refresh_awaited_lbts() } else { Ok(()) }
    }

    fn refresh_awaited_lbts(&mut self) -> Result<()> {
        if self.time.needs_scan(&mut self.port, &mut self.lanes, self.inbox.next_time()) {
            self.update_lbts()
        } else {
            Ok(())
        }
    }

    fn update_lbts(&mut self) -> Result<()> {
        loop {
            let scan = self.time.scan(&mut self.port);
            if !self.drain_and_count()?
                || self.time.raise_lbts(&mut self.port, &mut self.lanes, self.inbox.next_time(), scan)
            {
                return Ok(());
            }
        }
    }

    /// Returns false if something that has arrived could not be taken in yet.
    fn drain_and_count(&mut self) -> Result<bool> {
        let sendings = self.time.sendings(&mut self.port);
        let drained = self.drain()?;
        if drained {
            self.time.count_arrivals(sendings);
        }
        Ok(drained)
    }

    /// Once all constrained federates know of it as a regulator, and their positions are here.
    pub(super) fn advance_to_regulation(&mut self) {
        self.time.advance_to_regulation(&mut self.port);
        self.publish_promise();
    }

    pub(super) fn publish_promise(&mut self) {
        self.time.publish_promise(&mut self.port, &mut self.lanes, self.inbox.next_time());
    }

    /// Publishes a promise that takes account of all that has been sent to this federate.
    pub(super) fn renew_promise(&mut self) -> Result<()> {
        if self.time.has_uncounted_arrivals(&mut self.port) {
            self.drain_and_count()?;
        }
        self.publish_promise();
        Ok(())
    }

    pub(super) fn current_lbts(&mut self) -> Result<Time> {
        self.update_lbts().map(|()| self.time.lbts().clone())
    }

    pub(super) fn min_next_event_time(&mut self) -> Result<Time> {
        let lbts = self.current_lbts()?;
        Ok(self.inbox.next_time().map_or(&lbts, |next| next.min(&lbts)).clone())
    }

    /// The LBTS that the federate is waiting for.
    #[doc(hidden)]
    #[inline]
    pub fn wanted(&self) -> Option<Bound> {
        self.time.wanted(self.inbox.next_time())
    }

    /// Whether it has asked for something that comes with a time.
    #[doc(hidden)]
    #[inline]
    pub fn awaits_grant(&self) -> bool {
        self.time.awaits_grant()
    }

    /// Says in the slot what the federate waits for, before it sleeps. Returns whether it waits for time at all.
    #[doc(hidden)]
    pub fn prepare_to_sleep(&mut self) -> bool {
        self.wanted().map(|wanted| self.time.publish_position(&mut self.port, Some(wanted))).is_some()
    }

    /// Who keeps the pending advance from being granted, if anybody does.
    #[doc(hidden)]
    pub fn blocker(&mut self) -> Option<Blocker> {
        self.time.blocker(&mut self.port, &self.lanes, self.inbox.next_time())
    }
}
