// The callbacks that a federate implements: the members of RTI::FederateAmbassador. Include RTI.hh,
// or NullFederateAmbassador.hh to override only some.
//
// Callbacks run only inside tick, on its caller's thread. They may call no service but the look-ups;
// in CERTI's dialect, or with CallsInCallbacks in the RID file, they may call all but tick. Their
// arguments last until they return. An exception that one throws is logged, and the event counts as
// delivered.
//
// The order of these declarations is the order of the vtable.

#ifndef RTI_hh
#include "RTI.hh"
#elif !defined(RTI_FEDERATE_AMB_SERVICES_HH)
#define RTI_FEDERATE_AMB_SERVICES_HH

// ---- Federation management ----------------------------------------------------------------------

virtual void synchronizationPointRegistrationSucceeded(const char* label) = 0;

// The label is in use.
virtual void synchronizationPointRegistrationFailed(const char* label) = 0;

// Answer with synchronizationPointAchieved when ready.
virtual void announceSynchronizationPoint(const char* label, const char* tag) = 0;

virtual void federationSynchronized(const char* label) = 0;

// Answer with federateSaveBegun, then federateSaveComplete or federateSaveNotComplete.
virtual void initiateFederateSave(const char* label) = 0;

virtual void federationSaved() = 0;

virtual void federationNotSaved() = 0;

virtual void requestFederationRestoreSucceeded(const char* label) = 0;

virtual void requestFederationRestoreFailed(const char* label, const char* reason) = 0;

virtual void federationRestoreBegun() = 0;

// `federate` is this federate's handle from now on. Answer with federateRestoreComplete or
// federateRestoreNotComplete.
virtual void initiateFederateRestore(const char* label, FederateHandle federate) = 0;

virtual void federationRestored() = 0;

virtual void federationNotRestored() = 0;

// ---- Declaration management ---------------------------------------------------------------------

// Another federate now subscribes actively to something that this one publishes.
virtual void startRegistrationForObjectClass(ObjectClassHandle objectClass) = 0;

virtual void stopRegistrationForObjectClass(ObjectClassHandle objectClass) = 0;

virtual void turnInteractionsOn(InteractionClassHandle interactionClass) = 0;

virtual void turnInteractionsOff(InteractionClassHandle interactionClass) = 0;

// ---- Object management --------------------------------------------------------------------------

// `objectClass` is the nearest class that this federate subscribes to.
virtual void discoverObjectInstance(
    ObjectHandle object, ObjectClassHandle objectClass, const char* name) = 0;

// The forms with a time are called only for events delivered in time-stamp order.
virtual void reflectAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const FedTime& time,
    const char* tag, EventRetractionHandle event) = 0;

virtual void reflectAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const char* tag) = 0;

virtual void receiveInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const FedTime& time, const char* tag, EventRetractionHandle event) = 0;

virtual void receiveInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const char* tag) = 0;

virtual void removeObjectInstance(
    ObjectHandle object, const FedTime& time, const char* tag, EventRetractionHandle event) = 0;

virtual void removeObjectInstance(ObjectHandle object, const char* tag) = 0;

// Updates of these attributes now reach this federate.
virtual void attributesInScope(ObjectHandle object, const AttributeHandleSet& attributes) = 0;

virtual void attributesOutOfScope(ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// Another federate asks for these values. Send them after tick returns.
virtual void provideAttributeValueUpdate(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// Updates of these attributes now reach an active subscriber.
virtual void turnUpdatesOnForObjectInstance(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

virtual void turnUpdatesOffForObjectInstance(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// ---- Ownership management -----------------------------------------------------------------------

// The attributes are on offer. To take them, call either acquisition service.
virtual void requestAttributeOwnershipAssumption(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag) = 0;

// A negotiated divestiture is complete: the attributes are no longer this federate's.
virtual void attributeOwnershipDivestitureNotification(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// The attributes are this federate's now.
virtual void attributeOwnershipAcquisitionNotification(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// attributeOwnershipAcquisitionIfAvailable found these attributes owned.
virtual void attributeOwnershipUnavailable(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// Another federate wants the attributes. To agree, call attributeOwnershipReleaseResponse.
virtual void requestAttributeOwnershipRelease(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag) = 0;

virtual void confirmAttributeOwnershipAcquisitionCancellation(
    ObjectHandle object, const AttributeHandleSet& attributes) = 0;

// This and the next two are the answers to queryAttributeOwnership.
virtual void informAttributeOwnership(
    ObjectHandle object, AttributeHandle attribute, FederateHandle owner) = 0;

virtual void attributeIsNotOwned(ObjectHandle object, AttributeHandle attribute) = 0;

virtual void attributeOwnedByRTI(ObjectHandle object, AttributeHandle attribute) = 0;

// ---- Time management ----------------------------------------------------------------------------

// `time` is the federate's logical time, in this and the next two.
virtual void timeRegulationEnabled(const FedTime& time) = 0;

virtual void timeConstrainedEnabled(const FedTime& time) = 0;

virtual void timeAdvanceGrant(const FedTime& time) = 0;

// An event already delivered was retracted by its sender.
virtual void requestRetraction(EventRetractionHandle event) = 0;

// Last, as RTI-NG's vtable has it.
virtual ~FederateAmbassador() TACTUS_MAY_THROW {}

#endif
