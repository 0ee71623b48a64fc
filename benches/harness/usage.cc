#include "harness/usage.hh"

#include <time.h>
#include <unistd.h>

#include "common/processes.hh"
#include "common/system.hh"

namespace {

double residentMemory(pid_t process) { return 1024 * procField(process, "status", "VmRSS:"); }

double processorTimeOf(pid_t process) {
    clockid_t clock;
    timespec used{};
    if (clock_getcpuclockid(process, &clock) == 0) clock_gettime(clock, &used);
    return used.tv_sec + used.tv_nsec * 1e-9;
}

}  // namespace

double ownResidentMemory() { return residentMemory(getpid()); }
double ownProcessorTime() { return processorTimeOf(getpid()); }

AllProcesses::AllProcesses() : processes(descendantsOf(getppid())) {}

template <class Measure> double AllProcesses::sum(Measure measure) const {
    double total = 0;
    for (pid_t process : processes) total += measure(process);
    return total;
}

double AllProcesses::memory() const {
    const double total = sum([](pid_t process) { return 1024 * procField(process, "smaps_rollup", "Pss:"); });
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
    return sum([](pid_t process) { return 1024 * procField(process, "status", "VmHWM:"); }) - residentAtReset;
}
