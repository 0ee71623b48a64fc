// What the files on data distribution share.
#ifndef COMPAT_REGION_FIXTURE_H
#define COMPAT_REGION_FIXTURE_H

#include "compat.h"

struct Range {
    RTI::ULong lower = MIN_EXTENT, upper = MAX_EXTENT;
};

constexpr Range west{0, 100}, middle{50, 150}, east{100, 200}, farEast{1000, 1100};

inline RTI::DimensionHandle dimension(Federate& f, const char* name, const char* space = "Map") {
    return f.rti.getDimensionHandle(name, f.rti.getRoutingSpaceHandle(space));
}

inline RTI::Region& createRegion(Federate& f, const char* space = "Map", RTI::ULong extents = 1) {
    return keep(f.rti.createRegion(f.rti.getRoutingSpaceHandle(space), extents));
}

inline void setRange(RTI::Region& region, RTI::ExtentIndex extent, RTI::DimensionHandle dimension, Range range) {
    region.setRangeLowerBound(extent, dimension, range.lower);
    region.setRangeUpperBound(extent, dimension, range.upper);
}

// Sets the first extent of a region of Map, and notifies.
inline void moveRegion(Federate& f, RTI::Region& region, Range x, Range y = {}) {
    setRange(region, 0, dimension(f, "x"), x);
    setRange(region, 0, dimension(f, "y"), y);
    f.rti.notifyAboutRegionModification(region);
}

inline RTI::Region& regionAt(Federate& f, Range x, Range y = {}) {
    RTI::Region& region = createRegion(f);
    moveRegion(f, region, x, y);
    return region;
}

inline void subscribeIn(Federate& f, RTI::Region& region, const std::string& objectClass, const std::string& attributes,
                        RTI::Boolean active = RTI::RTI_TRUE) {
    const auto set = f.attributes(objectClass, attributes);
    f.rti.subscribeObjectClassAttributesWithRegion(f.objectClass(objectClass), region, *set, active);
}

inline void subscribeIn(Federate& f, RTI::Region& region, const std::string& interaction) {
    f.rti.subscribeInteractionClassWithRegion(f.interaction(interaction), region);
}

inline void sendIn(Federate& f, RTI::Region& region, const std::string& interaction, const std::string& pairs) {
    f.rti.sendInteractionWithRegion(f.interaction(interaction), *f.parameters(interaction, pairs), "", region);
}

inline RTI::EventRetractionHandle sendAtIn(Federate& f, double time, RTI::Region& region,
                                           const std::string& interaction, const std::string& pairs) {
    const auto parameters = f.parameters(interaction, pairs);
    return f.rti.sendInteractionWithRegion(f.interaction(interaction), *parameters, Time(time), "", region);
}

// With no name, the RTI chooses one.
inline RTI::ObjectHandle registerIn(Federate& f, RTI::Region* region, const std::string& objectClass,
                                    const std::string& name, const std::string& attributes) {
    std::vector<RTI::AttributeHandle> handles;
    for (const std::string& attribute : split(attributes)) handles.push_back(f.attribute(objectClass, attribute));
    const size_t count = handles.size();
    std::vector<RTI::Region*> regions(count, region);
    const RTI::ObjectClassHandle handle = f.objectClass(objectClass);
    const RTI::ObjectHandle object =
        name.empty() ? f.rti.registerObjectInstanceWithRegion(handle, &handles[0], &regions[0], count)
                     : f.rti.registerObjectInstanceWithRegion(handle, name.c_str(), &handles[0], &regions[0], count);
    f.remember(adopt(f.rti.getObjectInstanceName(object)), object, objectClass);
    return object;
}

inline void associate(Federate& f, RTI::Region& region, const std::string& object, const std::string& attributes) {
    f.rti.associateRegionForUpdates(region, f.object(object), *f.attributes(object, attributes));
}

inline void expectText(Federate& f, const std::string& text, Where where = Where()) {
    f.expectNext("receiveInteraction Message {text=" + text + "}", where);
}

#endif
