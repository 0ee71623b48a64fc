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

void printText(const Figure& figure) {
    std::cout << figure.name << ": " << rounded(figure.median) << ' ' << figure.unit;
    if (figure.samples > 1) {
        std::cout << " (median of " << rounded(figure.samples);
        for (const auto& [name, member] : statistics)
            if (member != &Figure::median) std::cout << "; " << name << ' ' << rounded(figure.*member);
        std::cout << ')';
    }
    std::cout << '\n';
}

void printTsv(const Figure& figure) {
    std::cout.precision(9);
    std::cout << figure.name << '\t' << figure.unit << '\t' << figure.samples;
    for (const auto& statistic : statistics) std::cout << '\t' << figure.*statistic.second;
    std::cout << '\n';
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

Figure medianOfRuns(const Figures& runs) {
    const auto medianOf = [&](auto member) {
        Samples values;
        for (const Figure& run : runs) values.push_back(run.*member);
        return summarize(runs.front().name, "", values).median;
    };
    Figure figure = runs.front();
    figure.samples = medianOf(&Figure::samples);
    for (const auto& statistic : statistics) figure.*statistic.second = medianOf(statistic.second);
    return figure;
}

Format parseFormat(const std::string& text) {
    if (text == "text") return Format::text;
    if (text == "json") return Format::json;
    if (text == "tsv") return Format::tsv;
    fail("--format takes text, json or tsv, not '" + text + "'");
}

void print(const Figures& figures, Format format, const std::string& settings) {
    if (format == Format::json) std::cout << '{' << settings << ", \"figures\": " << toJson(figures) << "}\n";
    else std::for_each(figures.begin(), figures.end(), format == Format::text ? printText : printTsv);
}

Figures parseTsv(const std::string& text) {
    Figures figures;
    for (const std::string& line : split(text, '\n')) {
        std::istringstream fields(line);
        std::string name, unit;
        std::getline(std::getline(fields, name, '\t'), unit, '\t');
        Figure figure = named(name, unit);
        fields >> figure.samples;
        for (const auto& statistic : statistics) fields >> figure.*statistic.second;
        // An RTI may print lines of its own.
        if (fields) figures.push_back(figure);
    }
    return figures;
}

std::string toJson(const Figures& figures) {
    std::ostringstream out;
    out.precision(9);
    out << '{';
    for (const Figure& figure : figures) {
        out << (&figure == &figures.front() ? "" : ", ") << jsonString(figure.name)
            << ": {\"unit\": " << jsonString(figure.unit) << ", \"samples\": " << figure.samples;
        for (const auto& [name, member] : statistics) out << ", \"" << name << "\": " << figure.*member;
        out << '}';
    }
    return out.str() + '}';
}

std::string jsonString(const std::string& text) {
    std::string quoted = "\"";
    for (unsigned char letter : text) {
        char escape[8];
        std::snprintf(escape, sizeof escape, "\\u%04x", letter);
        if (letter < ' ' || letter == '"' || letter == '\\') quoted += escape;
        else quoted += letter;
    }
    return quoted + '"';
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
