//! What a call returns, and why it failed.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};

use rti_core::{ExceptionKind, Result};

use super::pointers::c_string;

/// Success, or the exception that the C++ interface would throw. A call that fails has changed nothing.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum Status {
    Ok = 0,
    AsynchronousDeliveryAlreadyDisabled = 1,
    AsynchronousDeliveryAlreadyEnabled = 2,
    AttributeAcquisitionWasNotRequested = 3,
    AttributeAlreadyBeingAcquired = 4,
    AttributeAlreadyBeingDivested = 5,
    AttributeAlreadyOwned = 6,
    AttributeDivestitureWasNotRequested = 7,
    AttributeNotDefined = 8,
    AttributeNotOwned = 9,
    AttributeNotPublished = 10,
    ConcurrentAccessAttempted = 11,
    CouldNotOpenFed = 12,
    DeletePrivilegeNotHeld = 13,
    DimensionNotDefined = 14,
    EnableTimeConstrainedPending = 15,
    EnableTimeRegulationPending = 16,
    ErrorReadingFed = 17,
    FederateAlreadyExecutionMember = 18,
    FederateLoggingServiceCalls = 19,
    FederateNotExecutionMember = 20,
    FederateOwnsAttributes = 21,
    FederateWasNotAskedToReleaseAttribute = 22,
    FederatesCurrentlyJoined = 23,
    FederationExecutionAlreadyExists = 24,
    FederationExecutionDoesNotExist = 25,
    FederationTimeAlreadyPassed = 26,
    InteractionClassNotDefined = 27,
    InteractionClassNotPublished = 28,
    InteractionClassNotSubscribed = 29,
    InteractionParameterNotDefined = 30,
    InvalidExtents = 31,
    InvalidFederationTime = 32,
    InvalidLookahead = 33,
    InvalidOrderingHandle = 34,
    InvalidRegionContext = 35,
    InvalidResignAction = 36,
    InvalidRetractionHandle = 37,
    InvalidTransportationHandle = 38,
    NameNotFound = 39,
    ObjectAlreadyRegistered = 40,
    ObjectClassNotDefined = 41,
    ObjectClassNotPublished = 42,
    ObjectClassNotSubscribed = 43,
    ObjectNotKnown = 44,
    OwnershipAcquisitionPending = 45,
    RegionInUse = 46,
    RegionNotKnown = 47,
    RestoreInProgress = 48,
    RestoreNotRequested = 49,
    RtiInternalError = 50,
    SaveInProgress = 51,
    SaveNotInitiated = 52,
    SpaceNotDefined = 53,
    SynchronizationPointLabelWasNotAnnounced = 54,
    TimeAdvanceAlreadyInProgress = 55,
    TimeConstrainedAlreadyEnabled = 56,
    TimeConstrainedWasNotEnabled = 57,
    TimeRegulationAlreadyEnabled = 58,
    TimeRegulationWasNotEnabled = 59,
}

macro_rules! statuses {
    ($($same:ident)*; $($kind:ident $status:ident),*) => {
        const STATUSES: &[(ExceptionKind, Status, &str)] = &[
            $((ExceptionKind::$same, Status::$same, concat!(stringify!($same), "\0")),)*
            $((ExceptionKind::$kind, Status::$status, concat!(stringify!($kind), "\0")),)*
        ];
    };
}

statuses! {
    AsynchronousDeliveryAlreadyDisabled AsynchronousDeliveryAlreadyEnabled AttributeAcquisitionWasNotRequested
    AttributeAlreadyBeingAcquired AttributeAlreadyBeingDivested AttributeAlreadyOwned
    AttributeDivestitureWasNotRequested AttributeNotDefined AttributeNotOwned AttributeNotPublished
    ConcurrentAccessAttempted DeletePrivilegeNotHeld DimensionNotDefined EnableTimeConstrainedPending
    EnableTimeRegulationPending FederateAlreadyExecutionMember FederateLoggingServiceCalls
    FederateNotExecutionMember FederateOwnsAttributes FederateWasNotAskedToReleaseAttribute FederatesCurrentlyJoined
    FederationExecutionAlreadyExists FederationExecutionDoesNotExist FederationTimeAlreadyPassed
    InteractionClassNotDefined InteractionClassNotPublished InteractionClassNotSubscribed
    InteractionParameterNotDefined InvalidExtents InvalidFederationTime InvalidLookahead InvalidOrderingHandle
    InvalidRegionContext InvalidResignAction InvalidRetractionHandle InvalidTransportationHandle NameNotFound
    ObjectAlreadyRegistered ObjectClassNotDefined ObjectClassNotPublished ObjectClassNotSubscribed ObjectNotKnown
    OwnershipAcquisitionPending RegionInUse RegionNotKnown RestoreInProgress RestoreNotRequested SaveInProgress
    SaveNotInitiated SpaceNotDefined SynchronizationPointLabelWasNotAnnounced TimeAdvanceAlreadyInProgress
    TimeConstrainedAlreadyEnabled TimeConstrainedWasNotEnabled TimeRegulationAlreadyEnabled
    TimeRegulationWasNotEnabled;
    CouldNotOpenFED CouldNotOpenFed, ErrorReadingFED ErrorReadingFed, RTIinternalError RtiInternalError
}

thread_local! {
    static REASON: RefCell<CString> = RefCell::default();
}

impl From<Result<()>> for Status {
    #[inline]
    fn from(outcome: Result<()>) -> Self {
        let Err(exception) = outcome else { return Self::Ok };
        // A thread that is ending may have lost its variables already.
        _ = REASON.try_with(|reason| reason.replace(c_string(exception.reason().as_bytes())));
        let row = STATUSES.iter().find(|(kind, ..)| *kind == exception.kind());
        row.map_or(Self::RtiInternalError, |(_, status, _)| *status)
    }
}

/// The name of a `tactus_status` as the standard spells it, such as "NameNotFound". It is never NULL, nor to be freed.
#[unsafe(no_mangle)]
pub extern "C" fn tactus_status_name(status: u32) -> *const c_char {
    let other = if status == Status::Ok as u32 { "OK\0" } else { "not a status\0" };
    STATUSES.iter().find(|row| row.1 as u32 == status).map_or(other, |(.., name)| name).as_ptr().cast()
}

/// Why this thread's last failed call failed, in a sentence. It lasts until the next one fails, and is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tactus_last_reason() -> *const c_char {
    REASON.try_with(|reason| reason.borrow().as_ptr()).unwrap_or(<&CStr>::default().as_ptr())
}
