//! Saves, as docs/save-and-restore.md describes them.
//!
//! [`schema`] alone says what the bytes of a save mean. Live state becomes schema and back by [`Saved`], so a live type
//! can change without changing the format. A file of an older format is brought up to date as it is opened.

mod conversion;
mod file;
mod migrations;
pub mod schema;

pub use self::conversion::Saved;
pub(crate) use self::conversion::saved_as;
pub use self::file::{Damage, body, header};
pub use self::migrations::FORMAT_VERSION;
