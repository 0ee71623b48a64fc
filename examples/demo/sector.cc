// An air-traffic sector. It flies the aircraft in its half of the airspace, and hands each to its
// neighbour at the boundary by transferring the ownership of its attributes.

#include <cstdlib>
#include <iostream>
#include <map>

#include "federate.hh"

namespace {

class Sector : public Federate {
public:
    using Federate::Federate;

private:
    struct Aircraft {
        Point position;
        Point velocity;
        RTI::Region* region = nullptr; // set while this sector controls the aircraft

        // Ownership moves attribute by attribute, so a callback may name only some of them.
        RTI::ULong attributesRequested = 0;
        RTI::ULong attributesAcquired = 0;
    };

    // Subscribing shows this sector its neighbour's aircraft before they arrive.
    void declare() override {
        const Handles& h = handles_;
        all_ = attributeSet({h.position, h.velocity, h.controller, h.privilegeToDelete});
        rti_.publishObjectClass(h.aircraft, *all_);
        rti_.subscribeObjectClassAttributes(h.aircraft, *attributeSet({h.position, h.velocity}));
    }

    void step(int minute) override {
        if (minute == 0) {
            registerAircraft();
        } else {
            handOver();
        }
        for (auto& [object, aircraft] : traffic_) {
            if (aircraft.region) fly(object, aircraft, minute + 1);
        }
    }

    void registerAircraft() {
        for (const FlightPlan& plan : kFlightPlans) {
            if (sectorOf(plan.start) != name_) continue;
            const auto object = rti_.registerObjectInstance(handles_.aircraft, plan.callsign);
            Aircraft& aircraft = traffic_[object];
            aircraft.position = plan.start;
            aircraft.velocity = plan.velocity;
            takeControl(object, aircraft);
        }
    }

    // Ownership knows nothing of logical time. But both sectors see a crossing in the same minute,
    // and neither advances until it is settled, so every run is the same. Each asks before it
    // waits, so aircraft may cross both ways at once.
    void handOver() {
        std::set<RTI::ObjectHandle> arriving, leaving;
        for (const auto& [object, aircraft] : traffic_) {
            const bool inside = sectorOf(aircraft.position) == name_;
            if (inside && !aircraft.region) arriving.insert(object);
            if (!inside && aircraft.region) leaving.insert(object);
        }
        for (auto object : arriving) rti_.attributeOwnershipAcquisition(object, *all_, "");
        for (auto object : leaving) release(object, traffic_[object]);
        for (auto object : arriving) accept(object, traffic_[object]);
    }

    void release(RTI::ObjectHandle object, Aircraft& aircraft) {
        waitFor("the neighbour to ask for an aircraft",
                [&] { return aircraft.attributesRequested == all_->size(); });
        aircraft.attributesRequested = 0;

        rti_.unassociateRegionForUpdates(*aircraft.region, object);
        rti_.deleteRegion(aircraft.region);
        aircraft.region = nullptr;
        delete rti_.attributeOwnershipReleaseResponse(object, *all_);
    }

    void accept(RTI::ObjectHandle object, Aircraft& aircraft) {
        waitFor("the neighbour to release an aircraft",
                [&] { return aircraft.attributesAcquired == all_->size(); });
        aircraft.attributesAcquired = 0;
        takeControl(object, aircraft);
    }

    // A region belongs to one federate, so each new owner makes its own.
    void takeControl(RTI::ObjectHandle object, Aircraft& aircraft) {
        aircraft.region = rti_.createRegion(handles_.airspace, 1);
        moveRegion(aircraft);
        rti_.associateRegionForUpdates(
            *aircraft.region, object, *attributeSet({handles_.position}));
    }

    // The region is the square kilometre that the aircraft is in.
    void moveRegion(Aircraft& aircraft) {
        const Point p = aircraft.position;
        setRegion(*aircraft.region, {p, {p.x + 1, p.y + 1}});
    }

    void fly(RTI::ObjectHandle object, Aircraft& aircraft, int minute) {
        aircraft.position.x += aircraft.velocity.x;
        aircraft.position.y += aircraft.velocity.y;
        moveRegion(aircraft);

        const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(
            RTI::AttributeSetFactory::create(3));
        addText(*values, handles_.position, encode(aircraft.position));
        addText(*values, handles_.velocity, encode(aircraft.velocity));
        addText(*values, handles_.controller, name_);
        rti_.updateAttributeValues(object, *values, RTIfedTime(minute), "");
    }

    void reflectAttributeValues(
        RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet& values,
        const RTI::FedTime&, const char*, RTI::EventRetractionHandle) override {
        Aircraft& aircraft = traffic_[object];
        for (RTI::ULong i = 0; i < values.size(); ++i) {
            const RTI::AttributeHandle attribute = values.getHandle(i);
            if (attribute == handles_.position) aircraft.position = decodePoint(textAt(values, i));
            if (attribute == handles_.velocity) aircraft.velocity = decodePoint(textAt(values, i));
        }
    }

    void requestAttributeOwnershipRelease(
        RTI::ObjectHandle object, const RTI::AttributeHandleSet& attributes, const char*) override {
        traffic_[object].attributesRequested += attributes.size();
    }

    void attributeOwnershipAcquisitionNotification(
        RTI::ObjectHandle object, const RTI::AttributeHandleSet& attributes) override {
        traffic_[object].attributesAcquired += attributes.size();
    }

    std::unique_ptr<RTI::AttributeHandleSet> all_; // every attribute of an aircraft
    std::map<RTI::ObjectHandle, Aircraft> traffic_;
};

} // namespace

int main(int argc, char** argv) {
    const std::string name = argc == 2 ? argv[1] : "";
    if (name != "West" && name != "East") {
        std::cerr << "usage: sector West|East\n";
        return EXIT_FAILURE;
    }
    return Sector(name).run();
}
