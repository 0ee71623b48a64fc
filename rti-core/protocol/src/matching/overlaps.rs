//! Which update regions overlap which subscription regions, kept up to date as they move.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::grid::Grid;
use super::index::{RegionIndex, Strategy};
use crate::model::{Extents, RegionHandle, Result};

/// What a region is used for. One region can be on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Update,
    Subscription,
}

/// A region, with the label that it was placed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub region: RegionHandle,
    pub label: u32,
}

pub struct Placed {
    pub extents: Extents,
    pub label: u32,
    /// The regions of the other side that it overlaps, in ascending order.
    pub matches: SmallVec<[Match; 3]>,
}

struct Regions {
    index: Box<dyn RegionIndex>,
    placed: FxHashMap<RegionHandle, Placed>,
}

impl Regions {
    /// In ascending order.
    fn overlapping(&self, extents: &Extents, candidates: &mut Vec<RegionHandle>) -> impl Iterator<Item = Match> {
        candidates.clear();
        self.index.candidates(extents, candidates);
        candidates.sort_unstable();
        candidates.dedup();
        candidates.iter().filter_map(move |&region| {
            let placed = self.placed.get(&region).filter(|placed| placed.extents.overlaps(extents))?;
            Some(Match { region, label: placed.label })
        })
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

    /// In ascending order.
    pub fn all(&self, side: Side) -> Vec<(RegionHandle, &Placed)> {
        let mut regions: Vec<_> =
            self.sides[side as usize].placed.iter().map(|(region, placed)| (*region, placed)).collect();
        regions.sort_unstable_by_key(|(region, _)| *region);
        regions
    }

    /// The regions of the other side that `region` overlaps.
    pub fn matches(&self, side: Side, region: RegionHandle) -> &[Match] {
        self.get(side, region).map_or(&[], |placed| &placed.matches)
    }

    /// The regions of `side` that overlap `extents`, in ascending order.
    pub fn overlapping(&self, side: Side, extents: &Extents) -> Vec<Match> {
        self.sides[side as usize].overlapping(extents, &mut Vec::new()).collect()
    }

    /// Adds a region if it is not there.
    pub fn add(&mut self, side: Side, region: RegionHandle, extents: &Extents, label: u32) {
        if self.get(side, region).is_none() {
            self.place(side, region, Some((extents, label)));
        }
    }

    /// Moves a region if it is there. Returns the regions that it began or ceased to overlap.
    pub fn relocate(&mut self, side: Side, region: RegionHandle, extents: &Extents) -> Vec<Match> {
        let label = self.get(side, region).map(|placed| placed.label);
        label.map_or_else(Vec::new, |label| self.place(side, region, Some((extents, label))))
    }

    pub fn remove(&mut self, side: Side, region: RegionHandle) {
        self.place(side, region, None);
    }

    fn place(&mut self, side: Side, region: RegionHandle, place: Option<(&Extents, u32)>) -> Vec<Match> {
        let [updates, subscriptions] = &mut self.sides;
        let (own, others) = if side == Side::Update { (updates, subscriptions) } else { (subscriptions, updates) };

        let before = own.placed.remove(&region).map_or_else(SmallVec::new, |placed| {
            own.index.remove(region, &placed.extents);
            placed.matches
        });
        let mut now = SmallVec::<[Match; 3]>::new();
        if let Some((extents, _)) = place {
            now.extend(others.overlapping(extents, &mut self.candidates));
            own.index.insert(region, extents);
        }

        let ceased = before.iter().filter(|other| now.binary_search(other).is_err());
        let began = now.iter().filter(|other| before.binary_search(other).is_err());
        let changed: Vec<_> = ceased.chain(began).copied().collect();
        let label = place.map_or(0, |(_, label)| label);
        for other in &changed {
            let Some(Placed { matches, .. }) = others.placed.get_mut(&other.region) else { continue };
            match matches.binary_search_by_key(&region, |found| found.region) {
                Ok(index) => _ = matches.remove(index),
                Err(index) => matches.insert(index, Match { region, label }),
            }
        }
        own.placed
            .extend(place.map(|(extents, label)| (region, Placed { extents: extents.clone(), label, matches: now })));
        changed
    }
}

#[cfg(test)]
mod tests {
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

    #[test]
    fn matches_equal_a_brute_force_test_as_regions_come_move_and_go() {
        for dimensions in 0..6 {
            let (mut random, mut overlaps) = (fastrand::Rng::with_seed(dimensions as u64), Overlaps::default());
            for _ in 0..2000 {
                let (side, other_side) =
                    if random.bool() { (Side::Update, Side::Subscription) } else { (Side::Subscription, Side::Update) };
                let region = RegionHandle(random.u32(..60));
                let extents = (random.u8(..8) > 0).then(|| any_extents(&mut random, dimensions));
                let labelled = |region: RegionHandle| Match { region, label: region.0 + 100 };
                let before = overlaps.matches(side, region).to_vec();
                let changed =
                    overlaps.place(side, region, extents.as_ref().map(|extents| (extents, labelled(region).label)));
                for other in (0..60).map(RegionHandle) {
                    let pair = extents.as_ref().zip(overlaps.get(other_side, other));
                    let expected = pair.is_some_and(|(extents, other)| extents.overlaps(&other.extents));
                    assert_eq!(overlaps.matches(side, region).contains(&labelled(other)), expected);
                    assert_eq!(overlaps.matches(other_side, other).contains(&labelled(region)), expected);
                    assert_eq!(changed.contains(&labelled(other)), expected != before.contains(&labelled(other)));
                }
            }
        }
    }
}
