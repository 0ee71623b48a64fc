// Five federates at 60 Hz. Four players update their entities, and each frame register a named object and delete an
// old one. All subscribe to all of that. The viewer only listens, but for one update that nobody subscribes to.

#include <deque>
#include <numeric>

#include "harness/federate.hh"

namespace {

constexpr double period = 1.0 / 60;
constexpr int members = 5, viewer = 2, loader = 1, entitiesOfAKind = 10;
constexpr size_t framesOfALife = 30;

class Frames : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        require(options.federates == members, "frames takes five federates");
        declare();
        settle();
        if (rank == viewer) command(options.fault);
        meet();
        runFrames();
        // The viewer's time is up even if the others are stuck, and this frees them.
        if (rank == viewer) command(options.repair);
        checkThatAllCame();
        reportAll();
    }

    static void command(const std::string& text) {
        if (!text.empty() && std::system(text.c_str()) != 0) fail("this failed: " + text);
    }

    void declare() {
        broadcast = publish("Broadcast");
        subscribe("Broadcast");
        subscribeToObjects("Certain");
        subscribeToObjects("Lossy");
        if (rank == viewer) {
            subscribe(addressOf(viewer));
            unwatched = publishObjects("Entity");
            ownShip = rti.registerObjectInstance(unwatched.handle);
            return;
        }
        toViewer = publish(addressOf(viewer));
        certain = publishObjects("Certain"), lossy = publishObjects("Lossy");
        for (int i = 0; i < entitiesOfAKind; ++i)
            entities.emplace_back(rti.registerObjectInstance(certain.handle), rti.registerObjectInstance(lossy.handle));
    }

    // A frame is missed unless its work is done before the next is due. One whose time has passed is left out.
    void runFrames() {
        const double start = now();
        missed = options.count;
        for (long frame = 0; frame < options.count; frame = std::max<long>(frame + 1, (now() - start) / period)) {
            sleepFor(start + frame * period - now());
            call([this] { rti.tick(); });
            if (rank == viewer) call([&] { update(ownShip, unwatched, frame); });
            else playFrame();
            if (now() < start + (frame + 1) * period) --missed;
        }
    }

    template <class Call> void call(Call service) { calls.push_back(timeOf(service)); }

    void playFrame() {
        for (const auto& entity : entities) {
            call([&] { rti.updateAttributeValues(entity.first, state.asAttribute(certain.attribute, stamp()), ""); });
            call([&] { rti.updateAttributeValues(entity.second, state.asAttribute(lossy.attribute, -1), ""); });
        }
        const std::string name = "shell-" + std::to_string(rank) + "-" + std::to_string(++played);
        call([&] { shells.push_back(rti.registerObjectInstance(certain.handle, name.c_str())); });
        if (shells.size() > framesOfALife) call([this] { deleteOldest(); });
        if (rank == loader) call([this] { send(toViewer, played); });
    }

    // Says who sends a reliable update, and how many it has sent before.
    long stamp() { return updatesSent++ * members + rank; }

    void deleteOldest() {
        rti.deleteObjectInstance(shells.front(), "");
        shells.pop_front();
    }

    // Each player says how many frames it has played, from which follows all else that must come.
    void checkThatAllCame() {
        while (!shells.empty()) deleteOldest();
        if (rank != viewer) rti.sendInteraction(broadcast.handle, state.asParameter(broadcast.parameter, played), "");
        const long others = rank == viewer ? members - 1 : members - 2;
        sleepUntil([&] { return farewells == others && removals >= framesOfOthers; });
        require(removals == framesOfOthers, "an object was removed twice");
        require(discoveries == framesOfOthers + others * 2 * entitiesOfAKind, "a discovery was lost or repeated");
        require(std::accumulate(updatesFrom, updatesFrom + members, 0L) == framesOfOthers * entitiesOfAKind,
                "reliable updates were lost");
    }

    void reflectAttributeValues(RTI::ObjectHandle, const RTI::AttributeHandleValuePairSet& values,
                                const char*) noexcept override {
        const long stamp = state.read(values);
        require(stamp < 0 || stamp / members == updatesFrom[stamp % members]++, "an update was lost or out of order");
    }

    void receiveInteraction(RTI::InteractionClassHandle type, const RTI::ParameterHandleValuePairSet& values,
                            const char*) noexcept override {
        if (type == broadcast.handle) ++farewells, framesOfOthers += state.read(values);
        else require(payload.read(values) == ++loads, "the viewer's load was lost or out of order");
    }

    // The players' figures reach rank 0 through files.
    void reportAll() {
        if (rank == viewer) reportCalls("viewer_");
        std::ofstream own(std::to_string(rank) + ".calls");
        own << missed;
        for (double seconds : calls) own << ' ' << seconds;
        own.close();
        meet();
        if (rank != 0) return;
        for (int other = 1; other < members; ++other) {
            if (other == viewer) continue;
            std::ifstream theirs(std::to_string(other) + ".calls");
            long theirMissed;
            require(bool(theirs >> theirMissed), "cannot read a player's figures");
            missed += theirMissed;
            for (double seconds; theirs >> seconds;) calls.push_back(seconds);
        }
        reportCalls("");
    }

    void reportCalls(const std::string& whose) {
        seat.team.report(summarize(whose + "missed", "frames", {double(missed)}));
        seat.team.report(summarize(whose + "call", "ms", calls, milli));
    }

    Payload state{128};
    ObjectClass certain, lossy, unwatched;
    InteractionClass broadcast{}, toViewer{};
    RTI::ObjectHandle ownShip = 0;
    std::vector<std::pair<RTI::ObjectHandle, RTI::ObjectHandle>> entities;
    std::deque<RTI::ObjectHandle> shells;
    Samples calls;
    long missed = 0, played = 0, updatesSent = 0;
    long updatesFrom[members] = {}, loads = 0, farewells = 0, framesOfOthers = 0;
};

const Program frames("frames", "--count frames at 60 Hz, in each of which the viewer is also sent --size bytes",
                     "-n 5 -u 600 -s 128", Federates::any, play<Frames>);

}  // namespace
