//! What a DDM strategy has to provide.

use crate::model::{Extents, RegionHandle, Result};

/// A strategy for finding regions by place.
pub trait RegionIndex: Send {
    fn insert(&mut self, region: RegionHandle, extents: &Extents);
    /// `extents` are those that the region was inserted with.
    fn remove(&mut self, region: RegionHandle, extents: &Extents);
    /// Appends every region that overlaps `extents`. Others, and repeats, cost time but do no harm.
    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>);

    /// As `candidates`, but it may give up, and returns false, if there are more than `most` to go through.
    fn few_candidates(&self, extents: &Extents, most: usize, found: &mut Vec<RegionHandle>) -> bool {
        self.candidates(extents, found);
        found.len() <= most
    }

    /// A number that the candidates do not exceed, found without a search.
    fn most_candidates(&self, _extents: &Extents) -> usize {
        usize::MAX
    }

    /// The candidates of both places.
    fn candidates_of_move(&self, old: &Extents, new: &Extents, found: &mut Vec<RegionHandle>) {
        self.candidates(old, found);
        self.candidates(new, found);
    }

    fn relocate(&mut self, region: RegionHandle, old: &Extents, new: &Extents) {
        self.remove(region, old);
        self.insert(region, new);
    }
}

/// Makes an empty index.
pub type Strategy = Box<dyn Fn() -> Result<Box<dyn RegionIndex>> + Send>;
