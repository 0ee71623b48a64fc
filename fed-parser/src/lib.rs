//! FED, XML and RID text in, plain data out.

mod fom;
mod rid;

pub use fom::{Attribute, Fom, InteractionClass, ObjectClass, Order, Space, Transportation, fold};
pub use rid::{Settings, Transport};
