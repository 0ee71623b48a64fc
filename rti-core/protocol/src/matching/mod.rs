//! Who wants what. The executive uses this for discovery and advisories, and every sender to pick its receivers.

mod associations;
mod cells;
mod declared;
mod grid;
mod index;
mod labels;
mod overlaps;
mod shrink;
mod subscriptions;
mod tier;
mod usages;

pub use associations::Associations;
pub use declared::Declared;
pub use grid::Grid;
pub use index::{RegionIndex, Strategy};
pub use labels::Labels;
pub use overlaps::{Change, Overlaps, Side};
pub(crate) use shrink::shrink_if_sparse;
pub use subscriptions::Subscriptions;
