#include "federate.h"

#include <algorithm>
#include <chrono>
#include <sstream>

namespace {

using Clock = std::chrono::steady_clock;
using std::string;

double millisecondsSince(Clock::time_point start) {
    return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

std::unique_ptr<RTI::AttributeHandleSet> setOf(const std::vector<RTI::AttributeHandle>& handles) {
    std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(handles.size()));
    for (const auto handle : handles) set->add(handle);
    return set;
}

const char* attributesOfStream(const string& className) { return className == "Five" ? "a,b,c,d,e" : "a"; }

} // namespace

void ScriptedFederate::tick() {
    rti.tick();
    require(listener.fault.empty(), listener.fault);
}

void ScriptedFederate::tickUntil(const string& what, const std::function<bool()>& isDone) {
    const auto start = Clock::now();
    bool hasSaid = false;
    for (tick(); !isDone(); tick()) {
        const double waited = millisecondsSince(start);
        if (waited > 20'000 && !hasSaid) hasSaid = std::printf("still waiting for %s\n", what.c_str());
        // Hundreds of federates may share a few cores, so one that has waited long looks less often.
        usleep(std::min<long>(200 + waited * 250, std::max(10'000L, members * 200)));
    }
}

void ScriptedFederate::expect(const string& line) {
    long& count = listener.heard[line];
    if (count == 0) tickUntil(line, [&] { return count > 0; });
    --count;
}

void ScriptedFederate::await(const string& file) {
    tickUntil(file, [&] { return exists(file); });
}

// The federation

void ScriptedFederate::create() try {
    rti.createFederationExecution(federation, "harbour.fed");
} catch (const RTI::FederationExecutionAlreadyExists&) {
}

void ScriptedFederate::join() {
    rti.joinFederationExecution(listener.name.c_str(), federation, &listener);
    isJoined = true;
}

void ScriptedFederate::resign() {
    rti.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    isJoined = false;
}

// The last to come leads: it registers this point and all later ones.
void ScriptedFederate::meet(long federates) {
    members = federates;
    isLeader = arriveAt("meeting") == federates;
    passPoint();
    mark(listener.name + ".met");
}

void ScriptedFederate::passPoint() {
    const string label = "point " + std::to_string(++points);
    if (isLeader) rti.registerFederationSynchronizationPoint(label.c_str(), "");
    achieve(label);
    expect("synchronized");
}

void ScriptedFederate::passPoints(long count) {
    const auto start = Clock::now();
    for (long i = 0; i < count; ++i) passPoint();
    if (isLeader) std::printf("ms-per-point %g\n", millisecondsSince(start) / count);
}

void ScriptedFederate::achieve(const string& label) {
    tickUntil("the announcement of " + label, [&] { return listener.announced.count(label); });
    rti.synchronizationPointAchieved(label.c_str());
}

// Declarations and objects

std::vector<RTI::AttributeHandle> ScriptedFederate::handlesOf(RTI::ObjectClassHandle type, const string& attributes) {
    std::vector<RTI::AttributeHandle> handles;
    std::istringstream names(attributes);
    for (string name; std::getline(names, name, ',');) handles.push_back(rti.getAttributeHandle(name.c_str(), type));
    return handles;
}

void ScriptedFederate::publish(const string& className, const string& attributes) {
    publishedClass = rti.getObjectClassHandle(className.c_str());
    published = {className, handlesOf(publishedClass, attributes)};
    rti.publishObjectClass(publishedClass, *setOf(published.attributes));
}

void ScriptedFederate::subscribe(const string& className, const string& attributes) {
    const auto type = rti.getObjectClassHandle(className.c_str());
    const auto set = setOf(handlesOf(type, attributes));
    if (region) rti.subscribeObjectClassAttributesWithRegion(type, *region, *set);
    else rti.subscribeObjectClassAttributes(type, *set);
}

void ScriptedFederate::listen(const string& className) {
    const auto type = rti.getInteractionClassHandle(className.c_str());
    if (region) rti.subscribeInteractionClassWithRegion(type, *region);
    else rti.subscribeInteractionClass(type);
}

void ScriptedFederate::moveRegion(RTI::ULong lower, RTI::ULong upper) {
    const auto sea = rti.getRoutingSpaceHandle("Sea");
    const auto east = rti.getDimensionHandle("east", sea);
    if (!region) region = rti.createRegion(sea, 1);
    region->setRangeLowerBound(0, east, lower);
    region->setRangeUpperBound(0, east, upper);
    rti.notifyAboutRegionModification(*region);
}

void ScriptedFederate::addRegion(RTI::ULong lower, RTI::ULong upper) {
    region = nullptr;
    moveRegion(lower, upper);
}

void ScriptedFederate::registerObject(const char* name) {
    Object object = published;
    std::vector<RTI::Region*> regions(object.attributes.size(), region);
    if (!name) {
        object.handle = rti.registerObjectInstance(publishedClass);
        if (region) rti.associateRegionForUpdates(*region, object.handle, *setOf(object.attributes));
    } else if (region) {
        object.handle = rti.registerObjectInstanceWithRegion(publishedClass, name, object.attributes.data(),
                                                             regions.data(), regions.size());
    } else {
        object.handle = rti.registerObjectInstance(publishedClass, name);
    }
    objects.push_back(object);
}

// It keeps their handles, so that a script can update an object that is gone.
void ScriptedFederate::deleteObjects() {
    for (const Object& object : objects) rti.deleteObjectInstance(object.handle, "");
}

// Sending

void ScriptedFederate::updateWith(const Object& object, const Strings& parts, const RTI::FedTime* time,
                                  const char* tag) {
    const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(parts.size()));
    for (size_t i = 0; i < parts.size(); ++i) values->add(object.attributes[i], parts[i].data(), parts[i].size());
    if (time) rti.updateAttributeValues(object.handle, *values, *time, tag);
    else rti.updateAttributeValues(object.handle, *values, tag);
}

void ScriptedFederate::update(const string& value, const RTI::FedTime* time) {
    for (const Object& object : objects) {
        updateWith(object, Strings(object.attributes.size(), value), time, time ? "timed" : "a tag");
    }
}

void ScriptedFederate::send(const string& className, const string& value, const RTI::FedTime* time, long count) {
    const auto type = rti.getInteractionClassHandle(className.c_str());
    const std::unique_ptr<RTI::ParameterHandleValuePairSet> values(RTI::ParameterSetFactory::create(1));
    values->add(rti.getParameterHandle("Words", type), value.data(), value.size());
    while (count-- > 0) {
        if (time) rti.sendInteraction(type, *values, *time, "");
        else if (region) rti.sendInteractionWithRegion(type, *values, "", *region);
        else rti.sendInteraction(type, *values, "");
    }
}

// Numbered messages

void ScriptedFederate::addSource(const string& className) {
    publish(className, attributesOfStream(className));
    registerObject(nullptr);
}

void ScriptedFederate::addSink(const string& className) {
    listener.sinks[rti.getObjectClassHandle(className.c_str())] = className;
    subscribe(className, attributesOfStream(className));
}

void ScriptedFederate::updateNumbered(Object& object, const RTI::FedTime* time) {
    const string bytes = message({object.sent++, size});
    const size_t count = object.attributes.size();
    Strings parts;
    for (size_t i = 0; i < count; ++i) {
        parts.emplace_back(bytes.data() + size * i / count, bytes.data() + size * (i + 1) / count);
    }
    updateWith(object, parts, time, "");
}

void ScriptedFederate::sendBurst(long count) {
    for (long i = 0; i < count; ++i) {
        for (Object& object : objects) {
            if (object.className != "Timed") updateNumbered(object);
        }
    }
}

// The pause is long enough for each message to leave by itself.
void ScriptedFederate::sendLone(long count) {
    for (long i = 0; i < count; ++i) {
        usleep(2000);
        tick();
        sendBurst(1);
    }
}

// Goes on for a while after the file has come, so that whatever it signals falls in mid-stream.
void ScriptedFederate::streamUntil(const string& file) {
    const auto sendBoth = [&] { sendLone(20), sendBurst(50); };
    tickUntil(file, [&] { return sendBoth(), exists(file); });
    sendBoth();
}

void ScriptedFederate::declareSent() {
    for (const Object& object : objects) mark(listener.name + "." + object.className, object.sent);
}

void ScriptedFederate::receiveAll(const string& file) {
    const Stream& stream = listener.streams[file.substr(file.find('.') + 1)];
    await(file);
    size_t sent = 0;
    std::ifstream(file) >> sent;
    require(sent > 0, "nothing was sent");
    tickUntil(std::to_string(sent) + " messages", [&] { return stream.count() == sent; });
}

// Time

void ScriptedFederate::askToRegulate(double newLookahead) {
    lookahead = newLookahead;
    rti.enableTimeRegulation(*timeOf(0), *timeOf(lookahead));
}

void ScriptedFederate::regulate(double newLookahead) {
    askToRegulate(newLookahead);
    expect("regulating");
}

void ScriptedFederate::constrain() {
    rti.enableTimeConstrained();
    expect("constrained");
}

void ScriptedFederate::advanceTo(double time) {
    rti.timeAdvanceRequest(*timeOf(time));
    expect("grant");
    require(listener.now == time, "the grant was not for " + std::to_string(time));
}

void ScriptedFederate::step(long count) {
    const auto start = Clock::now();
    for (long i = 0; i < count; ++i) {
        for (Object& object : objects) {
            if (object.className == "Timed") updateNumbered(object, timeOf(listener.now + 1).get());
        }
        advanceTo(listener.now + 1);
    }
    if (isLeader) std::printf("ms-per-step %g\n", millisecondsSince(start) / count);
}

void ScriptedFederate::paceUntil(double step, double pause, const string& file) {
    for (double next = step; !exists(file); next += step) {
        for (Object& object : objects) updateNumbered(object, timeOf(next + lookahead).get());
        advanceTo(next);
        rti.tick(pause, pause);
    }
}
