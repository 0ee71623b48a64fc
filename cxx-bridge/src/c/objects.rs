//! Object management.

use super::*;

/// If `name` is NULL, the RTI makes one up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_register_object_instance(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    name: *const c_char,
    object: *mut ObjectHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate
                .register_object_instance(handle(object_class), optional_text(name))
                .map(|found| give(object, found.0))
        })
    }
}

/// `event` is all zeros if there is nothing that could be retracted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_update_attribute_values(
    rti: *mut Ambassador,
    object: ObjectHandle,
    values: *const Value,
    value_count: usize,
    time: *const f64,
    tag: *const c_char,
    event: *mut EventRetractionHandle,
) -> Status {
    unsafe {
        send(rti, values, value_count, |federate, gathered| {
            federate
                .update_attribute_values(
                    handle(object),
                    gathered,
                    optional_time(time).as_ref(),
                    optional_text(tag).unwrap_or_default(),
                )
                .map(|sent| give(event, sent.into()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_send_interaction(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    values: *const Value,
    value_count: usize,
    time: *const f64,
    tag: *const c_char,
    event: *mut EventRetractionHandle,
) -> Status {
    unsafe {
        send(rti, values, value_count, |federate, gathered| {
            federate
                .send_interaction(
                    handle(interaction_class),
                    gathered,
                    optional_time(time).as_ref(),
                    optional_text(tag).unwrap_or_default(),
                )
                .map(|sent| give(event, sent.into()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_delete_object_instance(
    rti: *mut Ambassador,
    object: ObjectHandle,
    time: *const f64,
    tag: *const c_char,
    event: *mut EventRetractionHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate
                .delete_object_instance(
                    handle(object),
                    optional_time(time).as_ref(),
                    optional_text(tag).unwrap_or_default(),
                )
                .map(|sent| give(event, sent.into()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_local_delete_object_instance(rti: *mut Ambassador, object: ObjectHandle) -> Status {
    unsafe { serve(rti, |federate| federate.local_delete_object_instance(handle(object))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_change_attribute_transportation_type(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    transportation: TransportationHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.change_attribute_transportation_type(
                handle(object),
                &handles(attributes, attribute_count)?,
                handle(transportation),
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_change_interaction_transportation_type(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    transportation: TransportationHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.change_interaction_transportation_type(handle(interaction_class), handle(transportation))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_request_object_attribute_value_update(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.request_object_attribute_value_update(handle(object), &handles(attributes, attribute_count)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_request_class_attribute_value_update(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.request_class_attribute_value_update(handle(object_class), &handles(attributes, attribute_count)?)
        })
    }
}
