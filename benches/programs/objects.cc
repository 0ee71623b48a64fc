// Many named objects: rank 0 registers them, and then rank 1 joins and discovers them.

#include "harness/federate.hh"
#include "harness/usage.hh"

namespace {

class Objects : public Federate {
public:
    using Federate::Federate;

private:
    bool joinsAtStart() const override { return rank == 0; }
    void run() override { rank == 0 ? registerAll() : discoverAll(); }

    void registerAll() {
        const ObjectClass type = objectClass("Certain");
        rti.publishObjectClass(type.handle, *type.attributes);
        const AllProcesses processes;
        const double memoryBefore = processes.memory(), start = now();
        for (long i = 0; i < options.count; ++i) {
            rti.registerObjectInstance(type.handle, (prefix + std::to_string(i)).c_str());
            tickNowAndThen(i);
        }
        reportTimes("registering", now() - start);
        meet();
        meet();
        report("memory", "B", {(processes.memory() - memoryBefore) / options.count});
    }

    void discoverAll() {
        meet();
        const double start = now();
        join();
        const ObjectClass type = objectClass("Certain");
        rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
        until([this] { return discoveries == options.count; });
        reportTimes("discovery", now() - start);
        meet();
    }

    void reportTimes(const std::string& name, double seconds) {
        seat.team.report(summarize(name, "µs", {seconds / options.count}, micro));
        seat.team.report(summarize(name + "_in_all", "ms", {seconds}, milli));
    }

    void discoverObjectInstance(RTI::ObjectHandle, RTI::ObjectClassHandle, const char* name) noexcept override {
        require(std::strncmp(name, prefix.c_str(), prefix.size()) == 0, "an object came with the wrong name");
        const size_t index = std::atol(name + prefix.size());
        require(index < discovered.size() && !discovered[index], "an object was discovered twice");
        discovered[index] = true;
        ++discoveries;
    }

    const std::string prefix = "object-";
    std::vector<bool> discovered = std::vector<bool>(options.count);
};

const Program objects("objects", "registering --count named objects, and their discovery by a late joiner", "-u 200000",
                      Federates::two, play<Objects>);

}  // namespace
