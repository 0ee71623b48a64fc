#include "supervisor.h"

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "board.h"

namespace {

// A whole case may take this many times the patience of one wait.
constexpr double hangFactor = 6, scriptHangFactor = 9;
// How much of a failed script's logs is shown.
constexpr size_t mostLogs = 8, mostLines = 6;

// The last lines of a file, each after a prefix.
std::string excerpt(const std::string& path, const std::string& prefix, size_t most = SIZE_MAX) {
    const Strings lines = split(readFile(path), '\n');
    std::string text;
    for (size_t i = lines.size() - std::min(most, lines.size()); i < lines.size(); ++i) {
        text += prefix + lines[i] + "\n";
    }
    return text;
}

std::string inTurn(const Strings& choices, int rank) { return choices.empty() ? "" : choices[rank % choices.size()]; }

class Supervisor {
public:
    Supervisor(const Case& which, const Options& options, const std::string& scratch)
        : which(which), options(options), directory(scratch + "/" + which.name), board(prepareDirectory()) {
        board.ranks = which.needs.ranks;
        board.supervisor = getpid();
        board.tactus = options.tactus;
        board.spread = options.spread;
        board.patience = options.patience;
        std::snprintf(board.federation, sizeof board.federation, "compat-%d-%07d", getppid(), getpid());

        // Orphans, the node among them, become our children: we see them end, and can end them.
        require(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0, "prctl");
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        sigemptyset(&awaited);
        for (int signal : {SIGCHLD, SIGINT, SIGTERM, SIGHUP}) sigaddset(&awaited, signal);
        sigprocmask(SIG_BLOCK, &awaited, nullptr);
    }

    Outcome run(int busy) {
        const double start = secondsNow();
        if (!options.rtiexec.empty()) startRtiexec();
        for (int rank = 0; problem.empty() && rank < board.ranks; ++rank) running.push_back(startRank(rank));
        awaitRanks();
        const double seconds = secondsNow() - start;
        close(busy);
        if (rtiexec > 0) kill(rtiexec, SIGTERM);
        // A script may leave the servers and the stalled federates that it has started.
        if (problem.empty() && !which.isScript()) awaitLeftovers();
        killChildren();
        const Outcome outcome = isSkipped ? Outcome::skipped : problem.empty() ? Outcome::passed : Outcome::failed;
        report(outcome, seconds);
        if (outcome != Outcome::failed) removeTree(directory);
        return outcome;
    }

private:
    Board& prepareDirectory() const {
        require(mkdir(directory.c_str(), 0700) == 0 && mkdir((directory + "/work").c_str(), 0700) == 0, directory);
        writeFile(directory + "/work/compat.fed", readFile(options.build + "/compat.fed"));
        return Board::open(directory + "/board");
    }

    std::string fileOf(int rank, const char* extension) const {
        return directory + "/" + std::to_string(rank) + extension;
    }

    void setEnvironment(int rank) const {
        setenv("TACTUS_DOMAIN", (board.federation + inTurn(options.domainSuffixes, rank)).c_str(), 1);
        unsetenv("RTI_CONFIG");
        unsetenv("RTI_RID_FILE");
        const std::string rid = endpointRid + inTurn(options.rids, rank) + which.needs.rid;
        if (rid.empty()) return;
        writeFile(fileOf(rank, ".rid"), "(RTI\n" + rid + "\n)\n");
        setenv("RTI_RID_FILE", fileOf(rank, ".rid").c_str(), 1);
    }

    // Returns 0 in the child, which has the directory and the settings of a rank.
    int forkAs(int rank, const std::string& logFile) const {
        const int pid = fork();
        require(pid >= 0, "fork");
        if (pid > 0) return pid;

        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, nullptr);

        const int log = open(logFile.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
        require(log >= 0 && dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0, "log");
        require(chdir((directory + "/work").c_str()) == 0, "chdir");
        setEnvironment(rank);
        return 0;
    }

    // It is the node of rank 0's domain, and the other domains' nodes connect to it.
    void startRtiexec() {
        const std::string log = directory + "/rtiexec.log", announcement = "listening on ";
        writeFile(log, "");
        rtiexec = forkAs(0, log);
        if (rtiexec == 0) {
            execl(options.rtiexec.c_str(), "rtiexec", "-endpoint", "127.0.0.1:0", nullptr);
            require(false, options.rtiexec);
        }
        for (const double deadline = secondsNow() + options.patience; secondsNow() < deadline; usleep(1000)) {
            const std::string said = readFile(log);
            if (said.compare(0, announcement.size(), announcement) != 0 || !contains(said, "\n")) continue;
            const std::string endpoint = said.substr(announcement.size(), said.find('\n') - announcement.size());
            endpointRid = "(ProcessSection (RtiExecutive (RtiExecutiveEndpoint " + endpoint + ")))\n";
            return;
        }
        problem = "rtiexec did not start: " + readFile(log);
    }

    // Each rank is a fresh program, so that no two share an address layout.
    int startRank(int rank) const {
        if (const int pid = forkAs(rank, fileOf(rank, ".log"))) return pid;
        if (which.isScript()) {
            setenv("COMPAT_PATIENCE", std::to_string(int(options.patience) + (options.patience < 1)).c_str(), 1);
            execl(options.launcher().c_str(), "script", which.subject.c_str(), which.name.c_str(), nullptr);
            require(false, options.launcher());
        }
        const std::string program = options.build + "/" + inTurn(split(which.needs.programs), rank) + "/compat";
        execl(program.c_str(), "compat", "--rank", std::to_string(rank).c_str(), which.name.c_str(), nullptr);
        require(false, program);
        return -1;
    }

    // False at the deadline.
    bool awaitSignal(double deadline) {
        const double left = std::max(0.0, deadline - secondsNow());
        const timespec timeout{time_t(left), long((left - time_t(left)) * 1e9)};
        const int signal = sigtimedwait(&awaited, nullptr, &timeout);
        if (signal > 0 && signal != SIGCHLD) problem = "interrupted";
        return left > 0;
    }

    // False once no child is left.
    bool reap() {
        int pid, status;
        while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
            if (pid == rtiexec) rtiexec = 0;
            const auto entry = std::find(running.begin(), running.end(), pid);
            if (entry == running.end()) continue;
            *entry = 0;
            judge(entry - running.begin(), status);
        }
        return pid == 0;
    }

    void judge(int rank, int status) {
        const bool asPlanned = status == 0 || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
        const bool isDone = which.isScript() ? status == 0 : asPlanned && board.seats[rank].presence == Board::gone;
        if (!problem.empty() || isDone) return;
        isSkipped = WIFEXITED(status) && WEXITSTATUS(status) == int(Outcome::skipped);
        if (isSkipped) {
            const Strings lines = split(readFile(fileOf(rank, ".log")), '\n');
            problem = lines.empty() ? "no reason was given" : lines.back();
            return;
        }
        problem = which.isScript() ? "the script" : "rank " + std::to_string(rank);
        problem += WIFSIGNALED(status) ? std::string(" died: ") + strsignal(WTERMSIG(status))
                                       : " exited with " + std::to_string(WEXITSTATUS(status));
    }

    void awaitRanks() {
        const double deadline = secondsNow() + (which.isScript() ? scriptHangFactor : hangFactor) * options.patience;
        while (problem.empty() && std::count(running.begin(), running.end(), 0) < board.ranks) {
            if (!awaitSignal(deadline)) problem = "hung";
            reap();
        }
    }

    void awaitLeftovers() {
        const double deadline = secondsNow() + options.patience;
        while (problem.empty() && reap()) {
            if (awaitSignal(deadline)) continue;
            problem = "left running:";
            for (int pid : childrenOf(getpid())) problem += " " + split(readProcessFile(pid, "comm"), '\n').at(0);
        }
    }

    // A child's pid cannot be reused until we reap it, so these signals reach nobody else.
    void killChildren() {
        while (reap()) {
            for (int pid : childrenOf(getpid())) kill(pid, SIGKILL);
            awaitSignal(secondsNow() + 0.1);
        }
    }

    void report(Outcome outcome, double seconds) const {
        std::string text = (isSkipped ? "skip  " : outcome == Outcome::passed ? "ok    " : "FAIL  ") + which.name;
        if (seconds >= 1) text += " (" + std::to_string(int(seconds)) + " s)";
        text += (problem.empty() ? "" : ": ") + problem + "\n" + excerpt(directory + "/notes", "      ");
        if (outcome == Outcome::failed) {
            text += (which.isScript() ? logsOfScript() : logsOfRanks()) + "      files kept in " + directory + "\n";
        }
        require(write(STDOUT_FILENO, text.data(), text.size()) >= 0, "stdout");
    }

    std::string logsOfRanks() const {
        std::string text;
        for (int rank = 0; rank < int(running.size()); ++rank) {
            const Board::Seat& seat = board.seats[rank];
            text += "      rank " + std::to_string(rank) + " reached " + seat.file + ":" + std::to_string(seat.line);
            text += "\n" + excerpt(fileOf(rank, ".log"), "      | ");
        }
        return text;
    }

    std::string logsOfScript() const {
        std::string text = excerpt(fileOf(0, ".log"), "      | ");
        size_t logs = 0;
        for (const std::string& name : listDirectory(directory + "/work")) {
            if (!contains(name, ".log") || ++logs > mostLogs) continue;
            text += excerpt(directory + "/work/" + name, "      " + name + " | ", mostLines);
        }
        return text;
    }

    const Case& which;
    const Options& options;
    const std::string directory;
    Board& board;
    sigset_t awaited;
    std::vector<int> running; // pids by rank, 0 once ended
    std::string problem;      // the first one, or the reason for a skip
    bool isSkipped = false;
    int rtiexec = 0;
    std::string endpointRid;
};

} // namespace

Outcome supervise(const Case& which, const Options& options, const std::string& scratch, int busy) {
    return Supervisor(which, options, scratch).run(busy);
}
