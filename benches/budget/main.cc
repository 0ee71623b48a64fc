// Holds Tactus's hot paths to a budget that no clock enters. Two ambassadors share one thread, so each run is the same.

#include <unistd.h>

#include "budget/meter.hh"
#include "common/system.hh"
#include "harness/rti.hh"

namespace {

constexpr char objectModel[] = R"((FED (Federation Budget) (FEDversion v1.3)
  (objects (class ObjectRoot (class Probe (attribute value reliable receive))))))";

class Member : public NullFederateAmbassador {
public:
    void join(const char* type) {
        rti.joinFederationExecution(type, "Budget", this);
        probe = rti.getObjectClassHandle("Probe");
        attribute = rti.getAttributeHandle("value", probe);
        attributes->add(attribute);
    }

    void update(RTI::ObjectHandle object) {
        values->empty();
        values->add(attribute, value, sizeof value);
        rti.updateAttributeValues(object, *values, "");
    }

    void requestStep() { rti.timeAdvanceRequest(RTIfedTime(++requested)); }

    void tickFor(long expected) {
        callbacks = 0;
        rti.tick();
        require(callbacks == expected, "a tick did not deliver what was ready");
    }

    RTI::RTIambassador rti;
    RTI::ObjectClassHandle probe = 0;
    const std::unique_ptr<RTI::AttributeHandleSet> attributes{RTI::AttributeHandleSetFactory::create(1)};

private:
    void reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& set, const char*) override {
        RTI::ULong length = 0;
        set.getValue(0, value, length);
        callbacks += length == sizeof value;
    }
    void timeAdvanceGrant(const RTI::FedTime&) override { ++callbacks; }

    const std::unique_ptr<RTI::AttributeHandleValuePairSet> values{RTI::AttributeSetFactory::create(1)};
    RTI::AttributeHandle attribute = 0;
    char value[128] = {};
    long callbacks = 0;
    double requested = 0;
};

bool isWithin(const char* what, long budget, Cost cost) {
#ifdef __x86_64__
    const bool isShort = cost.instructions <= budget;
#else
    const bool isShort = true;  // the budgets count x86-64's instructions
#endif
    const bool passes = isShort && cost.systemCalls == 0 && cost.allocations == 0;
    std::printf("%-28s %5.0f of %4ld instructions, %g system calls, %g allocations%s\n", what, cost.instructions, budget,
                cost.systemCalls, cost.allocations, passes ? "" : ": OVER BUDGET");
    return passes;
}

bool updatesAreWithinBudget(Member& sender, Member& receiver) {
    sender.rti.publishObjectClass(sender.probe, *sender.attributes);
    receiver.rti.subscribeObjectClassAttributes(receiver.probe, *receiver.attributes);
    const RTI::ObjectHandle object = sender.rti.registerObjectInstance(sender.probe, "probe");
    receiver.tickFor(0);

    const auto nothing = [] {};
    const auto send = [&] { sender.update(object); };
    const auto reflect = [&] { receiver.tickFor(1); };
    const bool sends = isWithin("an update of 128 bytes", 1750, meter(nothing, send, reflect));
    return isWithin("the tick that reflects it", 2150, meter(send, reflect, nothing)) && sends;
}

bool stepsAreWithinBudget(Member& first, Member& second) {
    for (Member* member : {&first, &second}) {
        member->rti.enableTimeRegulation(RTIfedTime(0), RTIfedTime(1));
        member->tickFor(0);
    }
    for (Member* member : {&first, &second}) {
        member->rti.enableTimeConstrained();
        member->tickFor(0);
    }
    const auto step = [&] { first.requestStep(), first.tickFor(1); };
    return isWithin("a TAR and its grant's tick", 3550,
                    meter([&] { second.requestStep(); }, step, [&] { second.tickFor(1); }));
}

int run(const std::filesystem::path& fedFile) try {
    Member first, second;
    first.rti.createFederationExecution("Budget", fedFile.c_str());
    first.join("first");
    second.join("second");
    const bool updates = updatesAreWithinBudget(first, second), steps = stepsAreWithinBudget(first, second);
    for (Member* member : {&first, &second}) member->rti.resignFederationExecution(RTI::DELETE_OBJECTS);
    first.rti.destroyFederationExecution("Budget");
    return updates && steps ? 0 : 1;
} catch (const RTI::Exception& error) {
    fail(std::string(error._name) + ": " + error._reason);
}

}  // namespace

int main() {
    const std::string name = "budget-" + std::to_string(getpid());
    const auto fedFile = std::filesystem::temp_directory_path() / (name + ".fed");
    writeFile(fedFile, objectModel);
    setenv("TACTUS_DOMAIN", name.c_str(), 1);
    const int status = runTraced([&] { return run(fedFile); });
    std::filesystem::remove(fedFile);
    return status;
}
