//! The names that those who watch a federate are shown for its handles.

use super::*;
use crate::reporting::{Names, Report};

/// What is known of an object that a service is deleting.
pub(super) type Doomed = (ObjectHandle, Text, ObjectClassHandle);

struct Known<'a> {
    model: &'a ObjectModel,
    charter: &'a Charter,
    state: &'a State,
    roster: &'a Roster,
    doomed: [Option<&'a Doomed>; 2],
}

impl Names for Known<'_> {
    fn model(&self) -> &ObjectModel {
        self.model
    }

    fn object(&self, object: ObjectHandle) -> Option<(Text, ObjectClassHandle)> {
        match self.doomed.iter().flatten().find(|(doomed, ..)| *doomed == object) {
            Some((_, name, class)) => Some((name.clone(), *class)),
            None => {
                let instance = self.state.instances.get(object)?;
                Some((self.charter.name_of(object, instance.name.as_ref()), instance.known))
            }
        }
    }

    fn federate_type(&self, federate: FederateHandle) -> Option<&Text> {
        let other = self.roster.others.get(&federate).map(|other| &other.member.federate_type);
        other.or((federate == self.state.handle).then_some(&self.state.federate_type))
    }

    fn region(&self, region: RegionHandle) -> Option<&Extents> {
        self.state.regions.get(&region).map(|region| &region.extents)
    }
}

impl<P: Port> Federate<P> {
    /// Tells whoever watches.
    pub(super) fn show(&mut self, report: Report) {
        let doomed = self.doomed.take();
        let known = Known {
            model: &self.model,
            charter: &self.charter,
            state: self.checkpoint.restored_state().unwrap_or(&self.state),
            roster: &self.roster,
            doomed: [doomed.as_ref(), self.round.removing.as_ref()],
        };
        self.port.show(&report.for_watchers(Some(self.state.handle), Some(&known)));
    }

    /// Keeps the name of an object that will be gone when the call is shown.
    pub(super) fn note_doomed(&mut self, object: ObjectHandle) {
        if self.port.is_watched() {
            self.doomed = self.state.instances.get(object).map(|it| (object, self.name_of(object), it.known));
        }
    }
}
