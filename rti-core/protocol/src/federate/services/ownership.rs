//! Ownership management. The executive makes the checks that depend on who owns what, since only it can make them
//! without a race.

use crate::federate::Federate;
use crate::model::{AttributeHandle, AttributeSet, ObjectHandle, Result};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{OwnershipRequest, Request};

impl<P: Port> Federate<P> {
    /// Gives the attributes up at once, whether or not anybody takes them.
    pub fn unconditional_attribute_ownership_divestiture(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::unconditional_attribute_ownership_divestiture(object, attributes), |this| {
            this.negotiate(object, attributes, OwnershipRequest::DivestUnconditionally)
        })
    }

    /// Offers the attributes, and keeps them until [`AttributeNews::Divested`].
    pub fn negotiated_attribute_ownership_divestiture(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &[u8],
    ) -> Result<()> {
        self.service(call::negotiated_attribute_ownership_divestiture(object, attributes, tag), |this| {
            this.negotiate(object, attributes, OwnershipRequest::DivestByNegotiation { tag: tag.into() })
        })
    }

    /// Withdraws the offer.
    pub fn cancel_negotiated_attribute_ownership_divestiture(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::cancel_negotiated_attribute_ownership_divestiture(object, attributes), |this| {
            this.negotiate(object, attributes, OwnershipRequest::CancelDivestiture)
        })
    }

    /// Takes what is available, and asks the owners for the rest.
    pub fn attribute_ownership_acquisition(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &[u8],
    ) -> Result<()> {
        self.service(call::attribute_ownership_acquisition(object, attributes, tag), |this| {
            this.negotiate(object, attributes, OwnershipRequest::Acquire { tag: tag.into() })
        })
    }

    /// Takes what is available. For the rest, [`AttributeNews::Unavailable`] follows.
    pub fn attribute_ownership_acquisition_if_available(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::attribute_ownership_acquisition_if_available(object, attributes), |this| {
            this.negotiate(object, attributes, OwnershipRequest::AcquireIfAvailable)
        })
    }

    /// [`AttributeNews::AcquisitionCancelled`] follows.
    pub fn cancel_attribute_ownership_acquisition(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::cancel_attribute_ownership_acquisition(object, attributes), |this| {
            this.negotiate(object, attributes, OwnershipRequest::CancelAcquisition)
        })
    }

    /// Returns the attributes that were released.
    pub fn attribute_ownership_release_response(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<AttributeSet> {
        self.service(call::attribute_ownership_release_response(object, attributes), |this| {
            let released = this.objects.attributes_of(object, attributes)?;
            this.negotiate(object, attributes, OwnershipRequest::Release).map(|()| released)
        })
    }

    /// `InformAttributeOwnership`, `AttributeIsNotOwned` or `AttributeOwnedByRti` follows.
    pub fn query_attribute_ownership(&mut self, object: ObjectHandle, attribute: AttributeHandle) -> Result<()> {
        self.service(call::query_attribute_ownership(object, attribute), |this| {
            this.negotiate(object, &[attribute], OwnershipRequest::Query)
        })
    }

    /// It owns what it divests by negotiation until the notification, and may own what it acquires before that one.
    pub fn is_attribute_owned_by_federate(&mut self, object: ObjectHandle, attribute: AttributeHandle) -> Result<bool> {
        self.service(call::is_attribute_owned_by_federate(object, attribute), |this| {
            let asked = this.objects.attributes_of(object, &[attribute])?;
            Ok(asked.is_subset(this.objects.known(object)?.ownership.owned()))
        })
    }

    pub(crate) fn negotiate(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        request: OwnershipRequest,
    ) -> Result<()> {
        let attributes = self.objects.attributes_of(object, attributes)?;
        self.objects.dispute(object);
        self.ask(Request::Ownership { object, attributes, request })
    }
}
