#include "common/figure.hh"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <sstream>

#include "common/system.hh"

namespace {

constexpr std::pair<const char*, double Figure::*> statistics[] = {
    {"median", &Figure::median}, {"mean", &Figure::mean}, {"deviation", &Figure::deviation}, {"min", &Figure::least},
    {"p90", &Figure::p90},       {"p99", &Figure::p99},   {"p99.9", &Figure::p999},          {"max", &Figure::most},
};

Figure named(const std::string& name, const std::string& unit) {
    Figure figure{};
    name.copy(figure.name, sizeof figure.name - 1);
    unit.copy(figure.unit, sizeof figure.unit - 1);
    return figure;
}

std::string asText(const Figure& figure) {
    std::ostringstream out;
    out << figure.name << ": " << rounded(figure.median) << ' ' << figure.unit;
    if (figure.samples > 1) {
        out << " (median of " << rounded(figure.samples);
        for (const auto& [name, member] : statistics)
            if (member != &Figure::median) out << "; " << name << ' ' << rounded(figure.*member);
        out << ')';
    }
    return out.str() + '\n';
}

std::string asTsv(const Figure& figure) {
    std::ostringstream out;
    out.precision(9);
    out << figure.name << '\t' << figure.unit << '\t' << figure.samples;
    for (const auto& statistic : statistics) out << '\t' << figure.*statistic.second;
    return out.str() + '\n';
}

// The program `report`, beside this one, writes the JSON.
void printAsJson(const std::string& tsv, const std::string& settings) {
    const std::string report = std::filesystem::read_symlink("/proc/self/exe").replace_filename("report");
    if (!std::filesystem::exists(report)) fail("--format json needs " + report + ", which is missing");
    setenv("REPORT", report.c_str(), 1);
    FILE* input = popen(("\"$REPORT\" json " + settings).c_str(), "w");
    if (!input || std::fputs(tsv.c_str(), input) < 0 || pclose(input) != 0) fail("cannot run " + report);
}

}  // namespace

Figure summarize(const std::string& name, const std::string& unit, Samples samples, double scale) {
    if (samples.empty()) fail("nothing was measured for " + name);
    for (double& sample : samples) sample /= scale;
    std::sort(samples.begin(), samples.end());
    const size_t count = samples.size();
    // By nearest rank, so that a percentile is a value that occurred.
    const auto perMille = [&](size_t share) { return samples[(count * share + 999) / 1000 - 1]; };

    Figure figure = named(name, unit);
    figure.samples = count;
    figure.median = (samples[(count - 1) / 2] + samples[count / 2]) / 2;
    figure.mean = std::accumulate(samples.begin(), samples.end(), 0.0) / count;
    double squares = 0;
    for (double sample : samples) squares += (sample - figure.mean) * (sample - figure.mean);
    figure.deviation = count > 1 ? std::sqrt(squares / (count - 1)) : 0;
    figure.least = samples.front();
    figure.p90 = perMille(900);
    figure.p99 = perMille(990);
    figure.p999 = perMille(999);
    figure.most = samples.back();
    return figure;
}

Format parseFormat(const std::string& text) {
    if (text == "text") return Format::text;
    if (text == "json") return Format::json;
    if (text == "tsv") return Format::tsv;
    fail("--format takes text, json or tsv, not '" + text + "'");
}

void print(const Figures& figures, Format format, const std::string& settings) {
    std::string text;
    for (const Figure& figure : figures) text += format == Format::text ? asText(figure) : asTsv(figure);
    if (format == Format::json) printAsJson(text, settings);
    else std::cout << text;
}

std::string rounded(double value) {
    if (value < 0) return '-' + rounded(-value);
    char digits[32];
    std::snprintf(digits, sizeof digits, value < 100 ? "%.3g" : "%.0f", value);
    std::string text = digits;
    if (value >= 100)
        for (int place = int(text.size()) - 3; place > 0; place -= 3) text.insert(place, ",");
    return text;
}
