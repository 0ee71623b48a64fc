//! What a DDM strategy has to provide.

use crate::model::{Extents, RegionHandle, Result};

/// A strategy for finding regions by place.
pub trait RegionIndex: Send {
    fn insert(&mut self, region: RegionHandle, extents: &Extents);
    /// `extents` are those that the region was inserted with.
    fn remove(&mut self, region: RegionHandle, extents: &Extents);
    /// Appends every region that overlaps `extents`. Others, and repeats, cost time but do no harm.
    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>);
}

/// Makes an empty index.
pub type Strategy = Box<dyn Fn() -> Result<Box<dyn RegionIndex>> + Send>;
