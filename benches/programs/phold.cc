// PHOLD: a fixed population of events hops between logical processes, one to a federate, which advance by NER.
// Each federate's sequence of events must equal that of a sequential run of the same model.

#include <algorithm>
#include <cmath>
#include <queue>
#include <tuple>

#include "harness/federate.hh"

namespace {

constexpr int eventsPerProcess = 8;
// Delays are multiples of this, so that many events share a time and some come at exactly the lookahead.
constexpr double grain = 1.0 / 16;

struct Event {
    double time;
    long token;  // stays with an event from hop to hop, and orders those of one time
    int process;

    bool operator>(const Event& other) const { return std::tie(time, token) > std::tie(other.time, other.token); }
    bool operator==(const Event& other) const { return time == other.time && token == other.token; }
};

using Agenda = std::priority_queue<Event, std::vector<Event>, std::greater<>>;

// Its choices depend on every event so far, so one that is lost, late or repeated changes all that follow.
class LogicalProcess {
public:
    LogicalProcess(const Options& options, int index) : options(options), index(index), state(index) {}

    void seed(Agenda& agenda) {
        for (int i = 0; i < eventsPerProcess; ++i) agenda.push({after(0), index * eventsPerProcess + i, index});
    }

    Event handle(const Event& event) {
        state ^= event.token;
        return {after(event.time), event.token, int(random() % options.federates)};
    }

private:
    // Exponential with a mean of 1, beyond the lookahead. After a grant by NER, no event may be for the present.
    double after(double time) {
        const double grains = std::floor(-std::log((random() + 1.0) / 0x1p32) / grain);
        return time + options.lookahead + grain * (options.lookahead > 0 ? grains : grains + 1);
    }

    // Knuth's MMIX generator, of which only the upper bits are good.
    uint32_t random() { return (state = state * 6364136223846793005u + 1442695040888963407u) >> 32; }

    const Options& options;
    const int index;
    uint64_t state;
};

struct SequentialRun {
    SequentialRun(const Options& options, int watched) {
        Agenda agenda;
        std::vector<LogicalProcess> processes;
        for (int index = 0; index < options.federates; ++index) processes.emplace_back(options, index).seed(agenda);
        for (; agenda.top().time <= options.count; ++total) {
            const Event event = agenda.top();
            agenda.pop();
            if (event.process == watched) history.push_back(event);
            agenda.push(processes[event.process].handle(event));
        }
    }

    std::vector<Event> history;
    long total = 0;
};

class Phold : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        for (int other = 0; other < options.federates; ++other) addresses.push_back(publish(addressOf(other)));
        subscribe(addressOf(rank));
        regulate();
        constrain();
        settle();

        const double start = now();
        simulate(options.count);
        meet();
        const double seconds = now() - start;

        const SequentialRun expected(options, rank);
        compareWith(expected.history);
        report("events", "in all", {double(expected.total)});
        if (expected.total > 0) reportTimeAndRate({seconds / expected.total}, "events/s");
    }

    void simulate(double end) {
        LogicalProcess process(options, rank);
        process.seed(agenda);
        while (logicalTime < end) {
            advanceToNextEvent(agenda.empty() ? end : std::min(agenda.top().time, end));
            require(latestReceived <= logicalTime, "an event came from beyond the grant that followed it");
            while (!agenda.empty() && agenda.top().time <= logicalTime) {
                require(agenda.top().time == logicalTime, "a grant by NER went past an event");
                history.push_back(agenda.top());
                agenda.pop();
                const Event next = process.handle(history.back());
                // A federate does not receive its own interactions.
                if (next.process == rank) agenda.push(next);
                else send(addresses[next.process], next.token, next.time);
            }
        }
    }

    void onEvent(long token, double time) override {
        require(time > logicalTime, "an event came for a time already granted");
        latestReceived = std::max(latestReceived, time);
        agenda.push({time, token, rank});
    }

    void compareWith(const std::vector<Event>& expected) const {
        if (history == expected) return;
        const auto [ours, theirs] = std::mismatch(history.begin(), history.end(), expected.begin(), expected.end());
        const auto describe = [](auto event, const std::vector<Event>& events) -> std::string {
            if (event == events.end()) return "none";
            return "token " + std::to_string(event->token) + " at " + std::to_string(event->time);
        };
        fail("rank " + std::to_string(rank) + ": event " + std::to_string(ours - history.begin()) + " is " +
             describe(ours, history) + ", but a sequential run has " + describe(theirs, expected));
    }

    std::vector<InteractionClass> addresses;
    Agenda agenda;
    std::vector<Event> history;
    double latestReceived = 0;
};

const Program phold("phold", "PHOLD by NER up to the time --count, checked against a sequential run",
                    "-n 8 -u 1000 -l 1 -s 16", Federates::any, play<Phold>);

}  // namespace
