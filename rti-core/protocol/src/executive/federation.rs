//! Federation management: who is joined, and synchronization points.

use std::collections::{BTreeMap, BTreeSet};

use super::{Executive, State};
use crate::model::{
    AttributeHandle, AttributeSet, FederateHandle, ObjectHandle, Peer, ResignAction, Result, Text, Topic, ensure,
};
use crate::save::{saved_as, schema::executive as schema};
use crate::wire::control::{
    Announcement, Application, CheckpointNotice, HandleBlock, ManagementNotice, Member, Notice, Welcome,
    filter_in_words,
};
use crate::wire::inspection::Point;

pub const MAX_FEDERATES: usize = 4095;

/// Small, since every join takes one and 31 bits must last.
const FIRST_HANDLE_BLOCK: u32 = 1 << 10;
pub(super) const LATER_HANDLE_BLOCK: u32 = 1 << 14;
const LAST_HANDLE: u32 = i32::MAX as u32;
/// RTI-NG's, by which federates tell such a removal from a deletion.
const RESIGNATION_TAG: &str = "Deleted by Resignation";

#[derive(Default)]
pub(super) struct Joined {
    pub federate_type: Text,
    regulating: bool,
    pub constrained: bool,
    /// Only such a federate can have a log of time-stamped events.
    pub has_regulated: bool,
    /// Indexed by [`Advisory`].
    pub switches: [bool; 4],
    pub published: BTreeMap<Topic, Publication>,
    /// The classes whose subscriptions it is told of, because it may send to their subscribers.
    pub may_send_as: BTreeSet<Topic>,
    pub management_object: Option<ObjectHandle>,
}

#[derive(Default)]
pub(super) struct Publication {
    pub attributes: AttributeSet,
    pub relevant: bool,
}

pub(super) struct SynchronizationPoint {
    tag: Text,
    /// Whether those who join later take part.
    open: bool,
    members: BTreeSet<FederateHandle>,
    awaited: BTreeSet<FederateHandle>,
}

saved_as!(struct Joined = schema::Joined {
    federate_type, regulating, constrained, has_regulated, switches, published, may_send_as, management_object
});
saved_as!(struct Publication = schema::Publication { attributes, relevant });
saved_as!(struct SynchronizationPoint = schema::SynchronizationPoint { tag, open, members, awaited });

impl Executive {
    pub fn join(&mut self, peer: Peer, application: Application) -> Result<Welcome> {
        let Application { federate_type, time_class, switches, payload_filter } = application;
        let name = &self.charter.name;
        self.checkpoint.ensure_idle()?;
        ensure!(
            time_class == self.charter.time_class,
            RTIinternalError,
            "federation {name:?} uses the time class {}, but this federate's time class is {time_class}",
            self.charter.time_class
        );
        let has_room = self.state.federates.len() < MAX_FEDERATES && self.state.last_federate < LAST_HANDLE;
        ensure!(has_room, RTIinternalError, "federation {name:?} has reached the limit of {MAX_FEDERATES} federates");
        ensure!(
            self.state.federates.is_empty() || payload_filter == self.payload_filter,
            RTIinternalError,
            "the members of federation {name:?} have {}, but this federate has {}; see FilterPlugIn in the RID file",
            filter_in_words(self.payload_filter.as_ref()),
            filter_in_words(payload_filter.as_ref())
        );
        self.payload_filter = payload_filter;
        let handles = self.take_handles(FIRST_HANDLE_BLOCK)?;

        self.log.begin_event();
        let management_object = self.register_management_object(self.management.federate_class)?;
        self.state.last_federate += 1;
        let handle = FederateHandle(self.state.last_federate);
        let member =
            Member { handle, peer, federate_type: federate_type.clone(), regulating: false, constrained: false };
        self.log.tell_all(&Notice::Member(member));
        self.log.add_reader(handle, peer);
        let joined = Joined { federate_type, switches, management_object, ..Joined::default() };
        self.state.federates.insert(handle, joined);
        self.brief_newcomer(handle);
        Ok(Welcome { charter: self.charter.clone(), handle, members: self.members(), handles })
    }

    fn brief_newcomer(&mut self, newcomer: FederateHandle) {
        for (label, point) in self.state.synchronization_points.iter_mut().filter(|(_, point)| point.open) {
            point.members.insert(newcomer);
            point.awaited.insert(newcomer);
            let (label, tag) = (label.clone(), point.tag.clone());
            self.log.announce(newcomer, Announcement::SynchronizationPoint { label, tag });
        }
        if self.charter.time_managed_ddm {
            for subscription in self.state.subscriptions.entries(|_| true) {
                self.log.tell(newcomer, Notice::Subscription(subscription));
            }
        }
        if let Some(save) = self.checkpoint.scheduled_save() {
            self.log.tell(newcomer, Notice::Checkpoint(CheckpointNotice::SaveScheduled(save.clone())));
        }
        if self.management.alerts_wanted {
            self.log.tell(newcomer, Notice::Management(ManagementNotice::Alerts { wanted: true }));
        }
    }

    pub fn members(&self) -> Vec<Member> {
        self.state.federates.keys().filter_map(|&handle| self.member(handle)).collect()
    }

    fn member(&self, handle: FederateHandle) -> Option<Member> {
        let Joined { federate_type, regulating, constrained, .. } = self.state.federates.get(&handle)?;
        let (peer, federate_type) = (self.log.peer_of(handle)?, federate_type.clone());
        Some(Member { handle, peer, federate_type, regulating: *regulating, constrained: *constrained })
    }

    pub fn ensure_destroyable(&self) -> Result<()> {
        let joined = &self.state.federates;
        let names = joined.iter().take(8).map(|(handle, joined)| format!("{:?} ({handle})", joined.federate_type));
        let (name, count, names) = (&self.charter.name, joined.len(), names.collect::<Vec<_>>().join(", "));
        ensure!(count == 0, FederatesCurrentlyJoined, "federation {name:?} still has {count} joined: {names}");
        Ok(())
    }

    /// The federate's process has died, or has let go of its ambassador.
    pub fn lose(&mut self, peer: Peer) {
        let Some(federate) = self.log.handle_of(peer) else { return };
        self.log.begin_event();
        self.resign(federate, ResignAction::DeleteObjectsAndReleaseAttributes);
        self.advance_checkpoint();
    }

    pub(super) fn resign(&mut self, federate: FederateHandle, action: ResignAction) {
        let Some(joined) = self.state.federates.remove(&federate) else { return };
        // First, so that all it sent has arrived before anything that comes of its going.
        self.log.remove_reader(federate);
        self.state.subscriptions.remove_federate(federate);

        let deletes = matches!(action, ResignAction::DeleteObjects | ResignAction::DeleteObjectsAndReleaseAttributes);
        for handle in self.state.objects.known_to(federate) {
            let Some(object) = self.state.objects.get_mut(handle) else { continue };
            let owned = object.owned_by(federate);
            object.remove_federate(federate);
            if object.deleted_by == Some(federate) || deletes && owned.contains(AttributeHandle::PRIVILEGE_TO_DELETE) {
                self.delete(federate, handle, &RESIGNATION_TAG.into());
            } else {
                self.release(federate, handle, &owned);
                self.refresh_relevance(handle);
            }
        }
        self.state.objects.remove_federate(federate);
        if let Some(object) = joined.management_object {
            self.delete(FederateHandle::RTI, object, &RESIGNATION_TAG.into());
        }
        self.refresh_publications(|_| true);
        self.refresh_alerts();
        self.abandon_replays(federate);
        for label in self.state.synchronization_points.keys().cloned().collect::<Vec<_>>() {
            self.achieve_synchronization_point(federate, &label);
        }
        self.fail_checkpoint_without(federate);
    }

    pub(super) fn set_time_roles(&mut self, federate: FederateHandle, regulating: bool, constrained: bool) {
        let Some(joined) = self.state.federates.get_mut(&federate) else { return };
        (joined.regulating, joined.constrained) = (regulating, constrained);
        joined.has_regulated |= regulating;
        if let Some(member) = self.member(federate) {
            self.log.output.roles.push(member.clone());
            self.log.tell_all(&Notice::Member(member));
        }
    }

    pub(super) fn take_handles(&mut self, count: u32) -> Result<HandleBlock> {
        ensure!(
            LAST_HANDLE.saturating_sub(self.state.last_handle) >= count,
            RTIinternalError,
            "federation {:?} has used up its {LAST_HANDLE} handles of objects and regions",
            self.charter.name
        );
        let first = self.state.last_handle + 1;
        self.state.last_handle += count;
        Ok(first..first + count)
    }

    pub(super) fn register_synchronization_point(
        &mut self,
        registrant: FederateHandle,
        label: Text,
        tag: Text,
        members: Option<Vec<FederateHandle>>,
    ) {
        let State { federates, synchronization_points, .. } = &mut self.state;
        let named = members.filter(|members| !members.is_empty());
        let open = named.is_none();
        let members = named.map_or_else(|| federates.keys().copied().collect(), BTreeSet::from_iter);
        let succeeded =
            !synchronization_points.contains_key(&label) && members.iter().all(|member| federates.contains_key(member));
        self.log
            .announce(registrant, Announcement::SynchronizationPointRegistration { label: label.clone(), succeeded });
        if succeeded {
            for &member in &members {
                self.log
                    .announce(member, Announcement::SynchronizationPoint { label: label.clone(), tag: tag.clone() });
            }
            synchronization_points.insert(label, SynchronizationPoint { tag, open, awaited: members.clone(), members });
        }
    }

    pub(super) fn open_points(&self) -> Vec<Point> {
        let points = self.state.synchronization_points.iter().map(|(label, point)| (label.clone(), point));
        points.map(|(label, it)| Point { label, members: it.members.clone(), awaited: it.awaited.clone() }).collect()
    }

    pub(super) fn achieve_synchronization_point(&mut self, federate: FederateHandle, label: &Text) {
        let Some(point) = self.state.synchronization_points.get_mut(label) else { return };
        point.awaited.remove(&federate);
        if point.awaited.is_empty() {
            for &member in &point.members {
                self.log.announce(member, Announcement::Synchronized { label: label.clone() });
            }
            self.state.synchronization_points.remove(label);
        }
    }
}
