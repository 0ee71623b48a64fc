//! The one table of services and callbacks, and what this crate derives from it.
//!
//! The trace, the taps and the MOM's reports read it as data, through [`Service::row`]. A binding either does so in its
//! build script, or gives a macro of its own to [`service_table!`](crate::service_table).

mod arguments;
mod calls;
mod row;
mod table;

pub use arguments::{Argument, HandleType, Returned};
pub use calls::{Call, Service, call};
pub use row::{Kind, ROWS, Row, Type};
