//! Ownership management. Every transfer is one event of the log, so an attribute never has two owners, and a request
//! that crosses a transfer simply finds it done. An attribute leaves its owner only at that federate's own request, or
//! when it has gone.

use super::Executive;
use super::object::{Acquisition, Object};
use crate::model::{
    AttributeSet, Exception, ExceptionKind, FederateHandle, ObjectHandle, Result, Text, ensure, exception,
};
use crate::wire::control::{Announcement, AttributeNews, Notice, OwnershipRequest};

impl Executive {
    pub(super) fn ownership(
        &mut self,
        federate: FederateHandle,
        handle: ObjectHandle,
        attributes: AttributeSet,
        request: OwnershipRequest,
    ) -> Result<()> {
        self.check_ownership_request(federate, handle, &attributes, &request)?;
        let object = self.state.objects.existing(handle)?;
        match request {
            OwnershipRequest::DivestUnconditionally | OwnershipRequest::Release => {
                self.release(federate, handle, &attributes);
            }
            OwnershipRequest::DivestByNegotiation { tag } => {
                let (winners, offered) = (object.winners_of(&attributes), &attributes - &object.sought_by(|_| true));
                object.divesting |= &attributes;
                winners.into_iter().for_each(|winner| self.begin_hand_over(handle, winner, false));
                self.offer(federate, handle, &offered, &tag);
            }
            OwnershipRequest::CancelDivestiture => self.cancel_divestiture(handle, &attributes),
            OwnershipRequest::Acquire { tag } => {
                let coming =
                    object.hand_overs.as_mut().map(|hand_overs| hand_overs.amend(federate, &attributes, false));
                let asked = Acquisition { federate, attributes: &attributes - &coming.unwrap_or_default(), tag };
                let held = self.take_available(handle, &asked, false);
                self.ask_for_release(handle, Acquisition { attributes: held, ..asked });
            }
            OwnershipRequest::AcquireIfAvailable => {
                let held =
                    self.take_available(handle, &Acquisition { federate, attributes, tag: Text::default() }, true);
                self.tell_about(federate, handle, held, AttributeNews::Unavailable);
            }
            OwnershipRequest::CancelAcquisition => {
                // Where the owner may have been notified already, it is too late, and the acquisition goes on.
                let coming = object.hand_overs.as_mut().map(|hand_overs| hand_overs.amend(federate, &attributes, true));
                let cancelled = &attributes - &coming.unwrap_or_default();
                object.withdraw_acquisitions(federate, &cancelled);
                self.tell_about(federate, handle, cancelled, AttributeNews::AcquisitionCancelled);
            }
            OwnershipRequest::Query => {
                for attribute in attributes.iter() {
                    let owner =
                        object.owners.iter().find(|(_, owned)| owned.contains(attribute)).map(|(owner, _)| *owner);
                    self.log.announce(federate, Announcement::Owner { object: handle, attribute, owner });
                }
            }
            OwnershipRequest::Assign { owned } => {
                self.cancel_divestiture(handle, &attributes);
                self.set_owner(handle, &attributes, owned.then_some(federate));
                self.refresh_attributes(handle, Some(&attributes));
            }
        }
        Ok(())
    }

    fn check_ownership_request(
        &self,
        federate: FederateHandle,
        handle: ObjectHandle,
        attributes: &AttributeSet,
        request: &OwnershipRequest,
    ) -> Result<()> {
        use {ExceptionKind::*, OwnershipRequest::*};
        let object = self.state.objects.get(handle);
        let Some((object, class)) = object.and_then(|object| Some((object, object.known_class(federate)?))) else {
            return Err(exception!(ObjectNotKnown, "object {handle} has been deleted"));
        };
        let forbid = |faulty: AttributeSet, kind: ExceptionKind, why: &str| {
            if faulty.is_empty() {
                return Ok(());
            }
            let names = self.model.attribute_names(class, &faulty);
            let object = self.charter.name_of(handle, object.name.as_ref());
            Err(Exception::new(kind, format!("{why}: {names} of object {object:?}")))
        };
        let (owned, pending) = (object.owned_by(federate), object.sought_by(|acquirer| acquirer == federate));
        let Object { divesting, .. } = object;

        if matches!(request, Acquire { .. } | AcquireIfAvailable | Assign { owned: true }) {
            let published = self.published(federate, class);
            ensure!(!published.is_empty(), ObjectClassNotPublished, "{} is not published", self.model.name(class));
            forbid(attributes - &published, AttributeNotPublished, "not published")?;
        }
        if matches!(request, DivestUnconditionally | DivestByNegotiation { .. } | CancelDivestiture | Release) {
            forbid(attributes - &owned, AttributeNotOwned, "not owned by this federate")?;
        }
        if matches!(request, Acquire { .. } | AcquireIfAvailable) {
            forbid(attributes & &owned, FederateOwnsAttributes, "already owned by this federate")?;
        }
        match request {
            DivestByNegotiation { .. } => {
                forbid(attributes & divesting, AttributeAlreadyBeingDivested, "already being divested")
            }
            CancelDivestiture => {
                forbid(attributes - divesting, AttributeDivestitureWasNotRequested, "not being divested")
            }
            Release => forbid(
                attributes - &object.sought_by(|_| true),
                FederateWasNotAskedToReleaseAttribute,
                "nobody is asking for it, or the request has been cancelled",
            ),
            AcquireIfAvailable => {
                forbid(attributes & &pending, AttributeAlreadyBeingAcquired, "already being acquired")
            }
            CancelAcquisition => {
                forbid(attributes & &owned, AttributeAlreadyOwned, "already acquired by this federate")?;
                forbid(attributes - &pending, AttributeAcquisitionWasNotRequested, "not being acquired")
            }
            Assign { .. } => {
                forbid(attributes & &object.owned_by_others(federate), AttributeAlreadyOwned, "owned by another")
            }
            DivestUnconditionally | Acquire { .. } | Query => Ok(()),
        }
    }

    /// Gives the acquirer what is unowned, has what is on offer handed over to it, and returns the rest.
    fn take_available(&mut self, handle: ObjectHandle, asked: &Acquisition, if_available: bool) -> AttributeSet {
        let Some(object) = self.state.objects.get(handle) else { return AttributeSet::default() };
        let owned = &asked.attributes & &object.owned_by_others(asked.federate);
        let (unowned, offered) = (&asked.attributes - &owned, &owned & &object.on_offer());
        if !unowned.is_empty() {
            self.grant(asked.federate, handle, &unowned);
            self.refresh_attributes(handle, Some(&unowned));
        }
        let held = &owned - &offered;
        self.begin_hand_over(handle, Acquisition { attributes: offered, ..asked.clone() }, if_available);
        held
    }

    /// A repeated request counts as the most recent, and asks the owner again.
    pub(super) fn ask_for_release(&mut self, handle: ObjectHandle, asked: Acquisition) {
        let Some(object) = self.state.objects.get_mut(handle).filter(|_| !asked.attributes.is_empty()) else {
            return;
        };
        object.withdraw_acquisitions(asked.federate, &asked.attributes);
        let owners = object.owners_of(&asked.attributes);
        let tag = asked.tag.clone();
        object.acquisitions.push(asked);
        for (owner, attributes) in owners {
            self.tell_about(owner, handle, attributes, AttributeNews::RequestRelease { tag: tag.clone() });
        }
    }

    /// The owner lets go. Each attribute goes to its winning acquirer, or else is offered to all who could own it.
    pub(super) fn release(&mut self, owner: FederateHandle, handle: ObjectHandle, attributes: &AttributeSet) {
        let Some(object) = self.state.objects.get(handle).filter(|_| !attributes.is_empty()) else { return };
        let left = attributes - &object.sought_by(|_| true);
        for winner in object.winners_of(attributes) {
            self.grant(winner.federate, handle, &winner.attributes);
        }
        self.set_owner(handle, &left, None);
        self.offer(owner, handle, &left, &Text::default());
        self.refresh_object(handle);
    }

    /// Those who asked and did not win still want the attributes, so the new owner is asked in its turn.
    fn grant(&mut self, winner: FederateHandle, handle: ObjectHandle, attributes: &AttributeSet) {
        self.set_owner(handle, attributes, Some(winner));
        self.tell_about(winner, handle, attributes.clone(), AttributeNews::Acquired);
        let losers = self.state.objects.get(handle).map_or(Vec::new(), |object| object.acquisitions.clone());
        for Acquisition { attributes: wanted, tag, .. } in losers {
            self.tell_about(winner, handle, &wanted & attributes, AttributeNews::RequestRelease { tag });
        }
    }

    fn offer(&mut self, owner: FederateHandle, handle: ObjectHandle, attributes: &AttributeSet, tag: &Text) {
        let object = self.state.objects.get(handle).filter(|_| !attributes.is_empty());
        let discoveries = object.into_iter().flat_map(|object| &object.discoveries);
        let candidates = discoveries.filter(|known| known.federate != owner && !known.forgotten);
        let offers =
            candidates.map(|known| (known.federate, attributes & &self.published(known.federate, known.class)));
        for (federate, attributes) in offers.collect::<Vec<_>>() {
            self.tell_about(federate, handle, attributes, AttributeNews::RequestAssumption { tag: tag.clone() });
        }
    }

    fn set_owner(&mut self, handle: ObjectHandle, attributes: &AttributeSet, new_owner: Option<FederateHandle>) {
        self.dissociate(handle, attributes);
        self.end_hand_overs(handle, attributes);
        let Some(object) = self.state.objects.get_mut(handle) else { return };
        object.divesting -= attributes;
        let losers = object.owners_of(attributes);
        object.owners.iter_mut().for_each(|(_, owned)| *owned -= attributes);
        object.owners.retain(|(_, owned)| !owned.is_empty());
        for (loser, lost) in losers {
            if let Some(known) = object.discovery_mut(loser) {
                known.relevant -= attributes;
            }
            self.log.tell(loser, Notice::Owns { object: handle, attributes: lost, owned: false });
        }

        let Some(owner) = new_owner else { return };
        match object.owners.iter_mut().find(|(other, _)| *other == owner) {
            Some((_, owned)) => *owned |= attributes,
            None => object.owners.push((owner, attributes.clone())),
        }
        // The new owner's updates must not overtake the old one's.
        object.discoveries.iter().for_each(|known| self.log.order_data_for(known.federate));
        object.ever_owned |= attributes;
        object.withdraw_acquisitions(owner, attributes);
        let class = object.class;
        self.make_sender(owner, class.into());
        self.log.tell(owner, Notice::Owns { object: handle, attributes: attributes.clone(), owned: true });
    }
}
