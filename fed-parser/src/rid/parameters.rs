//! A row of the table of parameters, and how to find one.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use super::values::Value;
use super::{RID_PARAMETERS, Settings};
use crate::text::Word;

/// These say whom a parameter is for, not which one it is, so paths are compared without them.
pub(super) const LEVELS: [&str; 3] = ["ProcessSection", "FederationSection", "FederateSection"];

/// Checks a value and stores it.
pub(super) type Setter = fn(&mut Settings, &str) -> Value<()>;

/// A parameter that a RID file may hold.
#[derive(Debug)]
pub struct RidParameter {
    /// The dotted path of its section under `RTI`. A part in angle brackets stands for any name.
    pub section: &'static str,
    pub name: &'static str,
    /// What it does if it is honoured, else why it does not apply.
    pub note: &'static str,
    pub(super) set: Option<Setter>,
}

impl RidParameter {
    /// Whether it has any effect.
    pub fn is_honoured(&self) -> bool {
        self.set.is_some()
    }

    fn sections(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.section.split('.').filter(|section| !LEVELS.contains(section))
    }

    /// Whether `written` is its path, perhaps with sections left out, as DMSO's own examples leave them.
    pub(super) fn is_under(&self, written: &[&Word]) -> bool {
        let mut sections = self.sections();
        written.iter().all(|word| sections.any(|section| section.starts_with('<') || word.is(section)))
    }
}

/// The parameters with this name, in any section.
pub(super) fn named(name: &Word) -> &'static [&'static RidParameter] {
    static BY_NAME: LazyLock<HashMap<String, Vec<&RidParameter>>> = LazyLock::new(|| {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for parameter in RID_PARAMETERS {
            by_name.entry(parameter.name.to_ascii_lowercase()).or_default().push(parameter);
        }
        by_name
    });
    BY_NAME.get(&name.text.to_ascii_lowercase()).map_or(&[], Vec::as_slice)
}

fn section_names() -> impl Iterator<Item = &'static str> {
    RID_PARAMETERS.iter().flat_map(RidParameter::sections).chain(LEVELS)
}

pub(super) fn is_section(name: &Word) -> bool {
    static SECTIONS: LazyLock<HashSet<String>> =
        LazyLock::new(|| section_names().map(str::to_ascii_lowercase).collect());
    SECTIONS.contains(&name.text.to_ascii_lowercase())
}
