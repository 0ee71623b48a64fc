//! Splits an update into parts: values that travel together, since they have the same transportation, order and region.

use smallvec::SmallVec;

use crate::matching::Associations;
use crate::model::{AttributeSet, RegionHandle, Transportation};

pub struct Part {
    pub attributes: AttributeSet,
    pub transportation: Transportation,
    pub ordered: bool,
    pub region: Option<RegionHandle>,
    /// Where its receivers end in the list of all parts' receivers.
    pub receivers_end: usize,
}

impl Part {
    /// Applies `change` to the attributes in `set`. Returns them as a part of their own, if they are not all.
    #[inline(always)]
    fn split(&mut self, set: &AttributeSet, change: impl Fn(&mut Self)) -> Option<Self> {
        if !self.attributes.intersects(set) {
            return None;
        }
        if self.attributes.is_subset(set) {
            change(self);
            return None;
        }
        let mut part = Self { attributes: &self.attributes & set, ..*self };
        self.attributes -= set;
        change(&mut part);
        Some(part)
    }
}

/// Most sends are one part, and take a shorter way.
pub struct Parts {
    pub first: Part,
    pub rest: SmallVec<[Part; 3]>,
}

impl Parts {
    #[inline]
    pub fn new(attributes: AttributeSet) -> Self {
        let transportation = Transportation::Reliable;
        let first = Part { attributes, transportation, ordered: false, region: None, receivers_end: 0 };
        Self { first, rest: SmallVec::new() }
    }

    /// Applies `change` to the attributes in `set`, which become parts of their own where they have to.
    #[inline(always)]
    pub fn split(&mut self, set: &AttributeSet, change: impl Fn(&mut Part)) {
        self.split_leading(self.rest.len(), set, change);
    }

    /// The same, for a `set` that has nothing in the parts after the `earlier` of the rest.
    #[inline(always)]
    fn split_leading(&mut self, earlier: usize, set: &AttributeSet, change: impl Fn(&mut Part)) {
        if let Some(part) = self.first.split(set, &change) {
            self.rest.push(part);
        }
        for index in 0..earlier {
            let part = self.rest[index].split(set, &change);
            self.rest.extend(part);
        }
    }

    /// The regions have no attribute in common, so what one has split off is not looked at again.
    #[inline(always)]
    pub fn split_by_region(&mut self, regions: &Associations) {
        let earlier = self.rest.len();
        let attributes = |all: &Self| AttributeSet::union(all.rest.iter().chain([&all.first]).map(|it| &it.attributes));
        regions.visit(self, attributes, |parts, region, associated| {
            parts.split_leading(earlier, associated, |part| part.region = Some(region));
        });
    }

    /// As in RTI-NG, order types split an update even when all of it goes in receive order.
    #[inline(always)]
    pub fn split_by_policy(&mut self, best_effort: &AttributeSet, timestamp: &AttributeSet, can_be_ordered: bool) {
        self.split(best_effort, |part| part.transportation = Transportation::BestEffort);
        self.split(timestamp, |part| part.ordered = can_be_ordered);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::AttributeHandle;

    #[test]
    fn regions_split_an_update_as_they_would_one_after_another() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..100 {
            let mut any = |size| AttributeSet::of((0..size).map(|_| AttributeHandle(random.u32(..150))));
            let regions: Associations = (0..count).map(|region| (RegionHandle(region), any(3))).collect();
            let (updated, best_effort, timestamp) = (any(100), any(100), any(100));
            let [mut at_once, mut singly] = [(); 2].map(|()| Parts::new(updated.clone()));
            at_once.split_by_policy(&best_effort, &timestamp, true);
            singly.split_by_policy(&best_effort, &timestamp, true);

            at_once.split_by_region(&regions);
            regions.iter().for_each(|(region, set)| singly.split(set, |part| part.region = Some(*region)));
            let [at_once, singly] = [at_once, singly].map(|Parts { first, rest }| {
                Vec::from_iter([first].into_iter().chain(rest).map(|it| (it.attributes, it.ordered, it.region)))
            });
            assert_eq!(at_once, singly);
        }
    }
}
