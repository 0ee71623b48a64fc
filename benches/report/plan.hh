// What the report measures and shows.
#pragma once

#include <string>
#include <vector>

#include "common/figure.hh"

// The arguments of `bench`.
using Command = std::vector<std::string>;

struct Row {
    std::string label;
    Command command;
    std::string figure;
    // What it is divided by: F, T, C or W of the floor, the label of another row, or nothing.
    std::string against = "";
    // Its place along the plot's axis. At 0 it is not plotted.
    double x = 0;
    double Figure::*statistic = &Figure::median;
};

enum class Kind {
    speed,       // each RTI in its best wait mode, with a table of the spread
    footprint,   // each RTI, once in the first wait mode
    growth,      // the first RTI only: the others may lack the services, or take hours
    transports,  // like speed, but the first RTI only
};

struct Section {
    std::string name, title;
    Kind kind;
    // The plot's horizontal axis. With none, there is no plot.
    std::string axis;
    std::vector<Row> rows;

    bool includesPeers() const { return kind == Kind::speed || kind == Kind::footprint; }
};

std::vector<Section> plan();
