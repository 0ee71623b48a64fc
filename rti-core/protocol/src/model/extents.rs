//! The geometry of regions.

use serde::{Deserialize, Deserializer, Serialize};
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
    /// All of a dimension.
    pub const WHOLE: Self = Self { lower: 0, upper: u64::MAX };

    /// The greatest point inside.
    pub(crate) fn last(self) -> u64 {
        self.upper.saturating_sub(1).max(self.lower)
    }

    /// Whether they have a point in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.lower <= other.last() && other.lower <= self.last()
    }
}

/// What a region covers: a number of extents, each with a range in every dimension of one routing space.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Extents {
    space: SpaceHandle,
    count: u32,
    ranges: SmallVec<[Range; 2]>,
}

impl<'de> Deserialize<'de> for Extents {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (space, count, ranges): (_, _, SmallVec<_>) = Deserialize::deserialize(deserializer)?;
        let is_sound = Self::is_possible(count, ranges.len());
        is_sound.then_some(Self { space, count, ranges }).ok_or_else(|| serde::de::Error::custom("impossible extents"))
    }
}

impl Extents {
    /// The most extents, and the most ranges.
    pub(crate) const LIMIT: u64 = 1 << 20;

    /// Whether a region could have been created with so many extents and ranges. A space can have no dimension.
    #[inline]
    pub(crate) fn is_possible(count: u32, ranges: usize) -> bool {
        (1..=Self::LIMIT).contains(&count.into()) && ranges.is_multiple_of(count as usize)
    }

    pub(crate) fn new(space: SpaceHandle, count: u32, ranges: impl IntoIterator<Item = Range>) -> Self {
        Self { space, count, ranges: ranges.into_iter().collect() }
    }

    /// The routing space that they lie in.
    pub fn space(&self) -> SpaceHandle {
        self.space
    }

    /// The number of extents.
    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// The number of ranges in each extent.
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

    /// Whether they are of one space, and any two of their extents overlap.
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
