//! The services, in the standard's order. Those whose C form is not that of their row are written out.

use std::ffi::{OsStr, c_char};
use std::os::unix::ffi::OsStrExt;

use rti_core::{Access, Advisory as Switch, ExceptionKind, ResignAction as Action};

use crate::ambassador::{Ambassador, enter, serve};
use crate::pointers::{gather, give, give_all, give_name, handles, items, optional_text, text};
use crate::status::Status;
use crate::types::{
    AttributeHandle, DimensionHandle, EventRetractionHandle, Extents, FederateHandle, InteractionClassHandle,
    ObjectClassHandle, ObjectHandle, OrderingHandle, ParameterHandle, Range, RegionHandle, SpaceHandle,
    TransportationHandle, Value, choose, double, handle,
};

// Federation management.

/// What becomes of a federate's objects and attributes when it resigns.
#[repr(C)]
pub enum ResignAction {
    ReleaseAttributes = 1,
    DeleteObjects = 2,
    DeleteObjectsAndReleaseAttributes = 3,
    NoAction = 4,
}

/// Starts this host's node if there is none. Only the creator needs the FED file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_create_federation_execution(
    rti: *mut Ambassador,
    federation: *const c_char,
    fed_file: *const c_char,
) -> Status {
    unsafe {
        enter(rti, Access::Service, |state| {
            let fed_file = OsStr::from_bytes(text(fed_file, "fed_file")?);
            state.ambassador.create_federation_execution(text(federation, "federation")?, fed_file.as_ref())
        })
    }
}

export! {
    destroy_federation_execution(federation);
    /// Any number of federates may join with the same type.
    join_federation_execution(federate_type, federation) -> federate;
}

/// `action` is a `tactus_resign_action`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_resign_federation_execution(rti: *mut Ambassador, action: u32) -> Status {
    let actions = [
        (ResignAction::ReleaseAttributes as u32, Action::ReleaseAttributes),
        (ResignAction::DeleteObjects as u32, Action::DeleteObjects),
        (ResignAction::DeleteObjectsAndReleaseAttributes as u32, Action::DeleteObjectsAndReleaseAttributes),
        (ResignAction::NoAction as u32, Action::NoAction),
    ];
    let action = choose(&actions, action, ExceptionKind::InvalidResignAction, "tactus_resign_action");
    unsafe { enter(rti, Access::Service, |state| state.ambassador.resign_federation_execution(action?)) }
}

export! {
    /// With no members, the point is for every federate, and for those that join before it is reached.
    register_federation_synchronization_point(label, tag, members[member_count]);
    synchronization_point_achieved(label);
    /// With a time, each constrained federate saves once it has had every event up to that time.
    request_federation_save(label, time);
    federate_save_begun();
}

/// Without `success`, this is federateSaveNotComplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_federate_save_complete(rti: *mut Ambassador, success: bool) -> Status {
    unsafe { serve(rti, |federate| federate.federate_save_complete(success)) }
}

export! {
    request_federation_restore(label);
}

/// Without `success`, this is federateRestoreNotComplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_federate_restore_complete(rti: *mut Ambassador, success: bool) -> Status {
    unsafe { serve(rti, |federate| federate.federate_restore_complete(success)) }
}

export! {
    // Declaration management.
    /// Replaces an earlier publication of the class.
    publish_object_class(object_class, attributes[attribute_count]);
    unpublish_object_class(object_class);
    publish_interaction_class(interaction_class);
    unpublish_interaction_class(interaction_class);
    /// Replaces an earlier subscription. Only an `active` one causes publishers' advisories.
    subscribe_object_class_attributes(object_class, attributes[attribute_count], active);
    unsubscribe_object_class(object_class);
    subscribe_interaction_class(interaction_class, active);
    unsubscribe_interaction_class(interaction_class);

    // Object management.
    /// If `name` is NULL, the RTI makes one up.
    register_object_instance(object_class, name) -> object;
    /// `event` is all zeros if there is nothing that could be retracted.
    update_attribute_values(object, values[value_count], time, tag) -> event;
    send_interaction(interaction_class, values[value_count], time, tag) -> event;
    delete_object_instance(object, time, tag) -> event;
    local_delete_object_instance(object);
    change_attribute_transportation_type(object, attributes[attribute_count], transportation);
    change_interaction_transportation_type(interaction_class, transportation);
    request_object_attribute_value_update(object, attributes[attribute_count]);
    request_class_attribute_value_update(object_class, attributes[attribute_count]);

    // Ownership management.
    unconditional_attribute_ownership_divestiture(object, attributes[attribute_count]);
    negotiated_attribute_ownership_divestiture(object, attributes[attribute_count], tag);
    cancel_negotiated_attribute_ownership_divestiture(object, attributes[attribute_count]);
    attribute_ownership_acquisition(object, attributes[attribute_count], tag);
    attribute_ownership_acquisition_if_available(object, attributes[attribute_count]);
    cancel_attribute_ownership_acquisition(object, attributes[attribute_count]);
}

/// `released` has room for `attribute_count` handles, and may be `attributes` itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_attribute_ownership_release_response(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    released: *mut AttributeHandle,
    released_count: *mut usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            let attributes = handles(attributes, attribute_count)?;
            let set = federate.attribute_ownership_release_response(handle(object), &attributes)?;
            let numbers: Vec<_> = set.iter().map(|attribute| attribute.0).collect();
            give_all(released, attribute_count, &numbers);
            give(released_count, numbers.len());
            Ok(())
        })
    }
}

export! {
    /// The answer is a callback.
    query_attribute_ownership(object, attribute);
    is_attribute_owned_by_federate(object, attribute) -> owned;

    // Time management.
    enable_time_regulation(time, lookahead);
    disable_time_regulation();
    enable_time_constrained();
    disable_time_constrained();
    time_advance_request(time);
    time_advance_request_available(time);
    next_event_request(time);
    next_event_request_available(time);
    flush_queue_request(time);
    enable_asynchronous_delivery();
    disable_asynchronous_delivery();
    /// It is infinity if no other federate regulates.
    query_lbts() -> time;
    query_federate_time() -> time;
    query_min_next_event_time() -> time;
    modify_lookahead(lookahead);
    query_lookahead() -> lookahead;
    retract(event);
    change_attribute_order_type(object, attributes[attribute_count], order);
    change_interaction_order_type(interaction_class, order);

    // Data distribution management.
    /// Each extent starts as the whole space. The handle is also the token that a federate saves.
    create_region(space, extent_count) -> region;
}

/// `ranges` has the first extent's, in the order of their dimensions, then the second's, and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_notify_about_region_modification(
    rti: *mut Ambassador,
    region: RegionHandle,
    ranges: *const Range,
    range_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            let ranges: Vec<_> = items(ranges, range_count)?.iter().map(Into::into).collect();
            federate.notify_about_region_modification(handle(region), &ranges)
        })
    }
}

/// The ranges last until this is next called for the ambassador.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_region_extents(
    rti: *mut Ambassador,
    region: RegionHandle,
    extents: *mut Extents,
) -> Status {
    unsafe {
        enter(rti, Access::LookUp, |state| {
            let federate = state.ambassador.federate()?;
            give(extents, Extents::of(federate.region_extents(handle(region))?, &mut state.ranges));
            Ok(())
        })
    }
}

export! {
    delete_region(region);
}

/// Each attribute is associated with the region at the same index. If `name` is NULL, the RTI makes one up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_register_object_instance_with_region(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    name: *const c_char,
    attributes: *const AttributeHandle,
    regions: *const RegionHandle,
    count: usize,
    object: *mut ObjectHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            let pairs: Vec<_> = handles(attributes, count)?.into_iter().zip(handles(regions, count)?).collect();
            let registered =
                federate.register_object_instance_with_region(handle(object_class), optional_text(name), &pairs);
            registered.map(|new| give(object, new.0))
        })
    }
}

export! {
    associate_region_for_updates(region, object, attributes[attribute_count]);
    unassociate_region_for_updates(region, object);
    subscribe_object_class_attributes_with_region(object_class, region, attributes[attribute_count], active);
    unsubscribe_object_class_with_region(object_class, region);
    subscribe_interaction_class_with_region(interaction_class, region, active);
    unsubscribe_interaction_class_with_region(interaction_class, region);
    send_interaction_with_region(interaction_class, values[value_count], time, tag, region) -> event;
    request_class_attribute_value_update_with_region(object_class, attributes[attribute_count], region);
}

// Support services. All but the switch work within a callback.

/// The advisories that a federate can switch on and off.
#[repr(C)]
pub enum Advisory {
    ClassRelevance = 1,
    InteractionRelevance = 2,
    AttributeRelevance = 3,
    AttributeScope = 4,
}

export! {
    get_object_class_handle(name) -> object_class;
    get_object_class_name(object_class) -> name;
    get_attribute_handle(name, object_class) -> attribute;
    get_attribute_name(attribute, object_class) -> name;
    get_interaction_class_handle(name) -> interaction_class;
    get_interaction_class_name(interaction_class) -> name;
    get_parameter_handle(name, interaction_class) -> parameter;
    get_parameter_name(parameter, interaction_class) -> name;
    get_object_instance_handle(name) -> object;
    get_object_instance_name(object) -> name;
    get_object_class(object) -> object_class;
    get_routing_space_handle(name) -> space;
    get_routing_space_name(space) -> name;
    get_dimension_handle(name, space) -> dimension;
    get_dimension_name(dimension, space) -> name;
    get_attribute_routing_space_handle(attribute, object_class) -> space;
    get_interaction_routing_space_handle(interaction_class) -> space;
    get_transportation_handle(name) -> transportation;
    get_transportation_name(transportation) -> name;
    get_ordering_handle(name) -> order;
    get_ordering_name(order) -> name;
}

/// Frees what a `tactus_get_*_name` function has given, or does nothing with NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_free_name(name: *mut c_char) {
    if !name.is_null() {
        drop(unsafe { std::ffi::CString::from_raw(name) });
    }
}

/// `advisory` is a `tactus_advisory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_set_advisory_switch(rti: *mut Ambassador, advisory: u32, on: bool) -> Status {
    let switches = [
        (Advisory::ClassRelevance as u32, Switch::ClassRelevance),
        (Advisory::InteractionRelevance as u32, Switch::InteractionRelevance),
        (Advisory::AttributeRelevance as u32, Switch::AttributeRelevance),
        (Advisory::AttributeScope as u32, Switch::AttributeScope),
    ];
    let switch = choose(&switches, advisory, ExceptionKind::RTIinternalError, "tactus_advisory");
    unsafe { serve(rti, |federate| federate.set_advisory_switch(switch?, on)) }
}
