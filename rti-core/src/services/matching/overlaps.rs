//! Which update regions overlap which subscription regions, kept up to date as they move.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Grid;
use crate::model::{Extents, RegionHandle};

/// A strategy for finding regions by place.
pub trait RegionIndex: Send {
    fn insert(&mut self, region: RegionHandle, extents: &Extents);
    /// `extents` are those that the region was inserted with.
    fn remove(&mut self, region: RegionHandle, extents: &Extents);
    /// Appends every region that overlaps `extents`. Others, and repeats, cost time but do no harm.
    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>);
}

/// What a region is used for. One region can be on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Update,
    Subscription,
}

struct Placed {
    extents: Extents,
    /// The regions of the other side that it overlaps, in ascending order.
    matches: SmallVec<[RegionHandle; 4]>,
}

struct Regions {
    index: Box<dyn RegionIndex>,
    placed: FxHashMap<RegionHandle, Placed>,
}

impl Regions {
    /// In ascending order.
    fn overlapping(&self, extents: &Extents, found: &mut Vec<RegionHandle>) {
        found.clear();
        self.index.candidates(extents, found);
        found.sort_unstable();
        found.dedup();
        found.retain(|region| self.placed.get(region).is_some_and(|placed| placed.extents.overlaps(extents)));
    }
}

pub struct Overlaps {
    sides: [Regions; 2],
    found: Vec<RegionHandle>,
}

impl Default for Overlaps {
    fn default() -> Self {
        Self::with_index(|| Box::new(Grid::default()))
    }
}

impl Overlaps {
    pub fn with_index(index: impl Fn() -> Box<dyn RegionIndex>) -> Self {
        Self { sides: [(); 2].map(|()| Regions { index: index(), placed: FxHashMap::default() }), found: Vec::new() }
    }

    pub fn extents(&self, side: Side, region: RegionHandle) -> Option<&Extents> {
        self.sides[side as usize].placed.get(&region).map(|placed| &placed.extents)
    }

    /// In ascending order.
    pub fn placed(&self, side: Side) -> Vec<(RegionHandle, &Extents)> {
        let placed = &self.sides[side as usize].placed;
        let mut regions: Vec<_> = placed.iter().map(|(region, placed)| (*region, &placed.extents)).collect();
        regions.sort_unstable_by_key(|(region, _)| *region);
        regions
    }

    /// The regions of the other side that `region` overlaps.
    #[inline]
    pub fn matches(&self, side: Side, region: RegionHandle) -> &[RegionHandle] {
        self.sides[side as usize].placed.get(&region).map_or(&[], |placed| &placed.matches)
    }

    /// The regions of `side` that overlap `extents`.
    pub fn overlapping(&self, side: Side, extents: &Extents) -> Vec<RegionHandle> {
        let mut found = Vec::new();
        self.sides[side as usize].overlapping(extents, &mut found);
        found
    }

    /// Adds, moves or, given `None`, removes a region. Returns the regions that it began or ceased to overlap.
    pub fn place(&mut self, side: Side, region: RegionHandle, extents: Option<&Extents>) -> Vec<RegionHandle> {
        let [updates, subscriptions] = &mut self.sides;
        let (own, others) = if side == Side::Update { (updates, subscriptions) } else { (subscriptions, updates) };

        let before = own.placed.remove(&region).map_or_else(SmallVec::new, |placed| {
            own.index.remove(region, &placed.extents);
            placed.matches
        });
        self.found.clear();
        if let Some(extents) = extents {
            others.overlapping(extents, &mut self.found);
            own.index.insert(region, extents);
            own.placed.insert(region, Placed { extents: extents.clone(), matches: SmallVec::from_slice(&self.found) });
        }

        let ceased = before.iter().filter(|other| self.found.binary_search(other).is_err());
        let began = self.found.iter().filter(|other| before.binary_search(other).is_err());
        let changed: Vec<_> = ceased.chain(began).copied().collect();
        for other in &changed {
            let Some(Placed { matches, .. }) = others.placed.get_mut(other) else { continue };
            match matches.binary_search(&region) {
                Ok(place) => _ = matches.remove(place),
                Err(place) => matches.insert(place, region),
            }
        }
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
                let before = overlaps.matches(side, region).to_vec();
                let changed = overlaps.place(side, region, extents.as_ref());
                for other in (0..60).map(RegionHandle) {
                    let pair = extents.as_ref().zip(overlaps.extents(other_side, other));
                    let expected = pair.is_some_and(|(a, b)| a.overlaps(b));
                    assert_eq!(overlaps.matches(side, region).contains(&other), expected);
                    assert_eq!(overlaps.matches(other_side, other).contains(&region), expected);
                    assert_eq!(changed.contains(&other), expected != before.contains(&other));
                }
            }
        }
    }
}
