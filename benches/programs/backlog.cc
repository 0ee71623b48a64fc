// Memory at the backlog's limit. Rank 0 sends to each of the others in turn until it is refused, and only then do they
// advance, and take it all.

#include <csignal>

#include "harness/federate.hh"
#include "harness/memory.hh"

namespace {

class Backlog : public Federate {
public:
    using Federate::Federate;

private:
    bool joinsAtStart() const override { return rank == 0; }
    void run() override { rank == 0 ? sendAll() : receiveAll(); }

    void sendAll() {
        // So far, only the sender has started a node.
        Processes ownHost = nodesOf(seat);
        ownHost.push_back(seat.team.processOf(0));
        meet();
        std::vector<InteractionClass> addresses;
        for (int other = 1; other <= receivers; ++other) addresses.push_back(publish(addressOf(other)));
        regulate();
        settle();

        const PeakMemory everywhere(allProcesses()), atSender(ownHost);
        if (options.stopped) signalReceivers(SIGSTOP);
        const long sent = sendUntilRefused(addresses);
        if (options.stopped) signalReceivers(SIGCONT);
        seat.team.agree(sent, [] {});
        advanceTo(eventTime);
        meet();
        report("peak", "× the limit", {everywhere.rise() / options.limit});
        report("peak_at_sender", "× the limit", {atSender.rise() / options.limit});
        report("accepted", "messages", {double(sent)});
    }

    void signalReceivers(int signal) {
        for (int other = 1; other <= receivers; ++other) checked(kill(seat.team.processOf(other), signal), "kill");
    }

    long sendUntilRefused(const std::vector<InteractionClass>& addresses) {
        long sent = 0;
        try {
            for (; sent * options.size < 4 * receivers * options.limit; ++sent) {
                if (options.timeStamped) send(addresses[sent % receivers], sent, eventTime);
                else send(addresses[sent % receivers], sent);
                tickNowAndThen(sent);
            }
        } catch (const RTI::RTIinternalError& refusal) {
            if (!std::strstr(refusal._reason, "limit")) throw;
            return sent;
        }
        fail("no send was refused");
    }

    void receiveAll() {
        meet();
        join();
        subscribe(addressOf(rank));
        constrain();
        settle();
        const long sent = seat.team.agree(0, [this] { rti.tick(); });
        require(next == rank - 1, "a message came to a constrained federate that was not advancing");
        // A message in receive order may still be on its way at a grant, so this asks for one that never comes.
        rti.timeAdvanceRequest(RTIfedTime(10 * eventTime));
        until([&] { return next >= sent; });
        meet();
    }

    void onEvent(long number, double) override { onInteraction(number); }
    void onInteraction(long number) override {
        require(number == next, "a message was lost, repeated or out of order");
        next += receivers;
    }

    const int receivers = options.federates - 1;
    const double eventTime = options.lookahead + 1;
    long next = rank - 1;
};

const Program backlog("backlog", "peak memory when messages wait for receivers until --limit is reached",
                      "-n 2 -s 8 -L 67108864", Federates::any, play<Backlog>);

}  // namespace
