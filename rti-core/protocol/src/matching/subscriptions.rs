//! A table of federates' subscriptions, with and without regions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::declared::Declared;
use super::labels::{Label, Labels};
use super::overlaps::{Change, Overlaps, Side};
use super::usages::{Usage, Usages};
use crate::model::{AttributeSet, FederateHandle, ObjectModel, RegionHandle, Topic};
use crate::wire::control::{Interest, Subscription};

/// The subscribers to a class and its superclasses, in ascending order, so that a send walks one list.
#[derive(Default)]
struct Route {
    in_any_region: Vec<(FederateHandle, AttributeSet)>,
    without_region: Vec<(FederateHandle, AttributeSet)>,
}

type Topics = FxHashMap<Topic, BTreeMap<FederateHandle, Declared>>;

#[derive(Default)]
pub struct Subscriptions {
    topics: Topics,
    /// Those who have unsubscribed from an object class, and may still know its objects. They are not saved.
    former: BTreeSet<(Topic, FederateHandle)>,
    usages: Usages,
    /// The table keeps the subscription side, labelled with their usages; its owner places the update regions.
    pub overlaps: Overlaps,
    routes: FxHashMap<Topic, Route>,
}

impl Subscriptions {
    pub fn apply(&mut self, subscription: Subscription) {
        self.change(subscription);
    }

    /// As `apply`. Returns the update regions in which the federate may now want something else, some twice.
    pub fn change(&mut self, Subscription { federate, topic, region, interest }: Subscription) -> Vec<Change> {
        self.routes.clear();
        let subscribers = self.topics.entry(topic).or_default();
        let declared = subscribers.entry(federate).or_default();
        let had_subscribed = !declared.all.is_empty();
        let mut changes = Vec::new();
        match region {
            None => declared.set_anywhere(interest),
            Some((region, extents)) => {
                let mut usage = Usage { federate, interests: Vec::new() };
                if let Some(label) = self.overlaps.label_of(region) {
                    usage.interests.clone_from(&self.usages.get(label.usage).interests);
                    self.usages.release(label.usage);
                    self.overlaps.remove_subscription(region, &mut changes);
                }
                let old = usage.interests.extract_if(.., |(other, _)| *other == topic).last();
                declared.replace_regional(region, old.map(|(_, interest)| interest), &interest);
                usage.interests.extend((!interest.attributes.is_empty()).then_some((topic, interest)));
                if !usage.interests.is_empty() {
                    let label = Label { federate, usage: self.usages.acquire(usage) };
                    self.overlaps.add_subscription(region, extents, label, &mut changes);
                }
            }
        }
        if declared.all.is_empty() {
            subscribers.remove(&federate);
            self.former.extend((had_subscribed && matches!(topic, Topic::Object(_))).then_some((topic, federate)));
        }
        changes
    }

    pub fn remove_federate(&mut self, federate: FederateHandle) {
        self.routes.clear();
        self.former.retain(|(_, other)| *other != federate);
        let declared: Vec<_> = self.topics.values_mut().filter_map(|it| it.remove(&federate)).collect();
        let regions = declared.iter().flat_map(|declared| &declared.regions).copied();
        self.overlaps.remove_subscriber(federate, regions, |label| self.usages.release(label.usage));
    }

    #[inline]
    pub fn declared(&self, topic: impl Into<Topic>, federate: FederateHandle) -> Option<&Declared> {
        self.topics.get(&topic.into())?.get(&federate)
    }

    /// All that `federate` subscribes to.
    pub fn of(&self, federate: FederateHandle) -> impl Iterator<Item = (Topic, &Declared)> {
        self.in_order(|_| true).filter_map(move |(topic, subscribers)| Some((topic, subscribers.get(&federate)?)))
    }

    fn in_order(
        &self,
        include: impl Fn(Topic) -> bool,
    ) -> impl Iterator<Item = (Topic, &BTreeMap<FederateHandle, Declared>)> {
        let topics = self.topics.iter().map(|(topic, subscribers)| (*topic, subscribers));
        topics.filter(|(topic, _)| include(*topic)).collect::<BTreeMap<_, _>>().into_iter()
    }

    pub fn subscribers(&self, topic: Topic) -> impl Iterator<Item = (FederateHandle, &Declared)> {
        self.topics.get(&topic).into_iter().flatten().map(|(federate, declared)| (*federate, declared))
    }

    /// To any of some object classes, now or since the table was made or restored.
    pub fn all_who_have_subscribed(&self, classes: impl Iterator<Item = Topic>) -> BTreeSet<FederateHandle> {
        let of = |class| {
            let former = self.former.range((class, FederateHandle(0))..).take_while(move |(other, _)| *other == class);
            former.map(|(_, federate)| *federate).chain(self.subscribers(class).map(|(federate, _)| federate))
        };
        classes.flat_map(of).collect()
    }

    /// How many pairs of a class and a subscriber there are.
    pub fn count(&self) -> usize {
        self.topics.values().map(BTreeMap::len).sum()
    }

    /// Who subscribes with a region, and to what.
    pub fn uses_of(&self, region: RegionHandle) -> Option<(FederateHandle, &[(Topic, Interest)])> {
        let usage = self.usages.get(self.overlaps.label_of(region)?.usage);
        Some((usage.federate, &usage.interests))
    }

    /// What `federate` subscribes to at a class with exactly this region, or with none.
    pub fn interest(&self, topic: Topic, federate: FederateHandle, region: Option<RegionHandle>) -> Option<&Interest> {
        match region {
            Some(region) => self.uses_of(region)?.1.iter().find(|(other, _)| *other == topic).map(|(_, it)| it),
            None => Some(&self.declared(topic, federate)?.anywhere),
        }
    }

    /// The attributes that `federate` wants at exactly this class, of a message that overlaps subscription regions
    /// with the labels `within`, or that has no region if that is `None`.
    pub fn wanted(
        &self,
        topic: impl Into<Topic>,
        federate: FederateHandle,
        within: Option<&Labels>,
        only_active: bool,
    ) -> AttributeSet {
        let topic = topic.into();
        let Some(declared) = self.declared(topic, federate) else { return AttributeSet::default() };
        let Some(within) = within else { return if only_active { &declared.active } else { &declared.all }.clone() };
        let usages = within.of(federate).map(|label| self.usages.get(label.usage));
        let regional = usages.flat_map(|usage| &usage.interests).filter(|(other, _)| *other == topic);
        let mut wanted = AttributeSet::default();
        for interest in regional.map(|(_, interest)| interest).chain([&declared.anywhere]) {
            if interest.active || !only_active {
                wanted |= &interest.attributes;
            }
        }
        wanted
    }

    /// Calls `found`, perhaps more than once, with each federate that wants any of `attributes` at `topic` or a
    /// superclass, in a region that overlaps the update region.
    #[inline(always)]
    pub fn recipients(
        &mut self,
        model: &ObjectModel,
        topic: Topic,
        attributes: &AttributeSet,
        update_region: Option<RegionHandle>,
        mut found: impl FnMut(FederateHandle),
    ) {
        let route = self.routes.entry(topic).or_insert_with(|| Route::new(&self.topics, model, topic));
        let listed = if update_region.is_some() { &route.without_region } else { &route.in_any_region };
        for (federate, _) in listed.iter().filter(|(_, wanted)| wanted.intersects(attributes)) {
            found(*federate);
        }

        let Some(placed) = update_region.and_then(|region| self.overlaps.get(Side::Update, region)) else { return };
        for label in placed.labels.iter() {
            let Usage { federate, interests } = self.usages.get(label.usage);
            if interests.iter().any(|(class, it)| it.attributes.intersects(attributes) && model.is_a(topic, *class)) {
                found(*federate);
            }
        }
    }

    /// The subscriptions to the classes that `include` picks, in a fixed order.
    pub fn entries(&self, include: impl Fn(Topic) -> bool) -> Vec<Subscription> {
        let (mut entries, mut regions) = (Vec::new(), Vec::new());
        for (topic, subscribers) in self.in_order(&include) {
            regions.extend(subscribers.values().flat_map(|declared| &declared.regions).copied());
            let plain = subscribers.iter().filter(|(_, declared)| !declared.anywhere.attributes.is_empty());
            entries.extend(plain.map(|(&federate, Declared { anywhere, .. })| Subscription {
                federate,
                topic,
                region: None,
                interest: anywhere.clone(),
            }));
        }
        for region in BTreeSet::from_iter(regions) {
            let placed = self.overlaps.get(Side::Subscription, region);
            let Some((placed, (federate, interests))) = placed.zip(self.uses_of(region)) else { continue };
            for (topic, interest) in interests.iter().filter(|(topic, _)| include(*topic)) {
                let region = Some((region, placed.extents.clone()));
                entries.push(Subscription { federate, topic: *topic, region, interest: interest.clone() });
            }
        }
        entries
    }
}

impl Route {
    #[cold]
    fn new(topics: &Topics, model: &ObjectModel, topic: Topic) -> Self {
        let merged = |part: fn(&Declared) -> &AttributeSet| {
            let mut merged = BTreeMap::<_, AttributeSet>::new();
            for (federate, declared) in model.lineage(topic).filter_map(|class| topics.get(&class)).flatten() {
                *merged.entry(*federate).or_default() |= part(declared);
            }
            merged.into_iter().filter(|(_, attributes)| !attributes.is_empty()).collect()
        };
        Self {
            in_any_region: merged(|declared| &declared.all),
            without_region: merged(|declared| &declared.anywhere.attributes),
        }
    }
}
