//! What the federate publishes and subscribes to.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::ownership::Policy;
use crate::federate::Message;
use crate::matching::{Declared, Side, Strategy, Subscriptions};
use crate::model::{
    AttributeSet, Exception, Extents, FederateHandle, InteractionClassHandle, ObjectModel, RegionHandle, Result,
    TimeAxis, Topic, exception,
};
use crate::save::{Saved, saved_as, schema::federate as schema};
use crate::wire::control::Subscription;

pub struct Publication {
    pub attributes: AttributeSet,
    /// Of an interaction class. Objects have their own.
    pub policy: Policy,
    /// Whether the RTI itself takes these interactions.
    pub is_command: bool,
}

saved_as!(struct Publication = schema::Publication { attributes, policy, is_command });

pub struct Declarations {
    model: Arc<ObjectModel>,
    federate: FederateHandle,
    /// Whether to drop what a region has moved away from since the message was sent.
    exact: bool,
    published: BTreeMap<Topic, Publication>,
    subscribed: Subscriptions,
}

#[cold]
fn not_published(topic: Topic, name: &str) -> Exception {
    match topic {
        Topic::Object(_) => exception!(ObjectClassNotPublished, "this federate does not publish {name}"),
        Topic::Interaction(_) => exception!(InteractionClassNotPublished, "this federate does not publish {name}"),
    }
}

impl Declarations {
    pub fn new(model: Arc<ObjectModel>, federate: FederateHandle, exact: bool) -> Self {
        Self { model, federate, exact, published: BTreeMap::new(), subscribed: Subscriptions::default() }
    }

    #[inline]
    pub fn publication(&self, class: impl Into<Topic>) -> Result<&Publication> {
        let topic = class.into();
        let name = &self.model.class(topic)?.name;
        self.published.get(&topic).ok_or_else(|| not_published(topic, name))
    }

    pub fn policy(&mut self, class: InteractionClassHandle) -> Result<&mut Policy> {
        let name = &self.model.class(class)?.name;
        Ok(&mut self.published.get_mut(&class.into()).ok_or_else(|| not_published(class.into(), name))?.policy)
    }

    pub fn publications(&self) -> impl Iterator<Item = (Topic, &AttributeSet)> {
        self.published.iter().map(|(topic, publication)| (*topic, &publication.attributes))
    }

    /// An empty set ends the publication. One that goes on keeps its policy.
    pub fn publish(&mut self, topic: Topic, attributes: AttributeSet, is_command: bool) -> Result<()> {
        let earlier = self.published.remove(&topic);
        let policy = earlier.map_or(Policy::of(self.model.class(topic)?), |earlier| earlier.policy);
        self.published
            .extend((!attributes.is_empty()).then_some((topic, Publication { attributes, policy, is_command })));
        Ok(())
    }

    pub fn subscribe(&mut self, subscription: Subscription) {
        self.subscribed.apply(subscription);
    }

    pub fn subscriptions(&self) -> impl Iterator<Item = (Topic, &Declared)> {
        self.subscribed.of(self.federate)
    }

    /// With any region or none.
    pub fn subscribes_to(&self, class: impl Into<Topic>) -> bool {
        self.subscribed.declared(class, self.federate).is_some()
    }

    /// With exactly this region, or with none.
    pub fn subscribes_in(&self, topic: Topic, region: Option<RegionHandle>) -> bool {
        match region {
            Some(region) => self.classes_in(region).any(|other| other == topic),
            None => self.subscribed.declared(topic, self.federate).is_some_and(|it| !it.anywhere.attributes.is_empty()),
        }
    }

    /// The regions with which it subscribes to a class, in ascending order.
    pub fn regions_of(&self, topic: Topic) -> Vec<RegionHandle> {
        self.subscribed.declared(topic, self.federate).into_iter().flat_map(|it| &it.regions).copied().collect()
    }

    /// The classes that it subscribes to with a region.
    pub fn classes_in(&self, region: RegionHandle) -> impl Iterator<Item = Topic> {
        self.subscribed.uses_of(region).into_iter().flat_map(|(_, uses)| uses).map(|(topic, _)| *topic)
    }

    pub fn move_region(&mut self, region: RegionHandle, extents: &Extents) {
        self.subscribed.overlaps.relocate(Side::Subscription, region, extents);
    }

    pub fn index_regions(&mut self, strategy: &Strategy) -> Result<()> {
        self.subscribed.overlaps.adopt(strategy)
    }

    /// The class that an interaction is received as, if any. Leaves in the message only that class's parameters.
    #[inline(always)]
    pub fn screen_interaction(
        &self,
        sent: InteractionClassHandle,
        message: &mut Message,
    ) -> Option<InteractionClassHandle> {
        let is_wanted = |class: &Topic| !self.wanted(sent.into(), *class, message).is_empty();
        let Topic::Interaction(class) = self.model.lineage(sent).find(is_wanted)? else { return None };
        let definition = self.model.class(class).ok()?;
        message.record.pairs.retain(|pair| definition.has_member(pair.handle));
        Some(class)
    }

    /// What the federate subscribes to at `class`, of a message that was sent as `sent`.
    #[inline(always)]
    pub fn wanted(&self, sent: Topic, class: Topic, message: &Message) -> Cow<'_, AttributeSet> {
        match self.subscribed.declared(class, self.federate) {
            Some(declared) if declared.has_regions() => self.in_regions(declared, sent, class, message),
            Some(declared) => Cow::Borrowed(&declared.all),
            None => Cow::Owned(AttributeSet::default()),
        }
    }

    #[inline(never)]
    fn in_regions<'a>(
        &self,
        declared: &'a Declared,
        sent: Topic,
        class: Topic,
        message: &Message,
    ) -> Cow<'a, AttributeSet> {
        if declared.all == declared.anywhere.attributes {
            return Cow::Borrowed(&declared.all);
        }
        // The sender has found some subscription to overlap. That is enough unless it matters which.
        let subscribes_elsewhere = |other: Topic| other != class && self.subscribes_to(other);
        if !self.exact && declared.is_uniform() && !self.model.lineage(sent).any(subscribes_elsewhere) {
            return Cow::Borrowed(&declared.all);
        }
        let within = message.region().map(|region| self.subscribed.overlaps.labels_at(&region));
        Cow::Owned(self.subscribed.wanted(class, self.federate, within.as_ref(), false))
    }

    pub fn save(&self) -> schema::Declarations {
        schema::Declarations { published: self.published.save(), subscribed: self.subscribed.save() }
    }

    /// What a save holds for `federate`, in this one's federation.
    pub fn restored(&self, form: schema::Declarations, federate: FederateHandle, axis: &TimeAxis) -> Option<Self> {
        let (published, subscribed) = Saved::restore((form.published, form.subscribed), axis)?;
        Some(Self { model: self.model.clone(), federate, exact: self.exact, published, subscribed })
    }
}
