// What a federate costs while it has little to do: its start, its memory, its processor time, and its waking.

#include <optional>

#include "harness/federate.hh"
#include "harness/usage.hh"

namespace {

class Idle : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        report("create_and_join", "ms", {secondsToJoin}, milli);
        hearFromEveryone();
        report("resident", "MB", {ownResidentMemory() - seat.residentAtStart}, mega);
        if (rank == 0) processes.emplace();
        if (rank == 0) report("memory", "MB", {processes->memory() / options.federates}, mega);
        meet();

        // Rank 0 measures within the others' wait, so that no meeting is counted.
        const double length = options.count * milli, margin = 0.1;
        if (rank != 0) return void(rti.tick(length + 2 * margin, length + 2 * margin));
        rti.tick(margin, margin);
        const double start = now(), usedBefore = processes->processorTime();
        rti.tick(length, length);
        const double used = processes->processorTime() - usedBefore;
        report("processor", "% of a core", {100 * used / (now() - start) / options.federates});
    }

    // An RTI may put off its allocations until the first message or grant.
    void hearFromEveryone() {
        const InteractionClass broadcast = publish("Broadcast");
        subscribe("Broadcast");
        regulate();
        constrain();
        settle();
        send(broadcast, rank, options.lookahead + 1);
        advanceTo(options.lookahead + 1);
        require(events == options.federates - 1, "an event was lost or repeated");
        meet();
    }

    void onEvent(long, double) override { ++events; }

    std::optional<AllProcesses> processes;
    long events = 0;
};

// From just before a send until the callback in a federate that was asleep. `floor` wakes a process in the same way.
class Wake : public Federate {
public:
    using Federate::Federate;

private:
    static constexpr double pause = 1 * milli, longTick = 0.1, nano = 1e-9;

    void run() override { rank == 0 ? wakeTheOther() : sleepInTick(); }

    void wakeTheOther() {
        const InteractionClass sleeper = publish(addressOf(1));
        settle();
        for (long i = 0; i < options.count; ++i) {
            sleepFor(pause);
            send(sleeper, now() / nano);
            rti.tick();
        }
    }

    void sleepInTick() {
        subscribe(addressOf(1));
        delays.reserve(options.count);
        settle();
        const double usedBefore = ownProcessorTime();
        while (long(delays.size()) < options.count) rti.tick(longTick, longTick);
        const double used = ownProcessorTime() - usedBefore;
        seat.team.report(summarize("time", "µs", delays, micro));
        seat.team.report(summarize("processor", "µs", {used / options.count}, micro));
    }

    void onInteraction(long sentAt) override { delays.push_back(now() - sentAt * nano); }

    Samples delays;
};

const Program idle("idle", "a cold start, memory, and processor time over --count ms in tick(min, max)", "-n 2 -u 1000",
                   Federates::any, play<Idle>);
const Program wake("wake", "waking a federate that sleeps in tick(min, max), --count times", "-u 1000 -s 128",
                   Federates::two, play<Wake>);

}  // namespace
