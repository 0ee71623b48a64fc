// Runs the floor and the benchmarks, with a progress display.
#pragma once

#include "report/results.hh"

struct Schedule {
    std::string floorProgram;
    std::vector<Section> sections;
    long runs = 3;
    // The most federates for a peer. With more, most of their runs only reach the time-out.
    long peerFederates = 64;
    double seconds = 0.3, timeout = 60;
    // With several, each measurement of speed tries them all briefly, and keeps the best.
    std::vector<std::string> waits;
};

Results measure(const Schedule& schedule, std::vector<Rti> rtis);
