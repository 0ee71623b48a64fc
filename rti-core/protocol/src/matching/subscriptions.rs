//! A table of federates' subscriptions, with and without regions.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::overlaps::{Match, Overlaps, Side};
use super::usages::{Usage, Usages};
use crate::model::{AttributeSet, FederateHandle, ObjectModel, RegionHandle, Topic};
use crate::wire::control::{Interest, Subscription};

/// One federate's subscriptions to one class.
#[derive(Default)]
pub struct Declared {
    /// The one without a region.
    pub anywhere: Interest,
    /// How many regions have each interest. There are few kinds, however many regions.
    regional: BTreeMap<Interest, u32>,
    /// What is subscribed to in any region or none, and the part of it that is so actively.
    pub all: AttributeSet,
    pub active: AttributeSet,
}

impl Declared {
    #[inline]
    pub fn has_regions(&self) -> bool {
        !self.regional.is_empty()
    }

    /// Whether a message that overlaps one of its subscriptions gets the same attributes as by any other.
    pub fn is_uniform(&self) -> bool {
        self.regional.keys().chain([&self.anywhere]).all(|i| i.attributes.is_empty() || i.attributes == self.all)
    }

    fn set_anywhere(&mut self, interest: Interest) {
        self.anywhere = interest;
        self.sum_up();
    }

    /// Changes the interest of one region.
    fn replace_regional(&mut self, old: Option<Interest>, new: &Interest) {
        if let Some(old) = old
            && let Some(count) = self.regional.get_mut(&old)
        {
            *count -= 1;
        }
        *self.regional.entry(new.clone()).or_default() += 1;
        self.regional.retain(|interest, count| *count > 0 && !interest.attributes.is_empty());
        self.sum_up();
    }

    fn sum_up(&mut self) {
        (self.all, self.active) = Default::default();
        for interest in self.regional.keys().chain([&self.anywhere]) {
            self.all |= &interest.attributes;
            if interest.active {
                self.active |= &interest.attributes;
            }
        }
    }
}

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
    usages: Usages,
    /// The table keeps the subscription side, labelled with their usages; its owner places the update regions.
    pub overlaps: Overlaps,
    routes: FxHashMap<Topic, Route>,
}

impl Subscriptions {
    pub fn apply(&mut self, Subscription { federate, topic, region, interest }: Subscription) {
        self.routes.clear();
        let subscribers = self.topics.entry(topic).or_default();
        let declared = subscribers.entry(federate).or_default();
        match region {
            None => declared.set_anywhere(interest),
            Some((region, extents)) => {
                let mut usage = Usage { federate, interests: Vec::new() };
                if let Some(label) = self.overlaps.get(Side::Subscription, region).map(|placed| placed.label) {
                    usage.interests.clone_from(&self.usages.get(label).interests);
                    self.usages.release(label);
                    self.overlaps.remove(Side::Subscription, region);
                }
                let old = usage.interests.extract_if(.., |(other, _)| *other == topic).last();
                declared.replace_regional(old.map(|(_, interest)| interest), &interest);
                usage.interests.extend((!interest.attributes.is_empty()).then_some((topic, interest)));
                if !usage.interests.is_empty() {
                    self.overlaps.add(Side::Subscription, region, &extents, self.usages.acquire(usage));
                }
            }
        }
        if declared.all.is_empty() {
            subscribers.remove(&federate);
        }
    }

    pub fn remove_federate(&mut self, federate: FederateHandle) {
        self.routes.clear();
        self.topics.values_mut().for_each(|subscribers| _ = subscribers.remove(&federate));
        let regions = self.overlaps.all(Side::Subscription).into_iter().map(|(region, placed)| (region, placed.label));
        for (region, label) in
            regions.filter(|(_, label)| self.usages.get(*label).federate == federate).collect::<Vec<_>>()
        {
            self.usages.release(label);
            self.overlaps.remove(Side::Subscription, region);
        }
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

    /// Who subscribes with a region, and to what.
    pub fn uses_of(&self, region: RegionHandle) -> Option<(FederateHandle, &[(Topic, Interest)])> {
        let usage = self.usages.get(self.overlaps.get(Side::Subscription, region)?.label);
        Some((usage.federate, &usage.interests))
    }

    pub fn subscriber_with(&self, region: Match) -> FederateHandle {
        self.usages.get(region.label).federate
    }

    /// The attributes that `federate` wants at exactly this class, of a message that overlaps the subscription regions
    /// `within`, or that has no region if that is `None`.
    pub fn wanted(
        &self,
        topic: impl Into<Topic>,
        federate: FederateHandle,
        within: Option<&[Match]>,
        only_active: bool,
    ) -> AttributeSet {
        let topic = topic.into();
        let Some(declared) = self.declared(topic, federate) else { return AttributeSet::default() };
        let Some(within) = within else { return if only_active { &declared.active } else { &declared.all }.clone() };
        let usages =
            within.iter().map(|region| self.usages.get(region.label)).filter(|usage| usage.federate == federate);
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

        let Some(update_region) = update_region else { return };
        for region in self.overlaps.matches(Side::Update, update_region) {
            let Usage { federate, interests } = self.usages.get(region.label);
            if interests.iter().any(|(class, it)| it.attributes.intersects(attributes) && model.is_a(topic, *class)) {
                found(*federate);
            }
        }
    }

    /// The subscriptions to the classes that `include` picks, in a fixed order.
    pub fn entries(&self, include: impl Fn(Topic) -> bool) -> Vec<Subscription> {
        let mut entries = Vec::new();
        for (topic, subscribers) in self.in_order(&include) {
            let plain = subscribers.iter().filter(|(_, declared)| !declared.anywhere.attributes.is_empty());
            entries.extend(plain.map(|(&federate, Declared { anywhere, .. })| Subscription {
                federate,
                topic,
                region: None,
                interest: anywhere.clone(),
            }));
        }
        for (region, placed) in self.overlaps.all(Side::Subscription) {
            let Usage { federate, interests } = self.usages.get(placed.label);
            for (topic, interest) in interests.iter().filter(|(topic, _)| include(*topic)) {
                let region = Some((region, placed.extents.clone()));
                entries.push(Subscription { federate: *federate, topic: *topic, region, interest: interest.clone() });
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
