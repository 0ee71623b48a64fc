// Data distribution management.

#include "ambassador.hh"
#include "value_sets.hh"

using namespace tactus;

namespace {

RTI::Region* object_for(Ambassador& self, RTI::RegionToken token) {
    if (RTI::Region* region = self.regions->object_for(token, *self.session)) return region;
    throw SessionFailed();
}

std::vector<ffi::Association> associations(
    Ambassador& self, const RTI::AttributeHandle* attributes, RTI::Region* const* regions,
    RTI::ULong count) {
    std::vector<ffi::Association> pairs;
    for (RTI::ULong i = 0; i < count; ++i) {
        pairs.push_back({required(attributes, "the array of attributes")[i],
                         self.regions->token_of(required(regions, "the array of regions")[i])});
    }
    return pairs;
}

} // namespace

RTI::Region* RTI::RTIambassador::createRegion(SpaceHandle space, ULong extentCount) {
    return serve<SpaceNotDefined, InvalidExtents>(privateData, [&](Ambassador& self) {
        const RegionToken token = checked(self.session->create_region(space, extentCount));
        self.regions->delete_abandoned(*self.session);
        return object_for(self, token);
    });
}

void RTI::RTIambassador::notifyAboutRegionModification(Region& region) {
    serve<RegionNotKnown, InvalidExtents>(privateData, [&](Ambassador& self) {
        const RegionToken token = self.regions->token_of(&region);
        return self.session->notify_about_region_modification(
            token, static_cast<Bounds&>(region).ranges());
    });
}

void RTI::RTIambassador::deleteRegion(Region* region) {
    serve<RegionNotKnown, RegionInUse>(privateData, [&](Ambassador& self) {
        checked(self.session->delete_region(self.regions->token_of(region)));
        self.regions->destroy(region);
    });
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, const char* name, AttributeHandle* attributes, Region** regions,
    ULong count) {
    return serve<ObjectClassNotDefined, ObjectClassNotPublished, AttributeNotDefined,
                 AttributeNotPublished, RegionNotKnown, InvalidRegionContext,
                 ObjectAlreadyRegistered>(privateData, [&](Ambassador& self) {
        const auto pairs = associations(self, attributes, regions, count);
        return self.session->register_object_instance_with_region(
            objectClass, true, text(name, "the object's name"), {pairs.data(), pairs.size()});
    });
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, AttributeHandle* attributes, Region** regions, ULong count) {
    return serve<ObjectClassNotDefined, ObjectClassNotPublished, AttributeNotDefined,
                 AttributeNotPublished, RegionNotKnown,
                 InvalidRegionContext>(privateData, [&](Ambassador& self) {
        const auto pairs = associations(self, attributes, regions, count);
        return self.session->register_object_instance_with_region(
            objectClass, false, {}, {pairs.data(), pairs.size()});
    });
}

void RTI::RTIambassador::associateRegionForUpdates(
    Region& region, ObjectHandle object, const AttributeHandleSet& attributes) {
    serve<ObjectNotKnown, AttributeNotDefined, InvalidRegionContext,
          RegionNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->associate_region_for_updates(
            self.regions->token_of(&region), object, Handles(attributes));
    });
}

void RTI::RTIambassador::unassociateRegionForUpdates(Region& region, ObjectHandle object) {
    serve<ObjectNotKnown, InvalidRegionContext, RegionNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->unassociate_region_for_updates(
            self.regions->token_of(&region), object);
    });
}

void RTI::RTIambassador::subscribeObjectClassAttributesWithRegion(
    ObjectClassHandle objectClass, Region& region, const AttributeHandleSet& attributes,
    Boolean active) {
    serve<ObjectClassNotDefined, AttributeNotDefined, RegionNotKnown,
          InvalidRegionContext>(privateData, [&](Ambassador& self) {
        return self.session->subscribe_object_class_attributes_with_region(
            objectClass, self.regions->token_of(&region), Handles(attributes), active);
    });
}

void RTI::RTIambassador::unsubscribeObjectClassWithRegion(
    ObjectClassHandle objectClass, Region& region) {
    serve<ObjectClassNotDefined, RegionNotKnown,
          ObjectClassNotSubscribed>(privateData, [&](Ambassador& self) {
        return self.session->unsubscribe_object_class_with_region(
            objectClass, self.regions->token_of(&region));
    });
}

void RTI::RTIambassador::subscribeInteractionClassWithRegion(
    InteractionClassHandle interactionClass, Region& region, Boolean active) {
    serve<InteractionClassNotDefined, RegionNotKnown, InvalidRegionContext,
          FederateLoggingServiceCalls>(privateData, [&](Ambassador& self) {
        return self.session->subscribe_interaction_class_with_region(
            interactionClass, self.regions->token_of(&region), active);
    });
}

void RTI::RTIambassador::unsubscribeInteractionClassWithRegion(
    InteractionClassHandle interactionClass, Region& region) {
    serve<InteractionClassNotDefined, InteractionClassNotSubscribed,
          RegionNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->unsubscribe_interaction_class_with_region(
            interactionClass, self.regions->token_of(&region));
    });
}

RTI::EventRetractionHandle RTI::RTIambassador::sendInteractionWithRegion(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const FedTime& time, const char* tag, const Region& region) {
    return serve<InteractionClassNotDefined, InteractionClassNotPublished,
                 InteractionParameterNotDefined, InvalidFederationTime, RegionNotKnown,
                 InvalidRegionContext>(privateData, [&](Ambassador& self) {
        const RegionToken token = self.regions->token_of(&region);
        ffi::Envelope sent = envelope(tag, self.times.view(time));
        checked(self.session->send_interaction_with_region(
            interactionClass, SentValues(parameters), sent, token));
        return retraction_handle(sent.retraction);
    });
}

void RTI::RTIambassador::sendInteractionWithRegion(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const char* tag, const Region& region) {
    serve<InteractionClassNotDefined, InteractionClassNotPublished, InteractionParameterNotDefined,
          RegionNotKnown, InvalidRegionContext>(privateData, [&](Ambassador& self) {
        const RegionToken token = self.regions->token_of(&region);
        ffi::Envelope sent = envelope(tag);
        return self.session->send_interaction_with_region(
            interactionClass, SentValues(parameters), sent, token);
    });
}

void RTI::RTIambassador::requestClassAttributeValueUpdateWithRegion(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes, const Region& region) {
    serve<ObjectClassNotDefined, AttributeNotDefined,
          RegionNotKnown>(privateData, [&](Ambassador& self) {
        return self.session->request_class_attribute_value_update_with_region(
            objectClass, Handles(attributes), self.regions->token_of(&region));
    });
}

RTI::RegionToken RTI::RTIambassador::getRegionToken(Region* region) {
    return look_up<RegionNotKnown>(privateData, [&](Ambassador& self) {
        return self.regions->token_of(region);
    });
}

RTI::Region* RTI::RTIambassador::getRegion(RegionToken token) {
    return look_up<RegionNotKnown>(privateData, [&](Ambassador& self) {
        return object_for(self, token);
    });
}
