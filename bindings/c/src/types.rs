//! Handles, and the structs that services take. No valid handle is 0.

use std::ffi::c_void;

use rti_core::{Exception, ExceptionKind, Result, Time};

pub type FederateHandle = u32;
pub type ObjectClassHandle = u32;
pub type InteractionClassHandle = u32;
pub type AttributeHandle = u32;
pub type ParameterHandle = u32;
pub type ObjectHandle = u32;
pub type SpaceHandle = u32;
pub type DimensionHandle = u32;
pub type RegionHandle = u32;
pub type TransportationHandle = u32;
pub type OrderingHandle = u32;

/// The value of an attribute or a parameter.
#[repr(C)]
pub struct Value {
    pub handle: u32,
    pub data: *const c_void,
    pub length: usize,
}

/// Names a time-stamped event, so that its sender can retract it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct EventRetractionHandle {
    pub serial: u64,
    pub sender: FederateHandle,
}

/// A half-open range. One whose bounds are equal is the point at that bound.
#[repr(C)]
pub struct Range {
    pub lower: u64,
    pub upper: u64,
}

/// What a region covers.
#[repr(C)]
pub struct Extents {
    pub space: SpaceHandle,
    pub extent_count: usize,
    pub dimension_count: usize,
    /// The first extent's, in the order of their dimensions, then the second's, and so on.
    pub ranges: *const Range,
}

impl From<Option<rti_core::EventRetractionHandle>> for EventRetractionHandle {
    fn from(event: Option<rti_core::EventRetractionHandle>) -> Self {
        event.map_or(Self::default(), |event| Self { serial: event.serial, sender: event.sender.0 })
    }
}

impl From<EventRetractionHandle> for rti_core::EventRetractionHandle {
    fn from(event: EventRetractionHandle) -> Self {
        Self { serial: event.serial, sender: handle(event.sender) }
    }
}

impl From<&Range> for rti_core::Range {
    fn from(&Range { lower, upper }: &Range) -> Self {
        Self { lower, upper }
    }
}

impl Extents {
    /// The result points into `ranges`.
    pub(super) fn of(extents: &rti_core::Extents, ranges: &mut Vec<Range>) -> Self {
        ranges.clear();
        ranges.extend(extents.ranges().iter().map(|range| Range { lower: range.lower, upper: range.upper }));
        let (extent_count, dimension_count) = (extents.count(), extents.dimensions());
        Self { space: extents.space().0, extent_count, dimension_count, ranges: ranges.as_ptr() }
    }
}

pub(super) fn handle<H: From<u64>>(number: u32) -> H {
    u64::from(number).into()
}

pub(super) fn double(time: &Time) -> f64 {
    time.as_f64().expect("a C federate has the stock time class")
}

/// C can pass any number for an enum, so functions take numbers.
pub(super) fn choose<T: Copy>(choices: &[(u32, T)], number: u32, invalid: ExceptionKind, name: &str) -> Result<T> {
    let chosen = choices.iter().find(|(known, _)| *known == number);
    chosen.map(|(_, choice)| *choice).ok_or_else(|| Exception::new(invalid, format!("{number} is not a {name}")))
}
