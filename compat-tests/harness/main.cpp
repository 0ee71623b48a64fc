// The runner: picks cases, runs a few at a time and counts the outcomes.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>

#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ranks.h"
#include "supervisor.h"

namespace {

[[noreturn]] void refuse(const std::string& why) {
    std::fprintf(stderr,
                 "compat: %s\n"
                 "usage: compat [--user ID] [--list] [--any-rti] [--jobs N] [--patience SECONDS]\n"
                 "              [--subject NAME]... [--file NAME]...\n"
                 "              [--rid TEXT]... [--domain-suffix TEXT]... [--rtiexec PROGRAM] [--] [FILTER]\n",
                 why.c_str());
    std::exit(2);
}

std::string ownDirectory() {
    char path[4096] = {};
    require(readlink("/proc/self/exe", path, sizeof path - 1) > 0, "/proc/self/exe");
    const std::string program = path;
    return program.substr(0, program.rfind('/'));
}

Options parse(const Strings& arguments) {
    Options options;
    options.build = ownDirectory();
    for (size_t i = 0; i < arguments.size(); ++i) {
        const std::string& argument = arguments[i];
        const auto value = [&] {
            if (++i == arguments.size()) refuse(argument + " needs a value");
            return arguments[i];
        };
        if (argument == "--list") options.list = true;
        else if (argument == "--any-rti") options.tactus = false;
        else if (argument == "--jobs") options.jobs = std::atoi(value().c_str());
        else if (argument == "--patience") options.patience = std::atof(value().c_str());
        else if (argument == "--subject") options.subjects.push_back(value());
        else if (argument == "--file") options.files.push_back(value());
        else if (argument == "--rid") options.rids.push_back(value());
        else if (argument == "--domain-suffix") options.domainSuffixes.push_back(value());
        else if (argument == "--rtiexec") options.rtiexec = value();
        else if (argument == "--") options.filter = value();
        else if (argument[0] == '-') refuse("unknown option " + argument);
        else options.filter = argument;
    }
    if (options.jobs < 1 || !(options.patience > 0)) refuse("--jobs and --patience take a positive number");

    const auto isNetworked = [](const std::string& rid) {
        return contains(rid, "RtiExecutive") || contains(rid, "(Transport");
    };
    options.spread = !options.domainSuffixes.empty() || !options.rtiexec.empty() ||
                     std::any_of(options.rids.begin(), options.rids.end(), isNetworked);
    return options;
}

// Null if the case applies to the RTI as the options set it up.
const char* reasonToSkip(const Case& which, const Options& options) {
    const unsigned traits = which.needs.traits;
    const auto namesRtiexec = [](const std::string& rid) { return contains(rid, "RtiExecutive"); };
    const bool hasRtiexec =
        !options.rtiexec.empty() || std::any_of(options.rids.begin(), options.rids.end(), namesRtiexec);
    if (!options.tactus && traits & (tactusOnly | oneNode | noRtiexec)) return "it is specific to Tactus";
    if (options.spread && traits & oneNode) return "it needs a node of its own";
    if (hasRtiexec && traits & noRtiexec) return "it needs a node that starts itself, with no rtiexec";
    return nullptr;
}

std::vector<const Case*> choose(const Options& options) {
    for (const std::string& subject : options.subjects) {
        const auto isOfSubject = [&](const Case* which) { return which->subject == subject; };
        if (std::none_of(allCases().begin(), allCases().end(), isOfSubject)) addScripts(options.launcher(), subject);
    }
    const auto admits = [](const Strings& names, const std::string& name) {
        return names.empty() || std::count(names.begin(), names.end(), name);
    };
    std::vector<const Case*> chosen;
    for (const Case* which : allCases()) {
        if (!admits(options.subjects, which->subject) || !admits(options.files, split(which->name, '.')[0])) continue;
        if (options.list && reasonToSkip(*which, options)) continue;
        if (contains(which->name, options.filter)) chosen.push_back(which);
    }
    if (chosen.empty()) refuse("no case to run matches \"" + options.filter + "\"");
    return chosen;
}

// Returns a pipe that closes when the case's ranks have ended.
int start(const Case& which, const Options& options, const std::string& scratch) {
    int busy[2];
    require(pipe2(busy, O_CLOEXEC) == 0, "pipe");
    const int pid = fork();
    require(pid >= 0, "fork");
    if (pid == 0) _exit(int(supervise(which, options, scratch, busy[1])));
    close(busy[1]);
    return busy[0];
}

int run(const std::vector<const Case*>& cases, const Options& options) {
    std::string scratch = options.build + "/scratch-XXXXXX";
    require(mkdtemp(scratch.data()), scratch);

    std::vector<pollfd> jobs;
    std::map<Outcome, size_t> counts;
    const auto awaitAll = [&] {
        for (int status; wait(&status) > 0;) {
            ++counts[WIFEXITED(status) ? Outcome(WEXITSTATUS(status)) : Outcome::failed];
        }
    };
    for (const Case* which : cases) {
        if (const char* reason = reasonToSkip(*which, options)) {
            dprintf(STDOUT_FILENO, "skip  %s: %s\n", which->name.c_str(), reason);
            ++counts[Outcome::skipped];
            continue;
        }
        while (int(jobs.size()) == options.jobs) {
            poll(jobs.data(), jobs.size(), -1);
            const auto ended = std::find_if(jobs.begin(), jobs.end(), [](const pollfd& job) { return job.revents; });
            if (ended == jobs.end()) continue;
            close(ended->fd);
            jobs.erase(ended);
        }
        if (which->needs.traits & alone) awaitAll();
        jobs.push_back({start(*which, options, scratch), POLLIN, 0});
        if (which->needs.traits & alone) awaitAll();
    }
    awaitAll();

    rmdir(scratch.c_str());
    const size_t passed = counts[Outcome::passed], skipped = counts[Outcome::skipped];
    const size_t failed = cases.size() - passed - skipped;
    std::printf("compat: %zu passed, %zu failed, %zu skipped\n", passed, failed, skipped);
    return passed > 0 && failed == 0 ? 0 : 1;
}

// It starts anew, so that the loader looks for the libraries as that user.
[[noreturn]] void runAsUser(int user, char** values) {
    require(setgroups(0, nullptr) == 0 && setgid(user) == 0 && setuid(user) == 0, "--user");
    execv("/proc/self/exe", values);
    refuse("cannot run itself again");
}

int runAsRank(int rank, const std::string& name) {
    for (const Case* candidate : allCases()) {
        if (candidate->name != name) continue;
        runRank(*candidate, rank);
        return 0;
    }
    refuse("this program has no case " + name);
}

} // namespace

int main(int count, char** values) {
    const Strings arguments(values + 1, values + count);
    if (arguments.size() == 3 && arguments[0] == "--rank") return runAsRank(std::stoi(arguments[1]), arguments[2]);
    if (arguments.size() >= 2 && arguments[0] == "--user") {
        values[2] = values[0];
        runAsUser(std::stoi(arguments[1]), values + 2);
    }

    const Options options = parse(arguments);
    const std::vector<const Case*> cases = choose(options);
    if (!options.list) return run(cases, options);
    for (const Case* which : cases) std::printf("%s%s\n", which->name.c_str(), which->needs.traits ? " (Tactus)" : "");
}
