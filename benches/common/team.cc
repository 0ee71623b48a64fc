#include "common/team.hh"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <map>

#include "common/partner.hh"
#include "common/processes.hh"
#include "common/system.hh"

// The atomics keep their default order, so what a member wrote before a meeting is seen by all after it.
struct Team::Shared {
    std::atomic<int> arrivals, meetingsHeld, figureCount;
    // Rank 0 can be one meeting ahead of a member that has yet to read the last value.
    long agreed[2];
    Figure figures[32];
};

namespace {

using Ranks = std::map<pid_t, int>;

// Removes the ranks that end from `running`. Returns what went wrong, or nothing.
std::string supervise(Ranks& running, const sigset_t& signals, double timeout) {
    for (const double deadline = now() + timeout; !running.empty();) {
        int status;
        const pid_t ended = waitpid(-1, &status, WNOHANG);
        if (const auto member = running.extract(ended)) {
            const std::string who = "rank " + std::to_string(member.mapped());
            if (WIFSIGNALED(status)) return who + " ended by a signal: " + strsignal(WTERMSIG(status));
            if (WEXITSTATUS(status) != 0) return who + " failed";
        }
        if (ended > 0) continue;
        if (now() > deadline) return "no result within " + rounded(timeout) + " s";
        const timespec second{1, 0};
        const int received = sigtimedwait(&signals, nullptr, &second);
        if (received == SIGINT || received == SIGTERM) return "interrupted";
    }
    return "";
}

}  // namespace

Team::Team(int size, std::optional<int> only)
    : size(size), only(only), shared(new (mapShared(sizeof(Shared))) Shared{}),
      processes(static_cast<pid_t*>(mapShared(size * sizeof(pid_t)))) {}

bool Team::run(const std::function<void(int)>& member, double timeout) {
    // A daemon that a member starts stays a descendant of this process, so its memory can be counted.
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigset_t signals, before;
    sigemptyset(&signals);
    for (int number : {SIGCHLD, SIGINT, SIGTERM}) sigaddset(&signals, number);
    sigprocmask(SIG_BLOCK, &signals, &before);

    Ranks running;
    for (int next = 0; next < size; ++next) {
        if (only && next != *only) continue;
        const pid_t child = checked(fork(), "fork");
        if (child == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            sigprocmask(SIG_SETMASK, &before, nullptr);
            processes[next] = getpid();
            member(rank = next);
            std::exit(0);
        }
        running[child] = next;
    }

    const std::string trouble = supervise(running, signals, timeout);
    // An RTI's helper may spin for ever once its federate is gone, and would slow every later run.
    if (!trouble.empty())
        for (pid_t process : descendantsOf(getpid())) kill(process, SIGKILL);
    for (const auto& child : running) kill(child.first, SIGKILL);
    for (const auto& child : running) waitpid(child.first, nullptr, 0);
    sigprocmask(SIG_SETMASK, &before, nullptr);
    if (!trouble.empty()) std::fprintf(stderr, "%s: %s\n", program_invocation_short_name, trouble.c_str());
    return trouble.empty();
}

Figures Team::figures() const { return {shared->figures, shared->figures + shared->figureCount}; }

void Team::meet(const std::function<void()>& meanwhile) {
    if (only) return void(agree(0, meanwhile));
    const int held = meetings++;
    if (++shared->arrivals == meetings * size) {
        shared->meetingsHeld = meetings;
        wakeAll(shared->meetingsHeld);
    }
    while (shared->meetingsHeld == held) {
        meanwhile();
        sleepWhile(shared->meetingsHeld, held, pause());
    }
}

long Team::agree(long value, const std::function<void()>& meanwhile) {
    if (only) {
        const long theirs = meetPartner(value, meanwhile, pause());
        return rank == 0 ? value : theirs;
    }
    long& agreed = shared->agreed[meetings % 2];
    if (rank == 0) agreed = value;
    meet(meanwhile);
    return agreed;
}

void Team::report(const Figure& figure) {
    const size_t place = shared->figureCount++;
    require(place < std::size(shared->figures), "too many figures");
    shared->figures[place] = figure;
}

double Team::pause() const { return std::max(milli, size * 100 * micro); }
