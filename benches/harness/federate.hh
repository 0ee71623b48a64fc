// What all benchmark federates share: joining, waiting, sending, advancing, and the timing of cycles.
#pragma once

#include <functional>

#include "common/system.hh"
#include "harness/payload.hh"
#include "harness/program.hh"
#include "harness/rti.hh"

// Each class of the object model has one attribute or parameter.
struct ObjectClass {
    RTI::ObjectClassHandle handle;
    RTI::AttributeHandle attribute;
    std::unique_ptr<RTI::AttributeHandleSet> attributes;
};

struct InteractionClass {
    RTI::InteractionClassHandle handle;
    RTI::ParameterHandle parameter;
};

// The class that only the federate of this rank subscribes to.
inline std::string addressOf(int rank) { return "To" + std::to_string(rank); }

class Federate : public NullFederateAmbassador {
public:
    explicit Federate(const Seat& seat) : seat(seat), options(seat.options), rank(seat.rank), payload(options.size) {}
    ~Federate() noexcept override = default;

    // Joins, runs and resigns. Rank 0 also creates and destroys the federation.
    void takePart();

protected:
    using Cycle = std::function<void(long count)>;

    virtual void run() = 0;
    virtual bool joinsAtStart() const { return true; }
    void join();
    void resign();

    // A program overrides those that it expects. Each is given the number in the value.
    virtual void onUpdate(long) { fail("an unexpected update came"); }
    virtual void onInteraction(long) { fail("an unexpected interaction came, or an event without its time"); }
    virtual void onEvent(long, double /*time*/) { fail("an unexpected time-stamped event came"); }

    // Waiting. `until` is for what is timed, and follows --wait; the others leave the processor to those at work.
    template <class Condition> void until(Condition holds) {
        while (!holds()) options.wait > 0 ? rti.tick(options.wait, options.wait) : rti.tick();
    }
    void sleepUntil(const std::function<bool()>& holds);
    void meet();
    // A meeting after which every declaration has taken effect, also in an RTI that spreads them in the background.
    void settle();
    // For a federate that is to leave its callbacks waiting.
    void meetWithoutTicking() { seat.team.meet(); }
    // Reaches a new synchronization point. All federates call it.
    void synchronize();

    ObjectClass objectClass(const char* name);
    InteractionClass publish(const std::string& interactionClass);
    void subscribe(const std::string& interactionClass);

    // Each gives the class.
    ObjectClass publishObjects(const char* name);
    ObjectClass subscribeToObjects(const char* name);

    void update(RTI::ObjectHandle object, const ObjectClass& type, long number) {
        rti.updateAttributeValues(object, payload.asAttribute(type.attribute, number), "");
    }
    void send(const InteractionClass& type, long number) {
        rti.sendInteraction(type.handle, payload.asParameter(type.parameter, number), "");
    }
    void send(const InteractionClass& type, long number, double time) {
        rti.sendInteraction(type.handle, payload.asParameter(type.parameter, number), RTIfedTime(time), "");
    }
    // For a loop that only sends: some RTIs do their I/O in tick.
    void tickNowAndThen(long iteration) {
        if (iteration % 256 == 255) rti.tick();
    }

    void regulate();
    void constrain();
    // Each returns at the grant.
    void advanceTo(double time);
    void advanceToNextEvent(double limit);

    // These warm up, run --cycles cycles of --count operations, and give seconds for an operation: a sample for each
    // operation, or for each cycle. All federates call them.
    template <class Operation> Samples timeEach(Operation operation);
    Samples timeCycles(const Cycle& cycle);

    // Only rank 0's figures are kept.
    void report(const char* name, const char* unit, const Samples& samples, double scale = 1);
    // Reports `seconds` in µs as "time", and their inverses as "rate".
    void reportTimeAndRate(const Samples& seconds, const char* rateUnit);

    const Seat& seat;
    const Options& options;
    const int rank;
    RTI::RTIambassador rti;
    Payload payload;

    double secondsToJoin = 0, logicalTime = 0;
    long discoveries = 0, removals = 0, grants = 0;
    RTI::ObjectHandle lastDiscovered = 0;

    void discoverObjectInstance(RTI::ObjectHandle object, RTI::ObjectClassHandle, const char*) noexcept override;
    void removeObjectInstance(RTI::ObjectHandle, const char*) noexcept override { ++removals; }

private:
    // Runs ever longer cycles, and returns how many operations a timed one is to have.
    long warmUp(const Cycle& cycle);
    void tickIfJoined();

    void reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& values,
                                const char*) noexcept override;
    void receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                            const char*) noexcept override;
    void receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                            const RTI::FedTime& time, const char*, RTI::EventRetractionHandle) noexcept override;
    void timeAdvanceGrant(const RTI::FedTime& time) noexcept override;
    void timeRegulationEnabled(const RTI::FedTime&) noexcept override { regulating = true; }
    void timeConstrainedEnabled(const RTI::FedTime&) noexcept override { constrained = true; }
    void announceSynchronizationPoint(const char*, const char*) noexcept override { ++pointsAnnounced; }
    void federationSynchronized(const char*) noexcept override { ++pointsReached; }

    bool joined = false, regulating = false, constrained = false;
    long pointsAnnounced = 0, pointsReached = 0;
};

template <class Operation> Samples Federate::timeEach(Operation operation) {
    const long count = warmUp([&](long operations) {
        while (operations--) operation();
    });
    Samples samples(count * options.cycles);
    double start = now();
    for (double& sample : samples) {
        operation();
        const double end = now();
        sample = end - start;
        start = end;
    }
    return samples;
}
