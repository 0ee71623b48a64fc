//! One federate's subscriptions to one class.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{AttributeHandle, AttributeSet, RegionHandle};
use crate::wire::control::Interest;

#[derive(Default)]
pub struct Declared {
    /// The one without a region.
    pub anywhere: Interest,
    pub regions: BTreeSet<RegionHandle>,
    /// How many regions have each interest. There are mostly few kinds, however many regions.
    regional: BTreeMap<Interest, u32>,
    /// Of those kinds, and of the active ones.
    in_regions: Union,
    actively_in_regions: Union,
    /// What is subscribed to in any region or none, and the part of it that is so actively.
    pub all: AttributeSet,
    pub active: AttributeSet,
}

/// A union that a set can leave again.
#[derive(Default)]
struct Union {
    attributes: AttributeSet,
    /// For the attributes that several of the sets have, how many beyond the first.
    repeats: BTreeMap<AttributeHandle, u32>,
}

impl Union {
    fn add(&mut self, set: &AttributeSet) {
        (set & &self.attributes).iter().for_each(|attribute| *self.repeats.entry(attribute).or_default() += 1);
        self.attributes |= set;
    }

    fn remove(&mut self, set: &AttributeSet) {
        let is_last = |attribute: &AttributeHandle| {
            let repeats = self.repeats.remove(attribute);
            self.repeats.extend(repeats.filter(|&count| count > 1).map(|count| (*attribute, count - 1)));
            repeats.is_none()
        };
        self.attributes -= &AttributeSet::of(set.iter().filter(is_last));
    }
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

    /// Whether `all` and `active` are sure to stay as they are if a region's interest is replaced.
    pub fn keeps_its_sums(&self, old: Option<&Interest>, new: &Interest) -> bool {
        let count = |interest| self.regional.get(interest).copied().unwrap_or(0);
        old == Some(new) || old.is_none_or(|old| count(old) > 1) && (new.attributes.is_empty() || count(new) > 0)
    }

    pub(super) fn set_anywhere(&mut self, interest: Interest) {
        self.anywhere = interest;
        self.sum_up();
    }

    /// Changes the interest of one region.
    pub(super) fn replace_regional(&mut self, region: RegionHandle, old: Option<Interest>, new: &Interest) {
        if new.attributes.is_empty() {
            self.regions.remove(&region);
        } else {
            self.regions.insert(region);
            let count = self.regional.entry(new.clone()).or_default();
            *count += 1;
            if *count == 1 {
                self.change_kinds(new, Union::add);
            }
        }
        if let Some(old) = old
            && let Some(count) = self.regional.get_mut(&old)
        {
            *count -= 1;
            if *count == 0 {
                self.regional.remove(&old);
                self.change_kinds(&old, Union::remove);
            }
        }
    }

    fn change_kinds(&mut self, kind: &Interest, change: fn(&mut Union, &AttributeSet)) {
        change(&mut self.in_regions, &kind.attributes);
        if kind.active {
            change(&mut self.actively_in_regions, &kind.attributes);
        }
        self.sum_up();
    }

    fn sum_up(&mut self) {
        (self.all, self.active) = (self.in_regions.attributes.clone(), self.actively_in_regions.attributes.clone());
        self.all |= &self.anywhere.attributes;
        if self.anywhere.active {
            self.active |= &self.anywhere.attributes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sums_follow_the_interests_of_the_regions() {
        let (mut random, mut declared) = (fastrand::Rng::with_seed(1), Declared::default());
        let mut interests = BTreeMap::new();
        for _ in 0..5000 {
            let attributes = AttributeSet::of((0..random.u8(..3)).map(|_| AttributeHandle(random.u32(60..68))));
            let (region, new) = (RegionHandle(random.u32(..8)), Interest { attributes, active: random.bool() });
            declared.replace_regional(region, interests.insert(region, new.clone()), &new);
            interests.retain(|_, it| !it.attributes.is_empty());
            assert!(declared.regions.iter().eq(interests.keys()));
            assert_eq!(declared.all, AttributeSet::union(interests.values().map(|it| &it.attributes)));
            let active = interests.values().filter(|it| it.active);
            assert_eq!(declared.active, AttributeSet::union(active.map(|it| &it.attributes)));
        }
    }
}
