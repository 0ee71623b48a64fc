// Handles, exceptions, sets, regions and time: members of class RTI. Include RTI.hh.
//
// In each class, the order of the virtual functions is the order of the vtable.

#ifndef RTI_hh
#include "RTI.hh"
#elif !defined(RTITYPES_HH_INCLUDED)
#define RTITYPES_HH_INCLUDED

// ---- Constants ----------------------------------------------------------------------------------

// The version of RTI-NG whose interface this is.
#define RTI_VERSION "RTI-1.3NGv6"
#define RTI_MAJOR_VERSION 1
#define RTI_MINOR_VERSION 3
#define RTI_RELEASE 0
#define RTI_INTERNAL_VERSION "1.3NG"
#define RTI_INTERNAL_MAJOR_VERSION 1
#define RTI_INTERNAL_MINOR_VERSION 3
#define RTI_INTERNAL_RELEASE 0

// The ends of every dimension of a routing space.
#define MIN_EXTENT (static_cast<RTI::ULong>(0))
#define MAX_EXTENT (~static_cast<RTI::ULong>(0))

#define DEFAULT_SPACE_NAME "defaultSpace"
#define DEFAULT_SPACE_DIMENSION_NAME "dimension"

// RTI-NG v4's limits. Tactus enforces none of them, but federates size arrays by them.
#define MAX_FEDERATION 32
#define MAX_FEDERATE 96
#define MAX_NAME_LENGTH 64
#define MAX_SPACES 20
#define MAX_OBJECT_CLASSES 1000
#define MAX_INTERACTION_CLASSES 300
#define MAX_ATTRIBUTES_PER_CLASS 300
#define MAX_PARAMETERS_PER_CLASS 300
#define MAX_DIMENSIONS_PER_SPACE 10
#define MAX_USER_TAG_LENGTH 30

// ---- Handles ------------------------------------------------------------------------------------

// Every handle fits in an int.
typedef ULong Handle;
typedef Handle ObjectClassHandle;
typedef Handle InteractionClassHandle;
typedef Handle AttributeHandle;
typedef Handle ParameterHandle;
typedef Handle ObjectHandle;
typedef Handle DimensionHandle;
typedef Handle FederateHandle;
typedef Handle TransportationHandle;
typedef Handle OrderingHandle;
typedef Long SpaceHandle;

typedef TransportationHandle TransportType;
typedef OrderingHandle OrderType;
typedef ULong ExtentIndex;
typedef ULong RegionToken;
typedef ULong FederateID;
typedef ULong UniqueID;

// Seconds of wall-clock time.
typedef Double TickTime;

// Identifies an event sent with a time.
struct EventRetractionHandle_s {
    UniqueID theSerialNumber;
    FederateHandle sendingFederate;
};
typedef struct EventRetractionHandle_s EventRetractionHandle;

// What becomes of a resigning federate's objects and attributes.
enum ResignAction {
    RELEASE_ATTRIBUTES = 1,
    DELETE_OBJECTS,
    DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES,
    NO_ACTION
};

class FederateAmbassador;
typedef FederateAmbassador* FederateAmbassadorPtr;

// ---- Exceptions ---------------------------------------------------------------------------------

RTI_EXCEPT(ArrayIndexOutOfBounds)
RTI_EXCEPT(AsynchronousDeliveryAlreadyDisabled)
RTI_EXCEPT(AsynchronousDeliveryAlreadyEnabled)
RTI_EXCEPT(AttributeAcquisitionWasNotCanceled)
RTI_EXCEPT(AttributeAcquisitionWasNotRequested)
RTI_EXCEPT(AttributeAlreadyBeingAcquired)
RTI_EXCEPT(AttributeAlreadyBeingDivested)
RTI_EXCEPT(AttributeAlreadyOwned)
RTI_EXCEPT(AttributeDivestitureWasNotRequested)
RTI_EXCEPT(AttributeNotDefined)
RTI_EXCEPT(AttributeNotKnown)
RTI_EXCEPT(AttributeNotOwned)
RTI_EXCEPT(AttributeNotPublished)
RTI_EXCEPT(ConcurrentAccessAttempted)
RTI_EXCEPT(CouldNotDiscover)
RTI_EXCEPT(CouldNotOpenFED)
RTI_EXCEPT(CouldNotRestore)
RTI_EXCEPT(DeletePrivilegeNotHeld)
RTI_EXCEPT(DimensionNotDefined)
RTI_EXCEPT(EnableTimeConstrainedPending)
RTI_EXCEPT(EnableTimeConstrainedWasNotPending)
RTI_EXCEPT(EnableTimeRegulationPending)
RTI_EXCEPT(EnableTimeRegulationWasNotPending)
RTI_EXCEPT(ErrorReadingFED)
RTI_EXCEPT(EventNotKnown)
RTI_EXCEPT(FederateAlreadyExecutionMember)
RTI_EXCEPT(FederateInternalError)
RTI_EXCEPT(FederateLoggingServiceCalls)
RTI_EXCEPT(FederateNotExecutionMember)
RTI_EXCEPT(FederateOwnsAttributes)
RTI_EXCEPT(FederatesCurrentlyJoined)
RTI_EXCEPT(FederateWasNotAskedToReleaseAttribute)
RTI_EXCEPT(FederationExecutionAlreadyExists)
RTI_EXCEPT(FederationExecutionDoesNotExist)
RTI_EXCEPT(FederationTimeAlreadyPassed)
RTI_EXCEPT(HandleValuePairMaximumExceeded)
RTI_EXCEPT(InteractionClassNotDefined)
RTI_EXCEPT(InteractionClassNotKnown)
RTI_EXCEPT(InteractionClassNotPublished)
RTI_EXCEPT(InteractionClassNotSubscribed)
RTI_EXCEPT(InteractionParameterNotDefined)
RTI_EXCEPT(InteractionParameterNotKnown)
RTI_EXCEPT(InvalidExtents)
RTI_EXCEPT(InvalidFederationTime)
RTI_EXCEPT(InvalidHandleValuePairSetContext)
RTI_EXCEPT(InvalidLookahead)
RTI_EXCEPT(InvalidOrderingHandle)
RTI_EXCEPT(InvalidRegionContext)
RTI_EXCEPT(InvalidResignAction)
RTI_EXCEPT(InvalidRetractionHandle)
RTI_EXCEPT(InvalidTransportationHandle)
RTI_EXCEPT(MemoryExhausted)
RTI_EXCEPT(NameNotFound)
RTI_EXCEPT(ObjectAlreadyRegistered)
RTI_EXCEPT(ObjectClassNotDefined)
RTI_EXCEPT(ObjectClassNotKnown)
RTI_EXCEPT(ObjectClassNotPublished)
RTI_EXCEPT(ObjectClassNotSubscribed)
RTI_EXCEPT(ObjectNotKnown)
RTI_EXCEPT(OwnershipAcquisitionPending)
RTI_EXCEPT(RegionInUse)
RTI_EXCEPT(RegionNotKnown)
RTI_EXCEPT(RestoreInProgress)
RTI_EXCEPT(RestoreNotRequested)
RTI_EXCEPT(RTIinternalError)
RTI_EXCEPT(SaveInProgress)
RTI_EXCEPT(SaveNotInitiated)
RTI_EXCEPT(SpaceNotDefined)
RTI_EXCEPT(SpecifiedSaveLabelDoesNotExist)
RTI_EXCEPT(SynchronizationPointLabelWasNotAnnounced)
RTI_EXCEPT(TimeAdvanceAlreadyInProgress)
RTI_EXCEPT(TimeAdvanceWasNotInProgress)
RTI_EXCEPT(TimeConstrainedAlreadyEnabled)
RTI_EXCEPT(TimeConstrainedWasNotEnabled)
RTI_EXCEPT(TimeRegulationAlreadyEnabled)
RTI_EXCEPT(TimeRegulationWasNotEnabled)
RTI_EXCEPT(UnableToPerformSave)
RTI_EXCEPT(ValueCountExceeded)
RTI_EXCEPT(ValueLengthExceeded)

// ---- Regions ------------------------------------------------------------------------------------

// A part of a routing space: the union of its extents, each of which has a half-open range
// [lower, upper) in every dimension. RTIambassador::createRegion makes one, and edits take effect
// at notifyAboutRegionModification. An unknown extent or dimension throws ArrayIndexOutOfBounds.
class Region {
public:
    virtual ~Region() {}

    virtual ULong getRangeLowerBound(ExtentIndex extent, DimensionHandle dimension) const = 0;
    virtual ULong getRangeUpperBound(ExtentIndex extent, DimensionHandle dimension) const = 0;
    virtual void setRangeLowerBound(ExtentIndex extent, DimensionHandle dimension, ULong bound) = 0;
    virtual void setRangeUpperBound(ExtentIndex extent, DimensionHandle dimension, ULong bound) = 0;

    virtual SpaceHandle getSpaceHandle() const = 0;
    virtual ULong getNumberOfExtents() const = 0;

    // How far a bound can move before the RTI needs to be told.
    virtual ULong getRangeLowerBoundNotificationLimit(
        ExtentIndex extent, DimensionHandle dimension) const = 0;
    virtual ULong getRangeUpperBoundNotificationLimit(
        ExtentIndex extent, DimensionHandle dimension) const = 0;
};

// ---- Sets ---------------------------------------------------------------------------------------
//
// A set comes from its factory, and the caller deletes it. `capacity` is a hint: sets grow as
// needed. An index that is not below size() throws ArrayIndexOutOfBounds.

// Attributes, each once, in the order in which they were added.
class AttributeHandleSet {
public:
    virtual ~AttributeHandleSet() {}

    virtual ULong size() const = 0;
    virtual AttributeHandle getHandle(ULong index) const = 0;
    virtual void add(AttributeHandle attribute) = 0;

    // Does nothing if the attribute is absent.
    virtual void remove(AttributeHandle attribute) = 0;

    // Removes every attribute.
    virtual void empty() = 0;

    virtual Boolean isEmpty() const = 0;
    virtual Boolean isMember(AttributeHandle attribute) const = 0;
};

class AttributeHandleSetFactory {
public:
    static AttributeHandleSet* create(ULong capacity);
};

// Federates, each once, in the order in which they were added. RTI-NG gave this class no virtual
// destructor, so compilers warn about deleting one; a set from the factory is safe to delete.
class FederateHandleSet {
public:
#ifdef TACTUS_CERTI
    virtual ~FederateHandleSet() {}
#endif

    virtual ULong size() const = 0;
    virtual FederateHandle getHandle(ULong index) const = 0;
    virtual void add(FederateHandle federate) = 0;

    // Throws ArrayIndexOutOfBounds if the federate is absent.
    virtual void remove(FederateHandle federate) = 0;

    // Removes every federate.
    virtual void empty() = 0;

    virtual Boolean isMember(FederateHandle federate) const = 0;
};

class FederateHandleSetFactory {
public:
    static FederateHandleSet* create(ULong capacity);
};

// The values of an update or a reflection. Values are bytes, which the RTI does not interpret.
class AttributeHandleValuePairSet {
public:
    virtual ~AttributeHandleValuePairSet() {}

    virtual ULong size() const = 0;
    virtual Handle getHandle(ULong index) const = 0;
    virtual ULong getValueLength(ULong index) const = 0;

    // Copies the value into `buffer`, which must hold getValueLength(index) bytes.
    virtual void getValue(ULong index, char* buffer, ULong& length) const = 0;

    // The value in place. It lasts until the set changes, or the callback that brought it returns.
    virtual char* getValuePointer(ULong index, ULong& length) const = 0;

    // How the value arrived. These throw InvalidHandleValuePairSetContext outside a callback's set.
    virtual TransportType getTransportType(ULong index) const = 0;
    virtual OrderType getOrderType(ULong index) const = 0;
    virtual Region* getRegion(ULong index) const = 0;

    // Copies `length` bytes from `value`.
    virtual void add(Handle handle, const char* value, ULong length) = 0;

    // The last pair takes its place. Throws ArrayIndexOutOfBounds if the handle is absent.
    virtual void remove(Handle handle) = 0;

    // Adds the pair at `index` of `source`, and removes it there unless that is a callback's set.
    virtual void moveFrom(const AttributeHandleValuePairSet& source, ULong& index) = 0;

    // Removes every pair.
    virtual void empty() = 0;

    // for (ULong i = set.start(); set.valid(i); i = set.next(i))
    virtual ULong start() const = 0;
    virtual ULong valid(ULong index) const = 0;
    virtual ULong next(ULong index) const = 0;
};

class AttributeSetFactory {
public:
    static AttributeHandleValuePairSet* create(ULong capacity);
};

// The parameters of an interaction.
class ParameterHandleValuePairSet {
public:
    virtual ~ParameterHandleValuePairSet() {}

    virtual ULong size() const = 0;
    virtual Handle getHandle(ULong index) const = 0;
    virtual ULong getValueLength(ULong index) const = 0;

    // Copies the value into `buffer`, which must hold getValueLength(index) bytes.
    virtual void getValue(ULong index, char* buffer, ULong& length) const = 0;

    // The value in place. It lasts until the set changes, or the callback that brought it returns.
    virtual char* getValuePointer(ULong index, ULong& length) const = 0;

    // How the set arrived. These throw InvalidHandleValuePairSetContext outside a callback's set.
    virtual TransportType getTransportType() const = 0;
    virtual OrderType getOrderType() const = 0;
    virtual Region* getRegion() const = 0;

    // Copies `length` bytes from `value`.
    virtual void add(Handle handle, const char* value, ULong length) = 0;

    // The last pair takes its place. Throws ArrayIndexOutOfBounds if the handle is absent.
    virtual void remove(Handle handle) = 0;

    // Adds the pair at `index` of `source`, and removes it there unless that is a callback's set.
    virtual void moveFrom(const ParameterHandleValuePairSet& source, ULong& index) = 0;

    // Removes every pair.
    virtual void empty() = 0;

    // for (ULong i = set.start(); set.valid(i); i = set.next(i))
    virtual ULong start() const = 0;
    virtual ULong valid(ULong index) const = 0;
    virtual ULong next(ULong index) const = 0;
};

class ParameterSetFactory {
public:
    static ParameterHandleValuePairSet* create(ULong capacity);
};

// ---- Time ---------------------------------------------------------------------------------------

// A point in logical time, or a span of it. The stock class is RTIfedTime, in fedtime.hh. To use
// your own, derive from this class, and define ~FedTime and FedTimeFactory's two functions, in the
// federate or in a libfedtime.so of your own. Every federate of a federation must use one class.
class FedTime {
public:
    virtual ~FedTime();

    virtual void setZero() = 0;
    virtual Boolean isZero() = 0;
    virtual void setEpsilon() = 0;
    virtual void setPositiveInfinity() = 0;
    virtual Boolean isPositiveInfinity() = 0;

    // These may throw InvalidFederationTime.
    virtual FedTime& operator+=(const FedTime& other) = 0;
    virtual FedTime& operator-=(const FedTime& other) = 0;
    virtual Boolean operator<=(const FedTime& other) const = 0;
    virtual Boolean operator<(const FedTime& other) const = 0;
    virtual Boolean operator>=(const FedTime& other) const = 0;
    virtual Boolean operator>(const FedTime& other) const = 0;
    virtual Boolean operator==(const FedTime& other) const = 0;
    virtual FedTime& operator=(const FedTime& other) = 0;

    // encode writes encodedLength() bytes, which FedTimeFactory::decode reads on any host.
    virtual int encodedLength() const = 0;
    virtual void encode(char* buffer) const = 0;

    // getPrintableString writes a C string into a buffer of getPrintableLength() bytes.
    virtual int getPrintableLength() const = 0;
    virtual void getPrintableString(char* buffer) = 0;

protected:
    // Spelled out because operator= makes the implicit copy constructor deprecated.
    FedTime() {}
    FedTime(const FedTime&) {}
};

// Users define the functions below, some with `throw (RTI::MemoryExhausted)` and some without.
// g++ accepts both only if the declarations are in a system header.
#ifndef TACTUS_HEADER_WARNINGS
#pragma GCC system_header
#endif

// Makes times of the federation's class. The caller deletes them.
class FedTimeFactory {
public:
    static FedTime* makeZero();
    static FedTime* decode(const char* buffer);
};

#endif
