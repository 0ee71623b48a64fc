#include "report/markdown.hh"

#include <sched.h>
#include <sys/utsname.h>

#include <algorithm>
#include <fstream>

namespace {

using Cells = std::vector<std::string>;

std::string escaped(const std::string& text) {
    std::string result;
    for (char letter : text) {
        if (std::string_view("\\|`*_<[&").find(letter) != std::string_view::npos) result += '\\';
        result += letter;
    }
    return result;
}

size_t columnsOf(const std::string& utf8) {
    return std::count_if(utf8.begin(), utf8.end(), [](char byte) { return (byte & 0xc0) != 0x80; });
}

// The first line is the heading. It is padded, so that it also reads well in a terminal.
std::string table(std::vector<Cells> lines) {
    std::vector<size_t> widths(lines.front().size(), 3);
    for (Cells& line : lines)
        for (size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], columnsOf(line[i] = escaped(line[i])));
    Cells rule;
    for (size_t width : widths) rule.push_back(std::string(width - 1, '-') + (rule.empty() ? '-' : ':'));
    lines.insert(lines.begin() + 1, rule);

    std::string text = "\n";
    for (const Cells& line : lines) {
        for (size_t i = 0; i < line.size(); ++i) {
            const std::string padding(widths[i] - columnsOf(line[i]), ' ');
            text += "| " + (i == 0 ? line[i] + padding : padding + line[i]) + ' ';
        }
        text += "|\n";
    }
    return text;
}

std::string machine() {
    std::string model = "an unknown processor";
    std::ifstream processors("/proc/cpuinfo");
    for (std::string line; std::getline(processors, line);)
        if (line.rfind("model name", 0) == 0) model = line.substr(line.find(':') + 2);
    cpu_set_t allowed{};
    sched_getaffinity(0, sizeof allowed, &allowed);
    utsname system{};
    uname(&system);
    return escaped(std::to_string(CPU_COUNT(&allowed)) + " × " + model + ", " + system.sysname + " " + system.release);
}

std::string floorTable(const Measurement& floor) {
    std::vector<Cells> lines{{"The floor, with no RTI", "median", "99th percentile"}};
    const std::pair<std::string, std::string> meanings[] = {{"F", "128 B one way through shared memory"},
                                                            {"T", "128 B one way over TCP on loopback"},
                                                            {"C", "copies of 1 MiB"},
                                                            {"W", "waking a sleeping process"}};
    for (const auto& [name, meaning] : meanings) {
        const Figure figure = floor.figure(name).value();
        const std::string unit = std::string(" ") + figure.unit;
        lines.push_back({name + ": " + meaning, rounded(figure.median) + unit, rounded(figure.p99) + unit});
    }
    return table(lines);
}

bool isRate(const std::string& unit) { return unit.size() > 2 && unit.substr(unit.size() - 2) == "/s"; }

std::string unitOf(const Rti& rti, const Row& row) { return rti.find(row)->figure(row.figure)->unit; }

std::string valueCell(const Rti& rti, const Row& row) {
    if (!rti.find(row)) return "not tried";
    const auto value = rti.value(row);
    return value ? rounded(*value) + ' ' + unitOf(rti, row) : "failed";
}

std::string ratioCell(const Section& section, const Row& row, const Results& results) {
    const Rti& rti = results.rtis.front();
    const auto value = rti.value(row);
    if (!value) return "";
    if (const auto floor = results.floor.figure(row.against))
        return rounded(*value / floor->median) + ' ' + row.against;
    for (const Row& other : section.rows)
        if (other.label == row.against && rti.value(other) > 0.0)
            return rounded(*value / *rti.value(other)) + " × (" + other.label + ')';
    return "";
}

// Above 1, the first RTI is the better.
std::string leadCell(const Rti& first, const Rti& peer, const Row& row) {
    const auto ours = first.value(row), theirs = peer.value(row);
    if (!(ours > 0.0 && theirs > 0.0)) return "";
    return rounded(isRate(unitOf(first, row)) ? *ours / *theirs : *theirs / *ours) + " ×";
}

std::string mainTable(const Section& section, const Results& results) {
    const Rti& first = results.rtis.front();
    std::vector<Cells> lines{{"", first.name, "ratio"}};
    for (const Row& row : section.rows)
        lines.push_back({row.label, valueCell(first, row), ratioCell(section, row, results)});
    for (const Rti& peer : results.rtis) {
        if (&peer == &first || !section.includesPeers()) continue;
        auto line = lines.begin();
        line->insert(line->end(), {peer.name, "lead over " + peer.name});
        for (const Row& row : section.rows) {
            ++line;
            line->insert(line->end(), {valueCell(peer, row), leadCell(first, peer, row)});
        }
    }
    return table(lines);
}

std::string spreadTable(const Section& section, const Results& results) {
    std::vector<Cells> lines{{"Spread, in µs", "RTI", "wait", "samples", "mean", "deviation", "99%", "99.9%"}};
    for (const Row& row : section.rows)
        for (const Rti& rti : results.rtis) {
            if (row.figure != "time" || row.statistic != &Figure::median || !rti.value(row)) continue;
            const Figure time = *rti.find(row)->figure(row.figure);
            // With fewer samples, a percentile is only the maximum.
            const auto percentile = [&](double value, long needed) {
                return time.samples < needed ? "" : rounded(value);
            };
            lines.push_back({row.label, rti.name, rti.find(row)->wait, rounded(time.samples), rounded(time.mean),
                             rounded(time.deviation), percentile(time.p99, 100), percentile(time.p999, 1000)});
        }
    return lines.size() > 1 ? table(lines) : "";
}

std::string failures(const Results& results) {
    std::string text;
    for (const Rti& rti : results.rtis)
        for (const auto& [command, measurement] : rti.measurements)
            if (!measurement.failure.empty())
                text += "- " + escaped(rti.name + ", " + joined(command) + ": " + measurement.failure) + '\n';
    return text.empty() ? "" : "\n## Failures\n\n" + text;
}

}  // namespace

std::string markdown(const std::vector<Section>& sections, const Results& results) {
    const size_t runs = results.floor.runs.size();
    std::string text = "# Benchmarks\n\n" + machine() + ". ";
    text += runs == 1 ? "One run.\n" : "Each figure is the median of " + std::to_string(runs) + " runs.\n";
    text += floorTable(results.floor);
    for (const Section& section : sections) {
        text += "\n## " + section.title + '\n' + mainTable(section, results);
        if (section.kind != Kind::growth) text += spreadTable(section, results);
    }
    return text + failures(results);
}
