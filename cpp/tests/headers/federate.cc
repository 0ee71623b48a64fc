// What federates do with the headers. This only has to compile, under every language standard.

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#ifdef WITH_SPECIFICATIONS
#define THROWS(exceptions) throw exceptions
#else
#define THROWS(exceptions)
#endif

class Federate : public NullFederateAmbassador {
public:
    virtual ~Federate() THROWS((RTI::FederateInternalError)) {}

    virtual void discoverObjectInstance(RTI::ObjectHandle, RTI::ObjectClassHandle, const char*)
        THROWS((RTI::CouldNotDiscover, RTI::ObjectClassNotKnown, RTI::FederateInternalError)) {}

    virtual void timeAdvanceGrant(const RTI::FedTime& time)
        THROWS((RTI::InvalidFederationTime, RTI::FederateInternalError)) {
        now_ = time;
    }

private:
    RTI::RTIambassador rti_;
    RTIfedTime now_;
};

struct FederateWithNothrowDestructor : NullFederateAmbassador {
    ~FederateWithNothrowDestructor() THROWS(()) {}
};

struct FederateWithImplicitDestructor : NullFederateAmbassador {};

struct FederateFromScratch : RTI::FederateAmbassador {
    virtual ~FederateFromScratch() THROWS((RTI::FederateInternalError)) {}
};

struct AmbassadorWrapper : RTI::RTIambassador {
    ~AmbassadorWrapper() THROWS((RTI::RTIinternalError)) {}
};

// A time class of the user's own, with the three definitions that go with it.
class Ticks : public RTI::FedTime {
public:
    virtual ~Ticks() THROWS(()) {}
    virtual void setZero();
    virtual RTI::Boolean isZero();
    virtual void setEpsilon();
    virtual void setPositiveInfinity();
    virtual RTI::Boolean isPositiveInfinity();
    virtual RTI::FedTime& operator+=(const RTI::FedTime&) THROWS((RTI::InvalidFederationTime));
    virtual RTI::FedTime& operator-=(const RTI::FedTime&) THROWS((RTI::InvalidFederationTime));
    virtual RTI::Boolean operator<=(const RTI::FedTime&) const THROWS((RTI::InvalidFederationTime));
    virtual RTI::Boolean operator<(const RTI::FedTime&) const THROWS((RTI::InvalidFederationTime));
    virtual RTI::Boolean operator>=(const RTI::FedTime&) const THROWS((RTI::InvalidFederationTime));
    virtual RTI::Boolean operator>(const RTI::FedTime&) const THROWS((RTI::InvalidFederationTime));
    virtual RTI::Boolean operator==(const RTI::FedTime&) const THROWS((RTI::InvalidFederationTime));
    virtual RTI::FedTime& operator=(const RTI::FedTime&) THROWS((RTI::InvalidFederationTime));
    virtual int encodedLength() const;
    virtual void encode(char*) const;
    virtual int getPrintableLength() const;
    virtual void getPrintableString(char*);
};

RTI::FedTime::~FedTime() {}

RTI::FedTime* RTI::FedTimeFactory::makeZero() THROWS((RTI::MemoryExhausted)) {
    const Ticks zero = Ticks();
    return new Ticks(zero);
}

RTI::FedTime* RTI::FedTimeFactory::decode(const char*) { return new Ticks; }

// A replacement for a member of the stock class.
RTI::Boolean RTIfedTime::operator==(const RTI::Double& other) const
    THROWS((RTI::InvalidFederationTime)) {
    return _fedTime == other ? RTI::RTI_TRUE : RTI::RTI_FALSE;
}

struct LabelledTime : RTIfedTime {
    ~LabelledTime() THROWS(()) {}
    using RTIfedTime::operator=;
};

struct OwnException : RTI::Exception {
    OwnException() : RTI::Exception("own") {}
    RTI::Exception* cloneSelf() const THROWS(()) { return new OwnException; }
    void throwSelf() const { throw *this; }
};

struct ArraysSizedByTheLimits {
    char names[MAX_FEDERATION][MAX_FEDERATE][MAX_NAME_LENGTH];
    char tag[MAX_USER_TAG_LENGTH];
    RTI::AttributeHandle attributes[MAX_OBJECT_CLASSES][MAX_ATTRIBUTES_PER_CLASS];
    RTI::ParameterHandle parameters[MAX_INTERACTION_CLASSES][MAX_PARAMETERS_PER_CLASS];
    RTI::DimensionHandle dimensions[MAX_SPACES][MAX_DIMENSIONS_PER_SPACE];
};

RTI_EXPORT RTI_STD::ostream& print(RTI_STD::ostream& out, RTI::Exception& e, const Ticks& time) {
    return out << e << &e << time << RTIfedTime(1.0) << RTI_VERSION << DEFAULT_SPACE_NAME;
}

// <fstream>, <limits.h>, <string.h> and <sys/types.h> come with the headers.
const unsigned long kLongest = ULONG_MAX;
ssize_t lean_on_includes(std::ofstream& log) {
    log.close();
    return static_cast<ssize_t>(strlen(RTI_INTERNAL_VERSION));
}

void call_services(RTI::RTIambassador& rti, RTI::AttributeHandleSet& attributes) {
    Federate federate;
    FederateWithNothrowDestructor nothrow_destructor;
    FederateWithImplicitDestructor implicit_destructor;
    rti.joinFederationExecution("type", "execution", &federate);
    rti.joinFederationExecution("type", "execution", &nothrow_destructor);
    rti.joinFederationExecution("type", "execution", &implicit_destructor);

    RTI::Region* region = rti.createRegion(1, 1);
    region->setRangeLowerBound(0, 1, MIN_EXTENT);
    region->setRangeUpperBound(0, 1, MAX_EXTENT);
    rti.subscribeObjectClassAttributes(1, attributes);
    rti.subscribeObjectClassAttributesWithRegion(1, *region, attributes);
    rti.subscribeInteractionClass(1);
    rti.subscribeInteractionClassWithRegion(1, *region);
    delete region;

    RTIfedTime time = 1.0;
    rti.timeAdvanceRequest(2.0 * (time + 1.0));
    rti.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);

    RTI::NameNotFound first("first"), second(2, "second");
    first = second;
}
