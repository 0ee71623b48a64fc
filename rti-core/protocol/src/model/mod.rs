//! The standard's vocabulary as plain data: handles, sets, times, regions, exceptions and the object model.

mod attribute_set;
mod class;
mod class_names;
mod exception_table;
mod exceptions;
mod extents;
mod handles;
pub mod mom;
mod mom_classes;
mod object_model;
mod text;
mod time;
mod type_handles;
mod values;

pub use crate::{ensure, exception};
pub use attribute_set::AttributeSet;
pub use class::{Class, DEFAULT_SPACE, Topic};
pub use exceptions::{Exception, ExceptionKind, Result};
pub use extents::{Extents, Range};
pub use fed_parser::{Order, Transportation};
pub use handles::*;
pub use object_model::ObjectModel;
pub use text::Text;
pub use time::{Bound, CustomTime, MAX_ENCODED_TIME, Time, TimeAxis, TimeClass};
pub(crate) use values::MAX_MESSAGE;
pub use values::{Pair, ValueSet, Values};

use serde::{Deserialize, Serialize};

/// What becomes of a federate's objects and attributes when it resigns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ResignAction {
    ReleaseAttributes,
    DeleteObjects,
    DeleteObjectsAndReleaseAttributes,
    NoAction,
}

/// The advisories that a federate can switch on and off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Advisory {
    ClassRelevance,
    InteractionRelevance,
    AttributeRelevance,
    AttributeScope,
}

/// The RTI whose habits a federate was written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    RtiNg,
    Certi,
}
