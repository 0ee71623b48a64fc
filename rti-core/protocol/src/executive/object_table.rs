//! All the object instances of a federation.

use std::collections::{BTreeSet, HashMap};

use rustc_hash::FxHashMap;

use super::object::{Discovery, Object};
use crate::model::{
    FederateHandle, ObjectClassHandle, ObjectHandle, ObjectModel, RegionHandle, Result, Text, TimeAxis, Topic,
    exception,
};
use crate::save::{Saved, schema::executive as schema};

/// With indexes by class, name and update region.
#[derive(Default)]
pub(super) struct Objects {
    by_handle: FxHashMap<ObjectHandle, Box<Object>>,
    pub by_class: BTreeSet<(ObjectClassHandle, ObjectHandle)>,
    pub by_region: BTreeSet<(RegionHandle, ObjectHandle)>,
    /// An object that has been deleted with a time stamp keeps its name only until another asks for it.
    pub by_name: HashMap<Text, ObjectHandle>,
}

const ANY_OBJECT: [ObjectHandle; 2] = [ObjectHandle(0), ObjectHandle(u32::MAX)];

impl Objects {
    pub fn get(&self, handle: ObjectHandle) -> Option<&Object> {
        self.by_handle.get(&handle).map(Box::as_ref)
    }

    pub fn get_mut(&mut self, handle: ObjectHandle) -> Option<&mut Object> {
        self.by_handle.get_mut(&handle).map(Box::as_mut)
    }

    pub fn discovery_mut(&mut self, handle: ObjectHandle, federate: FederateHandle) -> Option<&mut Discovery> {
        self.get_mut(handle)?.discovery_mut(federate)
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
            && self.by_name.get(name).is_none_or(|&other| self.get(other).is_none_or(|o| o.deleted_by.is_some()))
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

    /// Takes the name from a deleted object that still has it. Returns whether it is free.
    pub fn free_name(&mut self, name: &Text) -> bool {
        let Some(holder) = self.by_name.get(name).and_then(|holder| self.by_handle.get_mut(holder)) else {
            return true;
        };
        if holder.deleted_by.is_some() {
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
        let known = self.by_handle.iter().filter(|(_, object)| object.discovery(federate).is_some());
        let mut handles: Vec<_> = known.map(|(handle, _)| *handle).collect();
        handles.sort_unstable();
        handles
    }
}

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
