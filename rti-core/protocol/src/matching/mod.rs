//! Who wants what. The executive uses this for discovery and advisories, and every sender to pick its receivers.

mod grid;
mod overlaps;
mod subscriptions;
mod usages;

pub use grid::Grid;
pub use overlaps::{Match, Overlaps, RegionIndex, Side, Strategy};
pub use subscriptions::{Declared, Subscriptions};
