//! RID files: the settings of a process, with overrides for federations and federates.

mod listing;
mod parameters;
mod reader;
mod settings;
mod table;
mod values;

use std::sync::Arc;

pub use parameters::RidParameter;
pub use settings::{Lanes, MulticastSettings, PlugInSettings, Settings, Transport};
pub use table::RID_PARAMETERS;

use crate::fom::fold;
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

/// What a RID file sets. The default sets nothing.
#[derive(Clone, Debug, Default)]
pub struct Rid {
    /// In the order in which they apply: the widest scope first, and in file order within a scope.
    assignments: Vec<Assignment>,
}

impl Rid {
    /// The settings in force for a federate of a federation. With `None`, no override of that kind applies.
    pub fn settings(&self, federation: Option<&str>, federate: Option<&str>) -> Settings {
        let (federation, federate) = (federation.map(fold), federate.map(fold));
        let mut settings = Settings::default();
        for Assignment { scope, set, value } in &self.assignments {
            if scope.covers(federation.as_deref(), federate.as_deref()) {
                set(&mut settings, value).expect("the value was checked when the file was read");
            }
        }
        settings.settle()
    }
}

#[derive(Clone, Debug)]
struct Assignment {
    scope: Scope,
    set: parameters::Setter,
    value: String,
}

/// Whom an assignment is for. Names are folded.
#[derive(Clone, Debug, Default)]
struct Scope {
    federation: Option<Arc<str>>,
    federate: Option<Arc<str>>,
    in_federate_section: bool,
}

impl Scope {
    fn covers(&self, federation: Option<&str>, federate: Option<&str>) -> bool {
        let matches = |own: Option<&str>, asked| own.is_none() || own == asked;
        matches(self.federation.as_deref(), federation) && matches(self.federate.as_deref(), federate)
    }

    /// A narrower scope overrides a wider one.
    fn narrowness(&self) -> impl Ord + use<> {
        (self.federate.is_some(), self.federation.is_some(), self.in_federate_section)
    }
}
