//! Tactus, an HLA 1.3 run-time infrastructure.

mod lbts;
mod model;
mod runtime;
mod services;
mod transport;
mod wire;

pub use model::{
    Advisory, AttributeHandle, AttributeSet, CustomTime, DimensionHandle, EventRetractionHandle, Exception,
    ExceptionKind, Extents, FederateHandle, InteractionClassHandle, MAX_ENCODED_TIME, ObjectClassHandle, ObjectHandle,
    Order, OrderingHandle, Pair, ParameterHandle, Range, RegionHandle, ResignAction, Result, SpaceHandle, Text, Time,
    TimeAxis, TimeClass, Transportation, TransportationHandle, Values,
};
#[doc(hidden)]
pub use runtime::node::node_main;
pub use runtime::{Ambassador, Federate, FederateGuard, Tick};
pub use services::federate::{Callback, Message};
pub use wire::control::AttributeNews;

/// For the project's own tests and tools. Anything here can change in any release.
#[doc(hidden)]
pub mod internals {
    pub mod lbts {
        pub use crate::lbts::*;
    }
    pub mod model {
        pub use crate::model::*;
    }
    pub mod runtime {
        pub use crate::runtime::*;
    }
    pub mod services {
        pub use crate::services::*;
    }
    pub mod transport {
        pub use crate::transport::*;
    }
    pub mod wire {
        pub use crate::wire::*;
    }
}
