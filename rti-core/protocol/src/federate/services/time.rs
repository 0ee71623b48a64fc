//! Time management. docs/time.md has the rules, and why they are safe.

use crate::federate::Federate;
use crate::federate::components::time::Kind;
use crate::model::{
    AttributeHandle, EventRetractionHandle, InteractionClassHandle, ObjectHandle, OrderingHandle, Result, Time, Topic,
    ensure,
};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{Answer, Request};
use crate::wire::data::{Outgoing, Stamp, Subject};

impl<P: Port> Federate<P> {
    /// `TimeRegulationEnabled` follows, with `time` or a later one.
    pub fn enable_time_regulation(&mut self, time: Time, lookahead: Time) -> Result<()> {
        self.service(call::enable_time_regulation(&time, &lookahead), |this| {
            this.time.begin_regulation(&time, &lookahead)?;
            // The slot must hold a bound before anybody is told to read it.
            this.publish_promise();
            if this.announce_time_roles()? != Answer::PositionsToFollow {
                this.advance_to_regulation();
            }
            Ok(())
        })
    }

    /// The federate holds nobody back from now on, and sends in receive order.
    pub fn disable_time_regulation(&mut self) -> Result<()> {
        self.service(call::disable_time_regulation(), |this| {
            this.time.end_regulation()?;
            this.publish_promise();
            this.announce_time_roles().map(drop)
        })
    }

    /// `TimeConstrainedEnabled` follows.
    pub fn enable_time_constrained(&mut self) -> Result<()> {
        self.service(call::enable_time_constrained(), |this| {
            this.time.begin_constraint()?;
            this.announce_time_roles().map(drop)
        })
    }

    /// The events that were waiting for their time are delivered in receive order.
    pub fn disable_time_constrained(&mut self) -> Result<()> {
        self.service(call::disable_time_constrained(), |this| {
            this.time.end_constraint(&mut this.port, &mut this.lanes)?;
            while this.objects.move_to_receive_order(None, &mut this.inbox) {}
            this.announce_time_roles().map(drop)
        })
    }

    fn announce_time_roles(&mut self) -> Result<Answer> {
        self.time.publish_position(&mut self.port, None);
        self.call(self.time.roles())
    }

    /// Asks for every event up to `time`, and then a grant of it.
    #[inline]
    pub fn time_advance_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(time, Kind::Fixed, false)
    }

    /// As `time_advance_request`, but events at the granted time may still come afterwards.
    pub fn time_advance_request_available(&mut self, time: Time) -> Result<()> {
        self.request_advance(time, Kind::Fixed, true)
    }

    /// Asks for the earliest events up to `time`, and then a grant of their time, or of `time` if there are none.
    #[inline]
    pub fn next_event_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(time, Kind::NextEvent, false)
    }

    /// As `next_event_request`, but events at the granted time may still come afterwards.
    pub fn next_event_request_available(&mut self, time: Time) -> Result<()> {
        self.request_advance(time, Kind::NextEvent, true)
    }

    /// Asks for every queued event, without waiting for others, and then a grant of at most `time`.
    pub fn flush_queue_request(&mut self, time: Time) -> Result<()> {
        self.request_advance(time, Kind::Flush, true)
    }

    fn request_advance(&mut self, time: Time, kind: Kind, available: bool) -> Result<()> {
        self.service(call::time_advance_request(&time).of(kind.service(available)), |this| {
            let is_open = this.time.request_advance(&mut this.port, &mut this.lanes, &time, kind, available)?;
            // Others can use the conditional bound at once, whether or not this federate ticks.
            if is_open { this.renew_promise() } else { Ok(()) }
        })
    }

    /// A constrained federate then gets receive-order messages even while it is not advancing.
    pub fn enable_asynchronous_delivery(&mut self) -> Result<()> {
        self.service(call::enable_asynchronous_delivery(), |this| this.time.set_asynchronous(true))
    }

    /// A constrained federate then gets receive-order messages only while it is advancing.
    pub fn disable_asynchronous_delivery(&mut self) -> Result<()> {
        self.service(call::disable_asynchronous_delivery(), |this| this.time.set_asynchronous(false))
    }

    /// A larger lookahead applies at once, and a smaller one as time passes.
    pub fn modify_lookahead(&mut self, lookahead: Time) -> Result<()> {
        self.service(call::modify_lookahead(&lookahead), |this| {
            if this.time.modify_lookahead(&lookahead)? {
                this.publish_promise();
                this.time.publish_position(&mut this.port, None);
            }
            Ok(())
        })
    }

    /// The time below which nothing more can be sent to this federate.
    pub fn query_lbts(&mut self) -> Result<Time> {
        self.service(call::query_lbts(), Self::current_lbts)
    }

    /// The time that was last granted.
    pub fn query_federate_time(&mut self) -> Result<Time> {
        self.service(call::query_federate_time(), |this| Ok(this.time.now().clone()))
    }

    /// The lesser of the LBTS and the time of the first queued event.
    pub fn query_min_next_event_time(&mut self) -> Result<Time> {
        self.service(call::query_min_next_event_time(), Self::min_next_event_time)
    }

    /// The lookahead that is in force.
    pub fn query_lookahead(&mut self) -> Result<Time> {
        self.service(call::query_lookahead(), |this| Ok(this.time.lookahead()))
    }

    /// An event can be retracted until its sender's time has passed it.
    pub fn retract(&mut self, handle: EventRetractionHandle) -> Result<()> {
        self.service(call::retract(handle), |this| {
            let EventRetractionHandle { serial, sender } = handle;
            let is_own = sender == this.handle();
            ensure!(is_own, InvalidRetractionHandle, "event {serial} is federate {sender}'s to retract");
            let (time, deleted) = this.sent.retractable(serial, this.time.now())?;
            // Only the executive knows whether a name has been used again.
            let name = deleted.and_then(|object| this.objects.given_name(object).cloned());
            if let (Some(object), Some(_)) = (deleted, &name) {
                this.ask(Request::RetractDeletion { object, name: name.clone() })?;
            }

            // Each receiver is told how many parts it got, so that it knows whether any has been delivered.
            for (receiver, parts) in this.sent.retract(serial) {
                let stamp = Stamp { time: time.clone(), serial, part: parts };
                let record = Outgoing::bare(Subject::Retract(deleted), Some(&stamp), b"").to_vec();
                this.write_stamped(&[receiver], &record)?;
            }
            let Some(object) = deleted else { return Ok(()) };
            this.objects.reinstate(object);
            if name.is_some() { Ok(()) } else { this.tell(Request::RetractDeletion { object, name }) }
        })
    }

    /// Holds for as long as the federate owns the attributes.
    pub fn change_attribute_order_type(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        order: OrderingHandle,
    ) -> Result<()> {
        self.service(call::change_attribute_order_type(object, attributes, order), |this| {
            let attributes = this.objects.owned_attributes(object, attributes)?;
            let order = order.try_into()?;
            this.objects.policy(object)?.set_order(&attributes, order);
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
            this.declarations.policy(class)?.set_order(&Topic::whole_interaction(), order.try_into()?);
            Ok(())
        })
    }
}
