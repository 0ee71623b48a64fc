// Declaration management.

#include "ambassador.hh"

using namespace tactus;

void RTI::RTIambassador::publishObjectClass(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes) {
    serve<ObjectClassNotDefined, AttributeNotDefined,
          OwnershipAcquisitionPending>(privateData, [&](Ambassador& self) {
        return self.session->publish_object_class(objectClass, Handles(attributes));
    });
}

void RTI::RTIambassador::unpublishObjectClass(ObjectClassHandle objectClass) {
    serve<ObjectClassNotDefined, ObjectClassNotPublished,
          OwnershipAcquisitionPending>(privateData, [&](Ambassador& self) {
        return self.session->unpublish_object_class(objectClass);
    });
}

void RTI::RTIambassador::publishInteractionClass(InteractionClassHandle interactionClass) {
    serve<InteractionClassNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->publish_interaction_class(interactionClass);
    });
}

void RTI::RTIambassador::unpublishInteractionClass(InteractionClassHandle interactionClass) {
    serve<InteractionClassNotDefined,
          InteractionClassNotPublished>(privateData, [&](Ambassador& self) {
        return self.session->unpublish_interaction_class(interactionClass);
    });
}

void RTI::RTIambassador::subscribeObjectClassAttributes(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes, Boolean active) {
    serve<ObjectClassNotDefined, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->subscribe_object_class_attributes(
            objectClass, Handles(attributes), active);
    });
}

void RTI::RTIambassador::unsubscribeObjectClass(ObjectClassHandle objectClass) {
    serve<ObjectClassNotDefined, ObjectClassNotSubscribed>(privateData, [&](Ambassador& self) {
        return self.session->unsubscribe_object_class(objectClass);
    });
}

void RTI::RTIambassador::subscribeInteractionClass(
    InteractionClassHandle interactionClass, Boolean active) {
    serve<InteractionClassNotDefined,
          FederateLoggingServiceCalls>(privateData, [&](Ambassador& self) {
        return self.session->subscribe_interaction_class(interactionClass, active);
    });
}

void RTI::RTIambassador::unsubscribeInteractionClass(InteractionClassHandle interactionClass) {
    serve<InteractionClassNotDefined,
          InteractionClassNotSubscribed>(privateData, [&](Ambassador& self) {
        return self.session->unsubscribe_interaction_class(interactionClass);
    });
}
