//! The executive's record of each object instance.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::hand_over::HandOvers;
use super::*;
use crate::matching::Side;
use crate::save::Saved;

pub(super) struct Object {
    pub class: ObjectClassHandle,
    /// `None` if the RTI made it up.
    pub name: Option<Text>,
    /// The sets are disjoint, and none is empty.
    pub owners: SmallVec<[(FederateHandle, AttributeSet); 1]>,
    /// Subscribing to any of these leads to discovery, so an object stays discoverable after its owners have left.
    pub ever_owned: AttributeSet,
    pub regions: Vec<(RegionHandle, AttributeSet)>,
    /// In the order of their federates.
    pub views: Vec<View>,
    /// What its owners are divesting by negotiation.
    pub divesting: AttributeSet,
    /// Pending acquisitions, the most recent last.
    pub bids: Vec<Bid>,
    /// Who has deleted it with a time stamp, while that can be retracted.
    pub condemned_by: Option<FederateHandle>,
    /// A save holds these apart.
    pub hand_overs: Option<Box<HandOvers>>,
}

/// An object as one federate knows it.
pub(super) struct View {
    pub federate: FederateHandle,
    pub class: ObjectClassHandle,
    /// Deleted locally. The federate keeps a stub, so that it can discover the object anew.
    pub forgotten: bool,
    /// What the federate was last advised. Kept up only while its switch is on.
    pub in_scope: AttributeSet,
    pub relevant: AttributeSet,
}

#[derive(Clone)]
pub(super) struct Bid {
    pub federate: FederateHandle,
    pub attributes: AttributeSet,
    pub tag: Text,
}

impl Object {
    pub fn new(class: ObjectClassHandle, name: Option<Text>, owner: FederateHandle, owned: AttributeSet) -> Self {
        Self {
            class,
            name,
            ever_owned: owned.clone(),
            owners: [(owner, owned)].into(),
            regions: Vec::new(),
            views: Vec::new(),
            divesting: AttributeSet::default(),
            bids: Vec::new(),
            condemned_by: None,
            hand_overs: None,
        }
    }

    pub fn view(&self, federate: FederateHandle) -> Option<&View> {
        self.views.binary_search_by_key(&federate, |view| view.federate).ok().map(|place| &self.views[place])
    }

    pub fn view_mut(&mut self, federate: FederateHandle) -> Option<&mut View> {
        self.views.binary_search_by_key(&federate, |view| view.federate).ok().map(|place| &mut self.views[place])
    }

    pub fn known_class(&self, federate: FederateHandle) -> Option<ObjectClassHandle> {
        self.view(federate).filter(|view| !view.forgotten).map(|view| view.class)
    }

    pub fn make_known(&mut self, federate: FederateHandle, class: ObjectClassHandle) {
        let (in_scope, relevant) = Default::default();
        let view = View { federate, class, forgotten: false, in_scope, relevant };
        match self.views.binary_search_by_key(&federate, |view| view.federate) {
            Ok(place) => self.views[place] = view,
            Err(place) => {
                // Most objects have a few views, and there can be millions of objects.
                if self.views.len() < 4 {
                    self.views.reserve_exact(1);
                }
                self.views.insert(place, view);
            }
        }
    }

    /// Drops its view and its bids. What it owns is released apart.
    pub fn remove_federate(&mut self, federate: FederateHandle) {
        self.views.retain(|view| view.federate != federate);
        self.drop_bids_of(federate);
    }

    pub fn drop_bids_of(&mut self, federate: FederateHandle) {
        let acquirers = self.hand_overs.iter_mut().map(|hand_overs| &mut hand_overs.acquirers);
        acquirers.chain([&mut self.bids]).for_each(|bids| bids.retain(|bid| bid.federate != federate));
    }

    /// In the order in which they win: those of hand-overs, and then the most recent first.
    pub fn ranked_bids(&self) -> impl Iterator<Item = &Bid> {
        self.hand_overs.iter().flat_map(|hand_overs| &hand_overs.acquirers).chain(self.bids.iter().rev())
    }

    /// Those of `attributes` that have a bidder, by the bid that wins them.
    pub fn winners_of(&self, attributes: &AttributeSet) -> Vec<Bid> {
        let mut left = attributes.clone();
        let win = |bid: &Bid| {
            let won = &bid.attributes & &left;
            left -= &won;
            (!won.is_empty()).then(|| Bid { attributes: won, ..bid.clone() })
        };
        self.ranked_bids().filter_map(win).collect()
    }

    /// What is being divested, and has found no acquirer yet.
    pub fn on_offer(&self) -> AttributeSet {
        self.hand_overs.as_ref().map_or_else(|| self.divesting.clone(), |taken| &self.divesting - &taken.attributes)
    }

    fn owned_by_any(&self, counts: impl Fn(FederateHandle) -> bool) -> AttributeSet {
        let mut owned = AttributeSet::default();
        self.owners.iter().filter(|(owner, _)| counts(*owner)).for_each(|(_, attributes)| owned |= attributes);
        owned
    }

    pub fn owned_by(&self, federate: FederateHandle) -> AttributeSet {
        self.owned_by_any(|owner| owner == federate)
    }

    pub fn owned_by_others(&self, federate: FederateHandle) -> AttributeSet {
        self.owned_by_any(|owner| owner != federate)
    }

    /// Each owner of any of `attributes`, with those that it owns.
    pub fn owners_of(&self, attributes: &AttributeSet) -> Vec<(FederateHandle, AttributeSet)> {
        let shares = self.owners.iter().map(|(owner, owned)| (*owner, owned & attributes));
        shares.filter(|(_, share)| !share.is_empty()).collect()
    }

    pub fn bid_for(&self, counts: impl Fn(FederateHandle) -> bool) -> AttributeSet {
        let mut wanted = AttributeSet::default();
        self.ranked_bids().filter(|bid| counts(bid.federate)).for_each(|bid| wanted |= &bid.attributes);
        wanted
    }

    pub fn withdraw_bids(&mut self, federate: FederateHandle, attributes: &AttributeSet) {
        self.bids.iter_mut().filter(|bid| bid.federate == federate).for_each(|bid| bid.attributes -= attributes);
        self.bids.retain(|bid| !bid.attributes.is_empty());
    }

    /// The attributes that `federate` subscribes to at `class`, in regions that overlap theirs.
    pub fn wanted_by(
        &self,
        federate: FederateHandle,
        class: impl Into<Topic> + Copy,
        subscriptions: &Subscriptions,
        only_active: bool,
    ) -> AttributeSet {
        let mut wanted = subscriptions.wanted(class, federate, None, only_active);
        for (region, attributes) in &self.regions {
            if wanted.intersects(attributes) {
                let within = subscriptions.overlaps.matches(Side::Update, *region);
                wanted -= &(attributes - &subscriptions.wanted(class, federate, Some(within), only_active));
            }
        }
        wanted
    }
}

/// The objects, with indexes by class, name and update region.
#[derive(Default)]
pub(super) struct Objects {
    by_handle: FxHashMap<ObjectHandle, Box<Object>>,
    pub by_class: BTreeSet<(ObjectClassHandle, ObjectHandle)>,
    pub by_region: BTreeSet<(RegionHandle, ObjectHandle)>,
    /// A condemned object keeps its name only until another asks for it.
    pub by_name: std::collections::HashMap<Text, ObjectHandle>,
}

const ANY_OBJECT: [ObjectHandle; 2] = [ObjectHandle(0), ObjectHandle(u32::MAX)];

impl Objects {
    pub fn get(&self, handle: ObjectHandle) -> Option<&Object> {
        self.by_handle.get(&handle).map(Box::as_ref)
    }

    pub fn get_mut(&mut self, handle: ObjectHandle) -> Option<&mut Object> {
        self.by_handle.get_mut(&handle).map(Box::as_mut)
    }

    /// For a request about an object, which may have crossed its deletion.
    pub fn existing(&mut self, handle: ObjectHandle) -> Result<&mut Object> {
        self.get_mut(handle).ok_or_else(|| exception!(ObjectNotKnown, "object {handle} has been deleted"))
    }

    pub fn insert(&mut self, handle: ObjectHandle, object: Object) {
        self.by_class.insert((object.class, handle));
        self.by_region.extend(object.regions.iter().map(|(region, _)| (*region, handle)));
        // A save of the first format can have one name twice.
        if let Some(name) = &object.name
            && self.by_name.get(name).is_none_or(|&other| self.get(other).is_none_or(|o| o.condemned_by.is_some()))
        {
            self.by_name.insert(name.clone(), handle);
        }
        self.by_handle.insert(handle, Box::new(object));
    }

    /// Its associations must have been ended.
    pub fn remove(&mut self, handle: ObjectHandle) -> Option<Box<Object>> {
        let object = self.by_handle.remove(&handle)?;
        self.by_class.remove(&(object.class, handle));
        if let Some(name) = object.name.as_ref().filter(|name| self.by_name.get(*name) == Some(&handle)) {
            self.by_name.remove(name);
        }
        Some(object)
    }

    /// Takes the name from a condemned object that has it. Returns whether it is free.
    pub fn free_name(&mut self, name: &Text) -> bool {
        let Some(holder) = self.by_name.get(name).and_then(|holder| self.by_handle.get_mut(holder)) else {
            return true;
        };
        if holder.condemned_by.is_some() {
            holder.name = None;
            self.by_name.remove(name);
        }
        holder.name.is_none()
    }

    /// The instances of `class` and its subclasses, in ascending order.
    pub fn of_family(&self, model: &ObjectModel, class: ObjectClassHandle) -> Vec<ObjectHandle> {
        let mut handles = Vec::new();
        for topic in model.family(class) {
            let Topic::Object(class) = topic else { continue };
            handles.extend(self.by_class.range((class, ANY_OBJECT[0])..=(class, ANY_OBJECT[1])).map(|entry| entry.1));
        }
        handles.sort();
        handles
    }

    pub fn in_region(&self, region: RegionHandle) -> impl Iterator<Item = ObjectHandle> {
        self.by_region.range((region, ANY_OBJECT[0])..=(region, ANY_OBJECT[1])).map(|entry| entry.1)
    }

    /// In ascending order, the forgotten ones too.
    pub fn known_to(&self, federate: FederateHandle) -> Vec<ObjectHandle> {
        let known = self.by_handle.iter().filter(|(_, object)| object.view(federate).is_some());
        let mut handles: Vec<_> = known.map(|(handle, _)| *handle).collect();
        handles.sort_unstable();
        handles
    }
}

saved_as!(struct Object = schema::Object {
    class, name, owners, ever_owned, regions, discoveries = views, divesting, acquisitions = bids,
    deleted_by = condemned_by
} unsaved { hand_overs });
saved_as!(struct View = schema::Discovery { federate, class, forgotten, in_scope, relevant });
saved_as!(struct Bid = schema::Acquisition { federate, attributes, tag });

impl Saved for Objects {
    type Form = schema::Objects;

    fn save(&self) -> Self::Form {
        let in_order = || self.by_class.iter().map(|(_, handle)| (handle.save(), &self.by_handle[handle]));
        let hand_overs = in_order().filter_map(|(handle, object)| Some((handle, object.hand_overs.save()?)));
        (in_order().map(|(handle, object)| (handle, object.save())).collect(), hand_overs.collect())
    }

    fn restore((all, hand_overs): Self::Form, axis: &TimeAxis) -> Option<Self> {
        let mut objects = Self::default();
        for form in all {
            let (handle, object) = Saved::restore(form, axis).filter(|(handle, _)| objects.get(*handle).is_none())?;
            objects.insert(handle, object);
        }
        for (handle, hand_overs) in Vec::restore(hand_overs, axis)? {
            objects.get_mut(handle)?.hand_overs = Some(hand_overs);
        }
        Some(objects)
    }
}
