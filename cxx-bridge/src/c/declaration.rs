//! Declaration management.

use super::*;

/// Replaces an earlier publication of the class.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_publish_object_class(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.publish_object_class(handle(object_class), &handles(attributes, attribute_count)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unpublish_object_class(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.unpublish_object_class(handle(object_class))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_publish_interaction_class(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.publish_interaction_class(handle(interaction_class))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unpublish_interaction_class(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.unpublish_interaction_class(handle(interaction_class))) }
}

/// Replaces an earlier subscription. Only an `active` one causes publishers' advisories.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_subscribe_object_class_attributes(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    active: bool,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.subscribe_object_class_attributes(
                handle(object_class),
                &handles(attributes, attribute_count)?,
                active,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unsubscribe_object_class(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.unsubscribe_object_class(handle(object_class))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_subscribe_interaction_class(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    active: bool,
) -> Status {
    unsafe { serve(rti, |federate| federate.subscribe_interaction_class(handle(interaction_class), active)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unsubscribe_interaction_class(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.unsubscribe_interaction_class(handle(interaction_class))) }
}
