//! The parts of a federate. Each keeps its own state, and none knows `Federate`, which passes work between them.

pub mod control;
pub mod declarations;
pub mod filter;
pub mod inbox;
pub mod lanes;
pub mod membership;
pub mod mom;
pub mod objects;
pub mod ownership;
pub mod parts;
pub mod regions;
pub mod save;
pub mod sent;
pub mod time;
