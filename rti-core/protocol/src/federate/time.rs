//! Time management. docs/time.md has the rules, and why they are safe.

use super::clock::{Advance, Kind, Role};
use super::*;

impl<P: Port> Federate<P> {
    /// `TimeRegulationEnabled` follows, with `time` or a later one.
    pub fn enable_time_regulation(&mut self, time: Time, lookahead: Time) -> Result<()> {
        self.service(call::enable_time_regulation(&time, &lookahead), |this| {
            let clock = &this.state.clock;
            ensure!(clock.regulation != Role::On, TimeRegulationAlreadyEnabled, "this federate already regulates");
            this.ensure_regulation_not_pending()?;
            this.ensure_not_advancing()?;
            this.check_time(&time)?;
            this.check_lookahead(&lookahead)?;

            // The slot must hold a bound before anybody is told to read it. This one can only rise.
            let clock = &mut this.state.clock;
            let time = time.clone().max(clock.now.clone());
            (clock.regulation, clock.lookahead) = (Role::Pending, lookahead.clone());
            clock.promised = clock.earliest_send(&this.axis, &time, true);
            this.publish_promise();
            // Its LBTS may rest on conditional bounds, which its own sends can now void.
            this.forget_lbts();
            this.announce_time_roles()?;

            // Its own past counts too: with no lookahead, an answer to its send could land there.
            let own = Some(this.state.clock.reached.clone()).filter(|_| this.state.clock.constraint == Role::On);
            let furthest = this.reached_by_others().chain(own).max();
            let time = furthest.as_ref().map_or(time.clone(), |furthest| this.first_time_clear_of(furthest, time));
            let clock = &mut this.state.clock;
            clock.promise_from(&this.axis, &time, true);
            clock.promised = clock.promised.clone().max(furthest.unwrap_or_else(|| clock.promised.clone()));
            let kind = Kind::Regulation { waits: clock.orders_any() };
            clock.advance = Some(Advance { kind, available: true, requested: time.clone(), to: time });
            this.publish_promise();
            Ok(())
        })
    }

    /// The least time from `earliest` on, at which this federate's lookahead keeps its sends above `furthest`.
    fn first_time_clear_of(&self, furthest: &Bound, earliest: Time) -> Time {
        let (axis, lookahead) = (&self.axis, &self.state.clock.lookahead);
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

    /// The federate holds nobody back from now on, and sends in receive order.
    pub fn disable_time_regulation(&mut self) -> Result<()> {
        self.service(call::disable_time_regulation(), |this| {
            let clock = &mut this.state.clock;
            ensure!(clock.regulation == Role::On, TimeRegulationWasNotEnabled, "this federate does not regulate");
            clock.regulation = Role::Off;
            this.publish_promise();
            this.announce_time_roles()
        })
    }

    /// `TimeConstrainedEnabled` follows.
    pub fn enable_time_constrained(&mut self) -> Result<()> {
        self.service(call::enable_time_constrained(), |this| {
            let clock = &this.state.clock;
            ensure!(
                clock.constraint != Role::On,
                TimeConstrainedAlreadyEnabled,
                "this federate is already constrained"
            );
            this.ensure_constraint_not_pending()?;
            this.ensure_not_advancing()?;

            let clock = &mut this.state.clock;
            clock.reached = Bound::before(clock.settled_time().clone());
            clock.constraint = Role::Pending;
            this.forget_lbts();
            this.announce_time_roles()
        })
    }

    /// The events that were waiting for their time are delivered in receive order.
    pub fn disable_time_constrained(&mut self) -> Result<()> {
        self.service(call::disable_time_constrained(), |this| {
            let clock = &mut this.state.clock;
            ensure!(clock.constraint == Role::On, TimeConstrainedWasNotEnabled, "this federate is not constrained");
            clock.constraint = Role::Off;
            this.state.abandon_time_order();
            this.fix_advance();
            // A new regulator no longer has to keep clear of where it had got to.
            this.forget_lbts();
            this.announce_time_roles()
        })
    }

    fn announce_time_roles(&mut self) -> Result<()> {
        let Clock { regulation, constraint, .. } = self.state.clock;
        self.publish_position(self.state.clock.reached.clone(), None);
        self.ask(Request::TimeRoles { regulating: regulation != Role::Off, constrained: constraint != Role::Off })
    }

    /// Asks for every event up to `time`, and then a grant of it.
    #[inline]
    pub fn time_advance_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(Service::timeAdvanceRequest, time, Kind::Fixed, false)
    }

    /// As `time_advance_request`, but events at the granted time may still come afterwards.
    pub fn time_advance_request_available(&mut self, time: Time) -> Result<()> {
        self.request_advance(Service::timeAdvanceRequestAvailable, time, Kind::Fixed, true)
    }

    /// Asks for the earliest events up to `time`, and then a grant of their time, or of `time` if there are none.
    #[inline]
    pub fn next_event_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(Service::nextEventRequest, time, Kind::NextEvent, false)
    }

    /// As `next_event_request`, but events at the granted time may still come afterwards.
    pub fn next_event_request_available(&mut self, time: Time) -> Result<()> {
        self.request_advance(Service::nextEventRequestAvailable, time, Kind::NextEvent, true)
    }

    /// Asks for every queued event, without waiting for others, and then a grant of at most `time`.
    pub fn flush_queue_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(Service::flushQueueRequest, time, Kind::Flush, true)
    }

    fn request_advance(&mut self, service: Service, time: Time, kind: Kind, available: bool) -> Result<()> {
        self.service(call::time_advance_request(&time).of(service), |this| {
            this.ensure_regulation_not_pending()?;
            this.ensure_constraint_not_pending()?;
            this.ensure_not_advancing()?;
            this.check_time(&time)?;
            let clock = &mut this.state.clock;
            ensure!(
                time >= clock.now,
                FederationTimeAlreadyPassed,
                "{time} is before this federate's time, {}",
                clock.now
            );

            clock.advance = Some(Advance { kind, available, requested: time.clone(), to: time.clone() });
            if kind == Kind::Fixed || !clock.orders_any() {
                this.fix_advance();
                return Ok(());
            }
            // Others can use the conditional bound at once, whether or not this federate ticks.
            this.renew_promise()
        })
    }

    /// A constrained federate then gets receive-order messages even while it is not advancing.
    pub fn enable_asynchronous_delivery(&mut self) -> Result<()> {
        self.service(call::enable_asynchronous_delivery(), |this| {
            let was_on = std::mem::replace(&mut this.state.clock.asynchronous, true);
            ensure!(!was_on, AsynchronousDeliveryAlreadyEnabled, "asynchronous delivery is already enabled");
            Ok(())
        })
    }

    /// A constrained federate then gets receive-order messages only while it is advancing.
    pub fn disable_asynchronous_delivery(&mut self) -> Result<()> {
        self.service(call::disable_asynchronous_delivery(), |this| {
            let was_on = std::mem::replace(&mut this.state.clock.asynchronous, false);
            ensure!(was_on, AsynchronousDeliveryAlreadyDisabled, "asynchronous delivery is not enabled");
            Ok(())
        })
    }

    /// A larger lookahead applies at once, and a smaller one as time passes.
    pub fn modify_lookahead(&mut self, lookahead: Time) -> Result<()> {
        self.service(call::modify_lookahead(&lookahead), |this| {
            this.check_lookahead(&lookahead)?;
            let clock = &mut this.state.clock;
            if clock.advance.is_some() && lookahead < clock.lookahead {
                clock.next_lookahead = Some(lookahead.clone());
                return Ok(());
            }
            (clock.lookahead, clock.next_lookahead) = (lookahead.clone(), None);
            clock.promise_from(&this.axis, &clock.settled_time().clone(), true);
            this.publish_promise();
            this.publish_position(this.state.clock.reached.clone(), None);
            Ok(())
        })
    }

    /// The time below which nothing more can be sent to this federate.
    pub fn query_lbts(&mut self) -> Result<Time> {
        self.service(call::query_lbts(), Self::current_lbts)
    }

    /// The time that was last granted.
    pub fn query_federate_time(&mut self) -> Result<Time> {
        self.service(call::query_federate_time(), |this| Ok(this.state.clock.now.clone()))
    }

    /// The lesser of the LBTS and the time of the first queued event.
    pub fn query_min_next_event_time(&mut self) -> Result<Time> {
        self.service(call::query_min_next_event_time(), Self::min_next_event_time)
    }

    /// The lookahead that is in force.
    pub fn query_lookahead(&mut self) -> Result<Time> {
        self.service(call::query_lookahead(), |this| Ok(this.state.clock.effective_lookahead(&this.axis)))
    }

    pub(super) fn current_lbts(&mut self) -> Result<Time> {
        self.reduce()?;
        Ok(self.slots.lbts.time.clone())
    }

    pub(super) fn min_next_event_time(&mut self) -> Result<Time> {
        let lbts = self.current_lbts()?;
        Ok(self.state.inbox.next_time().map_or(&lbts, |next| next.min(&lbts)).clone())
    }

    /// Holds for as long as the federate owns the attributes.
    pub fn change_attribute_order_type(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        order: OrderingHandle,
    ) -> Result<()> {
        self.service(call::change_attribute_order_type(object, attributes, order), |this| {
            let attributes = this.owned_attributes(object, attributes)?;
            let order = order.try_into()?;
            this.policy_of(object)?.set_order(&attributes, order);
            Ok(())
        })
    }

    /// Holds for what this federate sends.
    pub fn change_interaction_order_type(
        &mut self,
        class: InteractionClassHandle,
        order: OrderingHandle,
    ) -> Result<()> {
        self.service(call::change_interaction_order_type(class, order), |this| {
            this.publication(class)?.policy.set_order(&Topic::whole_interaction(), order.try_into()?);
            Ok(())
        })
    }

    #[inline]
    pub(super) fn check_time(&self, time: &Time) -> Result<()> {
        self.axis.fault(time).map_or(Ok(()), |fault| Err(exception!(InvalidFederationTime, "{fault}")))
    }

    fn check_lookahead(&self, lookahead: &Time) -> Result<()> {
        if let Some(fault) = self.axis.fault(lookahead) {
            return Err(exception!(InvalidLookahead, "{fault}"));
        }
        ensure!(*lookahead >= self.axis.zero, InvalidLookahead, "the lookahead {lookahead} is negative");
        Ok(())
    }

    #[inline]
    fn ensure_not_advancing(&self) -> Result<()> {
        let Clock { advance, now, .. } = &self.state.clock;
        match advance.as_ref().filter(|advance| !matches!(advance.kind, Kind::Regulation { .. })) {
            None => Ok(()),
            Some(Advance { requested, .. }) => Err(exception!(
                TimeAdvanceAlreadyInProgress,
                "the advance from {now} to {requested} has yet to be granted"
            )),
        }
    }

    #[inline]
    fn ensure_regulation_not_pending(&self) -> Result<()> {
        let pending = self.state.clock.regulation == Role::Pending;
        ensure!(!pending, EnableTimeRegulationPending, "timeRegulationEnabled has yet to be delivered");
        Ok(())
    }

    #[inline]
    fn ensure_constraint_not_pending(&self) -> Result<()> {
        let pending = self.state.clock.constraint == Role::Pending;
        ensure!(!pending, EnableTimeConstrainedPending, "timeConstrainedEnabled has yet to be delivered");
        Ok(())
    }
}
