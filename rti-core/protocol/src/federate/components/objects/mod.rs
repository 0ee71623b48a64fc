//! The object instances that a federate knows, or is about to.

mod instance;
mod life_cycle;
mod name_reuse;
pub mod screening;

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::instance::Presence;
pub use self::instance::{Identity, Instance};
use super::{inbox::Place, ownership::Policy};
use crate::matching::shrink_if_sparse;
use crate::model::{
    AttributeHandle, AttributeSet, Exception, ObjectClassHandle, ObjectHandle, ObjectModel, RegionHandle, Result, Text,
    TimeAxis, Values, exception,
};
use crate::save::{Saved, schema::federate as schema};
use crate::wire::control::{object_name, object_with_made_up_name};

pub struct Objects {
    model: Arc<ObjectModel>,
    /// Of the names that the RTI makes up.
    salt: u32,
    by_handle: FxHashMap<ObjectHandle, Instance>,
    /// The known ones that were given a name.
    by_name: HashMap<Text, ObjectHandle>,
    /// The announced ones that were given a name.
    undiscovered: BTreeSet<(Text, ObjectHandle)>,
    associations: RegionUsers,
    /// The objects that wait for each name, the oldest first.
    waiting: BTreeMap<Text, VecDeque<ObjectHandle>>,
    /// Where the time-stamped events of such names' objects were, when that was last looked for.
    places: FxHashMap<ObjectHandle, Vec<Place>>,
    /// The object whose removal is being delivered. Federates look up its name and class in that callback.
    removing: Option<Identity>,
}

#[cold]
fn not_known(object: ObjectHandle) -> Exception {
    exception!(ObjectNotKnown, "this federate knows no object with the handle {object}")
}

#[inline]
fn known_mut(instances: &mut FxHashMap<ObjectHandle, Instance>, object: ObjectHandle) -> Result<&mut Instance> {
    instances.get_mut(&object).filter(|instance| instance.presence == Presence::Known).ok_or_else(|| not_known(object))
}

#[cold]
fn not_owned(
    model: &ObjectModel,
    salt: u32,
    object: ObjectHandle,
    instance: &Instance,
    set: &AttributeSet,
) -> Exception {
    let names = model.attribute_names(instance.known, &(set - instance.ownership.owned()));
    let object = object_name(salt, object, instance.name.as_ref());
    exception!(AttributeNotOwned, "this federate does not own {names} of object {object:?}")
}

/// The objects that are updated in each region that has any.
#[derive(Default)]
struct RegionUsers {
    counts: FxHashMap<RegionHandle, u32>,
    /// Those of them that the federate has deleted with a time stamp.
    deleted: BTreeMap<RegionHandle, BTreeSet<ObjectHandle>>,
}

impl RegionUsers {
    fn add(&mut self, region: RegionHandle) {
        *self.counts.entry(region).or_default() += 1;
    }

    fn remove(&mut self, region: RegionHandle, object: ObjectHandle) {
        let left = self.counts.remove(&region).filter(|&count| count > 1);
        self.counts.extend(left.map(|count| (region, count - 1)));
        shrink_if_sparse(&mut self.counts);
        self.reinstate(region, object);
    }

    fn reinstate(&mut self, region: RegionHandle, object: ObjectHandle) {
        if self.deleted.get_mut(&region).is_some_and(|objects| objects.remove(&object) && objects.is_empty()) {
            self.deleted.remove(&region);
        }
    }

    /// After an object has been deleted, or has ceased to be.
    fn note_presence(&mut self, object: ObjectHandle, Instance { presence, ownership, .. }: &Instance) {
        // The privilege stays with the deleter.
        if *presence == Presence::Deleted && ownership.owned().contains(AttributeHandle::PRIVILEGE_TO_DELETE) {
            ownership.regions().for_each(|region| _ = self.deleted.entry(region).or_default().insert(object));
        } else {
            ownership.regions().for_each(|region| self.reinstate(region, object));
        }
    }
}

impl Objects {
    pub fn new(model: Arc<ObjectModel>, salt: u32) -> Self {
        let (by_handle, by_name, undiscovered, associations, waiting, places) = Default::default();
        Self { model, salt, by_handle, by_name, undiscovered, associations, waiting, places, removing: None }
    }

    /// Whether or not the federate knows it.
    #[inline]
    pub fn get(&self, object: ObjectHandle) -> Option<&Instance> {
        self.by_handle.get(&object)
    }

    #[inline]
    fn present_as(&self, object: ObjectHandle, presence: Presence) -> Option<&Instance> {
        self.get(object).filter(|instance| instance.presence == presence)
    }

    #[inline]
    pub fn known(&self, object: ObjectHandle) -> Result<&Instance> {
        self.present_as(object, Presence::Known).ok_or_else(|| not_known(object))
    }

    pub fn all_known(&self) -> impl Iterator<Item = &Instance> {
        self.by_handle.values().filter(|instance| instance.presence == Presence::Known)
    }

    pub fn given_name(&self, object: ObjectHandle) -> Option<&Text> {
        self.get(object)?.name.as_ref()
    }

    pub fn name_of(&self, object: ObjectHandle) -> Text {
        object_name(self.salt, object, self.given_name(object))
    }

    pub fn named(&self, name: &[u8]) -> Result<ObjectHandle> {
        let has_made_up_name = |object: &ObjectHandle| self.known(*object).is_ok_and(|known| known.name.is_none());
        (self.by_name.get(name).copied())
            .or_else(|| object_with_made_up_name(self.salt, name).filter(has_made_up_name))
            .ok_or_else(|| exception!(ObjectNotKnown, "this federate knows no object named {:?}", Text::from(name)))
    }

    /// Whether or not the federate knows it.
    pub fn identity(&self, object: ObjectHandle) -> Option<Identity> {
        let removing = self.removing.clone().filter(|removing| removing.object == object);
        removing.or_else(|| Some(Identity { object, class: self.get(object)?.known, name: self.name_of(object) }))
    }

    /// For look-ups, which also find the object whose removal is being delivered.
    pub fn look_up_handle(&self, name: &[u8]) -> Result<ObjectHandle> {
        let removing = self.removing.as_ref().filter(|removing| *removing.name == *name);
        self.named(name).or_else(|unknown| removing.map(|removing| removing.object).ok_or(unknown))
    }

    pub fn look_up_name(&self, object: ObjectHandle) -> Result<Text> {
        match &self.removing {
            Some(removing) if removing.object == object => Ok(removing.name.clone()),
            _ => self.known(object).map(|_| self.name_of(object)),
        }
    }

    pub fn look_up_class(&self, object: ObjectHandle) -> Result<ObjectClassHandle> {
        match &self.removing {
            Some(removing) if removing.object == object => Ok(removing.class),
            _ => Ok(self.known(object)?.known),
        }
    }

    /// Checks a federate's handles against the class that it knows the object as.
    pub fn attributes_of(&self, object: ObjectHandle, attributes: &[AttributeHandle]) -> Result<AttributeSet> {
        self.model.attribute_set(self.known(object)?.known, attributes.iter().copied())
    }

    pub fn owned_attributes(&self, object: ObjectHandle, attributes: &[AttributeHandle]) -> Result<AttributeSet> {
        let (attributes, instance) = (self.attributes_of(object, attributes)?, self.known(object)?);
        match attributes.is_subset(instance.ownership.owned()) {
            true => Ok(attributes),
            false => Err(not_owned(&self.model, self.salt, object, instance, &attributes)),
        }
    }

    pub fn policy(&mut self, object: ObjectHandle) -> Result<&mut Policy> {
        let instance = known_mut(&mut self.by_handle, object)?;
        Ok(instance.ownership.policy(self.model.class(instance.registered)?))
    }

    /// Checks that the federate owns the attributes of an update, and notes that it has made one.
    #[inline(always)]
    pub fn update(&mut self, object: ObjectHandle, values: Values) -> Result<(AttributeSet, &Instance)> {
        let instance = known_mut(&mut self.by_handle, object)?;
        let attributes = self.model.attribute_set(instance.known, values.pairs.iter().map(|pair| pair.handle))?;
        if !attributes.is_subset(instance.ownership.owned()) {
            return Err(not_owned(&self.model, self.salt, object, instance, &attributes));
        }
        instance.updated = true;
        Ok((attributes, instance))
    }

    pub fn gain(&mut self, object: ObjectHandle, gained: &AttributeSet) {
        self.by_handle.get_mut(&object).into_iter().for_each(|instance| instance.ownership.gain(gained));
    }

    /// From now on, only the executive can be sure who may delete the object.
    pub fn dispute(&mut self, object: ObjectHandle) {
        self.by_handle.entry(object).and_modify(|instance| instance.is_undisputed = false);
    }

    pub fn lose(&mut self, object: ObjectHandle, lost: &AttributeSet) {
        if lost.contains(AttributeHandle::PRIVILEGE_TO_DELETE) {
            self.dispute(object);
        }
        let Some(Instance { ownership, registered, .. }) = self.by_handle.get_mut(&object) else { return };
        self.model.class(*registered).into_iter().for_each(|class| ownership.lose(class, lost));
        ownership.dissociate(lost, |region| self.associations.remove(region, object));
    }

    /// Returns whether the object is now updated in the region.
    pub fn associate(&mut self, object: ObjectHandle, region: RegionHandle, attributes: &AttributeSet) -> bool {
        let Some(Instance { ownership, .. }) = self.by_handle.get_mut(&object) else { return false };
        let is_used = ownership.associate(region, attributes, |ended| self.associations.remove(ended, object));
        if is_used {
            self.associations.add(region);
        }
        is_used
    }

    pub fn is_associated(&self, object: ObjectHandle, region: RegionHandle) -> bool {
        self.get(object).is_some_and(|instance| instance.ownership.is_associated(region))
    }

    /// How many objects are updated in a region.
    #[inline]
    pub fn associations(&self, region: RegionHandle) -> u32 {
        self.associations.counts.get(&region).copied().unwrap_or(0)
    }

    /// Those of them whose deletion the federate can still retract.
    pub fn deleted_in(&self, region: RegionHandle) -> impl ExactSizeIterator<Item = ObjectHandle> {
        self.associations.deleted.get(&region).map(BTreeSet::iter).unwrap_or_default().copied()
    }

    fn insert(&mut self, object: ObjectHandle, instance: Instance) {
        let name = instance.name.as_ref().filter(|_| instance.presence == Presence::Announced);
        self.undiscovered.extend(name.map(|name| (name.clone(), object)));
        instance.ownership.regions().for_each(|region| self.associations.add(region));
        self.associations.note_presence(object, &instance);
        self.by_handle.insert(object, instance);
    }

    fn set_presence(&mut self, object: ObjectHandle, presence: Presence) {
        let Some(instance) = self.by_handle.get_mut(&object) else { return };
        let before = std::mem::replace(&mut instance.presence, presence);
        if (before == Presence::Deleted) != (presence == Presence::Deleted) {
            self.associations.note_presence(object, instance);
        }
        if let (Presence::Announced, Some(name)) = (before, &instance.name) {
            self.undiscovered.remove(&(name.clone(), object));
        }
        match &instance.name {
            Some(name) if presence == Presence::Known => _ = self.by_name.insert(name.clone(), object),
            // One that is not known can have the name of one that is.
            Some(name) if self.by_name.get(name) == Some(&object) => _ = self.by_name.remove(name),
            _ => {}
        }
    }

    fn purge(&mut self, object: ObjectHandle) {
        self.set_presence(object, Presence::Deleted);
        let Some(instance) = self.by_handle.remove(&object) else { return };
        instance.ownership.regions().for_each(|region| self.associations.remove(region, object));
        shrink_if_sparse(&mut self.by_handle);
        shrink_if_sparse(&mut self.by_name);
    }

    /// No discovery may be postponed.
    pub fn save(&self) -> schema::Objects {
        schema::Objects { instances: self.by_handle.save(), names: self.by_name.save() }
    }

    /// `None` unless each class is in the model, and each name leads to a known object that has it.
    pub fn restore(form: schema::Objects, model: Arc<ObjectModel>, salt: u32, axis: &TimeAxis) -> Option<Self> {
        let mut objects = Self { by_name: Saved::restore(form.names, axis)?, ..Self::new(model, salt) };
        for form in form.instances {
            let (object, instance): (_, Instance) =
                Saved::restore(form, axis).filter(|(object, _)| objects.get(*object).is_none())?;
            objects.model.class(instance.registered).and(objects.model.class(instance.known)).ok()?;
            objects.insert(object, instance);
        }
        let has_name = |(name, &object)| objects.known(object).is_ok_and(|known| known.name.as_ref() == Some(name));
        objects.by_name.iter().all(has_name).then_some(objects)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const REGION: RegionHandle = RegionHandle(1);

    /// Each is known, and has the attribute in the region.
    fn with_objects(count: u32, attribute: AttributeHandle) -> Objects {
        let fom = fed_parser::parse_object_model(b"(FED (objects (class A)))").unwrap().value;
        let (mut objects, class) = (Objects::new(Arc::new(ObjectModel::new(fom).unwrap()), 0), ObjectClassHandle(2));
        for object in (0..count).map(ObjectHandle) {
            objects.insert(object, Instance::announced(Some(object.to_string().into()), class, class));
            objects.set_presence(object, Presence::Known);
            objects.gain(object, &AttributeSet::of([attribute]));
            objects.associate(object, REGION, &AttributeSet::of([attribute]));
        }
        objects
    }

    #[test]
    fn a_region_knows_the_objects_whose_deletion_this_federate_can_retract() {
        let mut objects = with_objects(5, AttributeHandle::PRIVILEGE_TO_DELETE);
        (0..4).for_each(|object| objects.set_presence(ObjectHandle(object), Presence::Deleted));
        objects.reinstate(ObjectHandle(0));
        objects.purge(ObjectHandle(1));
        objects.associate(ObjectHandle(2), REGION, &AttributeSet::default());
        let restored = Objects::restore(objects.save(), objects.model.clone(), 0, &TimeAxis::stock()).unwrap();
        for objects in [objects, restored] {
            assert_eq!(
                (objects.associations(REGION), objects.deleted_in(REGION).collect()),
                (3, vec![ObjectHandle(3)])
            );
        }

        let mut deleted_by_another = with_objects(1, AttributeHandle(2));
        deleted_by_another.set_presence(ObjectHandle(0), Presence::Deleted);
        assert_eq!((deleted_by_another.associations(REGION), deleted_by_another.deleted_in(REGION).len()), (1, 0));
    }

    #[test]
    fn the_tables_shrink_as_objects_go() {
        let mut objects = with_objects(10_000, AttributeHandle::PRIVILEGE_TO_DELETE);
        (10..10_000).for_each(|object| objects.purge(ObjectHandle(object)));
        assert!(objects.by_handle.capacity().max(objects.by_name.capacity()) < 1000);
        assert!(objects.associations.deleted.is_empty());
    }
}
