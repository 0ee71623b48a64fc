//! The geometry of regions.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::SpaceHandle;

/// A half-open range. One whose bounds are equal is the point at that bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(C)]
pub struct Range {
    pub lower: u64,
    pub upper: u64,
}

impl Range {
    pub const WHOLE: Self = Self { lower: 0, upper: u64::MAX };

    /// The greatest point inside.
    pub(crate) fn last(self) -> u64 {
        self.upper.saturating_sub(1).max(self.lower)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.lower <= other.last() && other.lower <= self.last()
    }
}

/// What a region covers: a number of extents, each with a range in every dimension of one routing space.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extents {
    space: SpaceHandle,
    count: u32,
    ranges: SmallVec<[Range; 2]>,
}

impl Extents {
    pub(crate) fn new(space: SpaceHandle, count: u32, ranges: impl IntoIterator<Item = Range>) -> Self {
        Self { space, count, ranges: ranges.into_iter().collect() }
    }

    pub fn space(&self) -> SpaceHandle {
        self.space
    }

    /// The number of extents.
    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn dimensions(&self) -> usize {
        self.ranges.len().checked_div(self.count()).unwrap_or(0)
    }

    /// The first extent's ranges in the order of their dimensions, then the second's, and so on.
    pub fn ranges(&self) -> &[Range] {
        &self.ranges
    }

    /// Each extent's ranges.
    pub fn iter(&self) -> impl Iterator<Item = &[Range]> {
        let dimensions = self.dimensions();
        (0..self.count()).map(move |extent| &self.ranges[extent * dimensions..][..dimensions])
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.space == other.space
            && self.iter().any(|a| other.iter().any(|b| a.iter().zip(b).all(|(a, b)| a.overlaps(*b))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_overlap_by_the_standards_formula() {
        let points = [0, 1, 2, 3, u64::MAX - 1, u64::MAX];
        let ranges = points.iter().flat_map(|&lower| points.map(|upper| Range { lower, upper }));
        let ranges: Vec<_> = ranges.filter(|range| range.lower <= range.upper).collect();
        for (a, b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (a, b))) {
            assert_eq!(a.overlaps(*b), a.lower == b.lower || (a.lower < b.upper && b.lower < a.upper), "{a:?} {b:?}");
        }
    }
}
