// Support services: names and handles, and the advisory switches.

#include "ambassador.hh"

using namespace tactus;

namespace {

// The federate frees it with delete[].
char* new_string(const rust::Vec<std::uint8_t>& name) {
    char* copy = new char[name.size() + 1];
    std::memcpy(copy, name.data(), name.size());
    copy[name.size()] = '\0';
    return copy;
}

} // namespace

RTI::ObjectClassHandle RTI::RTIambassador::getObjectClassHandle(const char* name) {
    return look_up<NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_object_class_handle(text<NameNotFound>(name, "the name"));
    });
}

char* RTI::RTIambassador::getObjectClassName(ObjectClassHandle objectClass) {
    return look_up<ObjectClassNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_object_class_name(objectClass, name));
        return new_string(name);
    });
}

RTI::AttributeHandle RTI::RTIambassador::getAttributeHandle(
    const char* name, ObjectClassHandle objectClass) {
    return look_up<ObjectClassNotDefined, NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_attribute_handle(
            text<NameNotFound>(name, "the name"), objectClass);
    });
}

char* RTI::RTIambassador::getAttributeName(
    AttributeHandle attribute, ObjectClassHandle objectClass) {
    return look_up<ObjectClassNotDefined, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_attribute_name(attribute, objectClass, name));
        return new_string(name);
    });
}

RTI::InteractionClassHandle RTI::RTIambassador::getInteractionClassHandle(const char* name) {
    return look_up<NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_interaction_class_handle(text<NameNotFound>(name, "the name"));
    });
}

char* RTI::RTIambassador::getInteractionClassName(InteractionClassHandle interactionClass) {
    return look_up<InteractionClassNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_interaction_class_name(interactionClass, name));
        return new_string(name);
    });
}

RTI::ParameterHandle RTI::RTIambassador::getParameterHandle(
    const char* name, InteractionClassHandle interactionClass) {
    return look_up<InteractionClassNotDefined, NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_parameter_handle(
            text<NameNotFound>(name, "the name"), interactionClass);
    });
}

char* RTI::RTIambassador::getParameterName(
    ParameterHandle parameter, InteractionClassHandle interactionClass) {
    return look_up<InteractionClassNotDefined,
                   InteractionParameterNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_parameter_name(parameter, interactionClass, name));
        return new_string(name);
    });
}

RTI::ObjectHandle RTI::RTIambassador::getObjectInstanceHandle(const char* name) {
    return look_up<ObjectNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->get_object_instance_handle(text<ObjectNotKnown>(name, "the name"));
    });
}

char* RTI::RTIambassador::getObjectInstanceName(ObjectHandle object) {
    return look_up<ObjectNotKnown>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_object_instance_name(object, name));
        return new_string(name);
    });
}

RTI::SpaceHandle RTI::RTIambassador::getRoutingSpaceHandle(const char* name) {
    return look_up<NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_routing_space_handle(text<NameNotFound>(name, "the name"));
    });
}

char* RTI::RTIambassador::getRoutingSpaceName(SpaceHandle space) {
    return look_up<SpaceNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_routing_space_name(space, name));
        return new_string(name);
    });
}

RTI::DimensionHandle RTI::RTIambassador::getDimensionHandle(const char* name, SpaceHandle space) {
    return look_up<SpaceNotDefined, NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_dimension_handle(text<NameNotFound>(name, "the name"), space);
    });
}

char* RTI::RTIambassador::getDimensionName(DimensionHandle dimension, SpaceHandle space) {
    return look_up<SpaceNotDefined, DimensionNotDefined>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_dimension_name(dimension, space, name));
        return new_string(name);
    });
}

RTI::SpaceHandle RTI::RTIambassador::getAttributeRoutingSpaceHandle(
    AttributeHandle attribute, ObjectClassHandle objectClass) {
    return look_up<ObjectClassNotDefined, AttributeNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->get_attribute_routing_space_handle(attribute, objectClass);
    });
}

RTI::ObjectClassHandle RTI::RTIambassador::getObjectClass(ObjectHandle object) {
    return look_up<ObjectNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->get_object_class(object);
    });
}

RTI::SpaceHandle RTI::RTIambassador::getInteractionRoutingSpaceHandle(
    InteractionClassHandle interactionClass) {
    return look_up<InteractionClassNotDefined>(privateData, [&](Ambassador& self) {
        return self.session->get_interaction_routing_space_handle(interactionClass);
    });
}

RTI::TransportationHandle RTI::RTIambassador::getTransportationHandle(const char* name) {
    return look_up<NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_transportation_handle(text<NameNotFound>(name, "the name"));
    });
}

char* RTI::RTIambassador::getTransportationName(TransportationHandle transportation) {
    return look_up<InvalidTransportationHandle>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_transportation_name(transportation, name));
        return new_string(name);
    });
}

RTI::OrderingHandle RTI::RTIambassador::getOrderingHandle(const char* name) {
    return look_up<NameNotFound>(privateData, [&](Ambassador& self) {
        return self.session->get_ordering_handle(text<NameNotFound>(name, "the name"));
    });
}

char* RTI::RTIambassador::getOrderingName(OrderingHandle order) {
    return look_up<InvalidOrderingHandle>(privateData, [&](Ambassador& self) {
        rust::Vec<std::uint8_t> name;
        checked(self.session->get_ordering_name(order, name));
        return new_string(name);
    });
}

void RTI::RTIambassador::enableClassRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::ClassRelevance, true);
    });
}

void RTI::RTIambassador::disableClassRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::ClassRelevance, false);
    });
}

void RTI::RTIambassador::enableAttributeRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::AttributeRelevance, true);
    });
}

void RTI::RTIambassador::disableAttributeRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::AttributeRelevance, false);
    });
}

void RTI::RTIambassador::enableAttributeScopeAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::AttributeScope, true);
    });
}

void RTI::RTIambassador::disableAttributeScopeAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::AttributeScope, false);
    });
}

void RTI::RTIambassador::enableInteractionRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::InteractionRelevance, true);
    });
}

void RTI::RTIambassador::disableInteractionRelevanceAdvisorySwitch() {
    serve(privateData, [&](Ambassador& self) {
        return self.session->set_advisory_switch(ffi::Advisory::InteractionRelevance, false);
    });
}
