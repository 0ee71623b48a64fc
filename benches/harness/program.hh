// The list of benchmark programs. Each adds itself by defining a Program.
#pragma once

#include <map>
#include <string>

#include "common/team.hh"
#include "harness/options.hh"

// A federate's place in a run.
struct Seat {
    const Options& options;
    Team& team;
    const int rank;
    const std::string federation, fedFile;
    // Taken before the federate has an ambassador.
    const double residentAtStart, timeAtStart;
};

enum class Federates { two, any };

struct Program {
    using Classes = std::string (*)(const Options&);

    // `defaults` holds short options, each with its value. `moreClasses` adds object classes to the FED file.
    Program(const char* name, const char* summary, const char* defaults, Federates federates, void (*play)(const Seat&),
            Classes moreClasses = nullptr)
        : name(name), summary(summary), defaults(defaults), federates(federates), play(play), moreClasses(moreClasses) {
        all()[name] = this;
    }

    static std::map<std::string, const Program*>& all() {
        static std::map<std::string, const Program*> programs;
        return programs;
    }

    const char *const name, *const summary, *const defaults;
    const Federates federates;
    void (*const play)(const Seat&);
    const Classes moreClasses;
};

template <class Role> void play(const Seat& seat) { Role(seat).takePart(); }
