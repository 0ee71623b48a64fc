//! Which subscriptions each update region overlaps, kept up to date as regions move.
//!
//! There can be as many overlaps as there are pairs of regions, so none is stored. An update region only counts them by
//! label, and the index tells which counts a change concerns.

use rustc_hash::FxHashMap;

use super::grid::Grid;
use super::index::{RegionIndex, Strategy};
use super::labels::{Label, Labels};
use super::shrink::shrink_if_sparse;
use crate::model::{Extents, FederateHandle, RegionHandle, Result};

/// What a region is used for. One region can be on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Update,
    Subscription,
}

/// An update region has gained or lost one of a subscriber's labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub region: RegionHandle,
    pub subscriber: FederateHandle,
}

pub struct Placed {
    pub extents: Extents,
    /// A subscription region has its own. An update region has those of the subscription regions that it overlaps.
    pub labels: Labels,
}

struct Regions {
    index: Box<dyn RegionIndex>,
    placed: FxHashMap<RegionHandle, Placed>,
}

/// Makes `candidates` those that `search` finds, in ascending order and each once.
fn gather<T>(candidates: &mut Vec<RegionHandle>, search: impl FnOnce(&mut Vec<RegionHandle>) -> T) -> T {
    candidates.clear();
    let outcome = search(candidates);
    candidates.sort_unstable();
    candidates.dedup();
    outcome
}

impl Regions {
    /// In ascending order.
    fn overlapping(
        &self,
        extents: &Extents,
        candidates: &mut Vec<RegionHandle>,
    ) -> impl Iterator<Item = (RegionHandle, &Placed)> {
        gather(candidates, |found| self.index.candidates(extents, found));
        let placed = candidates.iter().filter_map(|region| Some((*region, self.placed.get(region)?)));
        placed.filter(|(_, placed)| placed.extents.overlaps(extents))
    }

    fn labels_at(&self, extents: &Extents, candidates: &mut Vec<RegionHandle>) -> Labels {
        self.overlapping(extents, candidates).filter_map(|(_, placed)| placed.labels.iter().next()).collect()
    }

    fn insert(&mut self, region: RegionHandle, placed: Placed) {
        self.index.insert(region, &placed.extents);
        self.placed.insert(region, placed);
    }

    fn remove(&mut self, region: RegionHandle) -> Option<Placed> {
        let placed = self.placed.remove(&region)?;
        self.index.remove(region, &placed.extents);
        shrink_if_sparse(&mut self.placed);
        Some(placed)
    }
}

pub struct Overlaps {
    sides: [Regions; 2],
    candidates: Vec<RegionHandle>,
}

impl Default for Overlaps {
    fn default() -> Self {
        let regions = |()| Regions { index: Box::new(Grid::default()), placed: FxHashMap::default() };
        Self { sides: [(); 2].map(regions), candidates: Vec::new() }
    }
}

impl Overlaps {
    /// Moves the regions into new indexes.
    pub fn adopt(&mut self, strategy: &Strategy) -> Result<()> {
        for Regions { index, placed } in &mut self.sides {
            *index = strategy()?;
            placed.iter().for_each(|(region, placed)| index.insert(*region, &placed.extents));
        }
        Ok(())
    }

    #[inline]
    pub fn get(&self, side: Side, region: RegionHandle) -> Option<&Placed> {
        self.sides[side as usize].placed.get(&region)
    }

    pub fn count(&self, side: Side) -> usize {
        self.sides[side as usize].placed.len()
    }

    /// In ascending order.
    pub fn all(&self, side: Side) -> Vec<(RegionHandle, &Placed)> {
        let mut regions: Vec<_> =
            self.sides[side as usize].placed.iter().map(|(region, placed)| (*region, placed)).collect();
        regions.sort_unstable_by_key(|(region, _)| *region);
        regions
    }

    pub(super) fn label_of(&self, region: RegionHandle) -> Option<Label> {
        self.get(Side::Subscription, region)?.labels.iter().next()
    }

    /// Those of the subscription regions that overlap `extents`.
    pub fn labels_at(&self, extents: &Extents) -> Labels {
        self.sides[Side::Subscription as usize].labels_at(extents, &mut Vec::new())
    }

    /// The regions of `side` that overlap `extents`, in ascending order.
    pub fn overlapping(&self, side: Side, extents: &Extents) -> Vec<RegionHandle> {
        self.sides[side as usize].overlapping(extents, &mut Vec::new()).map(|(region, _)| region).collect()
    }

    /// The regions of `side` that a search of `extents` goes through, unless they are more than `most`.
    pub fn near(&self, side: Side, extents: &Extents, most: usize) -> Option<Vec<RegionHandle>> {
        let mut found = Vec::new();
        self.sides[side as usize].index.few_candidates(extents, most, &mut found).then_some(found)
    }

    /// A number that those do not exceed, which is far quicker to find.
    pub fn most_near(&self, side: Side, extents: &Extents) -> usize {
        self.sides[side as usize].index.most_candidates(extents)
    }

    /// Adds an update region if it is not there.
    pub fn add_update(&mut self, region: RegionHandle, extents: &Extents) {
        let [updates, subscriptions] = &mut self.sides;
        if !updates.placed.contains_key(&region) {
            let labels = subscriptions.labels_at(extents, &mut self.candidates);
            updates.insert(region, Placed { extents: extents.clone(), labels });
        }
    }

    pub fn remove_update(&mut self, region: RegionHandle) {
        self.sides[Side::Update as usize].remove(region);
    }

    /// It must not be there.
    pub(super) fn add_subscription(
        &mut self,
        region: RegionHandle,
        extents: Extents,
        label: Label,
        changes: &mut Vec<Change>,
    ) {
        self.recount(label, None, Some(&extents), changes);
        self.sides[Side::Subscription as usize].insert(region, Placed { extents, labels: Labels::from_iter([label]) });
    }

    pub(super) fn remove_subscription(&mut self, region: RegionHandle, changes: &mut Vec<Change>) {
        let Some(Placed { extents, labels }) = self.sides[Side::Subscription as usize].remove(region) else { return };
        labels.iter().for_each(|label| self.recount(label, Some(&extents), None, changes));
    }

    /// `regions` are all that the federate subscribes with. `removed` is given the label of each.
    pub(super) fn remove_subscriber(
        &mut self,
        federate: FederateHandle,
        regions: impl Iterator<Item = RegionHandle>,
        mut removed: impl FnMut(Label),
    ) {
        let [updates, subscriptions] = &mut self.sides;
        // Searching stops once it has cost as much as a pass over all update regions.
        let mut credit = Some(updates.placed.len());
        self.candidates.clear();
        for Placed { extents, labels } in regions.filter_map(|region| subscriptions.remove(region)) {
            labels.iter().for_each(&mut removed);
            credit = credit.and_then(|credit| credit.checked_sub(1));
            credit.take_if(|credit| !updates.index.few_candidates(&extents, *credit, &mut self.candidates));
        }
        if credit.is_none() {
            return updates.placed.values_mut().for_each(|placed| placed.labels.remove_federate(federate));
        }
        for region in &self.candidates {
            updates.placed.get_mut(region).into_iter().for_each(|placed| placed.labels.remove_federate(federate));
        }
    }

    /// Moves a region if it is there.
    pub fn relocate(&mut self, side: Side, region: RegionHandle, extents: &Extents) -> Vec<Change> {
        let [updates, subscriptions] = &mut self.sides;
        let (own, others) = if side == Side::Update { (updates, subscriptions) } else { (subscriptions, updates) };
        let mut changes = Vec::new();
        let Some(placed) = own.placed.get_mut(&region) else { return changes };
        let old = std::mem::replace(&mut placed.extents, extents.clone());
        own.index.relocate(region, &old, extents);

        if side == Side::Update {
            let before = std::mem::replace(&mut placed.labels, others.labels_at(extents, &mut self.candidates));
            let changed = before.without(&placed.labels).chain(placed.labels.without(&before));
            changes.extend(changed.map(|label| Change { region, subscriber: label.federate }));
        } else if let Some(label) = { placed.labels.iter().next() } {
            self.recount(label, Some(&old), Some(extents), &mut changes);
        }
        changes
    }

    /// For a subscription region that comes, moves or goes.
    fn recount(&mut self, label: Label, old: Option<&Extents>, new: Option<&Extents>, changes: &mut Vec<Change>) {
        let updates = &mut self.sides[Side::Update as usize];
        gather(&mut self.candidates, |found| match old.zip(new) {
            Some((old, new)) => updates.index.candidates_of_move(old, new, found),
            None => old.or(new).into_iter().for_each(|extents| updates.index.candidates(extents, found)),
        });
        for &region in &self.candidates {
            let Some(placed) = updates.placed.get_mut(&region) else { continue };
            let [did, does] = [old, new].map(|extents| extents.is_some_and(|it| it.overlaps(&placed.extents)));
            if did != does && placed.labels.count(label, does) {
                changes.push(Change { region, subscriber: label.federate });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::{Range, SpaceHandle};

    fn any_extents(random: &mut fastrand::Rng, dimensions: usize) -> Extents {
        let count = random.u32(1..3);
        let space = SpaceHandle(random.u32(1..3));
        let ranges = (0..count as usize * dimensions).map(|_| {
            let scale = [0, 7, 59][random.usize(..3)];
            let lower = random.u64(..32) << scale;
            let range = Range { lower, upper: lower.saturating_add(random.u64(..20) << scale) };
            if random.u8(..4) == 0 { Range::WHOLE } else { range }
        });
        Extents::new(space, count, ranges)
    }

    /// Points, half of them in one place, and a few boxes that are far wider.
    fn point_or_box(random: &mut fastrand::Rng) -> Extents {
        let (spread, width) = [(1, 0), (1000, 0), (1000, 300)][random.usize(..21) / 10];
        let ranges = [(); 2].map(|()| random.u64(..spread)).map(|lower| Range { lower, upper: lower + width });
        Extents::new(SpaceHandle(1), 1, ranges)
    }

    fn label(region: RegionHandle) -> Label {
        Label { federate: FederateHandle(region.0 % 7), usage: region.0 % 3 }
    }

    /// Returns the changes of a subscription region, or of an update region that moves.
    fn place(overlaps: &mut Overlaps, side: Side, region: RegionHandle, extents: Option<Extents>) -> Vec<Change> {
        let mut changes = Vec::new();
        match (side, extents) {
            (_, Some(extents)) if overlaps.get(side, region).is_some() => {
                changes = overlaps.relocate(side, region, &extents)
            }
            (Side::Update, Some(extents)) => overlaps.add_update(region, &extents),
            (Side::Update, None) => overlaps.remove_update(region),
            (_, Some(extents)) => overlaps.add_subscription(region, extents, label(region), &mut changes),
            (_, None) => overlaps.remove_subscription(region, &mut changes),
        }
        changes
    }

    fn remove_subscriber(overlaps: &mut Overlaps, federate: FederateHandle) {
        let regions = overlaps.all(Side::Subscription).into_iter().map(|(region, _)| region);
        let regions: Vec<_> = regions.filter(|region| label(*region).federate == federate).collect();
        overlaps.remove_subscriber(federate, regions.into_iter(), |_| ());
    }

    /// Returns each update region's labels.
    fn check(overlaps: &Overlaps) -> BTreeSet<(RegionHandle, Label)> {
        let (subscriptions, mut all) = (overlaps.all(Side::Subscription), BTreeSet::new());
        for (region, placed) in overlaps.all(Side::Update) {
            let overlapped = subscriptions.iter().filter(|(_, other)| other.extents.overlaps(&placed.extents));
            let near = overlaps.near(Side::Subscription, &placed.extents, usize::MAX).unwrap();
            assert!(near.len() <= overlaps.most_near(Side::Subscription, &placed.extents));
            assert_eq!(placed.labels, overlapped.map(|(other, _)| label(*other)).collect());
            all.extend(placed.labels.iter().map(|label| (region, label)));
        }
        all
    }

    #[test]
    fn labels_and_changes_equal_a_brute_force_test_as_regions_come_move_and_go() {
        for dimensions in 0..6 {
            let (mut random, mut overlaps) = (fastrand::Rng::with_seed(dimensions as u64), Overlaps::default());
            let mut before = BTreeSet::new();
            for step in 0..2000 {
                let side = if random.bool() { Side::Update } else { Side::Subscription };
                let region = RegionHandle(random.u32(..40));
                let extents = (random.u8(..8) > 0).then(|| any_extents(&mut random, dimensions));
                let is_told = side == Side::Subscription || overlaps.get(side, region).is_some() && extents.is_some();
                let changes = BTreeSet::from_iter(place(&mut overlaps, side, region, extents));
                let changed = &std::mem::replace(&mut before, check(&overlaps)) ^ &before;
                let changed = changed.into_iter().map(|(region, label)| Change { region, subscriber: label.federate });
                assert_eq!(changes, changed.filter(|_| is_told).collect());
                if step % 30 == 0 {
                    remove_subscriber(&mut overlaps, label(region).federate);
                    before = check(&overlaps);
                }
            }
        }
    }

    #[test]
    fn labels_equal_a_brute_force_test_with_crowded_cells_and_wide_searches() {
        let (mut random, mut overlaps) = (fastrand::Rng::with_seed(1), Overlaps::default());
        for step in 0..20_000 {
            // With spells in which one side is left alone, and so is not searched for.
            let side = if step / 2500 % 2 == 0 && random.bool() { Side::Subscription } else { Side::Update };
            let extents = (random.u8(..8) > 0).then(|| point_or_box(&mut random));
            place(&mut overlaps, side, RegionHandle(random.u32(..1000)), extents);
            if step % 2500 == 2499 {
                remove_subscriber(&mut overlaps, FederateHandle(random.u32(..7)));
                check(&overlaps);
            }
        }
    }
}
