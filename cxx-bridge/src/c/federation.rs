//! Federation management.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rti_core::ResignAction as Action;

use super::*;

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
        call(rti, |ambassador| {
            let fed_file = OsStr::from_bytes(text(fed_file, "fed_file")?);
            ambassador.create_federation_execution(text(federation, "federation")?, fed_file.as_ref())
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_destroy_federation_execution(
    rti: *mut Ambassador,
    federation: *const c_char,
) -> Status {
    unsafe { call(rti, |ambassador| ambassador.destroy_federation_execution(text(federation, "federation")?)) }
}

/// Any number of federates may join with the same type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_join_federation_execution(
    rti: *mut Ambassador,
    federate_type: *const c_char,
    federation: *const c_char,
    federate: *mut FederateHandle,
) -> Status {
    unsafe {
        call(rti, |ambassador| {
            let (federate_type, federation) = (text(federate_type, "federate_type")?, text(federation, "federation")?);
            ambassador.join_federation_execution(federate_type, federation).map(|joined| give(federate, joined.0))
        })
    }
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
    unsafe { call(rti, |ambassador| ambassador.resign_federation_execution(action?)) }
}

/// With no members, the point is for every federate, and for those that join before it is reached.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_register_federation_synchronization_point(
    rti: *mut Ambassador,
    label: *const c_char,
    tag: *const c_char,
    members: *const FederateHandle,
    member_count: usize,
) -> Status {
    unsafe {
        serve(rti, |federate| {
            let (label, tag) = (text(label, "label")?, optional_text(tag).unwrap_or_default());
            let members = handles(members, member_count)?;
            federate.register_federation_synchronization_point(label, tag, (member_count > 0).then_some(&members))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_synchronization_point_achieved(rti: *mut Ambassador, label: *const c_char) -> Status {
    unsafe { serve(rti, |federate| federate.synchronization_point_achieved(text(label, "label")?)) }
}

/// With a time, each constrained federate saves once it has had every event up to that time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_request_federation_save(
    rti: *mut Ambassador,
    label: *const c_char,
    time: *const f64,
) -> Status {
    unsafe {
        serve(rti, |federate| federate.request_federation_save(text(label, "label")?, optional_time(time).as_ref()))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_federate_save_begun(rti: *mut Ambassador) -> Status {
    unsafe { serve(rti, |federate| federate.federate_save_begun()) }
}

/// Without `success`, this is federateSaveNotComplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_federate_save_complete(rti: *mut Ambassador, success: bool) -> Status {
    unsafe { serve(rti, |federate| federate.federate_save_complete(success)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_request_federation_restore(rti: *mut Ambassador, label: *const c_char) -> Status {
    unsafe { serve(rti, |federate| federate.request_federation_restore(text(label, "label")?)) }
}

/// Without `success`, this is federateRestoreNotComplete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_federate_restore_complete(rti: *mut Ambassador, success: bool) -> Status {
    unsafe { serve(rti, |federate| federate.federate_restore_complete(success)) }
}
