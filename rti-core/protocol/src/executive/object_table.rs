//! All the object instances of a federation.

use std::collections::{BTreeSet, HashMap};

use rustc_hash::FxHashMap;

use super::handle_set::{HandleSet, HandleSets};
use super::object::{Discovery, Object};
use crate::matching::shrink_if_sparse;
use crate::model::{
    AttributeSet, FederateHandle, ObjectClassHandle, ObjectHandle, ObjectModel, RegionHandle, Result, Text, TimeAxis,
    Topic, exception,
};
use crate::save::Saved;
use crate::save::schema::{decode_list, encode_list};

/// With indexes by class, name, update region and who knows them.
#[derive(Default)]
pub(super) struct Objects {
    by_handle: FxHashMap<ObjectHandle, Box<Object>>,
    pub by_class: HandleSets<ObjectClassHandle>,
    by_region: BTreeSet<(RegionHandle, ObjectHandle)>,
    /// By class, and the attributes that are in any region.
    by_associated: HandleSets<(ObjectClassHandle, AttributeSet)>,
    by_discoverer: HandleSets<FederateHandle>,
    /// An object that has been deleted with a time stamp keeps its name only until another asks for it.
    pub by_name: HashMap<Text, ObjectHandle>,
}

const ANY_OBJECT: [ObjectHandle; 2] = [ObjectHandle(0), ObjectHandle(u32::MAX)];

fn classes_of_family(model: &ObjectModel, class: ObjectClassHandle) -> impl Iterator<Item = ObjectClassHandle> {
    model
        .family(class)
        .into_iter()
        .filter_map(|topic| if let Topic::Object(class) = topic { Some(class) } else { None })
}

impl Objects {
    pub fn count(&self) -> usize {
        self.by_handle.len()
    }

    /// The pairs of an object and one of its regions.
    pub fn count_associations(&self) -> usize {
        self.by_region.len()
    }

    pub fn count_discoveries(&self) -> usize {
        self.by_discoverer.total()
    }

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
        self.by_class.insert(object.class, handle);
        self.by_associated.insert((object.class, object.regions.attributes()), handle);
        object.discoveries.iter().for_each(|discovery| self.by_discoverer.insert(discovery.federate, handle));
        self.by_region.extend(object.regions.iter().map(|(region, _)| (*region, handle)));
        // A save of the first format can have one name twice.
        if let Some(name) = &object.name
            && self.by_name.get(name).is_none_or(|&other| self.get(other).is_none_or(|o| o.deleted_by.is_some()))
        {
            self.by_name.insert(name.clone(), handle);
        }
        self.by_handle.insert(handle, Box::new(object));
    }

    /// `unused` is told of each of its regions that no other object is updated in.
    pub fn remove(&mut self, handle: ObjectHandle, unused: impl FnMut(RegionHandle)) -> Option<Box<Object>> {
        let object = self.by_handle.remove(&handle)?;
        shrink_if_sparse(&mut self.by_handle);
        self.by_class.remove(object.class, handle);
        self.by_associated.remove((object.class, object.regions.attributes()), handle);
        self.leave_regions(handle, object.regions.iter().map(|(region, _)| *region), unused);
        object.discoveries.iter().for_each(|discovery| self.by_discoverer.remove(discovery.federate, handle));
        if let Some(name) = object.name.as_ref().filter(|name| self.by_name.get(*name) == Some(&handle)) {
            self.by_name.remove(name);
            shrink_if_sparse(&mut self.by_name);
        }
        Some(object)
    }

    pub fn make_known(&mut self, handle: ObjectHandle, federate: FederateHandle, class: ObjectClassHandle) {
        let Some(object) = self.get_mut(handle) else { return };
        object.make_known(federate, class);
        self.by_discoverer.insert(federate, handle);
    }

    /// For a federate that has been removed from each object that it knew.
    pub fn remove_federate(&mut self, federate: FederateHandle) {
        self.by_discoverer.remove_all(&federate);
    }

    /// Replaces the region's set with `attributes`, or without a region puts them back in the default one. `unused` is
    /// as for `remove`.
    pub fn associate(
        &mut self,
        handle: ObjectHandle,
        region: Option<RegionHandle>,
        attributes: &AttributeSet,
        unused: impl FnMut(RegionHandle),
    ) {
        let Some(Object { class, regions, .. }) = self.by_handle.get_mut(&handle).map(Box::as_mut) else { return };
        let (before, mut left) = (regions.attributes(), Vec::new());
        match region {
            Some(region) => regions.associate(region, attributes.clone(), |ended| left.push(ended)),
            None => regions.dissociate(attributes, |ended| left.push(ended)),
        }
        let now = regions.attributes();
        if now != before {
            self.by_associated.insert((*class, now), handle);
            self.by_associated.remove((*class, before), handle);
        }
        let joined = region.filter(|_| !attributes.is_empty());
        self.by_region.extend(joined.map(|region| (region, handle)));
        self.leave_regions(handle, left.into_iter().filter(|&region| Some(region) != joined), unused);
    }

    fn leave_regions(
        &mut self,
        handle: ObjectHandle,
        regions: impl Iterator<Item = RegionHandle>,
        mut unused: impl FnMut(RegionHandle),
    ) {
        for region in regions {
            self.by_region.remove(&(region, handle));
            if self.in_region(region).next().is_none() {
                unused(region);
            }
        }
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

    /// In the order of their classes, and then of their handles.
    pub fn all(&self) -> impl Iterator<Item = (ObjectClassHandle, ObjectHandle)> {
        self.by_class.sets().iter().flat_map(|(class, set)| set.iter().map(|handle| (*class, handle)))
    }

    /// The instances of `class` and its subclasses.
    pub fn family(&self, model: &ObjectModel, class: ObjectClassHandle) -> impl Iterator<Item = &HandleSet> {
        classes_of_family(model, class).filter_map(|class| self.by_class.sets().get(&class))
    }

    /// The same, in ascending order.
    pub fn of_family(&self, model: &ObjectModel, class: ObjectClassHandle) -> Vec<ObjectHandle> {
        let mut handles: Vec<_> = self.family(model, class).flat_map(HandleSet::iter).collect();
        handles.sort();
        handles
    }

    /// Those of the family that have any of `attributes` in no region.
    pub fn outside_regions(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attributes: &AttributeSet,
    ) -> impl Iterator<Item = &HandleSet> {
        let kinds = classes_of_family(model, class).flat_map(|class| {
            let from_class = self.by_associated.sets().range((class, AttributeSet::default())..);
            from_class.take_while(move |((other, _), _)| *other == class)
        });
        kinds.filter(|((_, associated), _)| !attributes.is_subset(associated)).map(|(_, set)| set)
    }

    /// Those that `outside_regions` gives, and those of the family in any of `regions`, in ascending order.
    pub fn reached_by(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attributes: &AttributeSet,
        regions: impl Iterator<Item = RegionHandle>,
    ) -> Vec<ObjectHandle> {
        let is_of_family = |handle: &ObjectHandle| self.get(*handle).is_some_and(|it| model.is_a(it.class, class));
        let mut handles: Vec<_> = regions.flat_map(|region| self.in_region(region)).filter(is_of_family).collect();
        handles.extend(self.outside_regions(model, class, attributes).flat_map(HandleSet::iter));
        handles.sort();
        handles.dedup();
        handles
    }

    pub fn in_region(&self, region: RegionHandle) -> impl Iterator<Item = ObjectHandle> {
        self.by_region.range((region, ANY_OBJECT[0])..=(region, ANY_OBJECT[1])).map(|entry| entry.1)
    }

    /// In ascending order, the forgotten ones too.
    pub fn known_to(&self, federate: FederateHandle) -> Vec<ObjectHandle> {
        self.by_discoverer.sets().get(&federate).into_iter().flat_map(HandleSet::iter).collect()
    }

    pub fn count_known_to(&self, federate: FederateHandle) -> usize {
        self.by_discoverer.sets().get(&federate).map_or(0, HandleSet::count)
    }

    /// Appends them as the schema's `Objects`.
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let mut hand_overs = Vec::new();
        let forms = self.all().map(|(_, handle)| {
            let object = &self.by_handle[&handle];
            hand_overs.extend(object.hand_overs.save().map(|form| (handle.save(), form)));
            (handle.save(), object.save())
        });
        encode_list(bytes, self.count(), forms);
        encode_list(bytes, hand_overs.len(), hand_overs.into_iter());
    }

    pub fn decode(bytes: &[u8], axis: &TimeAxis) -> Option<Self> {
        let mut objects = Self::default();
        let rest = decode_list(bytes, |form| {
            let (handle, object) = Saved::restore(form, axis).filter(|(handle, _)| objects.get(*handle).is_none())?;
            objects.insert(handle, object);
            Some(())
        })?;
        decode_list(rest, |form| {
            let (handle, hand_overs) = Saved::restore(form, axis)?;
            objects.get_mut(handle).map(|object| object.hand_overs = Some(hand_overs))
        })?;
        Some(objects)
    }
}
