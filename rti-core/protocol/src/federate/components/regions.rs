//! The federate's regions, as they were last notified.

use rustc_hash::FxHashMap;

use crate::matching::shrink_if_sparse;
use crate::model::{Extents, ObjectModel, Range, RegionHandle, Result, TimeAxis, ensure, exception};
use crate::save::{Saved, schema::federate as schema};

#[derive(Default)]
pub struct Regions(FxHashMap<RegionHandle, Extents>);

impl Regions {
    #[inline]
    pub fn get(&self, region: RegionHandle) -> Result<&Extents> {
        let found = self.0.get(&region);
        found.ok_or_else(|| exception!(RegionNotKnown, "the region is not one of this federate's, or has been deleted"))
    }

    pub fn all(&self) -> impl Iterator<Item = (RegionHandle, &Extents)> {
        self.0.iter().map(|(region, extents)| (*region, extents))
    }

    /// What the region would be with these ranges, if it can have them.
    pub fn modified(&self, region: RegionHandle, ranges: &[Range], model: &ObjectModel) -> Result<Extents> {
        let old = self.get(region)?;
        let (expected, given) = (old.ranges().len(), ranges.len());
        ensure!(given == expected, InvalidExtents, "region {region} has {expected} ranges, not {given}");
        if let Some(index) = ranges.iter().position(|range| range.lower > range.upper) {
            let (extent, Range { lower, upper }) = (index / old.dimensions(), ranges[index]);
            let dimension = &model.space(old.space())?.dimensions[index % old.dimensions()];
            return Err(exception!(
                InvalidExtents,
                "in extent {extent} of region {region}, the lower bound {lower} of {dimension} is above its upper \
                 bound {upper}"
            ));
        }
        Ok(Extents::new(old.space(), old.count() as u32, ranges.iter().copied()))
    }

    pub fn set(&mut self, region: RegionHandle, extents: Extents) {
        self.0.insert(region, extents);
    }

    pub fn remove(&mut self, region: RegionHandle) {
        self.0.remove(&region);
        shrink_if_sparse(&mut self.0);
    }

    /// `associations` says how many objects are updated in a region.
    pub fn save(&self, associations: impl Fn(RegionHandle) -> u32) -> Vec<(u32, schema::Region)> {
        let form =
            |(region, extents)| (region, schema::Region { extents, associations: associations(RegionHandle(region)) });
        self.0.save().into_iter().map(form).collect()
    }

    pub fn restore(
        form: Vec<(u32, schema::Region)>,
        associations: impl Fn(RegionHandle) -> u32,
        axis: &TimeAxis,
    ) -> Option<Self> {
        form.iter().all(|(handle, region)| region.associations >= associations(RegionHandle(*handle))).then_some(())?;
        Saved::restore(form.into_iter().map(|(handle, region)| (handle, region.extents)).collect(), axis).map(Self)
    }
}
