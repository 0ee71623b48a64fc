// federate NAME COMMAND...: a federate that does what its arguments say, in order, and then resigns.
// Files in the working directory are its signals to and from the script. README.md lists the commands.

#include <NullFederateAmbassador.hh>
#include <RTI.hh>
#include <fedtime.hh>

#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <vector>

#include "stream.h"

namespace {

using Clock = std::chrono::steady_clock;
using std::string;

constexpr auto federation = "Hosts";
constexpr auto patience = std::chrono::seconds(40);

bool exists(const string& file) { return access(file.c_str(), F_OK) == 0; }

void mark(const string& file, size_t number = 0) {
    std::ofstream(file + ".new") << number;
    std::rename((file + ".new").c_str(), file.c_str());
}

// Counts those who have called it with this file.
long arriveAt(const string& file) {
    const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
    require(write(descriptor, ".", 1) == 1, "cannot write " + file);
    const long place = lseek(descriptor, 0, SEEK_CUR);
    close(descriptor);
    return place;
}

void printMean(const char* what, Clock::time_point start, long count) {
    std::cout << what << ' ' << std::chrono::duration<double, std::milli>(Clock::now() - start).count() / count << '\n';
}

class Federate : NullFederateAmbassador {
public:
    explicit Federate(string name) : name(std::move(name)) {}

    void run(std::deque<string> words) {
        const auto word = [&] {
            require(!words.empty(), "a command lacks an argument");
            const string first = words.front();
            words.pop_front();
            return first;
        };
        const auto number = [&] { return std::stol(word()); };
        const std::map<string, std::function<void()>> commands{
            {"create", [&] { create(); }},
            {"join", [&] { rti.joinFederationExecution(name.c_str(), federation, this); }},
            {"publish", [&] { publish(word()); }},
            {"subscribe", [&] { subscribe(word()); }},
            {"within", [&] { enterRegion(number()); }},
            {"meet", [&] { meet(number()); }},
            {"points", [&] { passPoints(number()); }},
            {"size", [&] { size = number(); }},
            {"burst", [&] { sendBurst(number()); }},
            {"lone", [&] { sendLone(number()); }},
            {"stream", [&] { streamUntil(word()); }},
            {"sent", [&] { declareSent(); }},
            {"receive", [&] { receiveAll(word()); }},
            {"count", [&] { printCount(word()); }},
            {"timed", [&] { enableTime(); }},
            {"step", [&] { step(number()); }},
            {"save", [&] { save(word()); }},
            {"removal", [&] { tickUntil("a removal", [&] { return removals > 0; }); }},
            {"no-removal", [&] { require(removals == 0, "an object was removed"); }},
            {"mark", [&] { mark(word()); }},
            {"await", [&] { await(word()); }},
            {"hold", [&] { hold(word()); }},
        };
        while (!words.empty()) {
            const string command = word();
            require(commands.count(command), "no such command: " + command);
            commands.at(command)();
        }
        rti.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    }

private:
    struct Source {
        string className;
        RTI::ObjectHandle object;
        std::vector<RTI::AttributeHandle> attributes;
        uint32_t sent = 0;
    };

    void tick() {
        rti.tick();
        require(fault.empty(), fault);
    }

    void tickUntil(const string& what, const std::function<bool()>& isDone) {
        const auto deadline = Clock::now() + patience;
        for (tick(); !isDone(); tick()) {
            require(Clock::now() < deadline, "waited in vain for " + what);
            // Hundreds of federates share a few cores, so one that has waited long looks less often.
            usleep(std::min<long>(200 + (Clock::now() - deadline + patience) / std::chrono::microseconds(4), 100'000));
        }
    }

    void await(const string& file) {
        tickUntil(file, [&] { return exists(file); });
    }

    // Makes no call to the RTI.
    static void hold(const string& file) {
        for (const auto deadline = Clock::now() + patience; !exists(file); usleep(20'000))
            require(Clock::now() < deadline, "waited in vain for " + file);
    }

    void create() {
        try {
            rti.createFederationExecution(federation, "hosts.fed");
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
    }

    std::vector<RTI::AttributeHandle> attributesOf(const string& className) {
        std::vector<RTI::AttributeHandle> handles;
        for (const char letter : string(className == "Five" ? "abcde" : "a"))
            handles.push_back(rti.getAttributeHandle(string{letter}.c_str(), classHandle(className)));
        return handles;
    }

    std::unique_ptr<RTI::AttributeHandleSet> setOf(const string& className) {
        std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(5));
        for (const auto attribute : attributesOf(className)) set->add(attribute);
        return set;
    }

    RTI::ObjectClassHandle classHandle(const string& className) { return rti.getObjectClassHandle(className.c_str()); }

    void publish(const string& className) {
        rti.publishObjectClass(classHandle(className), *setOf(className));
        sources.push_back({className, rti.registerObjectInstance(classHandle(className)), attributesOf(className)});
        if (region) rti.associateRegionForUpdates(*region, sources.back().object, *setOf(className));
    }

    void subscribe(const string& className) {
        classNames[classHandle(className)] = className;
        if (region)
            rti.subscribeObjectClassAttributesWithRegion(classHandle(className), *region, *setOf(className));
        else
            rti.subscribeObjectClassAttributes(classHandle(className), *setOf(className));
    }

    void enterRegion(long place) {
        const RTI::SpaceHandle line = rti.getRoutingSpaceHandle("Line");
        const RTI::DimensionHandle x = rti.getDimensionHandle("x", line);
        region = rti.createRegion(line, 1);
        region->setRangeLowerBound(0, x, place);
        region->setRangeUpperBound(0, x, place + 1);
        rti.notifyAboutRegionModification(*region);
    }

    // The last to come leads: it registers this point and all later ones.
    void meet(long federates) {
        isLeader = arriveAt("meeting") == federates;
        passPoint();
        mark(name + ".met");
    }

    void passPoint() {
        const string label = "point " + std::to_string(++points);
        if (isLeader) rti.registerFederationSynchronizationPoint(label.c_str(), "");
        tickUntil("the announcement of " + label, [&] { return announced.count(label); });
        rti.synchronizationPointAchieved(label.c_str());
        tickUntil(label, [&] { return synchronized.count(label); });
    }

    void passPoints(long count) {
        const auto start = Clock::now();
        for (long i = 0; i < count; ++i) passPoint();
        if (isLeader) printMean("ms-per-point", start, count);
    }

    void update(Source& source, const RTI::FedTime* stamp = nullptr) {
        const string bytes = message({source.sent++, size});
        const size_t parts = source.attributes.size();
        const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(parts));
        for (size_t i = 0; i < parts; ++i) {
            const size_t from = size * i / parts, to = size * (i + 1) / parts;
            values->add(source.attributes[i], bytes.data() + from, to - from);
        }
        if (stamp)
            rti.updateAttributeValues(source.object, *values, *stamp, "");
        else
            rti.updateAttributeValues(source.object, *values, "");
    }

    void sendBurst(long count) {
        for (long i = 0; i < count; ++i)
            for (auto& source : sources)
                if (source.className != "Timed") update(source);
    }

    void sendLone(long count) {
        for (long i = 0; i < count; ++i) {
            usleep(2000);
            tick();
            sendBurst(1);
        }
    }

    // Goes on for a while after the file has come, so that whatever it signals falls in mid-stream.
    void streamUntil(const string& file) {
        const auto round = [&] { sendLone(20), sendBurst(50); };
        tickUntil(file, [&] { return round(), exists(file); });
        round();
    }

    void declareSent() {
        for (const auto& source : sources) mark(name + "." + source.className, source.sent);
    }

    // The file, which `sent` writes, is named SENDER.CLASS.
    void receiveAll(const string& file) {
        const Stream& stream = streams[file.substr(file.find('.') + 1)];
        await(file);
        size_t sent = 0;
        std::ifstream(file) >> sent;
        require(sent > 0, "nothing was sent");
        tickUntil(std::to_string(sent) + " messages", [&] { return stream.count() == sent; });
    }

    void printCount(const string& className) { std::cout << className << ' ' << streams[className].count() << '\n'; }

    void enableTime() {
        rti.enableAsynchronousDelivery();
        rti.enableTimeConstrained();
        tickUntil("time constraint", [&] { return isConstrained; });
        rti.enableTimeRegulation(RTIfedTime(0.0), RTIfedTime(1.0));
        tickUntil("time regulation", [&] { return isRegulating; });
    }

    void step(long count) {
        const auto start = Clock::now();
        for (long i = 0; i < count; ++i) {
            const RTIfedTime next(now + 1);
            for (auto& source : sources)
                if (source.className == "Timed") update(source, &next);
            rti.timeAdvanceRequest(next);
            tickUntil("the grant of " + std::to_string(next.getTime()), [&] { return now == next.getTime(); });
        }
        if (isLeader) printMean("ms-per-step", start, count);
    }

    void save(const string& label) {
        rti.requestFederationSave(label.c_str());
        tickUntil("the start of the save", [&] { return isSaving; });
        rti.federateSaveBegun();
        rti.federateSaveComplete();
        tickUntil("the end of the save", [&] { return !isSaving; });
    }

    void discoverObjectInstance(RTI::ObjectHandle object, RTI::ObjectClassHandle type, const char*) noexcept override {
        classOf[object] = classNames[type];
    }

    void reflectAttributeValues(RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet& values,
                                const char*) noexcept override try {
        require(classOf.count(object), "an update came for an unknown object");
        std::map<RTI::Handle, string> parts;
        for (RTI::ULong i = 0, length; i < values.size(); ++i) {
            const char* value = values.getValuePointer(i, length);
            parts[values.getHandle(i)].assign(value, length);
        }
        string bytes;
        for (const auto& part : parts) bytes += part.second;
        const string& className = classOf[object];
        streams[className].take(bytes, className == "Reliable" || className == "Five");
        if (streams[className].count() == 1) mark(name + ".hears");
    } catch (const std::exception& error) {
        if (fault.empty()) fault = error.what();
    }

    void reflectAttributeValues(RTI::ObjectHandle object, const RTI::AttributeHandleValuePairSet& values,
                                const RTI::FedTime& stamp, const char* tag,
                                RTI::EventRetractionHandle) noexcept override {
        if (RTIfedTime(stamp).getTime() < now) fault = "an update came from the past";
        reflectAttributeValues(object, values, tag);
    }

    void removeObjectInstance(RTI::ObjectHandle, const char*) noexcept override { ++removals; }
    void removeObjectInstance(RTI::ObjectHandle, const RTI::FedTime&, const char*,
                              RTI::EventRetractionHandle) noexcept override {
        ++removals;
    }
    void announceSynchronizationPoint(const char* label, const char*) noexcept override { announced.insert(label); }
    void federationSynchronized(const char* label) noexcept override { synchronized.insert(label); }
    void timeConstrainedEnabled(const RTI::FedTime&) noexcept override { isConstrained = true; }
    void timeRegulationEnabled(const RTI::FedTime& time) noexcept override {
        isRegulating = true;
        timeAdvanceGrant(time);
    }
    void timeAdvanceGrant(const RTI::FedTime& time) noexcept override { now = RTIfedTime(time).getTime(); }
    void initiateFederateSave(const char*) noexcept override { isSaving = true; }
    void federationSaved() noexcept override { isSaving = false; }
    void federationNotSaved() noexcept override { fault = "the save failed"; }

    const string name;
    RTI::RTIambassador rti;
    std::vector<Source> sources;
    RTI::Region* region = nullptr;
    std::map<RTI::ObjectClassHandle, string> classNames;
    std::map<RTI::ObjectHandle, string> classOf;
    std::map<string, Stream> streams;
    std::set<string> announced, synchronized;
    string fault; // the first thing that a callback found wrong
    uint32_t size = 200;
    long points = 0, removals = 0;
    double now = 0;
    bool isLeader = false, isConstrained = false, isRegulating = false, isSaving = false;
};

} // namespace

int main(int argc, char** argv) {
    try {
        require(argc > 2, "usage: federate NAME COMMAND...");
        Federate(argv[1]).run({argv + 2, argv + argc});
        return 0;
    } catch (const RTI::Exception& error) {
        std::cout << error._name << ": " << error._reason << '\n';
    } catch (const std::exception& error) {
        std::cout << "wrong: " << error.what() << '\n';
    }
    return 1;
}
