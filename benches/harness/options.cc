#include "harness/options.hh"

#include <getopt.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "common/system.hh"
#include "harness/program.hh"

namespace {

constexpr char optionsHelp[] = R"(
Options:
  -n, --federates N       processes in the federation
  -c, --cycles N          timed cycles
  -u, --count N           operations in a cycle, or what the program says above
  -s, --size BYTES        of a value
  -l, --lookahead TIME
  -w, --wait spin|S       poll tick(), or call tick(S, S)
  -t, --seconds S         make the cycles shorter, if they would take more than about S in all
  -b, --best-effort       throughput sends best effort, and may lose updates
  -p, --name-prefix TEXT  goes before the federation's name, where an RTI takes its server's address there
  -r, --rid FILE          a RID file; if there are several, the ranks take them in turn
  -R, --rid-text TEXT     the same, given as text
  -d, --domains N         the ranks take N values of TACTUS_DOMAIN in turn, as if on N hosts
  -k, --rank 0|1          runs only this one of two federates, for two-hosts.sh
  -f, --format text|json|tsv
  -T, --timeout S         give up after this long (300)
)";

constexpr option longOptions[] = {
    {"federates", 1, nullptr, 'n'}, {"cycles", 1, nullptr, 'c'},      {"count", 1, nullptr, 'u'},
    {"size", 1, nullptr, 's'},      {"lookahead", 1, nullptr, 'l'},   {"wait", 1, nullptr, 'w'},
    {"seconds", 1, nullptr, 't'},   {"best-effort", 0, nullptr, 'b'}, {"name-prefix", 1, nullptr, 'p'},
    {"rid", 1, nullptr, 'r'},       {"rid-text", 1, nullptr, 'R'},    {"domains", 1, nullptr, 'd'},
    {"format", 1, nullptr, 'f'},    {"timeout", 1, nullptr, 'T'},     {"help", 0, nullptr, 'h'},
    {"rank", 1, nullptr, 'k'},      {},
};

[[noreturn]] void showHelp() {
    std::puts("Usage: bench PROGRAM [OPTION]...\n\nPrograms:");
    for (const auto& [name, program] : Program::all())
        std::printf("  %-11s %s\n  %-11s (%s)\n", name.c_str(), program->summary, "", program->defaults);
    std::fputs(optionsHelp, stdout);
    std::exit(0);
}

std::string readRid(const std::string& path) {
    std::ifstream file(path);
    std::string text;
    for (char letter; file.get(letter);) text += letter;
    if (!file.eof()) fail("cannot read the RID file " + path + ": " + std::strerror(errno));
    return text;
}

void set(Options& options, int flag, const std::string& value) {
    switch (flag) {
        case 'n': options.federates = parseCount("--federates", value, 2, 4096); break;
        case 'c': options.cycles = parseCount("--cycles", value, 1, 1e6); break;
        case 'u': options.count = parseCount("--count", value, 1, 1e9); break;
        case 's': options.size = parseCount("--size", value, 16, 1 << 30); break;
        case 'l': options.lookahead = parseNumber("--lookahead", value, 0, 100); break;
        case 'w': options.wait = value == "spin" ? 0 : parseNumber("--wait", value, micro, 60); break;
        case 't': options.seconds = parseNumber("--seconds", value, 0, 1e6); break;
        case 'b': options.bestEffort = true; break;
        case 'p': options.namePrefix = value; break;
        case 'r': options.ridTexts.push_back(readRid(value)); break;
        case 'R': options.ridTexts.push_back(value); break;
        case 'd': options.domains = parseCount("--domains", value, 1, 4096); break;
        case 'k': options.rank = parseCount("--rank", value, 0, 1); break;
        case 'f': options.format = parseFormat(value); break;
        case 'T': options.timeout = parseNumber("--timeout", value, 1, 1e6); break;
        case 'h': showHelp();
        default: fail("see bench --help");
    }
}

}  // namespace

Options parseOptions(int argc, char** argv) {
    if (argc < 2) fail("name a program; see bench --help");
    const std::string name = argv[1];
    if (name == "-h" || name == "--help") showHelp();
    if (!Program::all().count(name)) fail("there is no program '" + name + "'; see bench --help");

    Options options;
    options.program = Program::all().at(name);
    const auto defaults = split(options.program->defaults, ' ');
    for (size_t i = 0; i < defaults.size(); i += 2) set(options, defaults[i][1], defaults[i + 1]);

    optind = 2;
    for (int flag; (flag = getopt_long(argc, argv, "n:c:u:s:l:w:t:bp:r:R:d:k:f:T:h", longOptions, nullptr)) != -1;)
        set(options, flag, optarg ? optarg : "");
    if (optind < argc) fail(std::string("unexpected argument '") + argv[optind] + "'; see bench --help");
    if (options.program->federates == Federates::two && options.federates != 2) fail(name + " takes two federates");
    if (options.rank && options.federates != 2) fail("--rank takes two federates");
    return options;
}

std::string settingsOf(const Options& options) {
    std::ostringstream out;
    out << "program=" << options.program->name << " federates=" << options.federates << " cycles=" << options.cycles
        << " count=" << options.count << " size=" << options.size << " lookahead=" << options.lookahead
        << " wait=" << options.wait << " seconds=" << options.seconds << " best_effort=" << std::boolalpha
        << options.bestEffort;
    return out.str();
}
