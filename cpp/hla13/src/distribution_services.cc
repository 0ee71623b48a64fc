// The services that make, change, find and free the objects behind RTI::Region.

#include "ambassador.hh"

using namespace tactus;

namespace {

// A region's token is no service of the standard's, so the table has no row for it.
constexpr Row kToken{ffi::Access::LookUp,
                     {ExceptionKind::RegionNotKnown, ExceptionKind::FederateNotExecutionMember,
                      ExceptionKind::ConcurrentAccessAttempted, ExceptionKind::RTIinternalError}};

RTI::Region* object_for(Ambassador& self, RTI::RegionToken token) {
    if (RTI::Region* region = self.regions->object_for(token, *self.bridge)) return region;
    throw ServiceFailed();
}

RTI::ObjectHandle register_with_regions(
    RTIambPrivateData& data, RTI::ObjectClassHandle object_class, std::optional<const char*> name,
    const RTI::AttributeHandle* attributes, RTI::Region* const* regions, RTI::ULong count) {
    return run(data, rows::registerObjectInstanceWithRegion, [&](Ambassador& self) {
        std::vector<ffi::Association> pairs;
        for (RTI::ULong i = 0; i < count; ++i) {
            pairs.push_back({required(attributes, "the array of attributes")[i],
                             self.regions->token_of(required(regions, "the array of regions")[i])});
        }
        const auto given = slice(text(name.value_or(""), "the object's name"));
        return checked(self.bridge->register_object_instance_with_region(
            object_class, name.has_value(), given, {pairs.data(), pairs.size()})).number;
    });
}

} // namespace

RTI::Region* RTI::RTIambassador::createRegion(SpaceHandle space, ULong extentCount) {
    return run(*privateData, rows::createRegion, [&](Ambassador& self) {
        const RegionToken token = checked(ffi::create_region(*self.bridge, space, extentCount)).number;
        self.regions->delete_abandoned(*self.bridge);
        return object_for(self, token);
    });
}

void RTI::RTIambassador::notifyAboutRegionModification(Region& region) {
    run(*privateData, rows::notifyAboutRegionModification, [&](Ambassador& self) {
        const RegionToken token = self.regions->token_of(&region);
        checked(self.bridge->notify_about_region_modification(token, static_cast<Bounds&>(region).ranges()));
    });
}

void RTI::RTIambassador::deleteRegion(Region* region) {
    run(*privateData, rows::deleteRegion, [&](Ambassador& self) {
        checked(ffi::delete_region(*self.bridge, self.regions->token_of(region)));
        self.regions->destroy(region);
    });
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, const char* name, AttributeHandle* attributes, Region** regions, ULong count) {
    return register_with_regions(*privateData, objectClass, name, attributes, regions, count);
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, AttributeHandle* attributes, Region** regions, ULong count) {
    return register_with_regions(*privateData, objectClass, std::nullopt, attributes, regions, count);
}

RTI::RegionToken RTI::RTIambassador::getRegionToken(Region* region) {
    return run(*privateData, kToken, [&](Ambassador& self) { return self.regions->token_of(region); });
}

RTI::Region* RTI::RTIambassador::getRegion(RegionToken token) {
    return run(*privateData, kToken, [&](Ambassador& self) { return object_for(self, token); });
}
