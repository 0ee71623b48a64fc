// This file depends on nothing, so that a build script can `include!` it.

/// Gives the table of services and callbacks to the macro `$then`. A row is
///
/// ```text
/// kind standardName rust_name(argument: Type, ..) -> Type;
/// ```
///
/// The arguments are those of the C++ method, in its order, under the names that the trace shows.
#[macro_export]
macro_rules! service_table {
    ($then:ident) => { $then! {
// Federation management.
Request createFederationExecution create_federation_execution(federation: Text, file: Text);
Request destroyFederationExecution destroy_federation_execution(federation: Text);
Request joinFederationExecution join_federation_execution(r#type: Text, federation: Text) -> Federate;
Request resignFederationExecution resign_federation_execution(action: ResignAction);
Request registerFederationSynchronizationPoint
    register_federation_synchronization_point(label: Text, tag: Text, federates: OptionalFederates);
Request synchronizationPointAchieved synchronization_point_achieved(label: Text);
Request requestFederationSave request_federation_save(label: Text, time: OptionalTime);
Request federateSaveBegun federate_save_begun();
Request federateSaveComplete federate_save_complete();
Request federateSaveNotComplete federate_save_not_complete();
Request requestFederationRestore request_federation_restore(label: Text);
Request federateRestoreComplete federate_restore_complete();
Request federateRestoreNotComplete federate_restore_not_complete();

// Declaration management.
Request publishObjectClass publish_object_class(class: ObjectClass, attributes: Attributes);
Request unpublishObjectClass unpublish_object_class(class: ObjectClass);
Request publishInteractionClass publish_interaction_class(class: InteractionClass);
Request unpublishInteractionClass unpublish_interaction_class(class: InteractionClass);
Request subscribeObjectClassAttributes
    subscribe_object_class_attributes(class: ObjectClass, attributes: Attributes, active: Switch);
Request unsubscribeObjectClass unsubscribe_object_class(class: ObjectClass);
Request subscribeInteractionClass subscribe_interaction_class(class: InteractionClass, active: Switch);
Request unsubscribeInteractionClass unsubscribe_interaction_class(class: InteractionClass);

// Object management.
Request registerObjectInstance register_object_instance(class: ObjectClass, name: OptionalText) -> Object;
Request updateAttributeValues
    update_attribute_values(object: Object, values: Values, time: OptionalTime, tag: Text) -> OptionalRetraction;
Request sendInteraction
    send_interaction(class: InteractionClass, values: Values, time: OptionalTime, tag: Text) -> OptionalRetraction;
Request deleteObjectInstance
    delete_object_instance(object: Object, time: OptionalTime, tag: Text) -> OptionalRetraction;
Request localDeleteObjectInstance local_delete_object_instance(object: Object);
Request changeAttributeTransportationType
    change_attribute_transportation_type(object: Object, attributes: Attributes, transportation: Transportation);
Request changeInteractionTransportationType
    change_interaction_transportation_type(class: InteractionClass, transportation: Transportation);
Request requestObjectAttributeValueUpdate request_object_attribute_value_update(object: Object, attributes: Attributes);
Request requestClassAttributeValueUpdate
    request_class_attribute_value_update(class: ObjectClass, attributes: Attributes);

// Ownership management.
Request unconditionalAttributeOwnershipDivestiture
    unconditional_attribute_ownership_divestiture(object: Object, attributes: Attributes);
Request negotiatedAttributeOwnershipDivestiture
    negotiated_attribute_ownership_divestiture(object: Object, attributes: Attributes, tag: Text);
Request attributeOwnershipAcquisition
    attribute_ownership_acquisition(object: Object, attributes: Attributes, tag: Text);
Request attributeOwnershipAcquisitionIfAvailable
    attribute_ownership_acquisition_if_available(object: Object, attributes: Attributes);
Request attributeOwnershipReleaseResponse
    attribute_ownership_release_response(object: Object, attributes: Attributes) -> AttributeSet;
Request cancelNegotiatedAttributeOwnershipDivestiture
    cancel_negotiated_attribute_ownership_divestiture(object: Object, attributes: Attributes);
Request cancelAttributeOwnershipAcquisition
    cancel_attribute_ownership_acquisition(object: Object, attributes: Attributes);
Request queryAttributeOwnership query_attribute_ownership(object: Object, attribute: Attribute);
Query isAttributeOwnedByFederate is_attribute_owned_by_federate(object: Object, attribute: Attribute) -> Switch;

// Time management.
Request enableTimeRegulation enable_time_regulation(time: Time, lookahead: Lookahead);
Request disableTimeRegulation disable_time_regulation();
Request enableTimeConstrained enable_time_constrained();
Request disableTimeConstrained disable_time_constrained();
Request timeAdvanceRequest time_advance_request(time: Time);
Request timeAdvanceRequestAvailable time_advance_request_available(time: Time);
Request nextEventRequest next_event_request(time: Time);
Request nextEventRequestAvailable next_event_request_available(time: Time);
Request flushQueueRequest flush_queue_request(time: Time);
Request enableAsynchronousDelivery enable_asynchronous_delivery();
Request disableAsynchronousDelivery disable_asynchronous_delivery();
Query queryLBTS query_lbts() -> Time;
Query queryFederateTime query_federate_time() -> Time;
Query queryMinNextEventTime query_min_next_event_time() -> Time;
Request modifyLookahead modify_lookahead(lookahead: Lookahead);
Query queryLookahead query_lookahead() -> Lookahead;
Request retract retract(retraction: Retraction);
Request changeAttributeOrderType change_attribute_order_type(object: Object, attributes: Attributes, order: Order);
Request changeInteractionOrderType change_interaction_order_type(class: InteractionClass, order: Order);

// Data distribution management.
Request createRegion create_region(space: Space, extents: Count) -> Region;
Request notifyAboutRegionModification notify_about_region_modification(region: Region);
Request deleteRegion delete_region(region: Region);
Request registerObjectInstanceWithRegion
    register_object_instance_with_region(class: ObjectClass, name: OptionalText, attributes: Attributes, regions: Regions) -> Object;
Request associateRegionForUpdates associate_region_for_updates(region: Region, object: Object, attributes: Attributes);
Request unassociateRegionForUpdates unassociate_region_for_updates(region: Region, object: Object);
Request subscribeObjectClassAttributesWithRegion
    subscribe_object_class_attributes_with_region(class: ObjectClass, region: Region, attributes: Attributes, active: Switch);
Request unsubscribeObjectClassWithRegion unsubscribe_object_class_with_region(class: ObjectClass, region: Region);
Request subscribeInteractionClassWithRegion
    subscribe_interaction_class_with_region(class: InteractionClass, region: Region, active: Switch);
Request unsubscribeInteractionClassWithRegion
    unsubscribe_interaction_class_with_region(class: InteractionClass, region: Region);
Request sendInteractionWithRegion
    send_interaction_with_region(class: InteractionClass, values: Values, time: OptionalTime, tag: Text, region: Region) -> OptionalRetraction;
Request requestClassAttributeValueUpdateWithRegion
    request_class_attribute_value_update_with_region(class: ObjectClass, attributes: Attributes, region: Region);

// Support services.
Query getObjectClassHandle get_object_class_handle(name: Name) -> ObjectClass;
Query getObjectClassName get_object_class_name(class: ObjectClass) -> Name;
Query getAttributeHandle get_attribute_handle(name: Name, class: ObjectClass) -> Attribute;
Query getAttributeName get_attribute_name(attribute: Attribute, class: ObjectClass) -> Name;
Query getInteractionClassHandle get_interaction_class_handle(name: Name) -> InteractionClass;
Query getInteractionClassName get_interaction_class_name(class: InteractionClass) -> Name;
Query getParameterHandle get_parameter_handle(name: Name, class: InteractionClass) -> Parameter;
Query getParameterName get_parameter_name(parameter: Parameter, class: InteractionClass) -> Name;
Query getObjectInstanceHandle get_object_instance_handle(name: Text) -> Object;
Query getObjectInstanceName get_object_instance_name(object: Object) -> Text;
Query getRoutingSpaceHandle get_routing_space_handle(name: Name) -> Space;
Query getRoutingSpaceName get_routing_space_name(space: Space) -> Name;
Query getDimensionHandle get_dimension_handle(name: Name, space: Space) -> Dimension;
Query getDimensionName get_dimension_name(dimension: Dimension, space: Space) -> Name;
Query getAttributeRoutingSpaceHandle
    get_attribute_routing_space_handle(attribute: Attribute, class: ObjectClass) -> Space;
Query getObjectClass get_object_class(object: Object) -> ObjectClass;
Query getInteractionRoutingSpaceHandle get_interaction_routing_space_handle(class: InteractionClass) -> Space;
Query getTransportationHandle get_transportation_handle(name: Name) -> Transportation;
Query getTransportationName get_transportation_name(transportation: Transportation) -> Name;
Query getOrderingHandle get_ordering_handle(name: Name) -> Order;
Query getOrderingName get_ordering_name(order: Order) -> Name;
Request enableClassRelevanceAdvisorySwitch enable_class_relevance_advisory_switch();
Request disableClassRelevanceAdvisorySwitch disable_class_relevance_advisory_switch();
Request enableAttributeRelevanceAdvisorySwitch enable_attribute_relevance_advisory_switch();
Request disableAttributeRelevanceAdvisorySwitch disable_attribute_relevance_advisory_switch();
Request enableAttributeScopeAdvisorySwitch enable_attribute_scope_advisory_switch();
Request disableAttributeScopeAdvisorySwitch disable_attribute_scope_advisory_switch();
Request enableInteractionRelevanceAdvisorySwitch enable_interaction_relevance_advisory_switch();
Request disableInteractionRelevanceAdvisorySwitch disable_interaction_relevance_advisory_switch();

// Callbacks.
Callback synchronizationPointRegistrationSucceeded synchronization_point_registration_succeeded(label: Text);
Callback synchronizationPointRegistrationFailed synchronization_point_registration_failed(label: Text);
Callback announceSynchronizationPoint announce_synchronization_point(label: Text, tag: Text);
Callback federationSynchronized federation_synchronized(label: Text);
Callback initiateFederateSave initiate_federate_save(label: Text);
Callback federationSaved federation_saved();
Callback federationNotSaved federation_not_saved();
Callback requestFederationRestoreSucceeded request_federation_restore_succeeded(label: Text);
Callback requestFederationRestoreFailed request_federation_restore_failed(label: Text, reason: Text);
Callback federationRestoreBegun federation_restore_begun();
Callback initiateFederateRestore initiate_federate_restore(label: Text, federate: Federate);
Callback federationRestored federation_restored();
Callback federationNotRestored federation_not_restored();
Callback startRegistrationForObjectClass start_registration_for_object_class(class: ObjectClass);
Callback stopRegistrationForObjectClass stop_registration_for_object_class(class: ObjectClass);
Callback turnInteractionsOn turn_interactions_on(class: InteractionClass);
Callback turnInteractionsOff turn_interactions_off(class: InteractionClass);
Callback discoverObjectInstance discover_object_instance(object: Object, class: ObjectClass, name: Text);
Callback reflectAttributeValues
    reflect_attribute_values(object: Object, values: Values, time: OptionalTime, tag: Text, retraction: OptionalRetraction);
Callback receiveInteraction
    receive_interaction(class: InteractionClass, values: Values, time: OptionalTime, tag: Text, retraction: OptionalRetraction);
Callback removeObjectInstance
    remove_object_instance(object: Object, time: OptionalTime, tag: Text, retraction: OptionalRetraction);
Callback attributesInScope attributes_in_scope(object: Object, attributes: AttributeSet);
Callback attributesOutOfScope attributes_out_of_scope(object: Object, attributes: AttributeSet);
Callback provideAttributeValueUpdate provide_attribute_value_update(object: Object, attributes: AttributeSet);
Callback turnUpdatesOnForObjectInstance turn_updates_on_for_object_instance(object: Object, attributes: AttributeSet);
Callback turnUpdatesOffForObjectInstance turn_updates_off_for_object_instance(object: Object, attributes: AttributeSet);
Callback requestAttributeOwnershipAssumption
    request_attribute_ownership_assumption(object: Object, attributes: AttributeSet, tag: Text);
Callback attributeOwnershipDivestitureNotification
    attribute_ownership_divestiture_notification(object: Object, attributes: AttributeSet);
Callback attributeOwnershipAcquisitionNotification
    attribute_ownership_acquisition_notification(object: Object, attributes: AttributeSet);
Callback attributeOwnershipUnavailable attribute_ownership_unavailable(object: Object, attributes: AttributeSet);
Callback requestAttributeOwnershipRelease
    request_attribute_ownership_release(object: Object, attributes: AttributeSet, tag: Text);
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
