//! The logic of Tactus: the model, the messages, a federate's side of the services and the executive's. All of it is
//! deterministic, and has no I/O, clock or thread, so the simulator runs the same code as the library does.
//!
//! This crate serves the project's other crates, and can change in any release. Federates use `rti-core`.
#![forbid(unsafe_code)]

pub mod backlog;
pub mod cluster;
pub mod executive;
pub mod federate;
pub mod lbts;
pub mod matching;
pub mod mesh;
pub mod model;
pub mod port;
pub mod reporting;
pub mod save;
pub mod services;
pub mod wire;
