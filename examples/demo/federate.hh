// What every federate of the demo does: join, start together, step through time, and resign.

#pragma once

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#include <functional>
#include <initializer_list>
#include <memory>
#include <set>
#include <string>

#include "scenario.hh"

// The handles of the names in AirTraffic.fed.
struct Handles {
    RTI::SpaceHandle airspace;
    RTI::DimensionHandle x, y;
    RTI::ObjectClassHandle participant, aircraft;
    RTI::AttributeHandle ready, position, velocity, controller, privilegeToDelete;
    RTI::InteractionClassHandle radarContact;
    RTI::ParameterHandle callsign;
};

// Callbacks come inside tick, where most services may not be called. So they only take notes, and
// step() acts on the notes.
class Federate : public NullFederateAmbassador {
public:
    explicit Federate(const std::string& name) : name_(name) {}

    // The federate's whole life. Returns the exit status of its process.
    int run();

protected:
    // Publishes and subscribes, before the start.
    virtual void declare() = 0;

    // Called at every minute but the last. Events may be sent for the next minute.
    virtual void step(int minute) = 0;

    // Called at the last minute.
    virtual void finish() {}

    // Waits for the point's announcement, achieves it, and waits until everyone has.
    virtual void synchronize(const std::string& label);

    // Takes callbacks until `done`. Throws if that takes so long that a peer must have failed.
    void waitFor(const std::string& what, const std::function<bool()>& done);

    // Makes the region's one extent cover `box`.
    void setRegion(RTI::Region& region, Box box);

    const std::string name_;
    RTI::RTIambassador rti_;
    Handles handles_ = {};

private:
    void join();
    void lookUpHandles();
    void enableTime();
    void reportReady();
    void advanceTo(int minute);
    void resign();

    void announceSynchronizationPoint(const char* label, const char* tag) override;
    void federationSynchronized(const char* label) override;
    void timeRegulationEnabled(const RTI::FedTime& time) override;
    void timeConstrainedEnabled(const RTI::FedTime& time) override;
    void timeAdvanceGrant(const RTI::FedTime& time) override;

    std::set<std::string> announced_;
    std::set<std::string> synchronized_;
    bool regulating_ = false;
    bool constrained_ = false;
    RTIfedTime time_;
};

std::unique_ptr<RTI::AttributeHandleSet> attributeSet(
    std::initializer_list<RTI::AttributeHandle> attributes);

// These two work on sets of attribute values and of parameters alike.

template <class ValueSet> void addText(ValueSet& set, RTI::Handle handle, const std::string& text) {
    set.add(handle, text.data(), text.size());
}

template <class ValueSet> std::string textAt(const ValueSet& set, RTI::ULong index) {
    RTI::ULong length = 0;
    const char* value = set.getValuePointer(index, length);
    return std::string(value, length);
}
