//! The Rust types that stand for the table's.

use crate::model;

/// An argument or a result of any type.
#[derive(Clone, Copy)]
pub enum Argument<'a> {
    /// An optional one that was not given, or the result of a service that has none.
    Absent,
    Handle(HandleType, u32),
    Attributes(&'a [model::AttributeHandle]),
    AttributeSet(&'a model::AttributeSet),
    Federates(&'a [model::FederateHandle]),
    Regions(&'a [model::RegionHandle]),
    Values(model::Values<'a>),
    Text(&'a [u8]),
    Time(&'a model::Time),
    Count(u64),
    Switch(bool),
    Retraction(model::EventRetractionHandle),
    ResignAction(model::ResignAction),
}

macro_rules! types {
    ($($handle:ident = $newtype:ident),*; $($($other:ident)|* = $given:ty),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum HandleType { $($handle),* }

        /// What stands for each type as an argument.
        pub mod given {
            use crate::model;
            $(pub type $handle<'a> = model::$newtype;)*
            $($(pub type $other<'a> = $given;)*)*
        }

        /// What stands for each type as a result.
        pub mod returned {
            pub use crate::model::{$($newtype as $handle,)* AttributeSet, Text as ObjectName, Time, Time as Lookahead};
            pub type Name = String;
            pub type Switch = bool;
            pub type OptionalRetraction = Option<crate::model::EventRetractionHandle>;
        }

        $(impl From<model::$newtype> for Argument<'_> {
            #[inline]
            fn from(handle: model::$newtype) -> Self {
                Self::Handle(HandleType::$handle, handle.0)
            }
        })*
        results!(|handle| *handle; $(model::$newtype),*);
    };
}

/// The result of a service.
pub trait Returned {
    fn as_argument(&self) -> Argument<'_>;
}

macro_rules! results {
    (|$value:pat_param| $argument:expr; $($type:ty),*) => {$(
        impl Returned for $type {
            fn as_argument(&self) -> Argument<'_> {
                let $value = self;
                Argument::from($argument)
            }
        }
    )*};
}

types! {
    Federate = FederateHandle, ObjectClass = ObjectClassHandle, InteractionClass = InteractionClassHandle,
    Attribute = AttributeHandle, Parameter = ParameterHandle, Object = ObjectHandle, Space = SpaceHandle,
    Dimension = DimensionHandle, Region = RegionHandle, Transportation = TransportationHandle, Order = OrderingHandle;

    Attributes = &'a [model::AttributeHandle],
    AttributeSet = &'a model::AttributeSet,
    OptionalFederates = Option<&'a [model::FederateHandle]>,
    Regions = &'a [model::RegionHandle],
    AttributeValues | ParameterValues = model::Values<'a>,
    Name = &'a str,
    ObjectName | Label | Tag | Reason | Text = &'a [u8],
    OptionalObjectName = Option<&'a [u8]>,
    Time | Lookahead = &'a model::Time,
    OptionalTime = Option<&'a model::Time>,
    Count = u64,
    Switch = bool,
    Retraction = model::EventRetractionHandle,
    OptionalRetraction = Option<model::EventRetractionHandle>,
    ResignAction = model::ResignAction
}

results!(|_| Argument::Absent; ());
results!(|value| *value; bool, Option<model::EventRetractionHandle>);
results!(|value| value; model::Time, model::AttributeSet);
results!(|text| &text[..]; String, model::Text);

macro_rules! arguments {
    ($($variant:ident($type:ty)),*) => {$(
        impl<'a> From<$type> for Argument<'a> {
            #[inline]
            fn from(value: $type) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

arguments! {
    Attributes(&'a [model::AttributeHandle]), AttributeSet(&'a model::AttributeSet),
    Federates(&'a [model::FederateHandle]), Regions(&'a [model::RegionHandle]), Values(model::Values<'a>),
    Text(&'a [u8]), Time(&'a model::Time), Count(u64), Switch(bool), Retraction(model::EventRetractionHandle),
    ResignAction(model::ResignAction)
}

impl<'a> From<&'a str> for Argument<'a> {
    fn from(name: &'a str) -> Self {
        Self::Text(name.as_bytes())
    }
}

impl<T: Into<Self>> From<Option<T>> for Argument<'_> {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, T::into)
    }
}
