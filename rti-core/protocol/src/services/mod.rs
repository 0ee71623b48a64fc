//! The one table of services and callbacks, and what this crate derives from it.
//!
//! The trace, the taps and the MOM's reports read it as data, through [`Service::row`]. A binding gives a macro of its
//! own to [`service_table!`](crate::service_table).

mod arguments;
mod rows;
mod table;

pub use arguments::{Argument, HandleType, Returned, Type};
pub use rows::{Call, Kind, Row, Service, call};
