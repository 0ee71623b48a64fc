// The memory that processes really hold, in bytes.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <thread>
#include <vector>

#include "harness/program.hh"

using Processes = std::vector<pid_t>;

// The federates of this run, and what they have started so far.
Processes allProcesses();
// The same without the federates.
Processes nodesOf(const Seat& seat);

// Their private memory, and once each file of shared memory that one of them has open. Unlike a resident size, this
// counts the shared pages that nobody has mapped.
double memoryHeldBy(const Processes& processes);

// Looks at that every few milliseconds, from a thread.
class PeakMemory {
public:
    explicit PeakMemory(Processes processes);
    ~PeakMemory();

    // Above the level at its making.
    double rise() const { return peak - idle; }

private:
    const Processes processes;
    const double idle;
    std::atomic<double> peak;
    std::atomic<bool> isOver{false};
    std::thread watcher;
};
