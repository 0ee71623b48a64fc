// What the files on ownership share. Every service here is about the object "car".
#ifndef COMPAT_OWNERSHIP_FIXTURE_H
#define COMPAT_OWNERSHIP_FIXTURE_H

#include "compat.h"

constexpr int owner = 0, buyer = 1, rival = 2;

// Collective: every rank publishes and subscribes position, speed and label, and knows the owner's car.
inline void shareCar(Federate& f) {
    f.publish("Vehicle", "position speed label");
    f.subscribe("Vehicle", "position speed label");
    barrier();
    if (rank() == owner) f.registerObject("Vehicle", "car");
    else f.expectNext("discoverObjectInstance car Vehicle");
    barrier();
}

inline void divest(Federate& f, const std::string& attributes) {
    f.rti.unconditionalAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", attributes));
}

inline void offer(Federate& f, const std::string& attributes, const char* tag = "") {
    f.rti.negotiatedAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", attributes), tag);
}

inline void cancelOffer(Federate& f, const std::string& attributes) {
    f.rti.cancelNegotiatedAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", attributes));
}

inline void acquire(Federate& f, const std::string& attributes, const char* tag = "") {
    f.rti.attributeOwnershipAcquisition(f.object("car"), *f.attributes("car", attributes), tag);
}

inline void acquireIfAvailable(Federate& f, const std::string& attributes) {
    f.rti.attributeOwnershipAcquisitionIfAvailable(f.object("car"), *f.attributes("car", attributes));
}

inline void cancelAcquisition(Federate& f, const std::string& attributes) {
    f.rti.cancelAttributeOwnershipAcquisition(f.object("car"), *f.attributes("car", attributes));
}

inline std::unique_ptr<RTI::AttributeHandleSet> release(Federate& f, const std::string& attributes) {
    return std::unique_ptr<RTI::AttributeHandleSet>(
        f.rti.attributeOwnershipReleaseResponse(f.object("car"), *f.attributes("car", attributes)));
}

inline void query(Federate& f, const std::string& attribute) {
    f.rti.queryAttributeOwnership(f.object("car"), f.attribute("car", attribute));
}

inline void expectAcquired(Federate& f, const std::string& attribute, Where where = Where()) {
    f.expect("attributeOwnershipAcquisitionNotification car {" + attribute + "}", where);
    if (!f.owns("car", attribute)) fail(attribute + " was acquired but is not owned", where);
}

// Collective: one attribute changes hands by request and release.
inline void transfer(Federate& f, const std::string& attribute, int from, int to, Where where = Where()) {
    ON(to) acquire(f, attribute);
    ON(from) {
        f.expect("requestAttributeOwnershipRelease car {" + attribute + "}", where);
        release(f, attribute);
    }
    ON(to) expectAcquired(f, attribute, where);
    f.fence(where);
}

#endif
