#include "harness/usage.hh"

#include <time.h>
#include <unistd.h>

#include <fstream>
#include <map>

#include "common/system.hh"

namespace {

std::filesystem::path procFile(pid_t process, const char* name) {
    return "/proc/" + std::to_string(process) + "/" + name;
}

// The number after `key`, or 0 if the process has ended.
double field(pid_t process, const char* name, const std::string& key) {
    std::ifstream file(procFile(process, name));
    for (std::string line; std::getline(file, line);)
        if (line.compare(0, key.size(), key) == 0) return std::stod(line.substr(key.size()));
    return 0;
}

double residentMemory(pid_t process) { return 1024 * field(process, "status", "VmRSS:"); }

double processorTimeOf(pid_t process) {
    clockid_t clock;
    timespec used{};
    if (clock_getcpuclockid(process, &clock) == 0) clock_gettime(clock, &used);
    return used.tv_sec + used.tv_nsec * 1e-9;
}

}  // namespace

double ownResidentMemory() { return residentMemory(getpid()); }
double ownProcessorTime() { return processorTimeOf(getpid()); }

AllProcesses::AllProcesses() {
    std::multimap<pid_t, pid_t> children;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        const pid_t process = std::atoi(entry.path().filename().c_str());
        if (process > 0) children.emplace(field(process, "status", "PPid:"), process);
    }
    const auto addChildrenOf = [&](pid_t parent) {
        for (auto [child, end] = children.equal_range(parent); child != end; ++child)
            processes.push_back(child->second);
    };
    addChildrenOf(getppid());
    for (size_t i = 0; i < processes.size(); ++i) addChildrenOf(processes[i]);
}

template <class Measure> double AllProcesses::sum(Measure measure) const {
    double total = 0;
    for (pid_t process : processes) total += measure(process);
    return total;
}

double AllProcesses::memory() const {
    const double total = sum([](pid_t process) { return 1024 * field(process, "smaps_rollup", "Pss:"); });
    require(total > 0, "cannot measure memory: /proc/PID/smaps_rollup gives none");
    return total;
}

double AllProcesses::processorTime() const { return sum(processorTimeOf); }

void AllProcesses::forgetPeaks() {
    // See proc(5): this sets VmHWM to VmRSS.
    for (pid_t process : processes) writeFile(procFile(process, "clear_refs"), "5");
    residentAtReset = sum(residentMemory);
}

double AllProcesses::riseToPeaks() const {
    return sum([](pid_t process) { return 1024 * field(process, "status", "VmHWM:"); }) - residentAtReset;
}
