// A federate ambassador that ignores every callback. Derive from it and override those you need.

#ifndef NullFederateAmbassador_h
#define NullFederateAmbassador_h

#include "RTI.hh"

class NullFederateAmbassador : public RTI::FederateAmbassador {
public:
    NullFederateAmbassador() {}
    virtual ~NullFederateAmbassador() TACTUS_MAY_THROW {}

    // Federation management
    virtual void synchronizationPointRegistrationSucceeded(const char* /*label*/) {}
    virtual void synchronizationPointRegistrationFailed(const char* /*label*/) {}
    virtual void announceSynchronizationPoint(const char* /*label*/, const char* /*tag*/) {}
    virtual void federationSynchronized(const char* /*label*/) {}
    virtual void initiateFederateSave(const char* /*label*/) {}
    virtual void federationSaved() {}
    virtual void federationNotSaved() {}
    virtual void requestFederationRestoreSucceeded(const char* /*label*/) {}
    virtual void requestFederationRestoreFailed(const char* /*label*/, const char* /*reason*/) {}
    virtual void federationRestoreBegun() {}
    virtual void initiateFederateRestore(const char* /*label*/, RTI::FederateHandle /*federate*/) {}
    virtual void federationRestored() {}
    virtual void federationNotRestored() {}

    // Declaration management
    virtual void startRegistrationForObjectClass(RTI::ObjectClassHandle /*objectClass*/) {}
    virtual void stopRegistrationForObjectClass(RTI::ObjectClassHandle /*objectClass*/) {}
    virtual void turnInteractionsOn(RTI::InteractionClassHandle /*interactionClass*/) {}
    virtual void turnInteractionsOff(RTI::InteractionClassHandle /*interactionClass*/) {}

    // Object management
    virtual void discoverObjectInstance(
        RTI::ObjectHandle /*object*/, RTI::ObjectClassHandle /*objectClass*/,
        const char* /*name*/) {}
    virtual void reflectAttributeValues(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleValuePairSet& /*values*/,
        const RTI::FedTime& /*time*/, const char* /*tag*/, RTI::EventRetractionHandle /*event*/) {}
    virtual void reflectAttributeValues(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleValuePairSet& /*values*/,
        const char* /*tag*/) {}
    virtual void receiveInteraction(
        RTI::InteractionClassHandle /*interactionClass*/,
        const RTI::ParameterHandleValuePairSet& /*parameters*/, const RTI::FedTime& /*time*/,
        const char* /*tag*/, RTI::EventRetractionHandle /*event*/) {}
    virtual void receiveInteraction(
        RTI::InteractionClassHandle /*interactionClass*/,
        const RTI::ParameterHandleValuePairSet& /*parameters*/, const char* /*tag*/) {}
    virtual void removeObjectInstance(
        RTI::ObjectHandle /*object*/, const RTI::FedTime& /*time*/, const char* /*tag*/,
        RTI::EventRetractionHandle /*event*/) {}
    virtual void removeObjectInstance(RTI::ObjectHandle /*object*/, const char* /*tag*/) {}
    virtual void attributesInScope(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void attributesOutOfScope(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void provideAttributeValueUpdate(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void turnUpdatesOnForObjectInstance(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void turnUpdatesOffForObjectInstance(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}

    // Ownership management
    virtual void requestAttributeOwnershipAssumption(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/,
        const char* /*tag*/) {}
    virtual void attributeOwnershipDivestitureNotification(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void attributeOwnershipAcquisitionNotification(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void attributeOwnershipUnavailable(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void requestAttributeOwnershipRelease(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/,
        const char* /*tag*/) {}
    virtual void confirmAttributeOwnershipAcquisitionCancellation(
        RTI::ObjectHandle /*object*/, const RTI::AttributeHandleSet& /*attributes*/) {}
    virtual void informAttributeOwnership(
        RTI::ObjectHandle /*object*/, RTI::AttributeHandle /*attribute*/,
        RTI::FederateHandle /*owner*/) {}
    virtual void attributeIsNotOwned(
        RTI::ObjectHandle /*object*/, RTI::AttributeHandle /*attribute*/) {}
    virtual void attributeOwnedByRTI(
        RTI::ObjectHandle /*object*/, RTI::AttributeHandle /*attribute*/) {}

    // Time management
    virtual void timeRegulationEnabled(const RTI::FedTime& /*time*/) {}
    virtual void timeConstrainedEnabled(const RTI::FedTime& /*time*/) {}
    virtual void timeAdvanceGrant(const RTI::FedTime& /*time*/) {}
    virtual void requestRetraction(RTI::EventRetractionHandle /*event*/) {}
};

#endif
