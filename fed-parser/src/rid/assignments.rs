//! What a RID file sets, and for whom.

use std::sync::Arc;

use super::{Settings, table::Setter};
use crate::fom::fold;

/// What a RID file sets. The default sets nothing.
#[derive(Clone, Debug, Default)]
pub struct Rid {
    /// In the order in which they apply: the widest scope first, and in file order within a scope.
    pub(super) assignments: Vec<Assignment>,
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
pub(super) struct Assignment {
    pub scope: Scope,
    pub set: Setter,
    pub value: String,
}

/// Whom an assignment is for. Names are folded.
#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    pub federation: Option<Arc<str>>,
    pub federate: Option<Arc<str>>,
    pub in_federate_section: bool,
}

impl Scope {
    fn covers(&self, federation: Option<&str>, federate: Option<&str>) -> bool {
        let matches = |own: Option<&str>, asked| own.is_none() || own == asked;
        matches(self.federation.as_deref(), federation) && matches(self.federate.as_deref(), federate)
    }

    /// A narrower scope overrides a wider one.
    pub fn narrowness(&self) -> impl Ord + use<> {
        (self.federate.is_some(), self.federation.is_some(), self.in_federate_section)
    }
}
