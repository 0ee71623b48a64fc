//! Support services. All but the switch work within a callback.

use fed_parser::decode_name;
use rti_core::Advisory as Switch;

use super::*;

/// The advisories that a federate can switch on and off.
#[repr(C)]
pub enum Advisory {
    ClassRelevance = 1,
    InteractionRelevance = 2,
    AttributeRelevance = 3,
    AttributeScope = 4,
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_object_class_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    object_class: *mut ObjectClassHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_object_class_handle(&decode_name(text(name, "name")?)).map(|found| give(object_class, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_object_class_name(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_object_class_name(handle(object_class)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_attribute_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    object_class: ObjectClassHandle,
    attribute: *mut AttributeHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_attribute_handle(&decode_name(text(name, "name")?), handle(object_class))
                .map(|found| give(attribute, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_attribute_name(
    rti: *mut Ambassador,
    attribute: AttributeHandle,
    object_class: ObjectClassHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_attribute_name(handle(attribute), handle(object_class))
                .map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_interaction_class_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    interaction_class: *mut InteractionClassHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_interaction_class_handle(&decode_name(text(name, "name")?))
                .map(|found| give(interaction_class, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_interaction_class_name(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_interaction_class_name(handle(interaction_class)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_parameter_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    interaction_class: InteractionClassHandle,
    parameter: *mut ParameterHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_parameter_handle(&decode_name(text(name, "name")?), handle(interaction_class))
                .map(|found| give(parameter, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_parameter_name(
    rti: *mut Ambassador,
    parameter: ParameterHandle,
    interaction_class: InteractionClassHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_parameter_name(handle(parameter), handle(interaction_class))
                .map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_object_instance_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    object: *mut ObjectHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_object_instance_handle(text(name, "name")?).map(|found| give(object, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_object_instance_name(
    rti: *mut Ambassador,
    object: ObjectHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_object_instance_name(handle(object)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_object_class(
    rti: *mut Ambassador,
    object: ObjectHandle,
    object_class: *mut ObjectClassHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| federate.get_object_class(handle(object)).map(|found| give(object_class, found.0)))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_routing_space_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    space: *mut SpaceHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_routing_space_handle(&decode_name(text(name, "name")?)).map(|found| give(space, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_routing_space_name(
    rti: *mut Ambassador,
    space: SpaceHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_routing_space_name(handle(space)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_dimension_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    space: SpaceHandle,
    dimension: *mut DimensionHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_dimension_handle(&decode_name(text(name, "name")?), handle(space))
                .map(|found| give(dimension, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_dimension_name(
    rti: *mut Ambassador,
    dimension: DimensionHandle,
    space: SpaceHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_dimension_name(handle(dimension), handle(space)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_attribute_routing_space_handle(
    rti: *mut Ambassador,
    attribute: AttributeHandle,
    object_class: ObjectClassHandle,
    space: *mut SpaceHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_attribute_routing_space_handle(handle(attribute), handle(object_class))
                .map(|found| give(space, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_interaction_routing_space_handle(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    space: *mut SpaceHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_interaction_routing_space_handle(handle(interaction_class)).map(|found| give(space, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_transportation_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    transportation: *mut TransportationHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate
                .get_transportation_handle(&decode_name(text(name, "name")?))
                .map(|found| give(transportation, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_transportation_name(
    rti: *mut Ambassador,
    transportation: TransportationHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_transportation_name(handle(transportation)).map(|found| give_name(name, found.as_ref()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_ordering_handle(
    rti: *mut Ambassador,
    name: *const c_char,
    order: *mut OrderingHandle,
) -> Status {
    unsafe {
        look_up(rti, |federate| {
            federate.get_ordering_handle(&decode_name(text(name, "name")?)).map(|found| give(order, found.0))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_get_ordering_name(
    rti: *mut Ambassador,
    order: OrderingHandle,
    name: *mut *mut c_char,
) -> Status {
    unsafe {
        look_up(rti, |federate| federate.get_ordering_name(handle(order)).map(|found| give_name(name, found.as_ref())))
    }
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
