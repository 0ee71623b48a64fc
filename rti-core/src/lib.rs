//! Tactus, an HLA 1.3 run-time infrastructure. A Rust federate shares federations with those in C and C++.
//!
//! - An [`Ambassador`] creates, joins, resigns from and destroys federations. It starts this host's node if need be.
//! - [`Ambassador::federate`] gives the [`Federate`], whose methods are the standard's other services.
//! - A [`Tick`] yields each [`Callback`].
//! - A service that fails returns an [`Exception`], and has changed nothing.
//!
//! Labels, tags, and the names of federates and objects are bytes, since other federates may use any encoding.
//!
//! ```no_run
#![doc = include_str!("../examples/greeting.rs")]
//! ```
//!
//! # Stability
//! What these pages show follows semantic versioning, apart from the serde encodings of its types. All that is hidden
//! from them serves the project's own bridge, tools, tests and fuzzers, and can change in any release.

#[doc(hidden)]
pub mod binding;
#[doc(hidden)]
pub mod plug_in;
mod runtime;

use net::cancellation;

#[doc(hidden)]
pub use cancellation::Uncancellable;
pub use protocol::federate::{Callback, Federate, Message};
pub use protocol::model::{
    Advisory, AttributeHandle, AttributeSet, CustomTime, DimensionHandle, EventRetractionHandle, Exception,
    ExceptionKind, Extents, FederateHandle, InteractionClassHandle, MAX_ENCODED_TIME, ObjectClassHandle, ObjectHandle,
    OrderingHandle, ParameterHandle, Range, RegionHandle, ResignAction, Result, SpaceHandle, Text, Time, TimeAxis,
    TimeClass, Transportation, TransportationHandle, ValueSet, Values,
};
#[doc(hidden)]
pub use protocol::model::{Dialect, Order, Pair};
pub use protocol::wire::control::AttributeNews;
#[doc(hidden)]
pub use runtime::node::node_main;
#[doc(hidden)]
pub use runtime::{Access, Configuration, Domain, Timestamp, Tool, calls, mesh, node};
pub use runtime::{Ambassador, FederateGuard, Tick};
