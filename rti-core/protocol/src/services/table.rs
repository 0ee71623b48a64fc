//! Every service and callback. This depends on nothing, so a binding's build script can take it as a module.

/// Gives the table to the macro `$then`. A row is
///
/// ```text
/// Kind standardName rust_name(argument: Type, ..) -> Type = shared_method(..) throws Exception ..;
/// ```
///
/// of which the last three parts may be missing. `row.rs` explains the kinds and the types. The arguments are those of
/// the C++ method, in its order, under the names that the trace shows. An optional one makes an overload in C++. What
/// every service of its kind throws is left out.
#[macro_export]
macro_rules! service_table {
    ($then:ident) => { $then! {
// Federation management.
Ambassador createFederationExecution create_federation_execution(federation: Text, file: Text)
    throws FederationExecutionAlreadyExists CouldNotOpenFED ErrorReadingFED;
Ambassador destroyFederationExecution destroy_federation_execution(federation: Text)
    throws FederatesCurrentlyJoined FederationExecutionDoesNotExist;
Ambassador joinFederationExecution join_federation_execution(r#type: Text, federation: Text) -> Federate
    throws FederateAlreadyExecutionMember FederationExecutionDoesNotExist CouldNotOpenFED ErrorReadingFED
    SaveInProgress RestoreInProgress;
Ambassador resignFederationExecution resign_federation_execution(action: ResignAction)
    throws FederateOwnsAttributes InvalidResignAction FederateNotExecutionMember;
Request registerFederationSynchronizationPoint
    register_federation_synchronization_point(label: Label, tag: Tag, federates: OptionalFederates);
Request synchronizationPointAchieved synchronization_point_achieved(label: Label)
    throws SynchronizationPointLabelWasNotAnnounced;
Request requestFederationSave request_federation_save(label: Label, time: OptionalTime)
    throws FederationTimeAlreadyPassed InvalidFederationTime;
Answer federateSaveBegun federate_save_begun() throws SaveNotInitiated RestoreInProgress;
Answer federateSaveComplete federate_save_complete() = federate_save_complete(true)
    throws SaveNotInitiated RestoreInProgress;
Answer federateSaveNotComplete federate_save_not_complete() = federate_save_complete(false)
    throws SaveNotInitiated RestoreInProgress;
Request requestFederationRestore request_federation_restore(label: Label);
Answer federateRestoreComplete federate_restore_complete() = federate_restore_complete(true)
    throws RestoreNotRequested SaveInProgress;
Answer federateRestoreNotComplete federate_restore_not_complete() = federate_restore_complete(false)
    throws RestoreNotRequested SaveInProgress;

// Declaration management.
Request publishObjectClass publish_object_class(class: ObjectClass, attributes: Attributes)
    throws ObjectClassNotDefined AttributeNotDefined OwnershipAcquisitionPending;
Request unpublishObjectClass unpublish_object_class(class: ObjectClass)
    throws ObjectClassNotDefined ObjectClassNotPublished OwnershipAcquisitionPending;
Request publishInteractionClass publish_interaction_class(class: InteractionClass) throws InteractionClassNotDefined;
Request unpublishInteractionClass unpublish_interaction_class(class: InteractionClass)
    throws InteractionClassNotDefined InteractionClassNotPublished;
Request subscribeObjectClassAttributes
    subscribe_object_class_attributes(class: ObjectClass, attributes: Attributes, active: Switch)
    throws ObjectClassNotDefined AttributeNotDefined;
Request unsubscribeObjectClass unsubscribe_object_class(class: ObjectClass)
    throws ObjectClassNotDefined ObjectClassNotSubscribed;
Request subscribeInteractionClass subscribe_interaction_class(class: InteractionClass, active: Switch)
    throws InteractionClassNotDefined FederateLoggingServiceCalls;
Request unsubscribeInteractionClass unsubscribe_interaction_class(class: InteractionClass)
    throws InteractionClassNotDefined InteractionClassNotSubscribed;

// Object management.
Request registerObjectInstance register_object_instance(class: ObjectClass, name: OptionalObjectName) -> Object
    throws ObjectClassNotDefined ObjectClassNotPublished ObjectAlreadyRegistered;
Request updateAttributeValues
    update_attribute_values(object: Object, values: AttributeValues, time: OptionalTime, tag: Tag) -> OptionalRetraction
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned InvalidFederationTime;
Request sendInteraction
    send_interaction(class: InteractionClass, values: ParameterValues, time: OptionalTime, tag: Tag)
    -> OptionalRetraction
    throws InteractionClassNotDefined InteractionClassNotPublished InteractionParameterNotDefined InvalidFederationTime;
Request deleteObjectInstance delete_object_instance(object: Object, time: OptionalTime, tag: Tag) -> OptionalRetraction
    throws ObjectNotKnown DeletePrivilegeNotHeld InvalidFederationTime;
Request localDeleteObjectInstance local_delete_object_instance(object: Object)
    throws ObjectNotKnown FederateOwnsAttributes;
Request changeAttributeTransportationType
    change_attribute_transportation_type(object: Object, attributes: Attributes, transportation: Transportation)
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned InvalidTransportationHandle;
Request changeInteractionTransportationType
    change_interaction_transportation_type(class: InteractionClass, transportation: Transportation)
    throws InteractionClassNotDefined InteractionClassNotPublished InvalidTransportationHandle;
Request requestObjectAttributeValueUpdate request_object_attribute_value_update(object: Object, attributes: Attributes)
    throws ObjectNotKnown AttributeNotDefined;
Request requestClassAttributeValueUpdate
    request_class_attribute_value_update(class: ObjectClass, attributes: Attributes)
    throws ObjectClassNotDefined AttributeNotDefined;

// Ownership management.
Request unconditionalAttributeOwnershipDivestiture
    unconditional_attribute_ownership_divestiture(object: Object, attributes: Attributes)
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned;
Request negotiatedAttributeOwnershipDivestiture
    negotiated_attribute_ownership_divestiture(object: Object, attributes: Attributes, tag: Tag)
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned AttributeAlreadyBeingDivested;
Request attributeOwnershipAcquisition attribute_ownership_acquisition(object: Object, attributes: Attributes, tag: Tag)
    throws ObjectNotKnown ObjectClassNotPublished AttributeNotDefined AttributeNotPublished FederateOwnsAttributes;
Request attributeOwnershipAcquisitionIfAvailable
    attribute_ownership_acquisition_if_available(object: Object, attributes: Attributes)
    throws ObjectNotKnown ObjectClassNotPublished AttributeNotDefined AttributeNotPublished FederateOwnsAttributes
    AttributeAlreadyBeingAcquired;
Request attributeOwnershipReleaseResponse
    attribute_ownership_release_response(object: Object, attributes: Attributes) -> AttributeSet
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned FederateWasNotAskedToReleaseAttribute;
Request cancelNegotiatedAttributeOwnershipDivestiture
    cancel_negotiated_attribute_ownership_divestiture(object: Object, attributes: Attributes)
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned AttributeDivestitureWasNotRequested;
Request cancelAttributeOwnershipAcquisition
    cancel_attribute_ownership_acquisition(object: Object, attributes: Attributes)
    throws ObjectNotKnown AttributeNotDefined AttributeAlreadyOwned AttributeAcquisitionWasNotRequested;
Request queryAttributeOwnership query_attribute_ownership(object: Object, attribute: Attribute)
    throws ObjectNotKnown AttributeNotDefined;
Query isAttributeOwnedByFederate is_attribute_owned_by_federate(object: Object, attribute: Attribute) -> Switch
    throws ObjectNotKnown AttributeNotDefined;

// Time management.
Request enableTimeRegulation enable_time_regulation(time: Time, lookahead: Lookahead)
    throws TimeRegulationAlreadyEnabled EnableTimeRegulationPending TimeAdvanceAlreadyInProgress InvalidFederationTime
    InvalidLookahead;
Request disableTimeRegulation disable_time_regulation() throws TimeRegulationWasNotEnabled;
Request enableTimeConstrained enable_time_constrained()
    throws TimeConstrainedAlreadyEnabled EnableTimeConstrainedPending TimeAdvanceAlreadyInProgress;
Request disableTimeConstrained disable_time_constrained() throws TimeConstrainedWasNotEnabled;
Request timeAdvanceRequest time_advance_request(time: Time)
    throws InvalidFederationTime FederationTimeAlreadyPassed TimeAdvanceAlreadyInProgress EnableTimeRegulationPending
    EnableTimeConstrainedPending;
Request timeAdvanceRequestAvailable time_advance_request_available(time: Time)
    throws InvalidFederationTime FederationTimeAlreadyPassed TimeAdvanceAlreadyInProgress EnableTimeRegulationPending
    EnableTimeConstrainedPending;
Request nextEventRequest next_event_request(time: Time)
    throws InvalidFederationTime FederationTimeAlreadyPassed TimeAdvanceAlreadyInProgress EnableTimeRegulationPending
    EnableTimeConstrainedPending;
Request nextEventRequestAvailable next_event_request_available(time: Time)
    throws InvalidFederationTime FederationTimeAlreadyPassed TimeAdvanceAlreadyInProgress EnableTimeRegulationPending
    EnableTimeConstrainedPending;
Request flushQueueRequest flush_queue_request(time: Time)
    throws InvalidFederationTime FederationTimeAlreadyPassed TimeAdvanceAlreadyInProgress EnableTimeRegulationPending
    EnableTimeConstrainedPending;
Request enableAsynchronousDelivery enable_asynchronous_delivery() throws AsynchronousDeliveryAlreadyEnabled;
Request disableAsynchronousDelivery disable_asynchronous_delivery() throws AsynchronousDeliveryAlreadyDisabled;
Query queryLBTS query_lbts() -> Time;
Query queryFederateTime query_federate_time() -> Time;
Query queryMinNextEventTime query_min_next_event_time() -> Time;
Request modifyLookahead modify_lookahead(lookahead: Lookahead) throws InvalidLookahead;
Query queryLookahead query_lookahead() -> Lookahead;
Request retract retract(retraction: Retraction) throws InvalidRetractionHandle;
Request changeAttributeOrderType change_attribute_order_type(object: Object, attributes: Attributes, order: Order)
    throws ObjectNotKnown AttributeNotDefined AttributeNotOwned InvalidOrderingHandle;
Request changeInteractionOrderType change_interaction_order_type(class: InteractionClass, order: Order)
    throws InteractionClassNotDefined InteractionClassNotPublished InvalidOrderingHandle;

// Data distribution management.
Request createRegion create_region(space: Space, extents: Count) -> Region throws SpaceNotDefined InvalidExtents;
Request notifyAboutRegionModification notify_about_region_modification(region: Region)
    throws RegionNotKnown InvalidExtents;
Request deleteRegion delete_region(region: Region) throws RegionNotKnown RegionInUse;
Request registerObjectInstanceWithRegion
    register_object_instance_with_region(class: ObjectClass, name: OptionalObjectName, attributes: Attributes, regions: Regions)
    -> Object
    throws ObjectClassNotDefined ObjectClassNotPublished AttributeNotDefined AttributeNotPublished RegionNotKnown
    InvalidRegionContext ObjectAlreadyRegistered;
Request associateRegionForUpdates associate_region_for_updates(region: Region, object: Object, attributes: Attributes)
    throws ObjectNotKnown AttributeNotDefined InvalidRegionContext RegionNotKnown;
Request unassociateRegionForUpdates unassociate_region_for_updates(region: Region, object: Object)
    throws ObjectNotKnown InvalidRegionContext RegionNotKnown;
Request subscribeObjectClassAttributesWithRegion
    subscribe_object_class_attributes_with_region(class: ObjectClass, region: Region, attributes: Attributes,
    active: Switch)
    throws ObjectClassNotDefined AttributeNotDefined RegionNotKnown InvalidRegionContext;
Request unsubscribeObjectClassWithRegion unsubscribe_object_class_with_region(class: ObjectClass, region: Region)
    throws ObjectClassNotDefined RegionNotKnown ObjectClassNotSubscribed;
Request subscribeInteractionClassWithRegion
    subscribe_interaction_class_with_region(class: InteractionClass, region: Region, active: Switch)
    throws InteractionClassNotDefined RegionNotKnown InvalidRegionContext FederateLoggingServiceCalls;
Request unsubscribeInteractionClassWithRegion
    unsubscribe_interaction_class_with_region(class: InteractionClass, region: Region)
    throws InteractionClassNotDefined InteractionClassNotSubscribed RegionNotKnown;
Request sendInteractionWithRegion
    send_interaction_with_region(class: InteractionClass, values: ParameterValues, time: OptionalTime, tag: Tag, region: Region)
    -> OptionalRetraction
    throws InteractionClassNotDefined InteractionClassNotPublished InteractionParameterNotDefined InvalidFederationTime
    RegionNotKnown InvalidRegionContext;
Request requestClassAttributeValueUpdateWithRegion
    request_class_attribute_value_update_with_region(class: ObjectClass, attributes: Attributes, region: Region)
    throws ObjectClassNotDefined AttributeNotDefined RegionNotKnown;

// Support services.
LookUp getObjectClassHandle get_object_class_handle(name: Name) -> ObjectClass throws NameNotFound;
LookUp getObjectClassName get_object_class_name(class: ObjectClass) -> Name throws ObjectClassNotDefined;
LookUp getAttributeHandle get_attribute_handle(name: Name, class: ObjectClass) -> Attribute
    throws ObjectClassNotDefined NameNotFound;
LookUp getAttributeName get_attribute_name(attribute: Attribute, class: ObjectClass) -> Name
    throws ObjectClassNotDefined AttributeNotDefined;
LookUp getInteractionClassHandle get_interaction_class_handle(name: Name) -> InteractionClass throws NameNotFound;
LookUp getInteractionClassName get_interaction_class_name(class: InteractionClass) -> Name
    throws InteractionClassNotDefined;
LookUp getParameterHandle get_parameter_handle(name: Name, class: InteractionClass) -> Parameter
    throws InteractionClassNotDefined NameNotFound;
LookUp getParameterName get_parameter_name(parameter: Parameter, class: InteractionClass) -> Name
    throws InteractionClassNotDefined InteractionParameterNotDefined;
LookUp getObjectInstanceHandle get_object_instance_handle(name: ObjectName) -> Object throws ObjectNotKnown;
LookUp getObjectInstanceName get_object_instance_name(object: Object) -> ObjectName throws ObjectNotKnown;
LookUp getRoutingSpaceHandle get_routing_space_handle(name: Name) -> Space throws NameNotFound;
LookUp getRoutingSpaceName get_routing_space_name(space: Space) -> Name throws SpaceNotDefined;
LookUp getDimensionHandle get_dimension_handle(name: Name, space: Space) -> Dimension
    throws SpaceNotDefined NameNotFound;
LookUp getDimensionName get_dimension_name(dimension: Dimension, space: Space) -> Name
    throws SpaceNotDefined DimensionNotDefined;
LookUp getAttributeRoutingSpaceHandle
    get_attribute_routing_space_handle(attribute: Attribute, class: ObjectClass) -> Space
    throws ObjectClassNotDefined AttributeNotDefined;
LookUp getObjectClass get_object_class(object: Object) -> ObjectClass throws ObjectNotKnown;
LookUp getInteractionRoutingSpaceHandle get_interaction_routing_space_handle(class: InteractionClass) -> Space
    throws InteractionClassNotDefined;
LookUp getTransportationHandle get_transportation_handle(name: Name) -> Transportation throws NameNotFound;
LookUp getTransportationName get_transportation_name(transportation: Transportation) -> Name
    throws InvalidTransportationHandle;
LookUp getOrderingHandle get_ordering_handle(name: Name) -> Order throws NameNotFound;
LookUp getOrderingName get_ordering_name(order: Order) -> Name throws InvalidOrderingHandle;
Request enableClassRelevanceAdvisorySwitch enable_class_relevance_advisory_switch()
    = set_advisory_switch(Advisory::ClassRelevance, true);
Request disableClassRelevanceAdvisorySwitch disable_class_relevance_advisory_switch()
    = set_advisory_switch(Advisory::ClassRelevance, false);
Request enableAttributeRelevanceAdvisorySwitch enable_attribute_relevance_advisory_switch()
    = set_advisory_switch(Advisory::AttributeRelevance, true);
Request disableAttributeRelevanceAdvisorySwitch disable_attribute_relevance_advisory_switch()
    = set_advisory_switch(Advisory::AttributeRelevance, false);
Request enableAttributeScopeAdvisorySwitch enable_attribute_scope_advisory_switch()
    = set_advisory_switch(Advisory::AttributeScope, true);
Request disableAttributeScopeAdvisorySwitch disable_attribute_scope_advisory_switch()
    = set_advisory_switch(Advisory::AttributeScope, false);
Request enableInteractionRelevanceAdvisorySwitch enable_interaction_relevance_advisory_switch()
    = set_advisory_switch(Advisory::InteractionRelevance, true);
Request disableInteractionRelevanceAdvisorySwitch disable_interaction_relevance_advisory_switch()
    = set_advisory_switch(Advisory::InteractionRelevance, false);

// Callbacks.
Callback synchronizationPointRegistrationSucceeded synchronization_point_registration_succeeded(label: Label);
Callback synchronizationPointRegistrationFailed synchronization_point_registration_failed(label: Label);
Callback announceSynchronizationPoint announce_synchronization_point(label: Label, tag: Tag);
Callback federationSynchronized federation_synchronized(label: Label);
Callback initiateFederateSave initiate_federate_save(label: Label);
Callback federationSaved federation_saved();
Callback federationNotSaved federation_not_saved();
Callback requestFederationRestoreSucceeded request_federation_restore_succeeded(label: Label);
Callback requestFederationRestoreFailed request_federation_restore_failed(label: Label, reason: Reason);
Callback federationRestoreBegun federation_restore_begun();
Callback initiateFederateRestore initiate_federate_restore(label: Label, federate: Federate);
Callback federationRestored federation_restored();
Callback federationNotRestored federation_not_restored();
Callback startRegistrationForObjectClass start_registration_for_object_class(class: ObjectClass);
Callback stopRegistrationForObjectClass stop_registration_for_object_class(class: ObjectClass);
Callback turnInteractionsOn turn_interactions_on(class: InteractionClass);
Callback turnInteractionsOff turn_interactions_off(class: InteractionClass);
Callback discoverObjectInstance discover_object_instance(object: Object, class: ObjectClass, name: ObjectName);
Callback reflectAttributeValues
    reflect_attribute_values(object: Object, values: AttributeValues, time: OptionalTime, tag: Tag,
    retraction: OptionalRetraction);
Callback receiveInteraction
    receive_interaction(class: InteractionClass, values: ParameterValues, time: OptionalTime, tag: Tag,
    retraction: OptionalRetraction);
Callback removeObjectInstance
    remove_object_instance(object: Object, time: OptionalTime, tag: Tag, retraction: OptionalRetraction);
Callback attributesInScope attributes_in_scope(object: Object, attributes: AttributeSet);
Callback attributesOutOfScope attributes_out_of_scope(object: Object, attributes: AttributeSet);
Callback provideAttributeValueUpdate provide_attribute_value_update(object: Object, attributes: AttributeSet);
Callback turnUpdatesOnForObjectInstance turn_updates_on_for_object_instance(object: Object, attributes: AttributeSet);
Callback turnUpdatesOffForObjectInstance turn_updates_off_for_object_instance(object: Object, attributes: AttributeSet);
Callback requestAttributeOwnershipAssumption
    request_attribute_ownership_assumption(object: Object, attributes: AttributeSet, tag: Tag);
Callback attributeOwnershipDivestitureNotification
    attribute_ownership_divestiture_notification(object: Object, attributes: AttributeSet);
Callback attributeOwnershipAcquisitionNotification
    attribute_ownership_acquisition_notification(object: Object, attributes: AttributeSet);
Callback attributeOwnershipUnavailable attribute_ownership_unavailable(object: Object, attributes: AttributeSet);
Callback requestAttributeOwnershipRelease
    request_attribute_ownership_release(object: Object, attributes: AttributeSet, tag: Tag);
Callback confirmAttributeOwnershipAcquisitionCancellation
    confirm_attribute_ownership_acquisition_cancellation(object: Object, attributes: AttributeSet);
Callback informAttributeOwnership inform_attribute_ownership(object: Object, attribute: Attribute, federate: Federate);
Callback attributeIsNotOwned attribute_is_not_owned(object: Object, attribute: Attribute);
Callback attributeOwnedByRTI attribute_owned_by_rti(object: Object, attribute: Attribute);
Callback timeRegulationEnabled time_regulation_enabled(time: Time);
Callback timeConstrainedEnabled time_constrained_enabled(time: Time);
Callback timeAdvanceGrant time_advance_grant(time: Time);
Callback requestRetraction request_retraction(retraction: Retraction);
    }};
}
