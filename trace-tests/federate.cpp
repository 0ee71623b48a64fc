// federate TYPE COMMAND...: a federate of the federation "Harbour", or of $FEDERATION, that does as it is told and prints
// what it hears. A value that is written as N*X stands for N times the letter X, here and in what it prints.

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

namespace {

using std::string;

string expanded(const string& value) {
    const auto star = value.find('*');
    return star == string::npos ? value : string(std::stoul(value), value.at(star + 1));
}

string contracted(const string& value) {
    const bool isRun = value.size() > 9 && value.find_first_not_of(value[0]) == string::npos;
    return isRun ? std::to_string(value.size()) + "*" + value[0] : value;
}

struct Listener : NullFederateAmbassador {
    std::multiset<string> heard;

    void hear(const string& line) {
        heard.insert(line);
        std::puts(line.c_str());
    }
    template <class Values> void hear(const string& kind, const Values& values) {
        RTI::ULong length = 0;
        const char* bytes = values.getValuePointer(0, length);
        hear(kind + " " + contracted(string(bytes, length)));
    }

    void reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& values,
                                const char*) noexcept override {
        hear("reflect", values);
    }
    void receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                            const char*) noexcept override {
        hear("receive", values);
    }
    void removeObjectInstance(RTI::ObjectHandle, const char*) noexcept override { hear("remove"); }
    void timeRegulationEnabled(const RTI::FedTime&) noexcept override { hear("regulating"); }
    void timeConstrainedEnabled(const RTI::FedTime&) noexcept override { hear("constrained"); }
    void timeAdvanceGrant(const RTI::FedTime&) noexcept override { hear("grant"); }
    void initiateFederateSave(const char*) noexcept override { hear("saving"); }
    void federationSaved() noexcept override { hear("saved"); }
    void initiateFederateRestore(const char*, RTI::FederateHandle) noexcept override { hear("restoring"); }
    void federationRestored() noexcept override { hear("restored"); }
    void federationNotRestored() noexcept override { hear("restored"), hear("in vain"); }
};

const char* federation = "Harbour";
const char* type;
char** words;
Listener listener;
RTI::RTIambassador* rti;
RTI::ObjectHandle ship;
RTI::Region* region;

const char* word() {
    if (!*words) std::puts("a command lacks an argument"), std::exit(2);
    return *words++;
}

void expect(const string& line) {
    while (!listener.heard.count(line)) rti->tick(0.01, 0.01);
    listener.heard.erase(listener.heard.find(line));
}

RTI::ObjectClassHandle shipClass() { return rti->getObjectClassHandle("Ship"); }
RTI::AttributeHandle cargo() { return rti->getAttributeHandle("Cargo", shipClass()); }
RTI::InteractionClassHandle named(const char* name) { return rti->getInteractionClassHandle(name); }

std::unique_ptr<RTI::AttributeHandleSet> onlyCargo() {
    std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(1));
    set->add(cargo());
    return set;
}

template <class Set> std::unique_ptr<Set> holding(Set* set, RTI::Handle handle, const string& value) {
    set->add(handle, value.data(), value.size());
    return std::unique_ptr<Set>(set);
}

auto cargoOf(const string& value) { return holding(RTI::AttributeSetFactory::create(1), cargo(), expanded(value)); }

void interact(const char* name, const string& value, unsigned long times = 1) {
    const auto kind = named(name);
    const auto values = holding(RTI::ParameterSetFactory::create(1), rti->getParameterHandle("Words", kind), expanded(value));
    while (times--) region ? rti->sendInteractionWithRegion(kind, *values, "", *region) : rti->sendInteraction(kind, *values, "");
}

void create() try {
    rti->createFederationExecution(federation, "harbour.fed");
} catch (const RTI::FederationExecutionAlreadyExists&) {
}

void resign() { rti->resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES); }

void publish() {
    rti->publishObjectClass(shipClass(), *onlyCargo());
    for (const char* name : {"Hail", "Flare"}) rti->publishInteractionClass(named(name));
}

void subscribe() {
    rti->subscribeObjectClassAttributes(shipClass(), *onlyCargo());
    rti->subscribeInteractionClass(named("Flare"));
    region ? rti->subscribeInteractionClassWithRegion(named("Hail"), *region) : rti->subscribeInteractionClass(named("Hail"));
}

// Later commands use the region.
void moveRegion() {
    const auto sea = rti->getRoutingSpaceHandle("Sea");
    const auto x = rti->getDimensionHandle("x", sea);
    if (!region) region = rti->createRegion(sea, 1);
    region->setRangeLowerBound(0, x, std::stoul(word()));
    region->setRangeUpperBound(0, x, std::stoul(word()));
    rti->notifyAboutRegionModification(*region);
}

void updateAtTime() {
    const RTIfedTime time(std::stod(word()));
    rti->updateAttributeValues(ship, *cargoOf(word()), time, "timed");
}

void flood() {
    const unsigned long times = std::stoul(word());
    interact("Hail", word(), times);
}

void await() {
    for (const char* file = word(); access(file, F_OK) != 0;) usleep(5000);
}

void chatter() {
    for (const char* file = word(); access(file, F_OK) != 0; usleep(5000)) interact("Hail", "ahoy");
}

void perform(const string& command);

void attempt() try {
    perform(word());
} catch (const RTI::Exception& exception) {
    std::printf("caught %s: %s\n", exception._name, exception._reason);
}

void perform(const string& command) {
    static const std::map<string, std::function<void()>> commands = {
        {"create", create},
        {"join", [] { rti->joinFederationExecution(type, federation, &listener); }},
        {"resign", resign},
        {"resign-at-exit", [] { std::atexit(resign); }},
        {"destroy", [] { rti->destroyFederationExecution(federation); }},
        {"publish", publish},
        {"subscribe", subscribe},
        {"region", moveRegion},
        {"register", [] { ship = rti->registerObjectInstance(shipClass(), word()); }},
        {"update", [] { rti->updateAttributeValues(ship, *cargoOf(word()), "a tag"); }},
        {"update-at", updateAtTime},
        {"delete", [] { rti->deleteObjectInstance(ship, ""); }},
        {"hail", [] { interact("Hail", word()); }},
        {"flare", [] { interact("Flare", word()); }},
        {"flood", flood},
        {"chatter", chatter},
        {"regulate", [] { rti->enableTimeRegulation(RTIfedTime(0), RTIfedTime(1)), expect("regulating"); }},
        {"constrain", [] { rti->enableTimeConstrained(), expect("constrained"); }},
        {"advance", [] { rti->timeAdvanceRequest(RTIfedTime(std::stod(word()))), expect("grant"); }},
        {"request-save", [] { rti->requestFederationSave("kept"); }},
        {"save", [] { expect("saving"), rti->federateSaveBegun(), rti->federateSaveComplete(), expect("saved"); }},
        {"request-restore", [] { rti->requestFederationRestore("kept"); }},
        {"restore", [] { expect("restoring"), rti->federateRestoreComplete(), expect("restored"); }},
        {"expect", [] { expect(word()); }},
        {"touch", [] { std::fclose(std::fopen(word(), "w")); }},
        {"await", await},
        {"try", attempt},
        {"die", [] { std::raise(SIGKILL); }},
    };
    commands.at(command)();
}

} // namespace

int main(int, char** arguments) try {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    if (const char* name = std::getenv("FEDERATION")) federation = name;
    words = arguments + 1;
    type = word();
    rti = new RTI::RTIambassador;
    while (*words) perform(word());
} catch (const RTI::Exception& exception) {
    std::printf("%s: %s\n", exception._name, exception._reason);
    return 1;
}
