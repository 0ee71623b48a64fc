// Measures the floor and each RTI in one run, prints the tables, and writes them with their plots.

#include <algorithm>
#include <iostream>

#include "common/system.hh"
#include "report/markdown.hh"
#include "report/plot.hh"
#include "report/runner.hh"

namespace {

constexpr char usage[] =
    "usage: report --floor PROGRAM --out DIR [--runs N] [--seconds S] [--timeout S] [--waits spin,S,...]\n"
    "              [--peer-federates N] (--rti NAME PROGRAM NAME-PREFIX)... [SECTION]...";

std::vector<Section> select(const std::vector<std::string>& names) {
    const std::vector<Section> all = plan();
    std::vector<Section> chosen;
    std::string known;
    for (const Section& section : all) {
        known += ' ' + section.name;
        if (names.empty()) chosen.push_back(section);
    }
    for (const std::string& name : names) {
        const auto found = std::find_if(all.begin(), all.end(), [&](const Section& one) { return one.name == name; });
        if (found == all.end()) fail("there is no section '" + name + "'. There are:" + known);
        chosen.push_back(*found);
    }
    return chosen;
}

struct Request {
    Request(int argc, char** argv) {
        std::vector<std::string> sections;
        for (int i = 1; i < argc;) {
            const std::string word = argv[i++];
            const auto value = [&]() -> std::string {
                if (i == argc) fail(word + " lacks a value\n" + usage);
                return argv[i++];
            };
            if (word == "--floor") schedule.floorProgram = value();
            else if (word == "--out") directory = value();
            else if (word == "--runs") schedule.runs = parseCount(word, value(), 1, 1000);
            else if (word == "--seconds") schedule.seconds = parseNumber(word, value(), 0, 1e6);
            else if (word == "--timeout") schedule.timeout = parseNumber(word, value(), 1, 1e6);
            else if (word == "--waits") schedule.waits = split(value(), ',');
            else if (word == "--peer-federates") schedule.peerFederates = parseCount(word, value(), 2, 4095);
            else if (word == "--rti") rtis.push_back({value(), value(), value()});
            else if (word[0] == '-') fail(usage);
            else sections.push_back(word);
        }
        require(!rtis.empty() && !schedule.floorProgram.empty() && !directory.empty(), usage);
        schedule.sections = select(sections);
        if (schedule.waits.empty()) schedule.waits = split(rtis.size() > 1 ? "spin,0.001,0.01" : "spin", ',');
        for (const std::string& wait : schedule.waits)
            if (wait != "spin") parseNumber("--waits", wait, micro, 60);
    }

    Schedule schedule;
    std::vector<Rti> rtis;
    std::filesystem::path directory;
};

}  // namespace

int main(int argc, char** argv) {
    const Request request(argc, argv);
    std::error_code error;
    std::filesystem::create_directories(request.directory, error);
    if (error) fail("cannot make " + request.directory.string() + ": " + error.message());

    const Results results = measure(request.schedule, request.rtis);
    const std::string tables = markdown(request.schedule.sections, results);
    std::cout << tables << std::endl;
    writeFile(request.directory / "results.md", tables);
    writeFile(request.directory / "results.json", results.json());
    for (const Section& section : request.schedule.sections)
        if (const auto svg = plot(section, results)) writeFile(request.directory / (section.name + ".svg"), *svg);
    std::cerr << "The tables, their JSON and the plots are in "
              << std::filesystem::canonical(request.directory).string() << '\n';

    // A peer's failure is a result; the first RTI's is an error.
    const auto& ours = results.rtis.front().measurements;
    return std::any_of(ours.begin(), ours.end(), [](const auto& entry) { return !entry.second.failure.empty(); });
}
