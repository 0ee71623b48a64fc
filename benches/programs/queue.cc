// A long queue of time-stamped events: rank 0 sends them in a random order, and only then does rank 1 advance.

#include <algorithm>
#include <numeric>
#include <random>

#include "harness/federate.hh"
#include "harness/usage.hh"

namespace {

class Queue : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        if (rank == 0) receiver = publish(addressOf(1));
        else subscribe(addressOf(1));
        regulate();
        constrain();
        std::iota(order.begin(), order.end(), 1);
        std::shuffle(order.begin(), order.end(), std::mt19937());
        settle();

        const AllProcesses processes;
        const double before = processes.memory();
        Samples seconds, whenFull, whenPassed;
        for (long cycle = 0; cycle < options.cycles; ++cycle) {
            const double filling = timed([this] { fill(); });
            whenFull.push_back(processes.memory() - before);
            const double draining = timed([this] { drain(); });
            seconds.push_back((filling + draining) / options.count);
            letTimePass();
            whenPassed.push_back(processes.memory() - before);
        }
        report("time", "µs", seconds, micro);
        report("memory_full", "MB", {whenFull.front()}, mega);
        // An allocator may keep what was freed. If so, the second of these is no greater than the first.
        report("memory_after_first", "MB", {whenPassed.front()}, mega);
        report("memory_after_last", "MB", {whenPassed.back()}, mega);
    }

    template <class Phase> double timed(Phase phase) {
        meet();
        const double start = now();
        phase();
        meet();
        return now() - start;
    }

    void fill() {
        origin = logicalTime + options.lookahead;
        received = 0;
        for (long i = 0; rank == 0 && i < options.count; ++i) {
            send(receiver, order[i], origin + order[i]);
            tickNowAndThen(i);
        }
        // The receiver takes in the last of them.
        meet();
        rti.tick();
    }

    void drain() {
        advanceTo(origin + options.count);
        require(rank == 0 || received == options.count, "events were lost");
    }

    void letTimePass() {
        for (int step = 0; step < 10; ++step) advanceTo(logicalTime + options.lookahead + 1);
        meet();
    }

    void onEvent(long place, double time) override {
        require(place == ++received && time == origin + place, "an event was lost, repeated or out of order");
    }

    InteractionClass receiver{};
    std::vector<long> order = std::vector<long>(options.count);
    double origin = 0;
    long received = 0;
};

const Program queue("queue", "an event's cost when --count are queued, and the memory kept once time has passed them",
                    "-c 3 -u 1000000 -s 16", Federates::two, play<Queue>);

}  // namespace
