// DMSO's time advance benchmark, and its counterpart for NER. All federates are regulating and constrained.

#include "harness/federate.hh"

namespace {

class TimeSteps : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        regulate();
        constrain();
        settle();
        const Samples seconds = timeCycles([this](long count) {
            while (count--) advanceTo(logicalTime + 1);
        });
        reportTimeAndRate(seconds, "grants/s");
    }
};

// One event at a time exists, and the federates send it in turn. The others ask for a time far beyond it, so an RTI
// that creeps forward by lookaheads takes longer as the lookahead shrinks.
class EventRelay : public Federate {
public:
    using Federate::Federate;

private:
    static constexpr double gap = 100, farAhead = 1e6 * gap;

    void run() override {
        broadcast = publish("Broadcast");
        subscribe("Broadcast");
        regulate();
        constrain();
        settle();
        const Samples seconds = timeCycles([this](long count) {
            while (count--) passNextEvent();
        });
        reportTimeAndRate(seconds, "events/s");
    }

    void passNextEvent() {
        const double time = ++event * gap;
        const bool sends = event % options.federates == rank;
        if (sends) send(broadcast, lastSeen = event, time);
        advanceToNextEvent(sends ? time : time + farAhead);
        require(logicalTime == time && lastSeen == event, "a grant by NER was not for the next event");
    }

    void onEvent(long number, double time) override {
        require(number == ++lastSeen && time == number * gap, "an event was lost, repeated or out of order");
    }

    InteractionClass broadcast{};
    long event = 0, lastSeen = 0;
};

const Program tar("tar", "grants a second for each federate, in time steps of 1", "-n 2 -c 20 -u 10000 -l 1",
                  Federates::any, play<TimeSteps>);
const Program ner("ner", "events a second by NER, when events are 100 apart", "-n 2 -c 20 -u 10000 -l 1 -s 128",
                  Federates::any, play<EventRelay>);

}  // namespace
