//! FED, XML and RID text in, plain data out.
//!
//! The readers take bytes in any usual encoding and open no file. Where the meaning of a flawed file is clear, they
//! load it and warn; where it is not, they say where and why. Within the [`limits`], cost is linear in the input.
//!
//! ```
//! let fed = b"(FED (objects (class ObjectRoot (class Ball (attribute Position best_effort timestamp)))))";
//! let fom = fed_parser::parse_object_model(fed)?.value;
//! assert_eq!(fom.object_classes[1].attributes[0].order, fed_parser::Order::Timestamp);
//! # Ok::<(), fed_parser::Problem>(())
//! ```

#![forbid(unsafe_code)]

mod fom;
mod forms;
pub mod limits;
mod model;
mod problem;
mod rid;
mod text;

pub use fom::{Attribute, Fom, InteractionClass, ObjectClass, Order, PRIVILEGE_SPELLINGS, Space, Transportation, fold};
pub use model::parse_object_model;
pub use problem::{Parsed, Problem, Severity};
pub use rid::{
    Lanes, MulticastSettings, PlugInSettings, RID_PARAMETERS, Rid, RidParameter, Settings, Transport, begins_as_rid,
    parse_rid,
};
pub use text::decode_name;
