//! The executive's record of each object instance.

use smallvec::SmallVec;

use crate::matching::{Associations, Labels, Side, Subscriptions};
use crate::model::{AttributeSet, FederateHandle, ObjectClassHandle, Text, Topic};
use crate::save::{saved_as, schema::executive as schema};

/// The only attributes that are of interest, or `None` for all.
pub(super) type Among<'a> = Option<&'a AttributeSet>;

pub(super) fn only(attributes: AttributeSet, among: Among) -> AttributeSet {
    among.map(|among| &attributes & among).unwrap_or(attributes)
}

pub(super) struct Object {
    pub class: ObjectClassHandle,
    /// `None` if the RTI made it up.
    pub name: Option<Text>,
    /// The sets are disjoint, and none is empty.
    pub owners: SmallVec<[(FederateHandle, AttributeSet); 1]>,
    /// Subscribing to any of these leads to discovery, so an object stays discoverable after its owners have left.
    pub ever_owned: AttributeSet,
    /// The table indexes these, and the discoveries, so they come and go by its methods.
    pub regions: Associations,
    /// In the order of their federates.
    pub discoveries: Vec<Discovery>,
    /// What its owners are divesting by negotiation.
    pub divesting: AttributeSet,
    /// Pending acquisitions, the most recent last.
    pub acquisitions: Vec<Acquisition>,
    /// Who has deleted it with a time stamp, while that can be retracted.
    pub deleted_by: Option<FederateHandle>,
    /// A save holds these apart.
    pub hand_overs: Option<Box<HandOvers>>,
}

/// An object as one federate knows it.
pub(super) struct Discovery {
    pub federate: FederateHandle,
    pub class: ObjectClassHandle,
    /// Deleted locally. The federate keeps a stub, so that it can discover the object anew.
    pub forgotten: bool,
    /// What the federate was last advised. Kept up only while its switch is on.
    pub in_scope: AttributeSet,
    pub relevant: AttributeSet,
}

#[derive(Clone)]
pub(super) struct Acquisition {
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
            regions: Associations::default(),
            discoveries: Vec::new(),
            divesting: AttributeSet::default(),
            acquisitions: Vec::new(),
            deleted_by: None,
            hand_overs: None,
        }
    }

    fn place_of(&self, federate: FederateHandle) -> Result<usize, usize> {
        self.discoveries.binary_search_by_key(&federate, |known| known.federate)
    }

    pub fn discovery(&self, federate: FederateHandle) -> Option<&Discovery> {
        self.place_of(federate).ok().map(|place| &self.discoveries[place])
    }

    pub fn discovery_mut(&mut self, federate: FederateHandle) -> Option<&mut Discovery> {
        self.place_of(federate).ok().map(|place| &mut self.discoveries[place])
    }

    pub fn known_class(&self, federate: FederateHandle) -> Option<ObjectClassHandle> {
        self.discovery(federate).filter(|discovery| !discovery.forgotten).map(|discovery| discovery.class)
    }

    pub fn make_known(&mut self, federate: FederateHandle, class: ObjectClassHandle) {
        let (in_scope, relevant) = Default::default();
        let discovery = Discovery { federate, class, forgotten: false, in_scope, relevant };
        match self.place_of(federate) {
            Ok(place) => self.discoveries[place] = discovery,
            Err(place) => {
                // Most objects are known to a few, and there can be millions of objects.
                if self.discoveries.len() < 4 {
                    self.discoveries.reserve_exact(1);
                }
                self.discoveries.insert(place, discovery);
            }
        }
    }

    /// Drops its discovery and its acquisitions. What it owns is released apart.
    pub fn remove_federate(&mut self, federate: FederateHandle) {
        if let Ok(place) = self.place_of(federate) {
            self.discoveries.remove(place);
        }
        self.drop_acquisitions_of(federate);
    }

    pub fn drop_acquisitions_of(&mut self, federate: FederateHandle) {
        let acquirers = self.hand_overs.iter_mut().map(|hand_overs| &mut hand_overs.acquirers);
        acquirers.chain([&mut self.acquisitions]).for_each(|list| list.retain(|it| it.federate != federate));
    }

    /// In the order in which they win: those of hand-overs, and then the most recent first.
    pub fn ranked_acquisitions(&self) -> impl Iterator<Item = &Acquisition> {
        self.hand_overs.iter().flat_map(|hand_overs| &hand_overs.acquirers).chain(self.acquisitions.iter().rev())
    }

    /// Those of `attributes` that somebody is acquiring, by the request that wins them.
    pub fn winners_of(&self, attributes: &AttributeSet) -> Vec<Acquisition> {
        let mut left = attributes.clone();
        let win = |acquisition: &Acquisition| {
            let won = &acquisition.attributes & &left;
            left -= &won;
            (!won.is_empty()).then(|| Acquisition { attributes: won, ..acquisition.clone() })
        };
        self.ranked_acquisitions().filter_map(win).collect()
    }

    /// What is being divested, and has found no acquirer yet.
    pub fn on_offer(&self) -> AttributeSet {
        self.hand_overs.as_ref().map_or_else(|| self.divesting.clone(), |taken| &self.divesting - &taken.attributes)
    }

    fn owned_by_any(&self, counts: impl Fn(FederateHandle) -> bool) -> AttributeSet {
        AttributeSet::union(self.owners.iter().filter(|(owner, _)| counts(*owner)).map(|(_, attributes)| attributes))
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

    pub fn sought_by(&self, counts: impl Fn(FederateHandle) -> bool) -> AttributeSet {
        AttributeSet::union(self.ranked_acquisitions().filter(|it| counts(it.federate)).map(|it| &it.attributes))
    }

    pub fn withdraw_acquisitions(&mut self, federate: FederateHandle, attributes: &AttributeSet) {
        self.acquisitions.iter_mut().filter(|it| it.federate == federate).for_each(|it| it.attributes -= attributes);
        self.acquisitions.retain(|it| !it.attributes.is_empty());
    }

    /// The attributes that `federate` subscribes to at `class`, in regions that overlap theirs.
    pub fn wanted_by(
        &self,
        federate: FederateHandle,
        class: impl Into<Topic> + Copy,
        subscriptions: &Subscriptions,
        only_active: bool,
        among: Among,
    ) -> AttributeSet {
        let mut wanted = only(subscriptions.wanted(class, federate, None, only_active), among);
        self.regions.visit(&mut wanted, AttributeSet::clone, |wanted, region, attributes| {
            if wanted.intersects(attributes) {
                let (placed, none) = (subscriptions.overlaps.get(Side::Update, region), Labels::default());
                let within = placed.map_or(&none, |placed| &placed.labels);
                *wanted -= &(attributes - &subscriptions.wanted(class, federate, Some(within), only_active));
            }
        });
        wanted
    }
}

/// The hand-overs of one object that are under way.
#[derive(Default)]
pub(super) struct HandOvers {
    /// Those whose owners have been sent the notification.
    pub attributes: AttributeSet,
    /// Who is to get each. An attribute has one acquirer, or none if that has gone.
    pub acquirers: Vec<Acquisition>,
    /// If the owner keeps these after all, their acquirer is told that they are unavailable.
    pub if_available: AttributeSet,
    /// If the owner keeps these after all, their acquirer's cancellation is confirmed.
    pub cancelled: AttributeSet,
}

saved_as!(struct HandOvers = schema::HandOvers { attributes, acquirers, if_available, cancelled });

impl HandOvers {
    /// Notes that an acquirer has cancelled its request, or made it again. Returns the attributes that this concerns.
    pub fn amend(&mut self, acquirer: FederateHandle, attributes: &AttributeSet, cancels: bool) -> AttributeSet {
        let own = self.acquirers.iter().filter(|it| it.federate == acquirer);
        let concerned = &AttributeSet::union(own.map(|it| &it.attributes)) & attributes;
        self.if_available -= &concerned;
        if cancels {
            self.cancelled |= &concerned;
        } else {
            self.cancelled -= &concerned;
        }
        concerned
    }
}

saved_as!(struct Object = schema::Object {
    class, name, owners, ever_owned, regions, discoveries, divesting, acquisitions, deleted_by
} unsaved { hand_overs });
saved_as!(struct Discovery = schema::Discovery { federate, class, forgotten, in_scope, relevant });
saved_as!(struct Acquisition = schema::Acquisition { federate, attributes, tag });
