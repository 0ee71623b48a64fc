//! The HLA services: a federate's side and the executive's. Both are deterministic, and have no I/O, clock or thread,
//! so the simulator runs the same code as the library does.
#![forbid(unsafe_code)]

pub mod executive;
pub mod federate;
pub mod matching;
pub mod port;
