// As c/ring.c, in C++.

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#include <iostream>
#include <memory>
#include <string>

namespace {

class Federate : public NullFederateAmbassador {
public:
    void run() {
        try {
            rti.createFederationExecution("Ring", "Languages.fed");
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
        rti.joinFederationExecution("c++", "Ring", this);
        std::cout << "joined" << std::endl;

        const RTI::ObjectClassHandle vessel = rti.getObjectClassHandle("Vessel");
        const RTI::AttributeHandle position = rti.getAttributeHandle("Position", vessel);
        const std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(1));
        attributes->add(position);
        rti.publishObjectClass(vessel, *attributes);
        rti.subscribeObjectClassAttributes(vessel, *attributes);
        rti.enableTimeRegulation(RTIfedTime(0), RTIfedTime(1));
        await();
        rti.enableTimeConstrained();
        await();
        const RTI::ObjectHandle own = rti.registerObjectInstance(vessel, "c++");
        while (discovered < 2) rti.tick(0.01, 1);

        for (int time = 1; time <= 3; ++time) {
            const std::string text = std::to_string(10 * time);
            const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(1));
            values->add(position, text.data(), text.size());
            rti.updateAttributeValues(own, *values, RTIfedTime(time), "c++");
            rti.timeAdvanceRequest(RTIfedTime(time));
            await();
        }

        rti.resignFederationExecution(RTI::DELETE_OBJECTS);
        try {
            rti.destroyFederationExecution("Ring");
        } catch (const RTI::FederatesCurrentlyJoined&) {
        } catch (const RTI::FederationExecutionDoesNotExist&) {
        }
    }

private:
    void await() {
        for (isWaiting = true; isWaiting;) rti.tick(0.01, 1);
    }

    void discoverObjectInstance(RTI::ObjectHandle, RTI::ObjectClassHandle, const char*) override { ++discovered; }

    void reflectAttributeValues(RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet& values,
                                const RTI::FedTime& time, const char* tag, RTI::EventRetractionHandle) override {
        const std::unique_ptr<char[]> name(rti.getObjectInstanceName(object));
        RTI::ULong length;
        const char* value = values.getValuePointer(0, length);
        std::cout << RTIfedTime(time).getTime() << ": " << name.get() << " is at " << std::string(value, length)
                  << ", says " << tag << '\n';
    }

    void timeRegulationEnabled(const RTI::FedTime&) override { isWaiting = false; }
    void timeConstrainedEnabled(const RTI::FedTime&) override { isWaiting = false; }

    void timeAdvanceGrant(const RTI::FedTime& time) override {
        std::cout << "granted " << RTIfedTime(time).getTime() << '\n';
        isWaiting = false;
    }

    RTI::RTIambassador rti;
    int discovered = 0;
    bool isWaiting = false;
};

} // namespace

int main() try {
    Federate().run();
} catch (const RTI::Exception& exception) {
    std::cerr << exception << '\n';
    return 1;
}
