// A measured quantity, and the forms in which it is printed.
#pragma once

#include <string>
#include <vector>

using Samples = std::vector<double>;

// Plain data, so that a federate can leave it in shared memory.
struct Figure {
    char name[32], unit[16];
    long samples;
    double median, mean, deviation, least, p90, p99, p999, most;
};

using Figures = std::vector<Figure>;

// `scale` is the size of `unit` in the samples' own terms: `micro` for seconds shown as µs.
Figure summarize(const std::string& name, const std::string& unit, Samples samples, double scale = 1);

enum class Format { text, json, tsv };
Format parseFormat(const std::string& text);

// `settings` is a list of NAME=VALUE with spaces between, which only JSON shows.
void print(const Figures& figures, Format format, const std::string& settings);

// Three significant digits, but every digit of a whole part, in groups of three.
std::string rounded(double value);
