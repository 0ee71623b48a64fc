// A section's results as an SVG plot, with a line for each RTI and logarithmic axes.
#pragma once

#include "report/results.hh"

// Nothing, if the section has no axis or no figures.
std::optional<std::string> plot(const Section& section, const Results& results);
