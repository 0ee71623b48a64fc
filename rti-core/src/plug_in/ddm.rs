//! The DDM strategy.

use std::ffi::{c_int, c_void};

use rustc_hash::FxHashSet;

use super::{Header, Instance, Source, Table};
use crate::cancellation::Uncancellable;
use protocol::matching::{RegionIndex, Strategy};
use protocol::model::*;

type Found = unsafe extern "C" fn(*mut c_void, u32);

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Ddm {
    header: Header,
    insert: unsafe extern "C" fn(*mut c_void, u32, *const DdmExtents) -> c_int,
    remove: unsafe extern "C" fn(*mut c_void, u32, *const DdmExtents),
    search: unsafe extern "C" fn(*mut c_void, *const DdmExtents, Found, *mut c_void),
}

// SAFETY: see the fields.
unsafe impl Table for Ddm {
    const PARAMETER: &str = "DdmPlugIn";
    const SYMBOL: &str = "tactus_ddm";
    const FUNCTIONS: &[&str] = &["insert", "remove", "search"];
}

impl Ddm {
    pub fn strategy(source: Source) -> Strategy {
        Box::new(move || Ok(Box::new(Index { instance: Instance::open(&source)?, declined: FxHashSet::default() })))
    }
}

#[repr(C)]
struct DdmExtents {
    space: u32,
    count: usize,
    dimensions: usize,
    ranges: *const Range,
}

impl From<&Extents> for DdmExtents {
    fn from(extents: &Extents) -> Self {
        let (count, dimensions) = (extents.count(), extents.dimensions());
        Self { space: extents.space().0, count, dimensions, ranges: extents.ranges().as_ptr() }
    }
}

struct Index {
    instance: Instance<Ddm>,
    /// The regions that the plug-in does not keep.
    declined: FxHashSet<RegionHandle>,
}

impl RegionIndex for Index {
    fn insert(&mut self, region: RegionHandle, extents: &Extents) {
        let _uncancellable = Uncancellable::begin();
        // SAFETY: the ranges outlive the call.
        if unsafe { (self.instance.table.insert)(self.instance.this, region.0, &extents.into()) } != 0 {
            self.declined.insert(region);
        }
    }

    fn remove(&mut self, region: RegionHandle, extents: &Extents) {
        let _uncancellable = Uncancellable::begin();
        if !self.declined.remove(&region) {
            // SAFETY: the ranges outlive the call.
            unsafe { (self.instance.table.remove)(self.instance.this, region.0, &extents.into()) };
        }
    }

    fn candidates(&self, extents: &Extents, found: &mut Vec<RegionHandle>) {
        let _uncancellable = Uncancellable::begin();
        unsafe extern "C" fn push(found: *mut c_void, region: u32) {
            // SAFETY: this is the list that `search` was given, and nothing else uses it meanwhile.
            unsafe { &mut *found.cast::<Vec<RegionHandle>>() }.push(RegionHandle(region));
        }
        found.extend(&self.declined);
        // SAFETY: the ranges and the list outlive the call.
        unsafe { (self.instance.table.search)(self.instance.this, &extents.into(), push, (&raw mut *found).cast()) };
    }
}
