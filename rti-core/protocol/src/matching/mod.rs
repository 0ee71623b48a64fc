//! Who wants what. The executive uses this for discovery and advisories, and every sender to pick its receivers.

mod grid;
mod index;
mod overlaps;
mod subscriptions;
mod usages;

pub use grid::Grid;
pub use index::{RegionIndex, Strategy};
pub use overlaps::{Match, Overlaps, Side};
pub use subscriptions::{Declared, Subscriptions};
