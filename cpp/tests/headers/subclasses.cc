// Destructors that may throw, below classes that say nothing of theirs. This only has to compile.

#include <NullFederateAmbassador.hh>

struct Framework : NullFederateAmbassador {};

struct Federate : Framework {
    ~Federate() THROWS((RTI::FederateInternalError)) {}
};

struct Connection {
    virtual ~Connection() {}
    RTI::RTIambassador rti;
};

struct Session : Connection {
    ~Session() THROWS((RTI::RTIinternalError)) {}
};
