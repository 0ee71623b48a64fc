// Two federates, of which one greets the other at a logical time. It starts a node and uses both libraries.

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#include <memory>
#include <string>

// As federates of RTI-NG's day did.
#ifdef RTI_USES_STD_FSTREAM
#include <iostream>
using std::cout;
#else
#include <iostream.h>
#endif

struct Federate : NullFederateAmbassador {
    RTI::RTIambassador rti;
    int answers = 0;

    void timeRegulationEnabled(const RTI::FedTime&) override { ++answers; }
    void timeConstrainedEnabled(const RTI::FedTime&) override { ++answers; }
    void timeAdvanceGrant(const RTI::FedTime&) override { ++answers; }

    void receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                            const RTI::FedTime& time, const char*, RTI::EventRetractionHandle) override {
        RTI::ULong size = 0;
        const char* text = values.getValuePointer(0, size);
        cout << std::string(text, size) << " at " << RTIfedTime(time).getTime() << '\n';
    }

    void await_answer() {
        while (answers == 0) rti.tick(0.001, 0.01);
        --answers;
    }
};

static void greet(Federate& speaker, Federate& listener) {
    const RTI::InteractionClassHandle greeting = speaker.rti.getInteractionClassHandle("Greeting");
    listener.rti.subscribeInteractionClass(greeting);
    listener.rti.enableTimeConstrained();
    listener.await_answer();
    speaker.rti.publishInteractionClass(greeting);
    speaker.rti.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(1.0));
    speaker.await_answer();

    const std::unique_ptr<RTI::ParameterHandleValuePairSet> values(RTI::ParameterSetFactory::create(1));
    values->add(speaker.rti.getParameterHandle("Text", greeting), "hello", 5);
    speaker.rti.sendInteraction(greeting, *values, RTIfedTime(2.0), "");
    speaker.rti.timeAdvanceRequest(RTIfedTime(3.0));
    speaker.await_answer();
    listener.rti.timeAdvanceRequest(RTIfedTime(3.0));
    listener.await_answer();
}

int main() try {
    Federate speaker, listener;
    speaker.rti.createFederationExecution("Greeting", "Greeting.fed");
    speaker.rti.joinFederationExecution("speaker", "Greeting", &speaker);
    listener.rti.joinFederationExecution("listener", "Greeting", &listener);
    greet(speaker, listener);
    listener.rti.resignFederationExecution(RTI::NO_ACTION);
    speaker.rti.resignFederationExecution(RTI::NO_ACTION);
    speaker.rti.destroyFederationExecution("Greeting");
} catch (RTI::Exception& exception) {
    cout << exception << '\n';
    return 1;
}
