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
  -L, --limit BYTES       Tactus's BacklogLimitInBytes; a send then waits 1 s for room
  -S, --stopped           backlog stops its receivers, which otherwise tick and do not advance
  -O, --time-stamped      backlog sends in time-stamp order
  -p, --name-prefix TEXT  goes before the federation's name, where an RTI takes its server's address there
  -r, --rid FILE          a RID file; if there are several, the ranks take them in turn
  -R, --rid-text TEXT     the same, given as text
  -d, --domains N         the ranks take N values of TACTUS_DOMAIN in turn, as if on N hosts
  -N, --network FILE      a network namespace; if there are several, the ranks take them in turn
  -F, --fault COMMAND     frames runs this before the first frame
  -E, --repair COMMAND    and this after the last
  -k, --rank 0|1          runs only this one of two federates, for two-hosts.sh
  -f, --format text|json|tsv
  -T, --timeout S         give up after this long (300)
)";

constexpr char shortOptions[] = "n:c:u:s:l:w:t:bL:SOp:r:R:d:N:F:E:k:f:T:h";
constexpr option longOptions[] = {
    {"federates", 1, nullptr, 'n'}, {"cycles", 1, nullptr, 'c'},      {"count", 1, nullptr, 'u'},
    {"size", 1, nullptr, 's'},      {"lookahead", 1, nullptr, 'l'},   {"wait", 1, nullptr, 'w'},
    {"seconds", 1, nullptr, 't'},   {"best-effort", 0, nullptr, 'b'}, {"name-prefix", 1, nullptr, 'p'},
    {"rid", 1, nullptr, 'r'},       {"rid-text", 1, nullptr, 'R'},    {"domains", 1, nullptr, 'd'},
    {"format", 1, nullptr, 'f'},    {"timeout", 1, nullptr, 'T'},     {"help", 0, nullptr, 'h'},
    {"rank", 1, nullptr, 'k'},      {"limit", 1, nullptr, 'L'},       {"time-stamped", 0, nullptr, 'O'},
    {"stopped", 0, nullptr, 'S'},   {"network", 1, nullptr, 'N'},     {"fault", 1, nullptr, 'F'},
    {"repair", 1, nullptr, 'E'},    {},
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
        case 's': options.size = parseCount("--size", value, 8, 1 << 30); break;
        case 'l': options.lookahead = parseNumber("--lookahead", value, 0, 100); break;
        case 'w': options.wait = value == "spin" ? 0 : parseNumber("--wait", value, micro, 60); break;
        case 't': options.seconds = parseNumber("--seconds", value, 0, 1e6); break;
        case 'b': options.bestEffort = true; break;
        case 'L': options.limit = parseCount("--limit", value, 1, 1e12); break;
        case 'S': options.stopped = true; break;
        case 'O': options.timeStamped = true; break;
        case 'p': options.namePrefix = value; break;
        case 'r': options.ridTexts.push_back(readRid(value)); break;
        case 'R': options.ridTexts.push_back(value); break;
        case 'd': options.domains = parseCount("--domains", value, 1, 4096); break;
        case 'N': options.networks.push_back(value); break;
        case 'F': options.fault = value; break;
        case 'E': options.repair = value; break;
        case 'k': options.rank = parseCount("--rank", value, 0, 1); break;
        case 'f': options.format = parseFormat(value); break;
        case 'T': options.timeout = parseNumber("--timeout", value, 1, 1e6); break;
        case 'h': showHelp();
        default: fail("see bench --help");
    }
}

void addLimit(Options& options) {
    const std::string limit = std::to_string(options.limit);
    if (options.ridTexts.empty()) options.ridTexts.push_back("(RTI)");
    for (std::string& text : options.ridTexts) {
        const size_t end = text.rfind(')');
        require(end != text.npos, "--limit needs a RID text that ends with a parenthesis");
        text.insert(end, " (Tactus (BacklogLimitInBytes " + limit + ") (BacklogTimeoutInSeconds 1))");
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
    for (int flag; (flag = getopt_long(argc, argv, shortOptions, longOptions, nullptr)) != -1;)
        set(options, flag, optarg ? optarg : "");
    if (optind < argc) fail(std::string("unexpected argument '") + argv[optind] + "'; see bench --help");
    if (options.program->federates == Federates::two && options.federates != 2) fail(name + " takes two federates");
    if (options.rank && options.federates != 2) fail("--rank takes two federates");
    // The numbers at the two ends of a value may be one, but may not overlap.
    if (options.size > 8 && options.size < 16) fail("--size takes 8, or 16 and more");
    if (options.limit) addLimit(options);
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
