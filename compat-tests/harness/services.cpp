#include "services.h"

#include "ranks.h"

namespace {

struct Service {
    const char* call;
    void (*invoke)(RTI::RTIambassador&, ServiceArguments&);
};

#define SERVICE(...)                                                                                                   \
    {#__VA_ARGS__, [](RTI::RTIambassador& rti, [[maybe_unused]] ServiceArguments& a) { rti.__VA_ARGS__; }}
#define NAME_SERVICE(...) {#__VA_ARGS__, [](RTI::RTIambassador& rti, ServiceArguments& a) { adopt(rti.__VA_ARGS__); }}

const std::map<ServiceKind, std::vector<Service>> services = {
    {resignService,
     {
         SERVICE(resignFederationExecution(RTI::NO_ACTION)),
     }},
    {saveServices,
     {
         SERVICE(federateSaveBegun()),
         SERVICE(federateSaveComplete()),
         SERVICE(federateSaveNotComplete()),
     }},
    {restoreServices,
     {
         SERVICE(federateRestoreComplete()),
         SERVICE(federateRestoreNotComplete()),
     }},
    {ordinaryServices,
     {
         SERVICE(registerFederationSynchronizationPoint("label", "")),
         SERVICE(registerFederationSynchronizationPoint("label", "", *a.federates)),
         SERVICE(synchronizationPointAchieved("label")),
         SERVICE(requestFederationSave("label", a.time)),
         SERVICE(requestFederationSave("label")),
         SERVICE(requestFederationRestore("label")),
         SERVICE(publishObjectClass(a.objectClass, *a.attributes)),
         SERVICE(unpublishObjectClass(a.objectClass)),
         SERVICE(publishInteractionClass(a.interaction)),
         SERVICE(unpublishInteractionClass(a.interaction)),
         SERVICE(subscribeObjectClassAttributes(a.objectClass, *a.attributes)),
         SERVICE(unsubscribeObjectClass(a.objectClass)),
         SERVICE(subscribeInteractionClass(a.interaction)),
         SERVICE(unsubscribeInteractionClass(a.interaction)),
         SERVICE(registerObjectInstance(a.objectClass, "name")),
         SERVICE(registerObjectInstance(a.objectClass)),
         SERVICE(updateAttributeValues(a.object, *a.values, a.time, "")),
         SERVICE(updateAttributeValues(a.object, *a.values, "")),
         SERVICE(sendInteraction(a.interaction, *a.parameters, a.time, "")),
         SERVICE(sendInteraction(a.interaction, *a.parameters, "")),
         SERVICE(deleteObjectInstance(a.object, a.time, "")),
         SERVICE(deleteObjectInstance(a.object, "")),
         SERVICE(localDeleteObjectInstance(a.object)),
         SERVICE(changeAttributeTransportationType(a.object, *a.attributes, a.transport)),
         SERVICE(changeInteractionTransportationType(a.interaction, a.transport)),
         SERVICE(requestObjectAttributeValueUpdate(a.object, *a.attributes)),
         SERVICE(requestClassAttributeValueUpdate(a.objectClass, *a.attributes)),
         SERVICE(unconditionalAttributeOwnershipDivestiture(a.object, *a.attributes)),
         SERVICE(negotiatedAttributeOwnershipDivestiture(a.object, *a.attributes, "")),
         SERVICE(attributeOwnershipAcquisition(a.object, *a.attributes, "")),
         SERVICE(attributeOwnershipAcquisitionIfAvailable(a.object, *a.attributes)),
         SERVICE(attributeOwnershipReleaseResponse(a.object, *a.attributes)),
         SERVICE(cancelNegotiatedAttributeOwnershipDivestiture(a.object, *a.attributes)),
         SERVICE(cancelAttributeOwnershipAcquisition(a.object, *a.attributes)),
         SERVICE(queryAttributeOwnership(a.object, a.attribute)),
         SERVICE(isAttributeOwnedByFederate(a.object, a.attribute)),
         SERVICE(enableTimeRegulation(a.time, a.time)),
         SERVICE(disableTimeRegulation()),
         SERVICE(enableTimeConstrained()),
         SERVICE(disableTimeConstrained()),
         SERVICE(timeAdvanceRequest(a.time)),
         SERVICE(timeAdvanceRequestAvailable(a.time)),
         SERVICE(nextEventRequest(a.time)),
         SERVICE(nextEventRequestAvailable(a.time)),
         SERVICE(flushQueueRequest(a.time)),
         SERVICE(enableAsynchronousDelivery()),
         SERVICE(disableAsynchronousDelivery()),
         SERVICE(queryLBTS(a.time)),
         SERVICE(queryFederateTime(a.time)),
         SERVICE(queryMinNextEventTime(a.time)),
         SERVICE(modifyLookahead(a.time)),
         SERVICE(queryLookahead(a.time)),
         SERVICE(retract(RTI::EventRetractionHandle())),
         SERVICE(changeAttributeOrderType(a.object, *a.attributes, a.order)),
         SERVICE(changeInteractionOrderType(a.interaction, a.order)),
         SERVICE(createRegion(a.space, 1)),
         SERVICE(notifyAboutRegionModification(*a.region)),
         SERVICE(deleteRegion(a.region)),
         SERVICE(registerObjectInstanceWithRegion(a.objectClass, "name", &a.attribute, &a.region, 1)),
         SERVICE(registerObjectInstanceWithRegion(a.objectClass, &a.attribute, &a.region, 1)),
         SERVICE(associateRegionForUpdates(*a.region, a.object, *a.attributes)),
         SERVICE(unassociateRegionForUpdates(*a.region, a.object)),
         SERVICE(subscribeObjectClassAttributesWithRegion(a.objectClass, *a.region, *a.attributes)),
         SERVICE(unsubscribeObjectClassWithRegion(a.objectClass, *a.region)),
         SERVICE(subscribeInteractionClassWithRegion(a.interaction, *a.region)),
         SERVICE(unsubscribeInteractionClassWithRegion(a.interaction, *a.region)),
         SERVICE(sendInteractionWithRegion(a.interaction, *a.parameters, a.time, "", *a.region)),
         SERVICE(sendInteractionWithRegion(a.interaction, *a.parameters, "", *a.region)),
         SERVICE(requestClassAttributeValueUpdateWithRegion(a.objectClass, *a.attributes, *a.region)),
         SERVICE(enableClassRelevanceAdvisorySwitch()),
         SERVICE(disableClassRelevanceAdvisorySwitch()),
         SERVICE(enableAttributeRelevanceAdvisorySwitch()),
         SERVICE(disableAttributeRelevanceAdvisorySwitch()),
         SERVICE(enableAttributeScopeAdvisorySwitch()),
         SERVICE(disableAttributeScopeAdvisorySwitch()),
         SERVICE(enableInteractionRelevanceAdvisorySwitch()),
         SERVICE(disableInteractionRelevanceAdvisorySwitch()),
     }},
    {lookUpServices,
     {
         SERVICE(getObjectClassHandle("Vehicle")),
         NAME_SERVICE(getObjectClassName(a.objectClass)),
         SERVICE(getAttributeHandle("position", a.objectClass)),
         NAME_SERVICE(getAttributeName(a.attribute, a.objectClass)),
         SERVICE(getInteractionClassHandle("Message")),
         NAME_SERVICE(getInteractionClassName(a.interaction)),
         SERVICE(getParameterHandle("text", a.interaction)),
         NAME_SERVICE(getParameterName(a.parameter, a.interaction)),
         SERVICE(getObjectInstanceHandle(a.objectName.c_str())),
         NAME_SERVICE(getObjectInstanceName(a.object)),
         SERVICE(getRoutingSpaceHandle("Map")),
         NAME_SERVICE(getRoutingSpaceName(a.space)),
         SERVICE(getDimensionHandle("x", a.space)),
         NAME_SERVICE(getDimensionName(a.dimension, a.space)),
         SERVICE(getAttributeRoutingSpaceHandle(a.attribute, a.objectClass)),
         SERVICE(getObjectClass(a.object)),
         SERVICE(getInteractionRoutingSpaceHandle(a.interaction)),
         SERVICE(getTransportationHandle("reliable")),
         NAME_SERVICE(getTransportationName(a.transport)),
         SERVICE(getOrderingHandle("receive")),
         NAME_SERVICE(getOrderingName(a.order)),
     }},
    {tokenServices,
     {
         SERVICE(getRegionToken(a.region)),
         SERVICE(getRegion(a.token)),
     }},
};

} // namespace

ServiceArguments::ServiceArguments(Federate& f) : objectName("argument" + std::to_string(f.handle)), time(100.0) {
    f.publish("Vehicle", "position");
    f.publish("Message");
    objectClass = f.objectClass("Vehicle");
    object = f.registerObject("Vehicle", objectName);
    attribute = f.attribute("Vehicle", "position");
    interaction = f.interaction("Message");
    parameter = f.parameter("Message", "text");
    space = f.rti.getRoutingSpaceHandle("Map");
    dimension = f.rti.getDimensionHandle("x", space);
    transport = f.rti.getTransportationHandle("reliable");
    order = f.rti.getOrderingHandle("receive");
    region = &keep(f.rti.createRegion(space, 1));
    token = f.rti.getRegionToken(region);
    attributes = f.attributes("Vehicle", "position");
    values = f.values("Vehicle", "position=1");
    parameters = f.parameters("Message", "text=1");
    federates = f.federates({long(f.handle)});
}

void expectFromEvery(unsigned kinds, const std::string& exception, RTI::RTIambassador& rti, ServiceArguments& arguments,
                     Where where) {
    reached(where);
    std::string strays;
    for (const auto& [kind, group] : services) {
        if (!(kinds & kind)) continue;
        for (const Service& service : group) {
            try {
                service.invoke(rti, arguments);
                if (!exception.empty()) strays += std::string("\n  ") + service.call + " returned";
            } catch (const RTI::Exception& thrown) {
                if (thrown._name != exception) strays += std::string("\n  ") + service.call + ": " + describe(thrown);
            }
        }
    }
    if (!strays.empty()) fail("expected " + (exception.empty() ? "no exception" : exception) + ", but" + strays, where);
}
