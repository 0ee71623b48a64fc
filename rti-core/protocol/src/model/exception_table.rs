//! Every exception that a service throws. This depends on nothing, so a binding's build script can take it as a module.

/// Gives the exceptions to the macro `$then`. Each crosses to another language as its number, which is also its status
/// in C, and so never changes.
#[macro_export]
macro_rules! exception_table {
    ($then:ident) => { $then! {
        AsynchronousDeliveryAlreadyDisabled = 1, AsynchronousDeliveryAlreadyEnabled = 2,
        AttributeAcquisitionWasNotRequested = 3, AttributeAlreadyBeingAcquired = 4, AttributeAlreadyBeingDivested = 5,
        AttributeAlreadyOwned = 6, AttributeDivestitureWasNotRequested = 7, AttributeNotDefined = 8,
        AttributeNotOwned = 9, AttributeNotPublished = 10, ConcurrentAccessAttempted = 11, CouldNotOpenFED = 12,
        DeletePrivilegeNotHeld = 13, DimensionNotDefined = 14, EnableTimeConstrainedPending = 15,
        EnableTimeRegulationPending = 16, ErrorReadingFED = 17, FederateAlreadyExecutionMember = 18,
        FederateLoggingServiceCalls = 19, FederateNotExecutionMember = 20, FederateOwnsAttributes = 21,
        FederateWasNotAskedToReleaseAttribute = 22, FederatesCurrentlyJoined = 23,
        FederationExecutionAlreadyExists = 24, FederationExecutionDoesNotExist = 25, FederationTimeAlreadyPassed = 26,
        InteractionClassNotDefined = 27, InteractionClassNotPublished = 28, InteractionClassNotSubscribed = 29,
        InteractionParameterNotDefined = 30, InvalidExtents = 31, InvalidFederationTime = 32, InvalidLookahead = 33,
        InvalidOrderingHandle = 34, InvalidRegionContext = 35, InvalidResignAction = 36, InvalidRetractionHandle = 37,
        InvalidTransportationHandle = 38, NameNotFound = 39, ObjectAlreadyRegistered = 40, ObjectClassNotDefined = 41,
        ObjectClassNotPublished = 42, ObjectClassNotSubscribed = 43, ObjectNotKnown = 44,
        OwnershipAcquisitionPending = 45, RegionInUse = 46, RegionNotKnown = 47, RestoreInProgress = 48,
        RestoreNotRequested = 49, RTIinternalError = 50, SaveInProgress = 51, SaveNotInitiated = 52,
        SpaceNotDefined = 53, SynchronizationPointLabelWasNotAnnounced = 54, TimeAdvanceAlreadyInProgress = 55,
        TimeConstrainedAlreadyEnabled = 56, TimeConstrainedWasNotEnabled = 57, TimeRegulationAlreadyEnabled = 58,
        TimeRegulationWasNotEnabled = 59,
    }};
}
