// The results as Markdown tables.
#pragma once

#include "report/results.hh"

std::string markdown(const std::vector<Section>& sections, const Results& results);
