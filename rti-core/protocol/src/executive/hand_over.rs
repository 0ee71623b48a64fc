//! The end of a negotiated divestiture. The owner may update until its tick delivers the notification, and only then
//! says that it has let go. That request carries the counts of its lanes, so nobody sees its updates after the next
//! owner's.

use super::Executive;
use super::object::{Acquisition, HandOvers};
use crate::model::{AttributeSet, FederateHandle, ObjectHandle};
use crate::wire::control::{AttributeNews, Notice};

impl Executive {
    /// The attributes must be on offer, and not yet being handed over.
    pub(super) fn begin_hand_over(&mut self, handle: ObjectHandle, acquirer: Acquisition, if_available: bool) {
        let object = self.state.objects.get_mut(handle).filter(|_| !acquirer.attributes.is_empty());
        let Some(object) = object else { return };
        for (owner, attributes) in object.owners_of(&acquirer.attributes) {
            self.log.tell(owner, Notice::HandOver { object: handle, attributes });
        }
        object.withdraw_acquisitions(acquirer.federate, &acquirer.attributes);
        let hand_overs = object.hand_overs.get_or_insert_default();
        hand_overs.attributes |= &acquirer.attributes;
        if if_available {
            hand_overs.if_available |= &acquirer.attributes;
        }
        hand_overs.acquirers.push(acquirer);
    }

    pub(super) fn complete_hand_over(&mut self, owner: FederateHandle, handle: ObjectHandle, told: &AttributeSet) {
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        let attributes = told & &object.owned_by(owner);
        // Its notification has been delivered, so there is none to withdraw.
        object.hand_overs.iter_mut().for_each(|hand_overs| hand_overs.attributes -= &attributes);
        self.release(owner, handle, &attributes);
    }

    /// The owner keeps the attributes, so their acquirers get the answers that they would have had with no offer.
    pub(super) fn cancel_divestiture(&mut self, handle: ObjectHandle, attributes: &AttributeSet) {
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        object.divesting -= attributes;
        let Some(HandOvers { acquirers, if_available, cancelled, .. }) = object.hand_overs.as_deref() else { return };
        let (acquirers, if_available, cancelled) = (acquirers.clone(), if_available.clone(), cancelled.clone());
        self.end_hand_overs(handle, attributes);
        for asked in acquirers {
            let kept = &asked.attributes & attributes;
            self.tell_about(asked.federate, handle, &kept & &if_available, AttributeNews::Unavailable);
            self.tell_about(asked.federate, handle, &kept & &cancelled, AttributeNews::AcquisitionCancelled);
            self.ask_for_release(handle, Acquisition { attributes: &(&kept - &if_available) - &cancelled, ..asked });
        }
    }

    /// Forgets the hand-overs of these attributes, and withdraws the notifications that their owners have queued.
    pub(super) fn end_hand_overs(&mut self, handle: ObjectHandle, ended: &AttributeSet) {
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        let Some(mut hand_overs) = object.hand_overs.take() else { return };
        for (owner, attributes) in object.owners_of(&(ended & &hand_overs.attributes)) {
            self.log.tell(owner, Notice::NoHandOver { object: handle, attributes });
        }
        let HandOvers { attributes, acquirers, if_available, cancelled } = &mut *hand_overs;
        let of_acquirers = acquirers.iter_mut().map(|asked| &mut asked.attributes);
        of_acquirers.chain([&mut *attributes, if_available, cancelled]).for_each(|set| *set -= ended);
        acquirers.retain(|asked| !asked.attributes.is_empty());
        object.hand_overs = (!attributes.is_empty() || !acquirers.is_empty()).then_some(hand_overs);
    }
}
