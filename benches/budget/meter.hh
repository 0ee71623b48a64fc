// Counts what a piece of code costs, without a clock: this process's parent traces it, and single-steps it.
#pragma once

#include <functional>

struct Cost {
    double instructions, systemCalls, allocations;
};

// Runs `body` in a traced child, and returns its exit status. `meter` works only there.
int runTraced(const std::function<int()>& body);

// The mean cost of `operation` to the calling thread. `prepare` runs before each, and `finish` after, uncounted.
Cost meter(const std::function<void()>& prepare, const std::function<void()>& operation,
           const std::function<void()>& finish);
