#include "federate.hh"

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <sstream>
#include <stdexcept>

namespace {

constexpr char kFederation[] = "AirTraffic";
constexpr char kFedFile[] = "AirTraffic.fed";
constexpr double kLookahead = 1.0;
constexpr std::chrono::seconds kPatience(30);

} // namespace

int Federate::run() {
    std::ostringstream error;
    try {
        join();
        lookUpHandles();
        enableTime();
        declare();
        reportReady();
        synchronize("Start");

        for (int minute = 0; minute < kLastMinute; ++minute) {
            step(minute);
            advanceTo(minute + 1);
        }
        finish();

        synchronize("Stop");
        resign();
        return EXIT_SUCCESS;
    } catch (const RTI::Exception& e) {
        error << e;
    } catch (const std::exception& e) {
        error << e.what();
    }
    // One write, since the federates share a terminal.
    std::cerr << name_ + ": " + error.str() + '\n';
    return EXIT_FAILURE;
}

// Everyone tries to create the federation, so the federates may start in any order.
void Federate::join() {
    try {
        rti_.createFederationExecution(kFederation, kFedFile);
    } catch (const RTI::FederationExecutionAlreadyExists&) {
        // Another federate was first.
    }
    rti_.joinFederationExecution(name_.c_str(), kFederation, this);
}

void Federate::lookUpHandles() {
    Handles& h = handles_;
    h.airspace = rti_.getRoutingSpaceHandle("Airspace");
    h.x = rti_.getDimensionHandle("X", h.airspace);
    h.y = rti_.getDimensionHandle("Y", h.airspace);

    h.participant = rti_.getObjectClassHandle("Participant");
    h.ready = rti_.getAttributeHandle("Ready", h.participant);

    h.aircraft = rti_.getObjectClassHandle("Aircraft");
    h.position = rti_.getAttributeHandle("Position", h.aircraft);
    h.velocity = rti_.getAttributeHandle("Velocity", h.aircraft);
    h.controller = rti_.getAttributeHandle("Controller", h.aircraft);
    h.privilegeToDelete = rti_.getAttributeHandle("privilegeToDelete", h.aircraft);

    h.radarContact = rti_.getInteractionClassHandle("RadarContact");
    h.callsign = rti_.getParameterHandle("Callsign", h.radarContact);
}

// Regulating, a federate holds the others back; constrained, it waits for them. Nobody advances
// before the start, so everyone begins at time zero.
void Federate::enableTime() {
    rti_.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(kLookahead));
    waitFor("time regulation", [&] { return regulating_; });
    rti_.enableTimeConstrained();
    waitFor("the time constraint", [&] { return constrained_; });

    // What has no time stamp should also arrive between advances.
    rti_.enableAsynchronousDelivery();
}

// The display counts these objects. Unlike an interaction, an object is seen by late joiners too.
void Federate::reportReady() {
    rti_.publishObjectClass(handles_.participant, *attributeSet({handles_.ready}));
    rti_.registerObjectInstance(handles_.participant, name_.c_str());
}

void Federate::synchronize(const std::string& label) {
    waitFor("the announcement of " + label, [&] { return announced_.count(label) != 0; });
    rti_.synchronizationPointAchieved(label.c_str());
    waitFor("the others to reach " + label, [&] { return synchronized_.count(label) != 0; });
}

// Every event up to `minute` is delivered before the grant.
void Federate::advanceTo(int minute) {
    const RTIfedTime target(minute);
    rti_.timeAdvanceRequest(target);
    waitFor("minute " + std::to_string(minute), [&] { return time_ >= target; });
}

void Federate::resign() {
    rti_.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    try {
        rti_.destroyFederationExecution(kFederation);
    } catch (const RTI::FederatesCurrentlyJoined&) {
        // The last to leave will do it.
    } catch (const RTI::FederationExecutionDoesNotExist&) {
        // Another federate did.
    }
}

void Federate::waitFor(const std::string& what, const std::function<bool()>& done) {
    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    while (!done()) {
        if (std::chrono::steady_clock::now() > deadline) {
            throw std::runtime_error("gave up waiting for " + what);
        }
        rti_.tick(0.001, 0.1);
    }
}

void Federate::setRegion(RTI::Region& region, Box box) {
    region.setRangeLowerBound(0, handles_.x, box.lower.x);
    region.setRangeUpperBound(0, handles_.x, box.upper.x);
    region.setRangeLowerBound(0, handles_.y, box.lower.y);
    region.setRangeUpperBound(0, handles_.y, box.upper.y);
    rti_.notifyAboutRegionModification(region);
}

void Federate::announceSynchronizationPoint(const char* label, const char* /*tag*/) {
    announced_.insert(label);
}

void Federate::federationSynchronized(const char* label) { synchronized_.insert(label); }
void Federate::timeRegulationEnabled(const RTI::FedTime&) { regulating_ = true; }
void Federate::timeConstrainedEnabled(const RTI::FedTime&) { constrained_ = true; }
void Federate::timeAdvanceGrant(const RTI::FedTime& time) { time_ = time; }

std::unique_ptr<RTI::AttributeHandleSet> attributeSet(
    std::initializer_list<RTI::AttributeHandle> attributes) {
    std::unique_ptr<RTI::AttributeHandleSet> set(
        RTI::AttributeHandleSetFactory::create(attributes.size()));
    for (RTI::AttributeHandle attribute : attributes) set->add(attribute);
    return set;
}
