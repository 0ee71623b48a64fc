//! Declaration management.

use super::clock::Role;
use super::instances::Policy;
use super::*;

#[derive(Serialize, Deserialize)]
pub(super) struct Publication {
    pub attributes: AttributeSet,
    /// Of an interaction class. Objects have their own.
    pub policy: Policy,
    /// Whether the RTI itself takes these interactions.
    pub is_command: bool,
}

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
            this.publication(class)?;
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
            this.publication(class)?;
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

    #[inline]
    pub(super) fn publication(&mut self, class: impl Into<Topic>) -> Result<&mut Publication> {
        let topic = class.into();
        let name = &self.model.class(topic)?.name;
        self.state.published.get_mut(&topic).ok_or_else(|| match topic {
            Topic::Object(_) => exception!(ObjectClassNotPublished, "this federate does not publish {name}"),
            Topic::Interaction(_) => exception!(InteractionClassNotPublished, "this federate does not publish {name}"),
        })
    }

    fn publish(&mut self, topic: Topic, attributes: AttributeSet) -> Result<()> {
        let policy = Policy::of(self.model.class(topic)?);
        self.ask(Request::Publish { topic, attributes: attributes.clone() })?;
        if attributes.is_empty() {
            self.state.published.remove(&topic);
        } else {
            let is_command = self.charter.is_command(&self.model, topic);
            let new = Publication { attributes: AttributeSet::default(), policy, is_command };
            self.state.published.entry(topic).or_insert(new).attributes = attributes;
        }
        Ok(())
    }

    pub(super) fn subscribe(&mut self, topic: Topic, region: Option<RegionHandle>, interest: Interest) -> Result<()> {
        let widens = !interest.attributes.is_empty();
        ensure!(
            !(widens && self.state.statistics.reports_services && self.management.is_service_report(topic)),
            FederateLoggingServiceCalls,
            "a federate whose service calls are being reported cannot subscribe to those reports"
        );
        let region =
            region.map(|handle| self.region(handle).map(|region| (handle, region.extents.clone()))).transpose()?;
        let subscription = Subscription { federate: self.state.handle, topic, region, interest };
        self.ask(Request::Subscribe {
            subscription: subscription.clone(),
            replay: self.replay_wanted().filter(|_| widens),
        })?;
        self.state.subscribed.apply(subscription);
        Ok(())
    }

    /// Withdraws the subscription that has no region or, if there is none, all those that have one.
    fn unsubscribe_class(&mut self, topic: Topic) -> Result<()> {
        let declared = self.state.subscribed.declared(topic, self.state.handle);
        if !declared.is_some_and(|declared| declared.anywhere.attributes.is_empty() && !declared.all.is_empty()) {
            return self.unsubscribe(topic, None);
        }
        let mut regions: Vec<_> = self.state.regions.keys().copied().collect();
        regions.retain(|&region| self.subscribes_in(topic, region));
        regions.into_iter().try_for_each(|region| self.unsubscribe(topic, Some(region)))
    }

    fn subscribes_in(&self, topic: Topic, region: RegionHandle) -> bool {
        self.state.subscribed.uses_of(region).is_some_and(|(_, uses)| uses.iter().any(|(other, _)| *other == topic))
    }

    pub(super) fn unsubscribe(&mut self, topic: Topic, region: Option<RegionHandle>) -> Result<()> {
        let name = &self.model.class(topic)?.name;
        let subscribed = &self.state.subscribed;
        let is_subscribed = match region {
            None => subscribed.declared(topic, self.state.handle).is_some_and(|d| !d.anywhere.attributes.is_empty()),
            Some(region) => {
                self.region(region)?;
                self.subscribes_in(topic, region)
            }
        };
        if is_subscribed {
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
        let clock = &self.state.clock;
        if !self.charter.time_managed_ddm || clock.constraint == Role::Off {
            return None;
        }
        // Others may have relied on a conditional bound, so no earlier event can be let in.
        let relied_on = clock.likely_grant(self.state.inbox.next_time()).map(|(time, _)| Bound::before(time.clone()));
        let from = relied_on.into_iter().fold(clock.reached.clone(), Bound::max);
        Some(Replay { from: from.time.encode(), strict: from.strict })
    }
}
