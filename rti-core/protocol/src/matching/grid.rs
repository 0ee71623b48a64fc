//! A grid that needs no tuning. RTI-Kit's has one cell size, which suits regions of one size; this one keeps a tier
//! for each size in use, and stores only the cells that hold something.
//!
//! An extent goes in the one cell that holds its lower corner, in a tier whose cells are at least as large as it is.
//! So it reaches at most into the next cell, and a search looks further down by the width of the tier's widest extent.

use rustc_hash::FxHashMap;

use super::cells::{AXES, Block, Cell};
use super::index::RegionIndex;
use super::tier::Tier;
use crate::model::{Extents, Range, RegionHandle, SpaceHandle};

/// For each axis, the dimension that it follows and the log of a cell's width there. 64 for an axis not in use.
type Shape = [(u32, u32); AXES];

#[derive(Default)]
pub struct Grid {
    spaces: FxHashMap<SpaceHandle, FxHashMap<Shape, Tier>>,
}

/// The narrowest dimensions become the axes. Widths go in steps of four, which keeps the tiers few.
fn shape_of(extent: &[Range]) -> Shape {
    let mut narrowest = [(64, 0); AXES];
    for (range, dimension) in extent.iter().zip(0..) {
        let width = (64 - (range.last() - range.lower).leading_zeros()).next_multiple_of(2);
        if width < narrowest[AXES - 1].0 {
            narrowest[AXES - 1] = (width, dimension);
            narrowest.sort_unstable();
        }
    }
    let mut shape = narrowest.map(|(width, dimension)| (dimension, width));
    shape.sort_unstable();
    shape
}

fn along_axes(shape: &Shape, extent: &[Range], measure: impl Fn(usize, Range) -> u64) -> [u64; AXES] {
    std::array::from_fn(|axis| extent.get(shape[axis].0 as usize).map_or(0, |&range| measure(axis, range)))
}

fn cell_at(shape: &Shape, extent: &[Range], corner: impl Fn(usize, Range) -> u64) -> Cell {
    Cell(along_axes(shape, extent, |axis, range| corner(axis, range).checked_shr(shape[axis].1).unwrap_or(0)))
}

/// All that the grid keeps of an extent: its tier, its cell and its widths.
fn place_of(extent: &[Range]) -> (Shape, Cell, [u64; AXES]) {
    let shape = shape_of(extent);
    let widths = along_axes(&shape, extent, |_, range| range.last() - range.lower);
    (shape, cell_at(&shape, extent, |_, range| range.lower), widths)
}

/// The cells whose extents can overlap this one.
fn block_for(shape: &Shape, tier: &Tier, extent: &[Range]) -> Block {
    let first = cell_at(shape, extent, |axis, range| range.lower.saturating_sub(tier.widest[axis]));
    Block { first, last: cell_at(shape, extent, |_, range| range.last()) }
}

fn are_alike(old: &Extents, new: &Extents) -> bool {
    (old.space(), old.count()) == (new.space(), new.count())
}

impl Grid {
    fn tiers(&self, space: SpaceHandle) -> impl Iterator<Item = (&Shape, &Tier)> {
        self.spaces.get(&space).into_iter().flatten()
    }
}

impl RegionIndex for Grid {
    fn insert(&mut self, region: RegionHandle, extents: &Extents) {
        let tiers = self.spaces.entry(extents.space()).or_default();
        for (shape, cell, widths) in extents.iter().map(place_of) {
            tiers.entry(shape).or_default().insert(cell, widths, region);
        }
    }

    fn remove(&mut self, region: RegionHandle, extents: &Extents) {
        let Some(tiers) = self.spaces.get_mut(&extents.space()) else { return };
        for (shape, cell, _) in extents.iter().map(place_of) {
            let Some(tier) = tiers.get_mut(&shape) else { continue };
            tier.remove(cell, region);
            if tier.is_empty() {
                tiers.remove(&shape);
            }
        }
    }

    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>) {
        self.few_candidates(extents, usize::MAX, found);
    }

    fn few_candidates(&self, extents: &Extents, most: usize, found: &mut Vec<RegionHandle>) -> bool {
        self.tiers(extents.space()).all(|(shape, tier)| {
            extents.iter().all(|extent| tier.search(block_for(shape, tier, extent), most, found).is_continue())
        })
    }

    fn most_candidates(&self, extents: &Extents) -> usize {
        let in_tier = |(shape, tier): (_, &Tier)| {
            extents.iter().map(|extent| tier.most_in(block_for(shape, tier, extent))).fold(0, usize::saturating_add)
        };
        self.tiers(extents.space()).map(in_tier).fold(0, usize::saturating_add)
    }

    fn candidates_of_move(&self, old: &Extents, new: &Extents, found: &mut Vec<RegionHandle>) {
        if !are_alike(old, new) {
            return [old, new].into_iter().for_each(|extents| self.candidates(extents, found));
        }
        for (shape, tier) in self.tiers(new.space()) {
            for (old, new) in old.iter().zip(new.iter()) {
                // Most moves are short, and one search then serves for both places.
                let (old, new) = (block_for(shape, tier, old), block_for(shape, tier, new));
                let both = old.around(&new);
                let is_short = both.size() < old.size().saturating_add(new.size());
                _ = tier.search(if is_short { both } else { new }, usize::MAX, found);
                if !is_short {
                    _ = tier.search(old, usize::MAX, found);
                }
            }
        }
    }

    fn relocate(&mut self, region: RegionHandle, old: &Extents, new: &Extents) {
        if !are_alike(old, new) || old.iter().zip(new.iter()).any(|(old, new)| place_of(old) != place_of(new)) {
            self.remove(region, old);
            self.insert(region, new);
        }
    }
}
