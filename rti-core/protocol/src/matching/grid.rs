//! A grid that needs no tuning. RTI-Kit's has one cell size, which suits regions of one size; this one keeps a tier
//! for each size in use, and stores only the cells that hold something.
//!
//! An extent goes in the one cell that holds its lower corner, in a tier whose cells are at least as large as it is.
//! So it reaches at most into the next cell, and a search looks one cell further down.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::index::RegionIndex;
use crate::model::{Extents, Range, RegionHandle, SpaceHandle};

/// A search visits up to 3 cells along each axis, so more axes would cost more than they filter.
const AXES: usize = 3;

/// For each axis, the dimension that it follows and the log of a cell's width there. 64 for an axis not in use.
type Shape = [(u32, u32); AXES];
type Cell = [u64; AXES];

#[derive(Default)]
pub struct Grid {
    spaces: FxHashMap<SpaceHandle, FxHashMap<Shape, Tier>>,
}

/// By the hash of the cell, which is a third of its size. Cells that collide only add candidates.
type Tier = FxHashMap<u64, SmallVec<[RegionHandle; 4]>>;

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

fn cell_at(shape: &Shape, extent: &[Range], corner: impl Fn(Range) -> u64) -> Cell {
    shape.map(|(dimension, width)| {
        extent.get(dimension as usize).and_then(|&range| corner(range).checked_shr(width)).unwrap_or(0)
    })
}

fn key_of(cell: Cell) -> u64 {
    FxBuildHasher.hash_one(cell)
}

impl RegionIndex for Grid {
    fn insert(&mut self, region: RegionHandle, extents: &Extents) {
        let tiers = self.spaces.entry(extents.space()).or_default();
        for extent in extents.iter() {
            let shape = shape_of(extent);
            let cell = key_of(cell_at(&shape, extent, |range| range.lower));
            tiers.entry(shape).or_default().entry(cell).or_default().push(region);
        }
    }

    fn remove(&mut self, region: RegionHandle, extents: &Extents) {
        let Some(tiers) = self.spaces.get_mut(&extents.space()) else { return };
        for extent in extents.iter() {
            let shape = shape_of(extent);
            let cell = key_of(cell_at(&shape, extent, |range| range.lower));
            let Some(tier) = tiers.get_mut(&shape) else { continue };
            let Some(regions) = tier.get_mut(&cell) else { continue };
            regions.retain(|other| *other != region);
            if regions.is_empty() {
                tier.remove(&cell);
            }
            if tier.is_empty() {
                tiers.remove(&shape);
            }
        }
    }

    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>) {
        for (shape, tier) in self.spaces.get(&extents.space()).into_iter().flatten() {
            for extent in extents.iter() {
                let first = cell_at(shape, extent, |range| range.lower).map(|index| index.saturating_sub(1));
                let last = cell_at(shape, extent, Range::last);
                let [xs, ys, zs] = std::array::from_fn(|axis| first[axis]..=last[axis]);
                let cells = (0..AXES).map(|axis| (last[axis] - first[axis]).saturating_add(1));
                if cells.fold(1, u64::saturating_mul) > tier.len() as u64 {
                    found.extend(tier.values().flatten());
                    continue;
                }
                for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                    found.extend(zs.clone().filter_map(|z| tier.get(&key_of([x, y, z]))).flatten());
                }
            }
        }
    }
}
