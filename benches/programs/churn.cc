// Objects that come and go: what they cost a federate that is not ticking, and what is kept once they have gone.

#include <algorithm>

#include "harness/federate.hh"
#include "harness/memory.hh"

namespace {

class CatchUp : public Federate {
public:
    using Federate::Federate;

private:
    void run() override { rank == 0 ? cycleObjects() : sleepAndCatchUp(); }

    void cycleObjects() {
        const ObjectClass type = publishObjects("Certain");
        settle();
        meet();
        const PeakMemory memory(allProcesses());
        for (long i = 0; i < options.count; ++i) {
            rti.deleteObjectInstance(rti.registerObjectInstance(type.handle), "");
            tickNowAndThen(i);
        }
        // This returns once the executive has dealt with all before it.
        rti.registerObjectInstance(type.handle, "last");
        meet();
        meet();
        report("peak", "MB", {memory.rise()}, mega);
    }

    void sleepAndCatchUp() {
        subscribeToObjects("Certain");
        settle();
        meetWithoutTicking();
        meetWithoutTicking();
        double longest = 0;
        const double seconds = timeOf([&] {
            while (discoveries <= options.count) longest = std::max(longest, timeOf([this] { rti.tick(0, 0.01); }));
        });
        require(removals == options.count, "removals were lost or repeated");
        seat.team.report(summarize("catching_up", "ms", {seconds}, milli));
        seat.team.report(summarize("longest_tick", "ms", {longest}, milli));
        meet();
    }
};

class Deletions : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        const ObjectClass type = rank == 0 ? publishObjects("Certain") : subscribeToObjects("Certain");
        settle();
        nodes = nodesOf(seat), all = allProcesses();
        nodesIdle = memoryHeldBy(nodes), allIdle = memoryHeldBy(all);
        meet();

        std::vector<RTI::ObjectHandle> objects;
        for (long i = 0; rank == 0 && i < options.count; ++i) {
            objects.push_back(rti.registerObjectInstance(type.handle, ("object-" + std::to_string(i)).c_str()));
            tickNowAndThen(i);
        }
        sleepUntil([this] { return rank == 0 || discoveries == options.count; });
        reportMemory("node_full", "all_full");

        for (; !objects.empty(); objects.pop_back()) {
            rti.deleteObjectInstance(objects.back(), "");
            tickNowAndThen(objects.size());
        }
        objects.shrink_to_fit();
        sleepUntil([this] { return rank == 0 || removals == options.count; });
        meet();
        // An RTI may give memory back only once it has been idle for a while.
        const double end = now() + options.count * 10 * micro;
        sleepUntil([&] { return now() > end; });
        reportMemory("node_after", "all_after");
    }

    void reportMemory(const char* ofNodes, const char* ofAll) {
        meet();
        report(ofNodes, "MB", {memoryHeldBy(nodes) - nodesIdle}, mega);
        report(ofAll, "MB", {memoryHeldBy(all) - allIdle}, mega);
        meet();
    }

    Processes nodes, all;
    double nodesIdle = 0, allIdle = 0;
};

const Program catchUp("catch-up", "ticks and memory of a federate that slept while --count objects came and went",
                      "-u 1000000", Federates::two, play<CatchUp>);
const Program deletions("deletions", "the memory that is kept once --count named objects have been deleted",
                        "-u 300000", Federates::two, play<Deletions>);

}  // namespace
