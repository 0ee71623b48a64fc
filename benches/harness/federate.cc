#include "harness/federate.hh"

#include <algorithm>

namespace {

double toDouble(const RTI::FedTime& time) { return static_cast<const RTIfedTime&>(time).getTime(); }

}  // namespace

void Federate::takePart() {
    if (rank == 0) rti.createFederationExecution(seat.federation.c_str(), seat.fedFile.c_str());
    if (joinsAtStart()) join();
    secondsToJoin = now() - seat.timeAtStart;
    // The others wait at this meeting before they make their ambassadors.
    if (rank == 0) meet();
    meet();
    run();
    meet();
    if (joined) resign();
    meet();
    if (rank != 0) return;
    try {
        rti.destroyFederationExecution(seat.federation.c_str());
    } catch (const RTI::FederatesCurrentlyJoined&) {
        // In some RTIs a resignation is still on its way when the call has returned.
    }
}

void Federate::join() {
    rti.joinFederationExecution(("rank" + std::to_string(rank)).c_str(), seat.federation.c_str(), this);
    joined = true;
}

void Federate::resign() {
    rti.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    joined = false;
}

void Federate::tickIfJoined() {
    if (joined) rti.tick();
}

void Federate::sleepUntil(const std::function<bool()>& holds) {
    for (rti.tick(); !holds(); rti.tick()) sleepFor(seat.team.pause());
}

void Federate::meet() {
    seat.team.meet([this] { tickIfJoined(); });
}

void Federate::settle() {
    meet();
    const double end = now() + 0.1;
    sleepUntil([&] { return now() > end; });
    meet();
}

void Federate::synchronize() {
    const long point = pointsReached + 1;
    const std::string label = "point" + std::to_string(point);
    if (rank == 0) rti.registerFederationSynchronizationPoint(label.c_str(), "");
    until([&] { return pointsAnnounced >= point; });
    require(pointsReached < point, "a synchronization point was reached before all had achieved it");
    rti.synchronizationPointAchieved(label.c_str());
    until([&] { return pointsReached >= point; });
}

ObjectClass Federate::objectClass(const char* name) {
    ObjectClass type;
    type.handle = rti.getObjectClassHandle(name);
    type.attribute = rti.getAttributeHandle("value", type.handle);
    type.attributes.reset(RTI::AttributeHandleSetFactory::create(1));
    type.attributes->add(type.attribute);
    return type;
}

InteractionClass Federate::publish(const std::string& interactionClass) {
    const RTI::InteractionClassHandle handle = rti.getInteractionClassHandle(interactionClass.c_str());
    rti.publishInteractionClass(handle);
    return {handle, rti.getParameterHandle("value", handle)};
}

void Federate::subscribe(const std::string& interactionClass) {
    rti.subscribeInteractionClass(rti.getInteractionClassHandle(interactionClass.c_str()));
}

ObjectClass Federate::publishObjects(const char* name) {
    ObjectClass type = objectClass(name);
    rti.publishObjectClass(type.handle, *type.attributes);
    return type;
}

ObjectClass Federate::subscribeToObjects(const char* name) {
    ObjectClass type = objectClass(name);
    rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
    return type;
}

void Federate::regulate() {
    rti.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(options.lookahead));
    sleepUntil([this] { return regulating; });
}

void Federate::constrain() {
    rti.enableTimeConstrained();
    sleepUntil([this] { return constrained; });
}

void Federate::advanceTo(double time) {
    const long before = grants;
    rti.timeAdvanceRequest(RTIfedTime(time));
    until([&] { return grants > before; });
    require(logicalTime == time, "a grant was not for the time requested");
}

void Federate::advanceToNextEvent(double limit) {
    const long before = grants;
    rti.nextEventRequest(RTIfedTime(limit));
    until([&] { return grants > before; });
    require(logicalTime <= limit, "a grant went past the time requested");
}

long Federate::warmUp(const Cycle& cycle) {
    const double begun = now();
    for (long count = 1;; count = std::min(2 * count, options.count)) {
        const double start = now();
        cycle(count);
        const double end = now();
        const bool outOfTime = options.seconds > 0 && end - begun > options.seconds / 2;
        long chosen = 0;
        if (count == options.count || outOfTime) {
            const double scale = options.seconds > 0 ? options.seconds / options.cycles / (end - start) : 1;
            // It stays near the longest cycle tried, since a few operations can mislead.
            chosen = std::clamp<double>(scale * count, 1, std::min(4 * count, options.count));
        }
        if ((chosen = seat.team.agree(chosen, [this] { rti.tick(); }))) return chosen;
    }
}

Samples Federate::timeCycles(const Cycle& cycle) {
    const long count = warmUp(cycle);
    Samples samples(options.cycles);
    for (double& sample : samples) {
        const double start = now();
        cycle(count);
        sample = (now() - start) / count;
    }
    report("count", "a cycle", {double(count)});
    return samples;
}

void Federate::report(const char* name, const char* unit, const Samples& samples, double scale) {
    if (rank == 0) seat.team.report(summarize(name, unit, samples, scale));
}

void Federate::reportTimeAndRate(const Samples& seconds, const char* rateUnit) {
    Samples rates;
    for (double sample : seconds) rates.push_back(1 / sample);
    report("time", "µs", seconds, micro);
    report("rate", rateUnit, rates);
}

void Federate::discoverObjectInstance(RTI::ObjectHandle object, RTI::ObjectClassHandle, const char*) noexcept {
    lastDiscovered = object;
    ++discoveries;
}

void Federate::reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& values,
                                      const char*) noexcept {
    onUpdate(payload.read(values));
}

void Federate::receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                                  const char*) noexcept {
    onInteraction(payload.read(values));
}

void Federate::receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                                  const RTI::FedTime& time, const char*, RTI::EventRetractionHandle) noexcept {
    // CERTI gives a time even to an interaction that was sent without one.
    if (constrained) onEvent(payload.read(values), toDouble(time));
    else onInteraction(payload.read(values));
}

void Federate::timeAdvanceGrant(const RTI::FedTime& time) noexcept {
    logicalTime = toDouble(time);
    ++grants;
}
