// Services whose time could grow with the square of --count. The report runs each at two sizes.

#include "harness/federate.hh"

namespace {

class Queuing : public Federate {
public:
    using Federate::Federate;

protected:
    // To answer this, an RTI must queue all that has arrived, and it makes no callback.
    void takeInAll() {
        RTIfedTime next;
        rti.queryMinNextEventTime(next);
    }
};

// The receiver is not constrained, and has every event queued when the retractions reach it.
class Retract : public Queuing {
public:
    using Queuing::Queuing;

private:
    void run() override { rank == 0 ? sendAndRetract() : receiveAll(); }

    void sendAndRetract() {
        const InteractionClass receiver = publish(addressOf(1));
        regulate();
        settle();
        meetWithoutTicking();
        std::vector<RTI::EventRetractionHandle> events;
        for (long i = 0; i < options.count; ++i) {
            const RTIfedTime time(options.lookahead + 1 + i);
            const auto& values = payload.asParameter(receiver.parameter, i);
            events.push_back(rti.sendInteraction(receiver.handle, values, time, ""));
        }
        const double seconds = timeOf([&] {
            for (const RTI::EventRetractionHandle& event : events) rti.retract(event);
            send(receiver, end);
            meet();
            meet();
        });
        report("in_all", "ms", {seconds}, milli);
    }

    void receiveAll() {
        subscribe(addressOf(1));
        settle();
        meetWithoutTicking();
        meetWithoutTicking();
        takeInAll();
        until([this] { return hasEnded; });
        require(retractions == delivered, "an event that was delivered was not retracted");
        meet();
    }

    void onInteraction(long number) override { number == end ? void(hasEnded = true) : void(++delivered); }
    void requestRetraction(RTI::EventRetractionHandle) noexcept override { ++retractions; }

    static constexpr long end = -1;
    long delivered = 0, retractions = 0;
    bool hasEnded = false;
};

// An update of each object waits in the receiver's queue while it deletes them locally. It then discovers them anew.
class Forget : public Queuing {
public:
    using Queuing::Queuing;

private:
    void run() override {
        const ObjectClass type = rank == 0 ? publishObjects("Certain") : subscribeToObjects("Certain");
        settle();
        for (long i = 0; rank == 0 && i < options.count; ++i)
            objects.push_back(rti.registerObjectInstance(type.handle));
        sleepUntil([this] { return long(objects.size()) == options.count; });
        meetWithoutTicking();
        for (long i = 0; rank == 0 && i < options.count; ++i) update(objects[i], type, i);
        meetWithoutTicking();
        if (rank == 0) return;

        takeInAll();
        const double seconds = timeOf([this] {
            for (RTI::ObjectHandle object : objects) rti.localDeleteObjectInstance(object);
        });
        seat.team.report(summarize("in_all", "ms", {seconds}, milli));
        sleepUntil([this] { return long(objects.size()) == 2 * options.count; });
    }

    void onUpdate(long) override {}
    void discoverObjectInstance(RTI::ObjectHandle object, RTI::ObjectClassHandle, const char*) noexcept override {
        objects.push_back(object);
    }

    std::vector<RTI::ObjectHandle> objects;
};

// One object, each of whose attributes has a region of its own. The subscriber's region covers them all.
class Wide : public Federate {
public:
    using Federate::Federate;

    static std::string classes(const Options& options) {
        std::string text = "\n      (class Wide";
        for (long i = 0; i < options.count; ++i) text += " (attribute " + nameOf(i) + " reliable receive Map)";
        return text + ")";
    }

private:
    static std::string nameOf(long attribute) { return "a" + std::to_string(attribute); }

    void run() override {
        const RTI::ObjectHandle object = declare();
        settle();
        const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(options.count));
        for (RTI::AttributeHandle attribute : attributes) values->add(attribute, "value", 5);
        Samples seconds;
        for (long cycle = 1; cycle <= options.cycles; ++cycle) {
            seconds.push_back(timeOf([&] { rank == 0 ? rti.updateAttributeValues(object, *values, "") : void(); }));
            until([&] { return rank == 0 || reflected >= cycle * options.count; });
            meet();
        }
        require(rank == 0 || reflected == options.cycles * options.count, "attributes were repeated");
        report("time", "µs", seconds, micro);
    }

    RTI::ObjectHandle declare() {
        const RTI::ObjectClassHandle type = rti.getObjectClassHandle("Wide");
        const RTI::SpaceHandle map = rti.getRoutingSpaceHandle("Map");
        const std::unique_ptr<RTI::AttributeHandleSet> all(RTI::AttributeHandleSetFactory::create(options.count));
        for (long i = 0; i < options.count; ++i) {
            attributes.push_back(rti.getAttributeHandle(nameOf(i).c_str(), type));
            all->add(attributes.back());
        }
        if (rank == 1) return rti.subscribeObjectClassAttributesWithRegion(type, *rti.createRegion(map, 1), *all), 0;
        rti.publishObjectClass(type, *all);
        std::vector<RTI::Region*> regions(options.count);
        for (RTI::Region*& region : regions) region = rti.createRegion(map, 1);
        return rti.registerObjectInstanceWithRegion(type, attributes.data(), regions.data(), options.count);
    }

    void reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& values,
                                const char*) noexcept override {
        reflected += values.size();
    }

    std::vector<RTI::AttributeHandle> attributes;
    long reflected = 0;
};

// A federate that has nothing to do with the objects comes and goes.
class Rejoin : public Federate {
public:
    using Federate::Federate;

private:
    bool joinsAtStart() const override { return rank == 0; }

    void run() override {
        if (rank == 0) {
            const ObjectClass type = publishObjects("Certain");
            for (long i = 1; i < options.count; ++i) rti.registerObjectInstance(type.handle);
            // This returns once the executive has dealt with all before it.
            rti.registerObjectInstance(type.handle, "last");
        }
        meet();
        if (rank == 0) return;
        Samples seconds(options.cycles);
        for (double& sample : seconds) sample = timeOf([this] { join(), resign(); });
        seat.team.report(summarize("time", "µs", seconds, micro));

        join();
        subscribeToObjects("Certain");
        until([this] { return discoveries == options.count; });
    }
};

const Program retract("retract", "retracting --count events that wait for an unconstrained receiver", "-u 10000 -s 16",
                      Federates::two, play<Retract>);
const Program forget("forget", "localDeleteObjectInstance of --count objects, each with an update queued",
                     "-u 10000 -s 16", Federates::two, play<Forget>);
const Program wide("wide", "an update of --count attributes that each have a region", "-c 20 -u 1000", Federates::two,
                   play<Wide>, Wide::classes);
const Program rejoin("rejoin", "a join and a resignation beside --count objects of another federate", "-c 20 -u 50000",
                     Federates::two, play<Rejoin>);

}  // namespace
