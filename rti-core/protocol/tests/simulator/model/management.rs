//! Commands through the MOM: each is carried out, whatever its target is doing.

use std::collections::BTreeSet;

use tactus_protocol::federate::Message;
use tactus_protocol::wire::control::OwnedValues;

use super::*;
use crate::call::Command;

#[derive(Clone, Default)]
pub(super) struct Managed {
    pub must_achieve: BTreeSet<Text>,
    /// Whether a command may yet achieve a point for it, ahead of a call of its own.
    pub may_be_forestalled: bool,
    /// Whom it has asked for a report, as a manager.
    awaited_reports: BTreeSet<FederateHandle>,
}

fn handle_in(value: &[u8]) -> FederateHandle {
    FederateHandle(str::from_utf8(value).expect("text").trim_end_matches('\0').parse().expect("a handle"))
}

impl Model {
    pub(super) fn manage(&mut self, manager: FederateHandle, class: InteractionClassHandle, values: &OwnedValues) {
        let target = handle_in(&values[0].1);
        let Some((&peer, _)) = self.handles.iter().find(|(_, handle)| **handle == target) else { return };
        match Command::ALL.into_iter().find(|command| command.class() == class).expect("a command that was sent") {
            Command::Resign => {
                self.count("resignations by a manager");
                self.leave(peer, ResignAction::DeleteObjectsAndReleaseAttributes);
            }
            Command::Achieve => {
                let (Member { points, managed, .. }, label) = (self.at(target), Text::from(&values[1].1[..]));
                managed.may_be_forestalled = true;
                if points.announced.contains(&label) {
                    managed.must_achieve.insert(label);
                    self.count("achievements by a manager");
                }
            }
            Command::Report => _ = self.at(manager).managed.awaited_reports.insert(target),
        }
    }

    pub(super) fn reported(&mut self, manager: FederateHandle, message: &Message) {
        let (_, subject) = message.values().iter().next().expect("a report names its federate");
        if self.at(manager).managed.awaited_reports.remove(&handle_in(subject)) {
            self.count("reports to a manager");
        }
    }

    pub(super) fn check_reports_have_come(&self, manager: FederateHandle) {
        let Member { clock, managed, .. } = &self.state.members[&manager];
        let missing = managed.awaited_reports.iter().find(|target| self.state.members.contains_key(target));
        assert_eq!(missing.filter(|_| clock.takes_receive_order()), None, "{manager} has had no report");
    }

    pub(super) fn check_commands_are_obeyed(&self) {
        for Member { handle, managed, .. } in self.state.members.values() {
            assert_eq!(managed.must_achieve.first(), None, "{handle} has not achieved a point for its manager");
        }
    }
}
