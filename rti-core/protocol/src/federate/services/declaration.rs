//! Declaration management.

use crate::federate::Federate;
use crate::model::{
    AttributeHandle, AttributeSet, InteractionClassHandle, ObjectClassHandle, RegionHandle, Result, Topic, ensure,
    exception, mom,
};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{Interest, Replay, Request, Subscription};

impl<P: Port> Federate<P> {
    /// Replaces the earlier set. The attributes that it drops are released in every object of the class.
    pub fn publish_object_class(&mut self, class: ObjectClassHandle, attributes: &[AttributeHandle]) -> Result<()> {
        self.service(call::publish_object_class(class, attributes), |this| {
            let mut attributes = this.model.attribute_set(class, attributes.iter().copied())?;
            if !attributes.is_empty() {
                attributes.insert(AttributeHandle::PRIVILEGE_TO_DELETE);
            }
            this.publish(class.into(), attributes)
        })
    }

    /// Releases the attributes that the federate owns in objects of the class.
    pub fn unpublish_object_class(&mut self, class: ObjectClassHandle) -> Result<()> {
        self.service(call::unpublish_object_class(class), |this| {
            this.declarations.publication(class)?;
            this.publish(class.into(), AttributeSet::default())
        })
    }

    /// Lets the federate send interactions of the class.
    pub fn publish_interaction_class(&mut self, class: InteractionClassHandle) -> Result<()> {
        self.service(call::publish_interaction_class(class), |this| {
            this.publish(class.into(), Topic::whole_interaction())
        })
    }

    /// Ends the publication of the class.
    pub fn unpublish_interaction_class(&mut self, class: InteractionClassHandle) -> Result<()> {
        self.service(call::unpublish_interaction_class(class), |this| {
            this.declarations.publication(class)?;
            this.publish(class.into(), AttributeSet::default())
        })
    }

    /// Replaces the earlier set. A subscription that is not `active` receives, and causes no advisory.
    pub fn subscribe_object_class_attributes(
        &mut self,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        active: bool,
    ) -> Result<()> {
        self.service(call::subscribe_object_class_attributes(class, attributes, active), |this| {
            let attributes = this.model.attribute_set(class, attributes.iter().copied())?;
            this.subscribe(class.into(), None, Interest { attributes, active })
        })
    }

    /// Ends the subscription that has no region.
    pub fn unsubscribe_object_class(&mut self, class: ObjectClassHandle) -> Result<()> {
        self.service(call::unsubscribe_object_class(class), |this| this.unsubscribe_class(class.into()))
    }

    /// Interactions of a subclass come as this class, unless a nearer one is subscribed to.
    pub fn subscribe_interaction_class(&mut self, class: InteractionClassHandle, active: bool) -> Result<()> {
        self.service(call::subscribe_interaction_class(class, active), |this| {
            this.model.class(class)?;
            this.subscribe(class.into(), None, Interest { attributes: Topic::whole_interaction(), active })
        })
    }

    /// Ends the subscription that has no region.
    pub fn unsubscribe_interaction_class(&mut self, class: InteractionClassHandle) -> Result<()> {
        self.service(call::unsubscribe_interaction_class(class), |this| this.unsubscribe_class(class.into()))
    }

    fn publish(&mut self, topic: Topic, attributes: AttributeSet) -> Result<()> {
        self.model.class(topic)?;
        self.ask(Request::Publish { topic, attributes: attributes.clone() })?;
        self.declarations.publish(topic, attributes, self.charter.is_command(&self.model, topic))
    }

    pub(super) fn subscribe(&mut self, topic: Topic, region: Option<RegionHandle>, interest: Interest) -> Result<()> {
        let widens = !interest.attributes.is_empty();
        let is_report =
            || self.model.interaction_class_named(mom::SERVICE_INVOCATION).is_ok_and(|it| topic == it.into());
        ensure!(
            !(widens && self.mom.reports_services() && is_report()),
            FederateLoggingServiceCalls,
            "a federate whose service calls are being reported cannot subscribe to those reports"
        );
        let region =
            region.map(|handle| self.regions.get(handle).map(|extents| (handle, extents.clone()))).transpose()?;
        let subscription = Subscription { federate: self.handle(), topic, region, interest };
        let replay = self.replay_wanted().filter(|_| widens);
        self.ask(Request::Subscribe { subscription: subscription.clone(), replay })?;
        self.declarations.subscribe(subscription);
        Ok(())
    }

    /// Withdraws the subscription that has no region or, if there is none, all those that have one.
    fn unsubscribe_class(&mut self, topic: Topic) -> Result<()> {
        if self.declarations.subscribes_in(topic, None) || !self.declarations.subscribes_to(topic) {
            return self.unsubscribe(topic, None);
        }
        self.declarations.regions_of(topic).into_iter().try_for_each(|region| self.unsubscribe(topic, Some(region)))
    }

    pub(super) fn unsubscribe(&mut self, topic: Topic, region: Option<RegionHandle>) -> Result<()> {
        let name = &self.model.class(topic)?.name;
        region.map(|region| self.regions.get(region)).transpose()?;
        if self.declarations.subscribes_in(topic, region) {
            return self.subscribe(topic, region, Interest::default());
        }
        let place = region.map(|region| format!(" with region {region}")).unwrap_or_default();
        let reason = format!("this federate does not subscribe to {name}{place}");
        Err(match topic {
            Topic::Object(_) => exception!(ObjectClassNotSubscribed, "{reason}"),
            Topic::Interaction(_) => exception!(InteractionClassNotSubscribed, "{reason}"),
        })
    }

    /// Under time-managed DDM, from when on a change of subscription applies to events that have been sent already.
    pub(super) fn replay_wanted(&self) -> Option<Replay> {
        self.charter.time_managed_ddm.then(|| self.time.replay_from(self.inbox.next_time()))?
    }
}
