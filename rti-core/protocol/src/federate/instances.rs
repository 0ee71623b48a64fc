//! The object instances that a federate knows.

use std::collections::HashMap;

use smallvec::SmallVec;

use super::inbox::Event;
use super::*;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Presence {
    /// Its discovery is queued.
    Announced,
    Known,
    /// Deleted locally. The executive, or else the next relevant update, has it discovered anew.
    Forgotten,
    /// Deleted with a time stamp, which can still be retracted.
    Deleted,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Instance {
    /// `None` if the RTI made it up.
    pub name: Option<Text>,
    pub registered: ObjectClassHandle,
    pub known: ObjectClassHandle,
    presence: Presence,
    /// An attribute comes with the executive's entry, which may be before the callback. One that is divested by
    /// negotiation goes with the callback.
    pub owned: AttributeSet,
    /// `None` while all is as the FED file says.
    pub policy: Option<Box<Policy>>,
    pub regions: SmallVec<[(RegionHandle, AttributeSet); 1]>,
    /// The tag of a removal that has arrived and has yet to be delivered.
    pub removal: Option<Text>,
    /// For the MOM: whether it has been updated or advised to be, and whether it has been reflected.
    pub updated: bool,
    pub reflected: bool,
}

/// The attributes, or the interaction, that are sent best effort and in time-stamp order.
#[derive(Serialize, Deserialize)]
pub(super) struct Policy {
    pub best_effort: AttributeSet,
    pub timestamp: AttributeSet,
}

impl Policy {
    pub fn of(class: &Class) -> Self {
        Self { best_effort: class.best_effort.clone(), timestamp: class.timestamp.clone() }
    }

    pub fn set_transportation(&mut self, attributes: &AttributeSet, transportation: Transportation) {
        match transportation {
            Transportation::BestEffort => self.best_effort |= attributes,
            Transportation::Reliable => self.best_effort -= attributes,
        }
    }

    pub fn set_order(&mut self, attributes: &AttributeSet, order: Order) {
        match order {
            Order::Timestamp => self.timestamp |= attributes,
            Order::Receive => self.timestamp -= attributes,
        }
    }
}

impl Instance {
    pub fn new(
        name: Option<Text>,
        registered: ObjectClassHandle,
        known: ObjectClassHandle,
        owned: AttributeSet,
    ) -> Self {
        Self {
            name,
            registered,
            known,
            presence: Presence::Announced,
            owned,
            policy: None,
            regions: SmallVec::new(),
            removal: None,
            updated: false,
            reflected: false,
        }
    }

    #[inline]
    pub fn presence(&self) -> Presence {
        self.presence
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Instances {
    by_handle: FxHashMap<ObjectHandle, Instance>,
    /// The known ones that were given a name.
    by_name: HashMap<Text, ObjectHandle>,
    /// The announced ones that were given a name.
    #[serde(skip)]
    undiscovered: BTreeSet<(Text, ObjectHandle)>,
}

#[cold]
fn not_known(object: ObjectHandle) -> Exception {
    exception!(ObjectNotKnown, "this federate knows no object with the handle {object}")
}

impl Instances {
    #[inline]
    pub fn get(&self, object: ObjectHandle) -> Option<&Instance> {
        self.by_handle.get(&object)
    }

    #[inline]
    pub fn get_mut(&mut self, object: ObjectHandle) -> Option<&mut Instance> {
        self.by_handle.get_mut(&object)
    }

    #[inline]
    pub fn known(&self, object: ObjectHandle) -> Result<&Instance> {
        self.get(object).filter(|instance| instance.presence == Presence::Known).ok_or_else(|| not_known(object))
    }

    #[inline]
    pub fn known_mut(&mut self, object: ObjectHandle) -> Result<&mut Instance> {
        self.get_mut(object).filter(|instance| instance.presence == Presence::Known).ok_or_else(|| not_known(object))
    }

    pub fn named(&self, name: &[u8]) -> Option<ObjectHandle> {
        self.by_name.get(name).copied()
    }

    pub fn undiscovered(&self, name: &Text) -> impl Iterator<Item = ObjectHandle> {
        let [first, last] = [0, u32::MAX].map(|handle| (name.clone(), ObjectHandle(handle)));
        self.undiscovered.range(first..=last).map(|(_, object)| *object)
    }

    /// Whether each name leads to a known object that has it.
    pub fn are_names_sound(&self) -> bool {
        self.by_name
            .iter()
            .all(|(name, &object)| self.known(object).is_ok_and(|known| known.name.as_ref() == Some(name)))
    }

    /// For those that a save has brought.
    pub fn index_undiscovered(&mut self) {
        let announced = self.by_handle.iter().filter(|(_, instance)| instance.presence == Presence::Announced);
        self.undiscovered =
            announced.filter_map(|(object, instance)| Some((instance.name.clone()?, *object))).collect();
    }

    pub fn all(&self) -> impl Iterator<Item = &Instance> {
        self.by_handle.values()
    }

    pub fn all_known(&self) -> impl Iterator<Item = &Instance> {
        self.all().filter(|instance| instance.presence == Presence::Known)
    }

    pub fn insert(&mut self, object: ObjectHandle, instance: Instance) {
        self.undiscovered.extend(instance.name.clone().map(|name| (name, object)));
        self.by_handle.insert(object, instance);
    }

    pub fn set_presence(&mut self, object: ObjectHandle, presence: Presence) {
        let Some(instance) = self.by_handle.get_mut(&object) else { return };
        if let (Presence::Announced, Some(name)) = (std::mem::replace(&mut instance.presence, presence), &instance.name)
        {
            self.undiscovered.remove(&(name.clone(), object));
        }
        match &instance.name {
            Some(name) if presence == Presence::Known => _ = self.by_name.insert(name.clone(), object),
            // One that is not known can have the name of one that is.
            Some(name) if self.by_name.get(name) == Some(&object) => _ = self.by_name.remove(name),
            _ => {}
        }
    }
}

impl State {
    /// Another federate has retracted a deletion that was delivered.
    pub(super) fn undelete(&mut self, object: ObjectHandle) {
        if self.instances.get(object).is_some_and(|instance| instance.presence == Presence::Deleted) {
            self.instances.set_presence(object, Presence::Forgotten);
            self.inbox.push(Event::Undelete(object));
        }
    }

    pub(super) fn discover(
        &mut self,
        object: ObjectHandle,
        registered: ObjectClassHandle,
        known: ObjectClassHandle,
        name: Option<Text>,
    ) {
        // An update may have led to its rediscovery already.
        if self.instances.get(object).is_none_or(|instance| instance.presence == Presence::Forgotten) {
            self.instances.insert(object, Instance::new(name, registered, known, AttributeSet::default()));
            self.inbox.push(Event::Discover(object));
        }
    }

    pub(super) fn purge(&mut self, object: ObjectHandle) {
        let owned = self.instances.get(object).map(|instance| instance.owned.clone()).unwrap_or_default();
        self.dissociate(object, &owned);
        self.lose_sight_of(object, Presence::Deleted);
        self.instances.by_handle.remove(&object);
    }

    pub(super) fn gain(&mut self, object: ObjectHandle, gained: &AttributeSet) {
        self.instances.get_mut(object).into_iter().for_each(|instance| instance.owned |= gained);
    }

    /// What it loses goes back to the default region, and to the FED file's order and transportation.
    pub(super) fn lose(&mut self, model: &ObjectModel, object: ObjectHandle, lost: &AttributeSet) {
        let Some(instance) = self.instances.get_mut(object) else { return };
        instance.owned -= lost;
        if let (Some(policy), Ok(class)) = (&mut instance.policy, model.class(instance.registered)) {
            for (set, default) in
                [(&mut policy.best_effort, &class.best_effort), (&mut policy.timestamp, &class.timestamp)]
            {
                *set -= lost;
                *set |= &(default & lost);
            }
        }
        self.dissociate(object, lost);
    }
}

impl<P: Port> Federate<P> {
    /// Checks a federate's handles against the class that it knows the object as.
    pub(super) fn attributes_of(&self, object: ObjectHandle, attributes: &[AttributeHandle]) -> Result<AttributeSet> {
        self.model.attribute_set(self.state.instances.known(object)?.known, attributes.iter().copied())
    }

    #[cold]
    pub(super) fn not_owned(&self, object: ObjectHandle, attributes: &AttributeSet) -> Exception {
        let Some(instance) = self.state.instances.get(object) else { return not_known(object) };
        let names = self.model.attribute_names(instance.known, &(attributes - &instance.owned));
        exception!(AttributeNotOwned, "this federate does not own {names} of object {:?}", self.name_of(object))
    }

    pub(super) fn name_of(&self, object: ObjectHandle) -> Text {
        self.charter.name_of(object, self.state.instances.get(object).and_then(|instance| instance.name.as_ref()))
    }

    pub(super) fn object_named(&self, name: &[u8]) -> Result<ObjectHandle> {
        let instances = &self.state.instances;
        let has_made_up_name = |object: &ObjectHandle| instances.known(*object).is_ok_and(|known| known.name.is_none());
        instances
            .named(name)
            .or_else(|| self.charter.object_named(name).filter(has_made_up_name))
            .ok_or_else(|| exception!(ObjectNotKnown, "this federate knows no object named {:?}", Text::from(name)))
    }
}
