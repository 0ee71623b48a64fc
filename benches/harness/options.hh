// The command line of `bench`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/figure.hh"

struct Program;

struct Options {
    const Program* program = nullptr;
    int federates = 2, domains = 1;
    std::optional<int> rank;
    long cycles = 20, count = 10000, size = 128;
    long limit = 0;  // for a backlog; 0 leaves it to the RID file
    double lookahead = 1;
    double wait = 0;     // for tick(wait, wait); 0 polls tick()
    double seconds = 0;  // 0 leaves `count` as it is
    double timeout = 300;
    bool bestEffort = false, stopped = false, timeStamped = false;
    std::string namePrefix, fault, repair;
    std::vector<std::string> ridTexts, networks;
    Format format = Format::text;
};

Options parseOptions(int argc, char** argv);

// As `print` takes them.
std::string settingsOf(const Options& options);
