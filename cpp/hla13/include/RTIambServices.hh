// The services that a federate calls: the members of RTI::RTIambassador. Include RTI.hh.
//
// A service that throws changes nothing, and arguments may be changed or freed as soon as it
// returns. Beside the exceptions listed with it, a service may throw
//   - RTIinternalError;
//   - ConcurrentAccessAttempted, from a callback that may not call it (see federateAmbServices.hh),
//     or while another thread is in the same ambassador;
//   - FederateNotExecutionMember, if it needs the federate to have joined;
//   - SaveInProgress or RestoreInProgress, if it cannot run during one.

#ifndef RTI_hh
#include "RTI.hh"
#elif !defined(RTI_AMB_SERVICES_HH)
#define RTI_AMB_SERVICES_HH

// ---- Federation management ----------------------------------------------------------------------

// Only the creator needs the FED file. It is sought as given, then under $RTI_CONFIG.
// Throws FederationExecutionAlreadyExists, CouldNotOpenFED, ErrorReadingFED.
void createFederationExecution(const char* executionName, const char* fedFile);

// Throws FederatesCurrentlyJoined, FederationExecutionDoesNotExist.
void destroyFederationExecution(const char* executionName);

// Several federates may join with one type. `callbacks` must live until the federate resigns.
// Throws FederateAlreadyExecutionMember, FederationExecutionDoesNotExist, CouldNotOpenFED,
// ErrorReadingFED.
FederateHandle joinFederationExecution(
    const char* federateType, const char* executionName, FederateAmbassadorPtr callbacks);

// Attributes that `action` neither deletes nor releases are left unowned.
// Throws FederateOwnsAttributes, InvalidResignAction.
void resignFederationExecution(ResignAction action);

// Announces the point to every federate, including those that join before it is reached.
void registerFederationSynchronizationPoint(const char* label, const char* tag);

// Announces the point to `federates` alone.
void registerFederationSynchronizationPoint(
    const char* label, const char* tag, const FederateHandleSet& federates);

// Leads to federationSynchronized once every member has achieved the point or left.
// Throws SynchronizationPointLabelWasNotAnnounced.
void synchronizationPointAchieved(const char* label);

// Saves when the constrained federates reach `time`.
// Throws FederationTimeAlreadyPassed, InvalidFederationTime.
void requestFederationSave(const char* label, const FedTime& time);

// Saves as soon as possible.
void requestFederationSave(const char* label);

// The answer to initiateFederateSave; one of the next two follows it.
// Throws SaveNotInitiated.
void federateSaveBegun();

// Throws SaveNotInitiated.
void federateSaveComplete();

// Throws SaveNotInitiated.
void federateSaveNotComplete();

// Federates are matched to the saved ones by type and count.
void requestFederationRestore(const char* label);

// This or the next is the answer to initiateFederateRestore.
// Throws RestoreNotRequested.
void federateRestoreComplete();

// Throws RestoreNotRequested.
void federateRestoreNotComplete();

// ---- Declaration management ---------------------------------------------------------------------

// Replaces the set published before; an empty set withdraws it. privilegeToDelete is implied.
// Throws ObjectClassNotDefined, AttributeNotDefined, OwnershipAcquisitionPending.
void publishObjectClass(ObjectClassHandle objectClass, const AttributeHandleSet& attributes);

// Throws ObjectClassNotDefined, ObjectClassNotPublished, OwnershipAcquisitionPending.
void unpublishObjectClass(ObjectClassHandle objectClass);

// Throws InteractionClassNotDefined.
void publishInteractionClass(InteractionClassHandle interactionClass);

// Throws InteractionClassNotDefined, InteractionClassNotPublished.
void unpublishInteractionClass(InteractionClassHandle interactionClass);

// Replaces the set subscribed before; an empty set withdraws it. A passive subscription receives as
// an active one does, but causes no advisory at the publishers.
// Throws ObjectClassNotDefined, AttributeNotDefined.
void subscribeObjectClassAttributes(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes, Boolean active = RTI_TRUE);

// Throws ObjectClassNotDefined, ObjectClassNotSubscribed.
void unsubscribeObjectClass(ObjectClassHandle objectClass);

// Subclasses arrive as the nearest subscribed class, with that class's parameters.
// Throws InteractionClassNotDefined, FederateLoggingServiceCalls.
void subscribeInteractionClass(InteractionClassHandle interactionClass, Boolean active = RTI_TRUE);

// Throws InteractionClassNotDefined, InteractionClassNotSubscribed.
void unsubscribeInteractionClass(InteractionClassHandle interactionClass);

// ---- Object management --------------------------------------------------------------------------

// `name` must be unique in the federation.
// Throws ObjectClassNotDefined, ObjectClassNotPublished, ObjectAlreadyRegistered.
ObjectHandle registerObjectInstance(ObjectClassHandle objectClass, const char* name);

// The RTI chooses the name.
// Throws ObjectClassNotDefined, ObjectClassNotPublished.
ObjectHandle registerObjectInstance(ObjectClassHandle objectClass);

// A regulating federate may send no earlier than its time plus its lookahead.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned, InvalidFederationTime.
EventRetractionHandle updateAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const FedTime& time,
    const char* tag);

// Arrives in receive order.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned.
void updateAttributeValues(
    ObjectHandle object, const AttributeHandleValuePairSet& values, const char* tag);

// A regulating federate may send no earlier than its time plus its lookahead.
// Throws InteractionClassNotDefined, InteractionClassNotPublished, InteractionParameterNotDefined,
// InvalidFederationTime.
EventRetractionHandle sendInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const FedTime& time, const char* tag);

// Arrives in receive order.
// Throws InteractionClassNotDefined, InteractionClassNotPublished, InteractionParameterNotDefined.
void sendInteraction(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const char* tag);

// The caller must own the object's privilegeToDelete.
// Throws ObjectNotKnown, DeletePrivilegeNotHeld, InvalidFederationTime.
EventRetractionHandle deleteObjectInstance(
    ObjectHandle object, const FedTime& time, const char* tag);

// Throws ObjectNotKnown, DeletePrivilegeNotHeld.
void deleteObjectInstance(ObjectHandle object, const char* tag);

// Forgets the object at this federate alone. The next relevant update discovers it anew.
// Throws ObjectNotKnown, FederateOwnsAttributes.
void localDeleteObjectInstance(ObjectHandle object);

// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned, InvalidTransportationHandle.
void changeAttributeTransportationType(
    ObjectHandle object, const AttributeHandleSet& attributes, TransportationHandle transportation);

// Throws InteractionClassNotDefined, InteractionClassNotPublished, InvalidTransportationHandle.
void changeInteractionTransportationType(
    InteractionClassHandle interactionClass, TransportationHandle transportation);

// Causes provideAttributeValueUpdate at the owners.
// Throws ObjectNotKnown, AttributeNotDefined.
void requestObjectAttributeValueUpdate(ObjectHandle object, const AttributeHandleSet& attributes);

// The same, for every instance of the class and of its subclasses.
// Throws ObjectClassNotDefined, AttributeNotDefined.
void requestClassAttributeValueUpdate(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes);

// ---- Ownership management -----------------------------------------------------------------------

// Gives the attributes up at once, whether or not anyone takes them.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned.
void unconditionalAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes);

// Offers the attributes, and keeps them until attributeOwnershipDivestitureNotification.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned, AttributeAlreadyBeingDivested.
void negotiatedAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag);

// Takes the unowned attributes, and asks the owners of the rest to release them.
// Throws ObjectNotKnown, ObjectClassNotPublished, AttributeNotDefined, AttributeNotPublished,
// FederateOwnsAttributes.
void attributeOwnershipAcquisition(
    ObjectHandle object, const AttributeHandleSet& attributes, const char* tag);

// Takes the attributes that are unowned or on offer, and asks no owner.
// Throws ObjectNotKnown, ObjectClassNotPublished, AttributeNotDefined, AttributeNotPublished,
// FederateOwnsAttributes, AttributeAlreadyBeingAcquired.
void attributeOwnershipAcquisitionIfAvailable(
    ObjectHandle object, const AttributeHandleSet& attributes);

// The answer to requestAttributeOwnershipRelease. Returns the set released, which the caller
// deletes. No divestiture notification follows.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
// FederateWasNotAskedToReleaseAttribute.
AttributeHandleSet* attributeOwnershipReleaseResponse(
    ObjectHandle object, const AttributeHandleSet& attributes);

// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned,
// AttributeDivestitureWasNotRequested.
void cancelNegotiatedAttributeOwnershipDivestiture(
    ObjectHandle object, const AttributeHandleSet& attributes);

// Answered by a confirmation, or by the acquisition if that came first.
// Throws ObjectNotKnown, AttributeNotDefined, AttributeAlreadyOwned,
// AttributeAcquisitionWasNotRequested.
void cancelAttributeOwnershipAcquisition(ObjectHandle object, const AttributeHandleSet& attributes);

// Answered by informAttributeOwnership, attributeIsNotOwned or attributeOwnedByRTI.
// Throws ObjectNotKnown, AttributeNotDefined.
void queryAttributeOwnership(ObjectHandle object, AttributeHandle attribute);

// Throws ObjectNotKnown, AttributeNotDefined.
Boolean isAttributeOwnedByFederate(ObjectHandle object, AttributeHandle attribute);

// ---- Time management ----------------------------------------------------------------------------

// Answered by timeRegulationEnabled, with a later time if `time` would let this federate send into
// another's past. The lookahead may be zero.
// Throws TimeRegulationAlreadyEnabled, EnableTimeRegulationPending, TimeAdvanceAlreadyInProgress,
// InvalidFederationTime, InvalidLookahead.
void enableTimeRegulation(const FedTime& time, const FedTime& lookahead);

// Throws TimeRegulationWasNotEnabled.
void disableTimeRegulation();

// Answered by timeConstrainedEnabled.
// Throws TimeConstrainedAlreadyEnabled, EnableTimeConstrainedPending, TimeAdvanceAlreadyInProgress.
void enableTimeConstrained();

// Throws TimeConstrainedWasNotEnabled.
void disableTimeConstrained();

// Granted once nothing at or before `time` can still arrive.
// Throws InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
// EnableTimeRegulationPending, EnableTimeConstrainedPending.
void timeAdvanceRequest(const FedTime& time);

// As timeAdvanceRequest, but events at `time` itself may still arrive after the grant.
// Throws InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
// EnableTimeRegulationPending, EnableTimeConstrainedPending.
void timeAdvanceRequestAvailable(const FedTime& time);

// Advances to the next time-stamp-order event, or to `time` if there is none before it.
// Throws InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
// EnableTimeRegulationPending, EnableTimeConstrainedPending.
void nextEventRequest(const FedTime& time);

// As nextEventRequest, but events at the granted time may still arrive after the grant.
// Throws InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
// EnableTimeRegulationPending, EnableTimeConstrainedPending.
void nextEventRequestAvailable(const FedTime& time);

// Delivers every queued event, safe or not. Grants the least of `time`, LBTS and the earliest event
// delivered.
// Throws InvalidFederationTime, FederationTimeAlreadyPassed, TimeAdvanceAlreadyInProgress,
// EnableTimeRegulationPending, EnableTimeConstrainedPending.
void flushQueueRequest(const FedTime& time);

// Lets a constrained federate receive receive-order messages while it is not advancing.
// Throws AsynchronousDeliveryAlreadyEnabled.
void enableAsynchronousDelivery();

// Throws AsynchronousDeliveryAlreadyDisabled.
void disableAsynchronousDelivery();

// The lower bound on the time stamps still to come: infinity when no other federate regulates.
void queryLBTS(FedTime& time);

void queryFederateTime(FedTime& time);

// The lesser of LBTS and the earliest queued event.
void queryMinNextEventTime(FedTime& time);

// A smaller lookahead takes effect gradually, so that time plus lookahead never goes back.
// Throws InvalidLookahead.
void modifyLookahead(const FedTime& lookahead);

void queryLookahead(FedTime& lookahead);

// The event vanishes where it is still queued, and causes requestRetraction where it is not.
// Throws InvalidRetractionHandle.
void retract(EventRetractionHandle event);

// Throws ObjectNotKnown, AttributeNotDefined, AttributeNotOwned, InvalidOrderingHandle.
void changeAttributeOrderType(
    ObjectHandle object, const AttributeHandleSet& attributes, OrderingHandle order);

// Throws InteractionClassNotDefined, InteractionClassNotPublished, InvalidOrderingHandle.
void changeInteractionOrderType(InteractionClassHandle interactionClass, OrderingHandle order);

// ---- Data distribution management ---------------------------------------------------------------

// A new region spans its whole space.
// Throws SpaceNotDefined, InvalidExtents.
Region* createRegion(SpaceHandle space, ULong extentCount);

// Puts the region's edited bounds into effect.
// Throws RegionNotKnown, InvalidExtents.
void notifyAboutRegionModification(Region& region);

// Frees the region too.
// Throws RegionNotKnown, RegionInUse.
void deleteRegion(Region* region);

// Associates attributes[i] with regions[i], for each i below `count`.
// Throws ObjectClassNotDefined, ObjectClassNotPublished, AttributeNotDefined,
// AttributeNotPublished, RegionNotKnown, InvalidRegionContext, ObjectAlreadyRegistered.
ObjectHandle registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, const char* name, AttributeHandle* attributes, Region** regions,
    ULong count);

// Throws ObjectClassNotDefined, ObjectClassNotPublished, AttributeNotDefined,
// AttributeNotPublished, RegionNotKnown, InvalidRegionContext.
ObjectHandle registerObjectInstanceWithRegion(
    ObjectClassHandle objectClass, AttributeHandle* attributes, Region** regions, ULong count);

// Updates of the attributes then reach only the subscriptions that overlap the region.
// Throws ObjectNotKnown, AttributeNotDefined, InvalidRegionContext, RegionNotKnown.
void associateRegionForUpdates(
    Region& region, ObjectHandle object, const AttributeHandleSet& attributes);

// Returns the attributes associated with the region to the whole space.
// Throws ObjectNotKnown, InvalidRegionContext, RegionNotKnown.
void unassociateRegionForUpdates(Region& region, ObjectHandle object);

// Replaces the set subscribed before with this class and region.
// Throws ObjectClassNotDefined, AttributeNotDefined, RegionNotKnown, InvalidRegionContext.
void subscribeObjectClassAttributesWithRegion(
    ObjectClassHandle objectClass, Region& region, const AttributeHandleSet& attributes,
    Boolean active = RTI_TRUE);

// Throws ObjectClassNotDefined, RegionNotKnown, ObjectClassNotSubscribed.
void unsubscribeObjectClassWithRegion(ObjectClassHandle objectClass, Region& region);

// Throws InteractionClassNotDefined, RegionNotKnown, InvalidRegionContext,
// FederateLoggingServiceCalls.
void subscribeInteractionClassWithRegion(
    InteractionClassHandle interactionClass, Region& region, Boolean active = RTI_TRUE);

// Throws InteractionClassNotDefined, InteractionClassNotSubscribed, RegionNotKnown.
void unsubscribeInteractionClassWithRegion(InteractionClassHandle interactionClass, Region& region);

// Reaches only the subscriptions that overlap the region.
// Throws InteractionClassNotDefined, InteractionClassNotPublished, InteractionParameterNotDefined,
// InvalidFederationTime, RegionNotKnown, InvalidRegionContext.
EventRetractionHandle sendInteractionWithRegion(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const FedTime& time, const char* tag, const Region& region);

// Throws InteractionClassNotDefined, InteractionClassNotPublished, InteractionParameterNotDefined,
// RegionNotKnown, InvalidRegionContext.
void sendInteractionWithRegion(
    InteractionClassHandle interactionClass, const ParameterHandleValuePairSet& parameters,
    const char* tag, const Region& region);

// Throws ObjectClassNotDefined, AttributeNotDefined, RegionNotKnown.
void requestClassAttributeValueUpdateWithRegion(
    ObjectClassHandle objectClass, const AttributeHandleSet& attributes, const Region& region);

// ---- Names and handles --------------------------------------------------------------------------

// Class, attribute, parameter, space and dimension names ignore case, and a class's root may be
// left out. The caller frees what any get...Name returns with delete[].
// Throws NameNotFound.
ObjectClassHandle getObjectClassHandle(const char* name);

// Throws ObjectClassNotDefined.
char* getObjectClassName(ObjectClassHandle objectClass);

// Throws ObjectClassNotDefined, NameNotFound.
AttributeHandle getAttributeHandle(const char* name, ObjectClassHandle objectClass);

// Throws ObjectClassNotDefined, AttributeNotDefined.
char* getAttributeName(AttributeHandle attribute, ObjectClassHandle objectClass);

// Throws NameNotFound.
InteractionClassHandle getInteractionClassHandle(const char* name);

// Throws InteractionClassNotDefined.
char* getInteractionClassName(InteractionClassHandle interactionClass);

// Throws InteractionClassNotDefined, NameNotFound.
ParameterHandle getParameterHandle(const char* name, InteractionClassHandle interactionClass);

// Throws InteractionClassNotDefined, InteractionParameterNotDefined.
char* getParameterName(ParameterHandle parameter, InteractionClassHandle interactionClass);

// Throws ObjectNotKnown.
ObjectHandle getObjectInstanceHandle(const char* name);

// Throws ObjectNotKnown.
char* getObjectInstanceName(ObjectHandle object);

// Throws NameNotFound.
SpaceHandle getRoutingSpaceHandle(const char* name);

// Throws SpaceNotDefined.
char* getRoutingSpaceName(SpaceHandle space);

// Throws SpaceNotDefined, NameNotFound.
DimensionHandle getDimensionHandle(const char* name, SpaceHandle space);

// Throws SpaceNotDefined, DimensionNotDefined.
char* getDimensionName(DimensionHandle dimension, SpaceHandle space);

// Throws ObjectClassNotDefined, AttributeNotDefined.
SpaceHandle getAttributeRoutingSpaceHandle(
    AttributeHandle attribute, ObjectClassHandle objectClass);

// The class as which this federate registered or discovered the object.
// Throws ObjectNotKnown.
ObjectClassHandle getObjectClass(ObjectHandle object);

// Throws InteractionClassNotDefined.
SpaceHandle getInteractionRoutingSpaceHandle(InteractionClassHandle interactionClass);

// "reliable" or "best_effort".
// Throws NameNotFound.
TransportationHandle getTransportationHandle(const char* name);

// Throws InvalidTransportationHandle.
char* getTransportationName(TransportationHandle transportation);

// "receive" or "timestamp".
// Throws NameNotFound.
OrderingHandle getOrderingHandle(const char* name);

// Throws InvalidOrderingHandle.
char* getOrderingName(OrderingHandle order);

// ---- Advisory switches --------------------------------------------------------------------------

// startRegistrationForObjectClass and stopRegistrationForObjectClass.
void enableClassRelevanceAdvisorySwitch();

void disableClassRelevanceAdvisorySwitch();

// turnUpdatesOnForObjectInstance and turnUpdatesOffForObjectInstance.
void enableAttributeRelevanceAdvisorySwitch();

void disableAttributeRelevanceAdvisorySwitch();

// attributesInScope and attributesOutOfScope.
void enableAttributeScopeAdvisorySwitch();

void disableAttributeScopeAdvisorySwitch();

// turnInteractionsOn and turnInteractionsOff.
void enableInteractionRelevanceAdvisorySwitch();

void disableInteractionRelevanceAdvisorySwitch();

// ---- Callbacks, lifetime and region tokens ------------------------------------------------------

// Makes the callbacks that are ready, on this thread. Never waits, and returns false.
// Throws SpecifiedSaveLabelDoesNotExist.
Boolean tick();

// Makes callbacks as they come for `minimum` seconds, sleeping in between, then goes on while more
// are ready. Returns true only if `maximum` cut it short. A `minimum` above `maximum` is a time-out:
// the wait ends once a callback has been made and `maximum` has passed.
// Throws SpecifiedSaveLabelDoesNotExist.
Boolean tick(TickTime minimum, TickTime maximum);

#ifdef TACTUS_CERTI
// Waits for a callback and makes that one alone. Returns false.
Boolean tick2();

// Waits up to `minimum` seconds for a callback and makes it. If `multiple`, goes on while more are
// ready, up to `maximum`. Returns whether any are left. In this dialect, tick(minimum, maximum) is
// this with `multiple`: it does not wait once it has made a callback.
Boolean __tick_kernel(Boolean multiple, TickTime minimum, TickTime maximum);
#endif

// A process may hold many ambassadors, and one may move between threads.
// Throws MemoryExhausted.
RTIambassador();

~RTIambassador() TACTUS_MAY_THROW;

// A number that stands for the region across a save and a restore.
// Throws RegionNotKnown.
RegionToken getRegionToken(Region* region);

// Throws RegionNotKnown.
Region* getRegion(RegionToken token);

#endif
