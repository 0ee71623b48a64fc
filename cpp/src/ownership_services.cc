// Ownership management.

#include "ambassador.hh"
#include "handle_sets.hh"

using namespace tactus;

void RTI::RTIambassador::unconditionalAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, AttributeNotDefined,
          AttributeNotOwned>(privateData, [&](Ambassador& self) {
        return self.session->unconditional_attribute_ownership_divestiture(
            object, Handles(attributes));
    });
}

void RTI::RTIambassador::negotiatedAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag) {
    serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
          AttributeAlreadyBeingDivested>(privateData, [&](Ambassador& self) {
        return self.session->negotiated_attribute_ownership_divestiture(
            object, Handles(attributes), optional_text(tag));
    });
}

void RTI::RTIambassador::attributeOwnershipAcquisition(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag) {
    serve<ObjectNotKnown, ObjectClassNotPublished, AttributeNotDefined, AttributeNotPublished,
          FederateOwnsAttributes>(privateData, [&](Ambassador& self) {
        return self.session->attribute_ownership_acquisition(
            object, Handles(attributes), optional_text(tag));
    });
}

void RTI::RTIambassador::attributeOwnershipAcquisitionIfAvailable(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, ObjectClassNotPublished, AttributeNotDefined, AttributeNotPublished,
          FederateOwnsAttributes,
          AttributeAlreadyBeingAcquired>(privateData, [&](Ambassador& self) {
        return self.session->attribute_ownership_acquisition_if_available(
            object, Handles(attributes));
    });
}

RTI::AttributeHandleSet* RTI::RTIambassador::attributeOwnershipReleaseResponse(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    return serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
                 FederateWasNotAskedToReleaseAttribute>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint32_t> released;
        checked(self.session->attribute_ownership_release_response(
            object, Handles(attributes), released));
        return new AttributeHandles(released.data(), released.size());
    });
}

void RTI::RTIambassador::cancelNegotiatedAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
          AttributeDivestitureWasNotRequested>(privateData, [&](Ambassador& self) {
        return self.session->cancel_negotiated_attribute_ownership_divestiture(
            object, Handles(attributes));
    });
}

void RTI::RTIambassador::cancelAttributeOwnershipAcquisition(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, AttributeNotDefined, AttributeAlreadyOwned,
          AttributeAcquisitionWasNotRequested>(privateData, [&](Ambassador& self) {
        return self.session->cancel_attribute_ownership_acquisition(object, Handles(attributes));
    });
}

void RTI::RTIambassador::queryAttributeOwnership(ObjectHandle object, AttributeHandle attribute) {
    serve<ObjectNotKnown, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->query_attribute_ownership(object, attribute);
    });
}

RTI::Boolean RTI::RTIambassador::isAttributeOwnedByFederate(
    ObjectHandle object, AttributeHandle attribute) {
    return serve<ObjectNotKnown, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return to_boolean(checked(self.session->is_attribute_owned_by_federate(object, attribute)));
    });
}
