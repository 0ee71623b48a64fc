// Object management.

#include "ambassador.hh"
#include "value_sets.hh"

using namespace tactus;

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstance(
    ObjectClassHandle objectClass, const char* name) {
    return serve<ObjectClassNotDefined, ObjectClassNotPublished,
                 ObjectAlreadyRegistered>(privateData, [&](Ambassador& self) {
        return self.session->register_object_instance(
            objectClass, true, text(name, "the object's name"));
    });
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstance(ObjectClassHandle objectClass) {
    return serve<ObjectClassNotDefined,
                 ObjectClassNotPublished>(privateData, [&](Ambassador& self) {
        return self.session->register_object_instance(objectClass, false, {});
    });
}

RTI::EventRetractionHandle RTI::RTIambassador::updateAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const FedTime& time,
    const char* tag) {
    return serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
                 InvalidFederationTime>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag, self.times.view(time));
        checked(self.session->update_attribute_values(object, SentValues(values), sent));
        return retraction_handle(sent.retraction);
    });
}

void RTI::RTIambassador::updateAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const char* tag) {
    serve<ObjectNotKnown, AttributeNotDefined,
          AttributeNotOwned>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag);
        return self.session->update_attribute_values(object, SentValues(values), sent);
    });
}

RTI::EventRetractionHandle RTI::RTIambassador::sendInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const FedTime& time, const char* tag) {
    return serve<InteractionClassNotDefined, InteractionClassNotPublished,
                 InteractionParameterNotDefined,
                 InvalidFederationTime>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag, self.times.view(time));
        checked(self.session->send_interaction(interactionClass, SentValues(parameters), sent));
        return retraction_handle(sent.retraction);
    });
}

void RTI::RTIambassador::sendInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const char* tag) {
    serve<InteractionClassNotDefined, InteractionClassNotPublished,
          InteractionParameterNotDefined>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag);
        return self.session->send_interaction(interactionClass, SentValues(parameters), sent);
    });
}

RTI::EventRetractionHandle RTI::RTIambassador::deleteObjectInstance(
    ObjectHandle object, const FedTime& time, const char* tag) {
    return serve<ObjectNotKnown, DeletePrivilegeNotHeld,
                 InvalidFederationTime>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag, self.times.view(time));
        checked(self.session->delete_object_instance(object, sent));
        return retraction_handle(sent.retraction);
    });
}

void RTI::RTIambassador::deleteObjectInstance(ObjectHandle object, const char* tag) {
    serve<ObjectNotKnown, DeletePrivilegeNotHeld>(privateData, [&](Ambassador& self) {
        ffi::Envelope sent = envelope(tag);
        return self.session->delete_object_instance(object, sent);
    });
}

void RTI::RTIambassador::localDeleteObjectInstance(ObjectHandle object) {
    serve<ObjectNotKnown, FederateOwnsAttributes>(privateData, [&](Ambassador& self) {
        return self.session->local_delete_object_instance(object);
    });
}

void RTI::RTIambassador::changeAttributeTransportationType(
    ObjectHandle object, const AttributeHandleSet& attributes,
    TransportationHandle transportation) {
    serve<ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
          InvalidTransportationHandle>(privateData, [&](Ambassador& self) {
        return self.session->change_attribute_transportation_type(
            object, Handles(attributes), transportation);
    });
}

void RTI::RTIambassador::changeInteractionTransportationType(
    InteractionClassHandle interactionClass, TransportationHandle transportation) {
    serve<InteractionClassNotDefined, InteractionClassNotPublished,
          InvalidTransportationHandle>(privateData, [&](Ambassador& self) {
        return self.session->change_interaction_transportation_type(
            interactionClass, transportation);
    });
}

void RTI::RTIambassador::requestObjectAttributeValueUpdate(
    ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->request_object_attribute_value_update(object, Handles(attributes));
    });
}

void RTI::RTIambassador::requestClassAttributeValueUpdate(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes) {
    serve<ObjectClassNotDefined, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->request_class_attribute_value_update(objectClass, Handles(attributes));
    });
}
