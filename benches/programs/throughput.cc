// DMSO's throughput benchmark: cycles of updates in one direction, with those lost counted.
// A cycle lasts until the receiver has had it. "sending" is the part spent in the sender's calls, which DMSO times.

#include "harness/pair.hh"

namespace {

class Throughput : public Pair {
public:
    using Pair::Pair;

private:
    void run() override {
        const ObjectClass type = objectClass(options.bestEffort ? "Lossy" : "Certain");
        if (rank == 0) rti.publishObjectClass(type.handle, *type.attributes);
        else rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
        connect();
        settle();
        const RTI::ObjectHandle object = rank == 0 ? rti.registerObjectInstance(type.handle) : 0;
        sleepUntil([this] { return rank == 0 || discoveries == 1; });
        meet();

        long sent = 0;
        Samples sending;
        const Samples delivering = timeCycles([&](long count) {
            const double start = now();
            for (long i = 0; rank == 0 && i < count; ++i) {
                update(object, type, sent + i + 1);
                tickNowAndThen(i);
            }
            sending.push_back((now() - start) / count);
            sent += count;
            awaitReceiver();
        });
        reportTimeAndRate(delivering, "updates/s");
        report("sending", "µs", Samples(sending.end() - options.cycles, sending.end()), micro);

        // Best-effort updates may come after the end of their cycle.
        settle();
        if (rank == 0) return;
        require(options.bestEffort || reflected == sent, "reliable updates were lost");
        seat.team.report(summarize("lost", "updates", {double(sent - reflected)}));
    }

    void onUpdate(long serial) override {
        ++reflected;
        require(options.bestEffort || serial == reflected, "a reliable update was lost, repeated or out of order");
    }

    long reflected = 0;
};

const Program throughput("throughput", "updates a second from one federate to another", "-c 20 -u 10000 -s 128",
                         Federates::two, play<Throughput>);

}  // namespace
