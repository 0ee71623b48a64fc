//! Data distribution management.

use super::*;

/// Each extent starts as the whole space. The handle is also the token that a federate saves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_create_region(
    rti: *mut Ambassador,
    space: SpaceHandle,
    extent_count: usize,
    region: *mut RegionHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| federate.create_region(handle(space), extent_count as u64).map(|new| give(region, new.0)))
    }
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

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_delete_region(rti: *mut Ambassador, region: RegionHandle) -> Status {
    unsafe { serve(rti, |federate| federate.delete_region(handle(region))) }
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

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_associate_region_for_updates(
    rti: *mut Ambassador,
    region: RegionHandle,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.associate_region_for_updates(
                handle(region),
                handle(object),
                &handles(attributes, attribute_count)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unassociate_region_for_updates(
    rti: *mut Ambassador,
    region: RegionHandle,
    object: ObjectHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.unassociate_region_for_updates(handle(region), handle(object))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_subscribe_object_class_attributes_with_region(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    region: RegionHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    active: bool,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.subscribe_object_class_attributes_with_region(
                handle(object_class),
                handle(region),
                &handles(attributes, attribute_count)?,
                active,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unsubscribe_object_class_with_region(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    region: RegionHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| federate.unsubscribe_object_class_with_region(handle(object_class), handle(region)))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_subscribe_interaction_class_with_region(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    region: RegionHandle,
    active: bool,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.subscribe_interaction_class_with_region(handle(interaction_class), handle(region), active)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unsubscribe_interaction_class_with_region(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    region: RegionHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.unsubscribe_interaction_class_with_region(handle(interaction_class), handle(region))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_send_interaction_with_region(
    rti: *mut Ambassador,
    interaction_class: InteractionClassHandle,
    values: *const Value,
    value_count: usize,
    time: *const f64,
    tag: *const c_char,
    region: RegionHandle,
    event: *mut EventRetractionHandle,
) -> Status {
    unsafe {
        send(rti, values, value_count, |federate, gathered| {
            federate
                .send_interaction_with_region(
                    handle(interaction_class),
                    gathered,
                    optional_time(time).as_ref(),
                    optional_text(tag).unwrap_or_default(),
                    handle(region),
                )
                .map(|sent| give(event, sent.into()))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_request_class_attribute_value_update_with_region(
    rti: *mut Ambassador,
    object_class: ObjectClassHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    region: RegionHandle,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.request_class_attribute_value_update_with_region(
                handle(object_class),
                &handles(attributes, attribute_count)?,
                handle(region),
            )
        })
    }
}
