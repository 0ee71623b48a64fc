// Operations that involve every federate: one-to-many with replies, and synchronization points.

#include "harness/federate.hh"

namespace {

class Fanout : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        const InteractionClass outgoing = publish(rank == 0 ? "Broadcast" : addressOf(0));
        subscribe(rank == 0 ? addressOf(0) : "Broadcast");
        settle();

        long round = 0;
        const Samples seconds = timeEach([&] {
            ++round;
            if (rank == 0) send(outgoing, round);
            until([&] { return received >= round * perRound; });
            if (rank != 0) send(outgoing, round);
        });
        report("time", "µs", seconds, micro);
    }

    void onInteraction(long round) override {
        require(round == received++ / perRound + 1, "an interaction was lost or repeated");
    }

    const long perRound = rank == 0 ? options.federates - 1 : 1;
    long received = 0;
};

class Synchronization : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        settle();
        report("time", "µs", timeEach([this] { synchronize(); }), micro);
    }
};

const Program fanout("fanout", "an interaction goes to all the others, and each sends it back",
                     "-n 8 -c 10 -u 100 -s 1024", Federates::any, play<Fanout>);
const Program sync("sync", "from registering a synchronization point until it is reached", "-n 8 -c 10 -u 100",
                   Federates::any, play<Synchronization>);

}  // namespace
