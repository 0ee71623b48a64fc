// The figures of all runs, by RTI and command.
#pragma once

#include <map>
#include <optional>

#include "report/plan.hh"

struct Measurement {
    std::string wait;  // empty until it is chosen
    std::vector<Figures> runs;
    // Empty unless a run failed. Then no figure is given, not even of the other runs.
    std::string failure;

    std::optional<Figure> figure(const std::string& name) const;
    Figures figures() const;
};

struct Rti {
    std::string name, program, namePrefix;
    std::map<Command, Measurement> measurements = {};

    // Null if it was not asked of this RTI.
    const Measurement* find(const Row& row) const;
    std::optional<double> value(const Row& row) const;
};

struct Results {
    Measurement floor;
    std::vector<Rti> rtis;

    std::string json() const;
};

std::string joined(const Command& command);
