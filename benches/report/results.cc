#include "report/results.hh"

std::optional<Figure> Measurement::figure(const std::string& name) const {
    Figures ofEachRun;
    for (const Figures& run : runs)
        for (const Figure& figure : run)
            if (figure.name == name) ofEachRun.push_back(figure);
    if (ofEachRun.empty() || !failure.empty()) return std::nullopt;
    return medianOfRuns(ofEachRun);
}

Figures Measurement::figures() const {
    Figures medians;
    if (!runs.empty() && failure.empty())
        for (const Figure& first : runs.front()) medians.push_back(*figure(first.name));
    return medians;
}

const Measurement* Rti::find(const Row& row) const {
    const auto found = measurements.find(row.command);
    return found == measurements.end() ? nullptr : &found->second;
}

std::optional<double> Rti::value(const Row& row) const {
    const auto figure = find(row) ? find(row)->figure(row.figure) : std::nullopt;
    if (!figure) return std::nullopt;
    return (*figure).*row.statistic;
}

std::string Results::json() const {
    std::string text = "{\"floor\": " + toJson(floor.figures()) + ",\n \"measurements\": [";
    const char* separator = "\n  ";
    for (const Rti& rti : rtis)
        for (const auto& [command, measurement] : rti.measurements) {
            text += separator;
            text += "{\"rti\": " + jsonString(rti.name) + ", \"command\": " + jsonString(joined(command)) +
                    ", \"wait\": " + jsonString(measurement.wait) +
                    ", \"runs\": " + std::to_string(measurement.runs.size()) +
                    ", \"failure\": " + (measurement.failure.empty() ? "null" : jsonString(measurement.failure)) +
                    ", \"figures\": " + toJson(measurement.figures()) + '}';
            separator = ",\n  ";
        }
    return text + "]}\n";
}

std::string joined(const Command& command) {
    std::string text;
    for (const std::string& word : command) text += (text.empty() ? "" : " ") + word;
    return text;
}
