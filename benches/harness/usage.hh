// Memory in bytes and processor time in seconds, as the kernel counts them.
#pragma once

#include <sys/types.h>

#include <vector>

double ownResidentMemory();
double ownProcessorTime();

// The federates of this run and all that they started, such as a node. A server that ran before is not among them.
class AllProcesses {
public:
    AllProcesses();

    // A page that several share counts once.
    double memory() const;
    double processorTime() const;

    // The sum of how far each process's resident memory has risen, at its highest, since `forgetPeaks`.
    void forgetPeaks();
    double riseToPeaks() const;

private:
    template <class Measure> double sum(Measure measure) const;

    std::vector<pid_t> processes;
    double residentAtReset = 0;
};
