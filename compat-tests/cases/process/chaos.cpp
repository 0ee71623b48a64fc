// Two survivors check every message while other federates join, work, and are stopped and killed at random.
//
// COMPAT_CHAOS_KILLS and COMPAT_CHAOS_SEED change the run. COMPAT_CHAOS_LOG names a file for its use of resources.
// The seed fixes each process's choices, but not how the processes interleave.
#include "compat.h"

#include <fstream>
#include <random>
#include <utility>

#include <sys/prctl.h>
#include <sys/wait.h>

namespace {

// Ranks 0 and 1 survive. Ranks 2 and 3 each start and kill one victim after another.
constexpr int survivors = 2;
// Shared counters. All but the last two are the first of a pair, with one for each survivor or killer.
enum Counter { grantsTo = 0, stepsOfVictim = 2, finalCountOf = 4, kills = 6, satisfied = 7 };

long setting(const char* name, long otherwise) {
    const char* text = std::getenv(name);
    return text && *text ? std::stol(text) : otherwise;
}

long killsByEach() { return (setting("COMPAT_CHAOS_KILLS", 20) + 1) / 2; }

std::mt19937 randomFor(long who) {
    std::seed_seq seed{setting("COMPAT_CHAOS_SEED", 1), who};
    return std::mt19937(seed);
}

// What a message with this tag must hold. A few are too large to travel inline.
std::string valueFor(const std::string& tag) {
    std::minstd_rand random(std::hash<std::string>()(tag));
    std::string value(random() % 50 == 0 ? 20000 : 1 + random() % 200, ' ');
    for (char& letter : value) letter = 'a' + random() % 26;
    return value;
}

// Uses every group of services. Each message's tag is "stream sender number".
class Player {
public:
    explicit Player(long id) : id(id), random(randomFor(id)), car("car" + std::to_string(id)) {
        persist([&] { f.rti.joinFederationExecution("player", federationName(), recorder.get()); });
        persist([&] {
            region.reset(f.rti.createRegion(f.rti.getRoutingSpaceHandle("Map"), 1));
            f.rti.subscribeInteractionClassWithRegion(f.interaction("Message"), *region);
        });
        persist([&] { f.subscribe("Notice"); });
        persist([&] { f.subscribe("Vehicle", "position"); });
        persist([&] { f.subscribe("Building", "height"); });
        persist([&] { f.publish("Notice"); });
        persist([&] { f.publish("Message"); });
        persist([&] { f.publish("Vehicle", "position"); });
        persist([&] { f.publish("Building", "height"); });
        persist([&] { f.registerObject("Vehicle", car); });
        persist([&] { f.rti.enableTimeRegulation(Time(0), Time(1)); });
        tickUntil([&] { return !isAdvancing; });
        isAdvancing = true;
        persist([&] { f.rti.enableTimeConstrained(); });
        tickUntil([&] { return !isAdvancing; });
    }

    // Leaves an attribute for the victims to fight over.
    void buildTower() {
        tower = f.registerObject("Building", "tower" + std::to_string(id));
        f.rti.unconditionalAttributeOwnershipDivestiture(*tower, *height());
    }

    void step() {
        unlessSaving([&] { act(); });
        keepUp();
    }

    // Takes callbacks and advances, but starts nothing new.
    void keepUp() {
        if (!isAdvancing) unlessSaving([&] { advance(); });
        tick();
    }

    void keepUpUntil(const std::function<bool()>& condition, Where where = Where()) {
        waitUntil([&] { return keepUp(), condition(); }, where);
    }

    // No dead victim may keep the attribute, or its claim to it.
    void regainTower() {
        keepUpUntil([&] { return ownsTower || (unlessSaving([&] { tradeTower(); }), false); });
    }

    void resign() { persist([&] { f.rti.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES); }); }

    long sentInAll() const { return sent[0] + sent[1] + sent[2]; }
    long receivedFrom(long sender) { return due[{0, sender}] + due[{1, sender}] + due[{2, sender}]; }
    bool hasHeardVictims() const { return heardVictims; }
    bool isSettled() const { return openPoints.empty() && cars.size() == survivors - 1; }

private:
    enum Stream { notices, messages, updates };

    bool survives() const { return id < survivors; }
    std::unique_ptr<RTI::AttributeHandleSet> height() { return f.attributes("Building", "height"); }

    static bool unlessSaving(const std::function<void()>& call) {
        try {
            call();
            return true;
        } catch (const RTI::SaveInProgress&) {
            return false;
        }
    }

    void persist(const std::function<void()>& call, Where where = Where()) {
        waitUntil([&] { return unlessSaving(call) || (tick(), false); }, where);
    }

    void tickUntil(const std::function<bool()>& condition, Where where = Where()) {
        waitUntil([&] { return tick(), condition(); }, where);
    }

    void act() {
        const unsigned choice = random() % 200;
        if (choice < 170) return send(Stream(choice % 3));
        if (choice < 180) return moveRegion();
        if (survives()) return;
        if (choice < 195) return tradeTower();
        if (choice < 199) {
            const std::string label = car + "-" + std::to_string(random());
            return f.rti.registerFederationSynchronizationPoint(label.c_str(), "");
        }
        f.rti.requestFederationSave("chaos");
    }

    void send(Stream stream) {
        const std::string tag = std::to_string(stream) + " " + std::to_string(id) + " " + std::to_string(sent[stream]);
        const std::string value = valueFor(tag);
        // Stamps rise, so the order of time stamps is the order of sending.
        stamp = std::max(stamp, now + 2) + 1.0 / 65536;
        if (stream == notices) f.send("Notice", "text=" + value, tag.c_str());
        if (stream == updates) f.updateAt(stamp, car, "position=" + value, tag.c_str());
        if (stream == messages) {
            const auto parameters = f.parameters("Message", "text=" + value);
            f.rti.sendInteractionWithRegion(f.interaction("Message"), *parameters, Time(stamp), tag.c_str(), *region);
        }
        ++sent[stream];
    }

    // Only the upper bound moves, so all regions keep overlapping.
    void moveRegion() {
        const RTI::DimensionHandle x = f.rti.getDimensionHandle("x", region->getSpaceHandle());
        region->setRangeUpperBound(0, x, region->getRangeLowerBound(0, x) + 1000 + random() % 1000);
        f.rti.notifyAboutRegionModification(*region);
    }

    void tradeTower() {
        if (!tower || isAcquiring) return;
        if (ownsTower) f.rti.unconditionalAttributeOwnershipDivestiture(*tower, *height());
        else f.rti.attributeOwnershipAcquisitionIfAvailable(*tower, *height());
        isAcquiring = !std::exchange(ownsTower, false);
    }

    void advance() {
        if (random() % 2) f.rti.timeAdvanceRequest(Time(now + 1));
        else f.rti.nextEventRequest(Time(now + 1));
        isAdvancing = true;
    }

    void tick() {
        f.rti.tick(0.0005, 0.01);
        for (; !arrivals.empty(); arrivals.pop_front()) take(arrivals.front());
        const auto achieve = [&] { f.rti.synchronizationPointAchieved(toAchieve.back().c_str()); };
        while (!toAchieve.empty() && unlessSaving(achieve)) toAchieve.pop_back();
    }

    void take(const Callback& callback) {
        const std::string name = callback.name;
        note(name + " " + callback.label + callback.tag + " @" + callback.time);
        if (name == "receiveInteraction" || name == "reflectAttributeValues") {
            checkMessage(callback);
        } else if (name == "timeAdvanceGrant" || name == "timeRegulationEnabled" || name == "timeConstrainedEnabled") {
            CHECK(std::exchange(isAdvancing, false) && std::stod(callback.time) >= now);
            now = std::stod(callback.time);
            if (survives()) ++sharedCounter(grantsTo + id);
        } else if (name == "discoverObjectInstance") {
            if (contains(callback.label, "car")) CHECK(cars.insert(*callback.object).second);
            else if (!survives() && callback.label == "tower" + std::to_string(id / 2 % 2)) tower = callback.object;
        } else if (name == "removeObjectInstance") {
            cars.erase(*callback.object);
        } else if (name == "attributeOwnershipAcquisitionNotification" || name == "attributeOwnershipUnavailable") {
            CHECK(std::exchange(isAcquiring, false));
            ownsTower = name != "attributeOwnershipUnavailable";
        } else if (name == "announceSynchronizationPoint") {
            CHECK(openPoints.insert(callback.label).second);
            toAchieve.push_back(callback.label);
        } else if (name == "federationSynchronized") {
            CHECK(openPoints.erase(callback.label) == 1);
        } else if (name == "initiateFederateSave") {
            save();
        }
    }

    void save() {
        try {
            f.rti.federateSaveBegun();
            f.rti.federateSaveComplete();
        } catch (const RTI::SaveNotInitiated&) {
            // A death has failed the save already.
        }
    }

    void checkMessage(const Callback& callback) {
        const Strings words = split(callback.tag);
        const long stream = std::stol(words.at(0)), sender = std::stol(words.at(1)), number = std::stol(words.at(2));
        CHECK(callback.members->size() == 1 && callback.members->front().value == valueFor(callback.tag));
        // A victim joins in mid-stream, and becomes constrained later still.
        if (!survives() && stream != notices) return;
        long& expected = due.try_emplace({stream, sender}, survives() ? 0 : number).first->second;
        CHECK_EQ(number, expected++);
        heardVictims |= sender >= survivors;
        if (stream == notices) return;
        CHECK(isAdvancing && !callback.time.empty());
        const double time = std::stod(callback.time);
        CHECK(time >= std::max(now, latestEvent) && time <= now + 1);
        latestEvent = time;
    }

    const long id;
    std::mt19937 random;
    const std::string car;
    // Callbacks bypass `f`, which would remember every object for ever.
    std::deque<Callback> arrivals;
    const std::unique_ptr<RTI::FederateAmbassador> recorder{
        newRecorder([this](Callback&& callback) { arrivals.push_back(std::move(callback)); })};
    Federate f;
    std::unique_ptr<RTI::Region> region;

    long sent[3] = {};
    std::map<std::pair<long, long>, long> due; // the next number, by stream and sender
    bool heardVictims = false;
    double now = 0, stamp = 0, latestEvent = 0;
    bool isAdvancing = true;
    std::set<RTI::ObjectHandle> cars;
    std::optional<RTI::ObjectHandle> tower;
    bool ownsTower = false, isAcquiring = false;
    std::set<std::string> openPoints;
    Strings toAchieve;
};

// The processes that last the whole case: the ranks and the nodes.
class Resources {
public:
    Resources() {
        for (int pid : childrenOf(getppid())) atStart[pid] = descriptors(pid);
    }

    // The slack is for connections between the survivors, which open on demand.
    bool areGivenBack() const {
        const auto isFlat = [](const auto& process) { return descriptors(process.first) <= process.second + 6; };
        return std::all_of(atStart.begin(), atStart.end(), isFlat);
    }

    void log(long killsSoFar) const {
        const char* path = std::getenv("COMPAT_CHAOS_LOG");
        if (!path) return;
        std::ofstream file(path, std::ios::app);
        for (const auto& process : atStart) {
            const int pid = process.first;
            const Strings pages = split(readProcessFile(pid, "statm"));
            if (pages.empty() || pid == pidOf(2) || pid == pidOf(3)) continue;
            const std::string name = split(readProcessFile(pid, "comm"), '\n').at(0);
            file << "kills " << killsSoFar << ' ' << name << ' ' << pid << ": "
                 << std::stol(pages.at(1)) * getpagesize() / 1024 << " KiB, " << descriptors(pid) << " descriptors\n";
        }
    }

private:
    static size_t descriptors(int pid) {
        return processState(pid) == 'X' ? 0 : listDirectory("/proc/" + std::to_string(pid) + "/fd").size();
    }

    std::map<int, size_t> atStart;
};

void survive() {
    const int other = 1 - rank();
    Player player(rank());
    player.buildTower();
    ++sharedCounter(satisfied);
    player.keepUpUntil([] { return sharedCounter(satisfied) >= survivors; });
    const Resources resources;
    barrier();

    const long allKills = 2 * killsByEach();
    for (long logAt = 0; sharedCounter(kills) < allKills; player.step()) {
        if (rank() != 0 || sharedCounter(kills) < logAt) continue;
        resources.log(logAt);
        logAt += (allKills + 9) / 10;
    }
    sharedCounter(finalCountOf + rank()) = player.sentInAll();
    player.keepUpUntil([&] {
        const long count = sharedCounter(finalCountOf + other);
        return count > 0 && player.receivedFrom(other) == count;
    });
    player.regainTower();
    player.keepUpUntil([&] { return player.isSettled(); });
    player.keepUpUntil([&] { return resources.areGivenBack(); });
    CHECK(player.hasHeardVictims());
    if (rank() == 0) resources.log(allKills);
    ++sharedCounter(satisfied);
    player.keepUpUntil([] { return sharedCounter(satisfied) == 2 * survivors; });
    player.resign();
}

[[noreturn]] void beVictim(long id, std::atomic<long>& steps) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (Player player(id);; ++steps) player.step();
}

// This process never makes an ambassador, so each child starts as a new federate would.
void killVictims() {
    std::atomic<long>& steps = sharedCounter(stepsOfVictim + rank() - survivors);
    std::mt19937 random = randomFor(-rank());
    barrier();
    for (long round = 0; round < killsByEach(); ++round) {
        steps = 0;
        const int victim = fork();
        require(victim >= 0, "fork");
        if (victim == 0) beVictim(2 * round + rank(), steps);

        const auto letWork = [&](long goal) {
            waitUntil([&] { return steps >= goal || processState(victim) == 'X'; });
            usleep(random() % 5000);
        };
        // One in four dies as it joins.
        letWork(random() % 4 == 0 ? 0 : random() % 100);
        if (random() % 2) {
            kill(victim, SIGSTOP);
            usleep(random() % 50000);
            if (random() % 2 && kill(victim, SIGCONT) == 0) letWork(steps + random() % 30);
        }
        int status;
        CHECK(kill(victim, SIGKILL) == 0 && waitpid(victim, &status, 0) == victim);
        CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);

        for (int survivor = 0; survivor < survivors; ++survivor) {
            const long before = sharedCounter(grantsTo + survivor);
            waitUntil([&] { return sharedCounter(grantsTo + survivor) >= before + 2; });
        }
        ++sharedCounter(kills);
    }
}

} // namespace

BARE_CASE(survivors_lose_nothing_and_time_goes_on, 4, tactusOnly) {
    std::optional<Federate> creator;
    ON(0) creator.emplace().create();
    if (rank() < survivors) survive();
    else killVictims();
    barrier();
    ON(0) creator->destroy();
}
