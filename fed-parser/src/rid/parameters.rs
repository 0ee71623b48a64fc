//! How to find a row of the table of parameters.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use super::table::{RID_PARAMETERS, RidParameter};
use crate::text::Word;

/// These say whom a parameter is for, not which one it is, so paths are compared without them.
pub(super) const LEVELS: [&str; 3] = ["ProcessSection", "FederationSection", "FederateSection"];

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
