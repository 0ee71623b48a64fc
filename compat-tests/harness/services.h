// One call of every service that needs a joined federate, for the exceptions that they all share.
#ifndef COMPAT_SERVICES_H
#define COMPAT_SERVICES_H

#include "federate.h"

enum ServiceKind : unsigned {
    ordinaryServices = 1, // may throw SaveInProgress and RestoreInProgress
    resignService = 2,
    saveServices = 4,    // federateSaveBegun, federateSaveComplete, federateSaveNotComplete
    restoreServices = 8, // federateRestoreComplete, federateRestoreNotComplete
    lookUpServices = 16, // names, handles and getObjectClass
    tokenServices = 32,  // getRegionToken, getRegion
    allServices = 63,
};

// Plausible arguments. Making them publishes Vehicle and Message, and registers an object and a region.
struct ServiceArguments {
    explicit ServiceArguments(Federate& joined);

    std::string objectName;
    RTI::ObjectClassHandle objectClass;
    RTI::ObjectHandle object;
    RTI::AttributeHandle attribute;
    RTI::InteractionClassHandle interaction;
    RTI::ParameterHandle parameter;
    RTI::SpaceHandle space;
    RTI::DimensionHandle dimension;
    RTI::TransportationHandle transport;
    RTI::OrderingHandle order;
    RTI::Region* region;
    RTI::RegionToken token;
    std::unique_ptr<RTI::AttributeHandleSet> attributes;
    std::unique_ptr<RTI::AttributeHandleValuePairSet> values;
    std::unique_ptr<RTI::ParameterHandleValuePairSet> parameters;
    std::unique_ptr<RTI::FederateHandleSet> federates;
    Time time;
};

// Each service of these kinds must throw the named exception; "" means that it must return.
void expectFromEvery(unsigned kinds, const std::string& exception, RTI::RTIambassador& rti, ServiceArguments& arguments,
                     Where where = Where());

#endif
