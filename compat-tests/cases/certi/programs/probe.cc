// A federate for `tactus run` to start. It prints its arguments once it has been granted a time.

#include <NullFederateAmbassador.hh>
#include <fedtime.hh>

#include <iostream>

struct Callbacks : NullFederateAmbassador {
    void timeAdvanceGrant(const RTI::FedTime& time) override { now = time; }
    RTIfedTime now;
};

int main(int argc, char** argv) {
    RTI::RTIambassador rti;
    Callbacks callbacks;
    rti.createFederationExecution("probe", "dialect.fed");
    rti.joinFederationExecution("probe", "probe", &callbacks);
    rti.timeAdvanceRequest(RTIfedTime(2));
    while (callbacks.now.isZero()) rti.tick(0.01, 1);
    rti.resignFederationExecution(RTI::NO_ACTION);
    rti.destroyFederationExecution("probe");
#ifdef TACTUS_CERTI
    if (RTI::NameNotFound("x").displayMe() != "NameNotFound: x") return 1;
#endif
    std::cout << callbacks.now;
    for (int i = 1; i < argc; ++i) std::cout << '|' << argv[i];
    std::cout << '\n';
}
