//! A federate's regions and subscriptions, matched by brute force.

use super::*;
use crate::fom::Area;

#[derive(Clone, Default)]
pub struct Interest {
    pub regions: BTreeMap<RegionHandle, Area>,
    pub subscriptions: BTreeMap<(Topic, Option<RegionHandle>), Mask>,
}

impl Interest {
    pub(super) fn is_changed_by(&self, call: &Call) -> bool {
        match call {
            Call::MoveRegion(moved, _) => self.subscriptions.keys().any(|(_, region)| *region == Some(*moved)),
            _ => matches!(call, Call::Subscribe(..)),
        }
    }

    pub(super) fn follow(&mut self, call: &Call, outcome: Outcome) {
        match (call, outcome) {
            (&Call::CreateRegion(extents), Ok(Returned::Region(region))) => {
                assert!(self.regions.insert(region, Area::whole(extents)).is_none(), "region {region} is made twice");
            }
            (Call::MoveRegion(region, area), _) => _ = self.regions.insert(*region, area.clone()),
            (&Call::Subscribe(topic, region, 0), _) => _ = self.subscriptions.remove(&(topic, region)),
            (&Call::Subscribe(topic, region, mask), _) => _ = self.subscriptions.insert((topic, region), mask),
            _ => {}
        }
    }

    /// What it subscribes to at just this class, of a message that is sent in `area`.
    pub(super) fn wants(&self, class: impl Into<Topic>, area: Option<&Area>) -> Mask {
        let class = class.into();
        let meets =
            |region: &Option<RegionHandle>| region.zip(area).is_none_or(|(r, area)| self.regions[&r].overlaps(area));
        let matching = self.subscriptions.iter().filter(|((topic, region), _)| *topic == class && meets(region));
        matching.fold(0, |wanted, (_, mask)| wanted | mask)
    }

    /// The same at this class or above.
    pub(super) fn wants_at_any_class(&self, class: impl Into<Topic>, area: Option<&Area>) -> Mask {
        fom::lineage(class).fold(0, |wanted, class| wanted | self.wants(class, area))
    }
}
