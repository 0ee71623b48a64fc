#include "report/runner.hh"

#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <limits>

#include "common/system.hh"

namespace {

// A file, not a pipe: a daemon that an RTI starts may hold it open long after the run.
class Capture {
public:
    ~Capture() { close(descriptor); }

    std::string text() const {
        std::string text(checked(lseek(descriptor, 0, SEEK_END), "lseek"), '\0');
        text.resize(checked(pread(descriptor, text.data(), text.size(), 0), "pread"));
        return text;
    }

    const int descriptor = checked(memfd_create("output", MFD_CLOEXEC), "memfd_create");
};

// Adds a run to `measurement`, or its failure.
void execute(Command words, Measurement& measurement) {
    words.insert(words.end(), {"--format", "tsv"});
    const Capture output, errors;
    const pid_t child = checked(fork(), "fork");
    if (child == 0) {
        dup2(output.descriptor, STDOUT_FILENO);
        dup2(errors.descriptor, STDERR_FILENO);
        std::vector<char*> arguments;
        for (std::string& word : words) arguments.push_back(word.data());
        arguments.push_back(nullptr);
        execv(arguments[0], arguments.data());
        fail("cannot run " + words[0] + ": " + std::strerror(errno));
    }
    int status;
    checked(waitpid(child, &status, 0), "waitpid");
    const Figures figures = parseTsv(output.text());
    if (status == 0 && !figures.empty()) return measurement.runs.push_back(figures);

    // The last lines name the cause; those before may be an RTI's chatter.
    const std::vector<std::string> lines = split(errors.text(), '\n');
    if (lines.size() > 1) measurement.failure = lines[lines.size() - 2] + "; ";
    measurement.failure += lines.empty() ? "it ended with no result" : lines.back();
}

class Progress {
public:
    explicit Progress(size_t steps) : steps(steps) {}
    ~Progress() { std::fputs(terminal ? "\r\33[K" : "", stderr); }

    void begin(const std::string& what) {
        const long elapsed = now() - start;
        const std::string bar(width * done / steps, '#');
        std::fprintf(stderr, terminal ? "\r\33[K[%-*s] %zu/%zu %ld:%02ld %.40s" : "[%-*s] %zu/%zu %ld:%02ld %s\n",
                     width, bar.c_str(), ++done, steps, elapsed / 60, elapsed % 60, what.c_str());
    }

private:
    static constexpr int width = 20;
    const bool terminal = isatty(STDERR_FILENO);
    const double start = now();
    const size_t steps;
    size_t done = 0;
};

struct Job {
    const Rti& rti;
    const Command& command;
    const bool choosesWait;
    Measurement& measurement;
    // The same with fewer federates, or null.
    const Measurement* smaller;

    Command words(const std::string& wait, double seconds, double timeout) const {
        Command words{rti.program};
        words.insert(words.end(), command.begin(), command.end());
        words.insert(words.end(), {"--name-prefix", rti.namePrefix, "--wait", wait, "--seconds",
                                   std::to_string(seconds), "--timeout", std::to_string(timeout)});
        return words;
    }
};

// Rows that share a command share a job. The RTIs take turns, so that a change in the machine's pace hits all alike.
std::vector<Job> listJobs(const Schedule& schedule, std::vector<Rti>& rtis) {
    std::vector<Job> jobs;
    for (const Section& section : schedule.sections)
        for (size_t i = 0; i < section.rows.size(); ++i)
            for (Rti& rti : rtis) {
                const Row& row = section.rows[i];
                const bool byFederates = section.axis == "federates";
                if (byFederates && &rti != &rtis.front() && row.x > schedule.peerFederates) break;
                const Measurement* smaller = byFederates && i ? rti.find(section.rows[i - 1]) : nullptr;
                const auto [entry, isNew] = rti.measurements.try_emplace(row.command);
                const bool ofSpeed = section.kind == Kind::speed || section.kind == Kind::transports;
                const bool choosesWait = ofSpeed && schedule.waits.size() > 1;
                if (isNew) jobs.push_back({rti, row.command, choosesWait, entry->second, smaller});
                if (!section.includesPeers()) break;
            }
    return jobs;
}

void chooseWait(const Job& job, const Schedule& schedule) {
    if (!job.choosesWait) return void(job.measurement.wait = schedule.waits.front());
    double best = std::numeric_limits<double>::infinity();
    std::string failure;
    for (const std::string& wait : schedule.waits) {
        Measurement trial;
        execute(job.words(wait, schedule.seconds / 2, schedule.timeout), trial);
        const auto time = trial.figure("time");
        if (!time) failure = trial.failure;
        if (!time || time->median >= best) continue;
        best = time->median;
        job.measurement.wait = wait;
    }
    if (job.measurement.wait.empty()) job.measurement.failure = failure;
}

}  // namespace

Results measure(const Schedule& schedule, std::vector<Rti> rtis) {
    Results results{{}, std::move(rtis)};
    const std::vector<Job> jobs = listJobs(schedule, results.rtis);
    Progress progress(schedule.runs * (jobs.size() + 1));
    for (long run = 0; run < schedule.runs; ++run) {
        progress.begin("the floor");
        execute({schedule.floorProgram}, results.floor);
        if (!results.floor.failure.empty()) fail(results.floor.failure);
        for (const Job& job : jobs) {
            progress.begin(job.rti.name + ": " + joined(job.command));
            if (run == 0 && job.smaller && !job.smaller->failure.empty())
                job.measurement.failure = "not tried, since it failed with fewer federates";
            else if (run == 0) chooseWait(job, schedule);
            if (job.measurement.failure.empty())
                execute(job.words(job.measurement.wait, schedule.seconds, schedule.timeout), job.measurement);
        }
    }
    return results;
}
