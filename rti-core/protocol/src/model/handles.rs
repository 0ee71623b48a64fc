//! Handles. All fit 31 bits, since federates keep them in an `int`, and none that is valid is 0.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        /// A number too large for a handle becomes one that names nothing, rather than wrapping onto one that does.
        impl From<u64> for $name {
            fn from(number: u64) -> Self {
                Self(u32::try_from(number).unwrap_or(u32::MAX))
            }
        }

        impl From<$name> for u64 {
            fn from(handle: $name) -> Self {
                handle.0.into()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

handles! {
    /// A joined federate. A restore gives each federate the handle that it had in the save.
    FederateHandle,
    ObjectClassHandle,
    InteractionClassHandle,
    /// An attribute has the same handle in every class that inherits it.
    AttributeHandle,
    /// A parameter has the same handle in every class that inherits it.
    ParameterHandle,
    /// An object instance. Never reused within an execution.
    ObjectHandle,
    SpaceHandle,
    /// A dimension's place in its routing space, from 1.
    DimensionHandle,
    /// A region, which is also its token. Never reused within an execution.
    RegionHandle,
    TransportationHandle,
    OrderingHandle,
}

impl FederateHandle {
    /// The owner of the management objects' attributes.
    pub(crate) const RTI: Self = Self(0);
}

impl AttributeHandle {
    pub const PRIVILEGE_TO_DELETE: Self = Self(1);
}

/// Names a time-stamped event, so that its sender can retract it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EventRetractionHandle {
    pub serial: u64,
    pub sender: FederateHandle,
}

/// A federate as the transports know it. Unlike its handle, this survives a restore.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Peer(pub u64);
