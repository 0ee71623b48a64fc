//! Ownership management.

use super::*;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_unconditional_attribute_ownership_divestiture(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate
                .unconditional_attribute_ownership_divestiture(handle(object), &handles(attributes, attribute_count)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_negotiated_attribute_ownership_divestiture(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    tag: *const c_char,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.negotiated_attribute_ownership_divestiture(
                handle(object),
                &handles(attributes, attribute_count)?,
                optional_text(tag).unwrap_or_default(),
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_cancel_negotiated_attribute_ownership_divestiture(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.cancel_negotiated_attribute_ownership_divestiture(
                handle(object),
                &handles(attributes, attribute_count)?,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_attribute_ownership_acquisition(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
    tag: *const c_char,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.attribute_ownership_acquisition(
                handle(object),
                &handles(attributes, attribute_count)?,
                optional_text(tag).unwrap_or_default(),
            )
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_attribute_ownership_acquisition_if_available(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate
                .attribute_ownership_acquisition_if_available(handle(object), &handles(attributes, attribute_count)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_cancel_attribute_ownership_acquisition(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attributes: *const AttributeHandle,
    attribute_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.cancel_attribute_ownership_acquisition(handle(object), &handles(attributes, attribute_count)?)
        })
    }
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

/// The answer is a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_query_attribute_ownership(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attribute: AttributeHandle,
) -> Status {
    unsafe { serve(rti, |federate| federate.query_attribute_ownership(handle(object), handle(attribute))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_is_attribute_owned_by_federate(
    rti: *mut Ambassador,
    object: ObjectHandle,
    attribute: AttributeHandle,
    owned: *mut bool,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            federate.is_attribute_owned_by_federate(handle(object), handle(attribute)).map(|found| give(owned, found))
        })
    }
}
