//! The regions in which one object's attributes are updated.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::{AttributeHandle, AttributeSet, RegionHandle};

/// The most that are gone through one by one.
const FEW: usize = 16;

/// In the order in which they were made. The sets are disjoint, and none is empty.
#[derive(Default)]
pub struct Associations(Form);

enum Form {
    Few(SmallVec<[(RegionHandle, AttributeSet); 1]>),
    Many(Box<Indexed>),
}

impl Default for Form {
    fn default() -> Self {
        Self::Few(SmallVec::new())
    }
}

#[derive(Default)]
struct Indexed {
    by_place: BTreeMap<u64, (RegionHandle, AttributeSet)>,
    place_of_region: FxHashMap<RegionHandle, u64>,
    place_of_attribute: FxHashMap<AttributeHandle, u64>,
    attributes: AttributeSet,
}

impl Indexed {
    fn push(&mut self, region: RegionHandle, attributes: AttributeSet) {
        let place = self.by_place.last_key_value().map_or(0, |(last, _)| last + 1);
        self.place_of_region.insert(region, place);
        self.place_of_attribute.extend(attributes.iter().map(|attribute| (attribute, place)));
        self.attributes |= &attributes;
        self.by_place.insert(place, (region, attributes));
    }

    #[inline(never)]
    fn with_any_of(&self, attributes: &AttributeSet) -> Vec<&(RegionHandle, AttributeSet)> {
        let places = attributes.iter().filter_map(|attribute| self.place_of_attribute.get(&attribute));
        BTreeSet::from_iter(places).into_iter().filter_map(|place| self.by_place.get(place)).collect()
    }

    fn dissociate(&mut self, attributes: &AttributeSet, mut ended: impl FnMut(RegionHandle)) {
        self.attributes -= attributes;
        let places = attributes.iter().filter_map(|attribute| self.place_of_attribute.remove(&attribute));
        for place in BTreeSet::from_iter(places) {
            let Some((region, associated)) = self.by_place.get_mut(&place) else { continue };
            *associated -= attributes;
            if associated.is_empty() {
                ended(*region);
                self.place_of_region.remove(region);
                self.by_place.remove(&place);
            }
        }
    }
}

impl Associations {
    pub fn iter(&self) -> impl Iterator<Item = &(RegionHandle, AttributeSet)> {
        let (few, many) = match &self.0 {
            Form::Few(list) => (&list[..], None),
            Form::Many(indexed) => (&[][..], Some(indexed.by_place.values())),
        };
        few.iter().chain(many.into_iter().flatten())
    }

    #[inline]
    pub fn count(&self) -> usize {
        match &self.0 {
            Form::Few(list) => list.len(),
            Form::Many(indexed) => indexed.by_place.len(),
        }
    }

    pub fn get(&self, region: RegionHandle) -> Option<&AttributeSet> {
        let found = match &self.0 {
            Form::Few(list) => list.iter().find(|(other, _)| *other == region),
            Form::Many(indexed) => indexed.by_place.get(indexed.place_of_region.get(&region)?),
        };
        found.map(|(_, attributes)| attributes)
    }

    /// Those that are in any of the regions.
    pub fn attributes(&self) -> AttributeSet {
        match &self.0 {
            Form::Few(list) => AttributeSet::union(list.iter().map(|(_, attributes)| attributes)),
            Form::Many(indexed) => indexed.attributes.clone(),
        }
    }

    /// Has each association that concerns `subject` work on it, and perhaps others. Only if they are many is the
    /// subject asked for its `attributes`.
    #[inline(always)]
    pub fn visit<T>(
        &self,
        subject: &mut T,
        attributes: impl FnOnce(&T) -> AttributeSet,
        mut visit: impl FnMut(&mut T, RegionHandle, &AttributeSet),
    ) {
        match &self.0 {
            Form::Few(list) => list.iter().for_each(|(region, set)| visit(subject, *region, set)),
            Form::Many(indexed) => {
                let found = indexed.with_any_of(&attributes(subject));
                found.into_iter().for_each(|(region, set)| visit(subject, *region, set));
            }
        }
    }

    /// Replaces the region's set with `attributes`, which leave any other region. `ended` is told of each association
    /// that ends, the region's old one included.
    pub fn associate(&mut self, region: RegionHandle, attributes: AttributeSet, ended: impl FnMut(RegionHandle)) {
        self.dissociate(&AttributeSet::union(self.get(region).into_iter().chain([&attributes])), ended);
        match &mut self.0 {
            _ if attributes.is_empty() => {}
            Form::Few(list) if list.len() < FEW => list.push((region, attributes)),
            Form::Few(list) => {
                let mut indexed = Box::<Indexed>::default();
                list.drain(..).chain([(region, attributes)]).for_each(|(region, set)| indexed.push(region, set));
                self.0 = Form::Many(indexed);
            }
            Form::Many(indexed) => indexed.push(region, attributes),
        }
    }

    /// Puts attributes back in the default region.
    pub fn dissociate(&mut self, attributes: &AttributeSet, mut ended: impl FnMut(RegionHandle)) {
        match &mut self.0 {
            Form::Few(list) => list.retain(|(region, associated)| {
                *associated -= attributes;
                if associated.is_empty() {
                    ended(*region);
                }
                !associated.is_empty()
            }),
            Form::Many(indexed) => {
                indexed.dissociate(attributes, ended);
                if indexed.by_place.len() <= FEW / 2 {
                    self.0 = Form::Few(std::mem::take(&mut indexed.by_place).into_values().collect());
                }
            }
        }
    }
}

impl FromIterator<(RegionHandle, AttributeSet)> for Associations {
    fn from_iter<I: IntoIterator<Item = (RegionHandle, AttributeSet)>>(pairs: I) -> Self {
        let mut all = Self::default();
        pairs.into_iter().for_each(|(region, attributes)| all.associate(region, attributes, |_| ()));
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_or_many_behave_as_one_list() {
        let (mut random, mut associations) = (fastrand::Rng::with_seed(1), Associations::default());
        let mut list = Vec::<(RegionHandle, AttributeSet)>::new();
        for step in 0..5000 {
            let size = if step % 200 == 0 { 300 } else { random.usize(..4) };
            let set = AttributeSet::of((0..size).map(|_| AttributeHandle(random.u32(..100))));
            let region = RegionHandle(random.u32(..50));

            let mut found = Vec::new();
            associations.visit(&mut found, |_| set.clone(), |found, region, set| found.push((region, set.clone())));
            let is_concerned = |(_, other): &&(_, AttributeSet)| other.intersects(&set);
            assert!(found.iter().filter(is_concerned).eq(list.iter().filter(is_concerned)));

            let mut ended = Vec::new();
            associations.associate(region, set.clone(), |region| ended.push(region));
            list.iter_mut().for_each(|(_, other)| *other -= &set);
            let expected = list.extract_if(.., |(other, set)| *other == region || set.is_empty());
            assert_eq!(ended, expected.map(|(region, _)| region).collect::<Vec<_>>());
            list.extend((!set.is_empty()).then_some((region, set)));
            assert!(associations.iter().eq(&list));
            assert_eq!(associations.attributes(), AttributeSet::union(list.iter().map(|(_, set)| set)));
        }
    }
}
