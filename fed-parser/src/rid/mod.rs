//! RID files: the settings of a process, with overrides for federations and federates.

mod assignments;
mod listing;
mod parameters;
mod reader;
mod settings;
mod table;
mod values;

pub use assignments::Rid;
pub use settings::{Lanes, MulticastSettings, PlugInSettings, Settings, Transport};
pub use table::{RID_PARAMETERS, RidParameter};

use crate::problem::{self, Parsed, Problem};
use crate::{forms, limits, text};

/// Reads a RID file, and checks the value of every parameter that is honoured, in overrides too.
///
/// A file meant for another RTI gives the defaults, and one warning.
pub fn parse_rid(bytes: &[u8]) -> Result<Parsed<Rid>, Problem> {
    problem::read(bytes, reader::read)
}

/// Whether a file begins as a RID file does. Nothing else of it is checked.
pub fn begins_as_rid(bytes: &[u8]) -> bool {
    let text = text::decode(&bytes[..bytes.len().min(limits::FILE_BYTES)]).text;
    forms::first_head(&text).is_some_and(|head| head.is("RTI"))
}
