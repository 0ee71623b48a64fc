#include "ranks.h"

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include <unistd.h>

#include "board.h"
#include "case.h"
#include "supervisor.h"

namespace {

Board* board;
int myRank;
std::string outputPath;

Board::Seat& mySeat() { return board->seats[myRank]; }

void setPresence(int rank, Board::Presence presence) {
    board->seats[rank].presence = presence;
    board->announceChange();
}

bool allArrivedAt(long barrier) {
    return std::all_of(board->seats, board->seats + board->ranks, [&](const Board::Seat& seat) {
        return seat.presence != Board::present || seat.barriers >= barrier;
    });
}

void signalAndAwait(int pid, int signal, char state, Where where) {
    require(pid > 0 && kill(pid, signal) == 0, "kill");
    waitUntil([&] { return processState(pid) == state; }, where);
}

} // namespace

void runRank(const Case& which, int rank) {
    board = &Board::open("../board");
    myRank = rank;
    outputPath = workingDirectory() + "/../" + std::to_string(rank) + ".log";
    mySeat().pid = getpid();
    failOnUncaughtExceptions();
    barrier();
    which.body();
    setPresence(myRank, Board::gone);
}

int rank() { return myRank; }
int ranks() { return board->ranks; }
const char* federationName() { return board->federation; }
bool testingTactus() { return board->tactus; }
bool spreadOverNodes() { return board->spread; }
double patience() { return board->patience; }
std::string ownOutput() { return readFile(outputPath); }

void skipUnless(bool isPossible, const std::string& reason) {
    if (isPossible) return;
    dprintf(STDOUT_FILENO, "%s\n", reason.c_str());
    _exit(int(Outcome::skipped));
}

void skipIfSanitized() {
#ifdef __SANITIZE_ADDRESS__
    skipUnless(false, "it cannot run under AddressSanitizer");
#endif
}

void reached(Where where) {
    std::snprintf(mySeat().file, sizeof mySeat().file, "%s", where.file);
    mySeat().line = where.line;
}

Where lastReached() { return Where(mySeat().file, mySeat().line); }

void barrier(Where where) {
    reached(where);
    const long number = ++mySeat().barriers;
    board->announceChange();
    for (unsigned seen = board->changes; !allArrivedAt(number); seen = board->changes) board->waitForChange(seen);
}

long barriersPassed() { return mySeat().barriers; }

Step::Step(std::initializer_list<int> actors, Where where)
    : toRun(std::count(actors.begin(), actors.end(), myRank) > 0), where(where) {
    reached(where);
}

bool Step::next() {
    if (!toRun) barrier(where);
    return std::exchange(toRun, false);
}

Strings gatherText(const std::string& mine, Where where) {
    if (mine.size() >= sizeof mySeat().offer) fail("too much to gather", where);
    std::snprintf(mySeat().offer, sizeof mySeat().offer, "%s", mine.c_str());
    barrier(where);
    Strings all;
    const bool catchingUp = barriersPassed() <= mySeat().missed;
    for (int rank = 0; rank < ranks(); ++rank) {
        const Board::Seat& seat = board->seats[rank];
        all.push_back(seat.presence == Board::present && !catchingUp ? seat.offer : "");
    }
    barrier(where);
    return all;
}

std::vector<long> gather(long mine, Where where) {
    std::vector<long> all;
    for (const std::string& text : gatherText(std::to_string(mine), where)) {
        all.push_back(text.empty() ? -1 : std::stol(text));
    }
    return all;
}

std::atomic<long>& sharedCounter(int index) {
    CHECK(index >= 0 && index < Board::counterCount);
    return board->counters[index];
}

void waitUntil(const std::function<bool()>& condition, Where where) {
    reached(where);
    for (const double deadline = secondsNow() + patience(); !condition(); usleep(200)) {
        if (secondsNow() > deadline) fail("the condition never held", where);
    }
}

void killRank(int victim) {
    setPresence(victim, Board::gone);
    signalAndAwait(pidOf(victim), SIGKILL, 'X', Where());
}

void stopRank(int victim) {
    setPresence(victim, Board::stopped);
    signalAndAwait(pidOf(victim), SIGSTOP, 'T', Where());
}

void continueRank(int victim) {
    board->seats[victim].missed = barriersPassed();
    setPresence(victim, Board::present);
    require(kill(pidOf(victim), SIGCONT) == 0, "kill");
}

void exitRank() {
    setPresence(myRank, Board::gone);
    std::exit(0);
}

int pidOf(int rank) {
    CHECK(rank >= 0 && rank < ranks());
    return board->seats[rank].pid;
}

std::vector<int> ownNodes() {
    // A detached node is adopted by the case's supervisor; until then it is a rank's child.
    std::vector<int> candidates = childrenOf(board->supervisor);
    for (int rank = 0; rank < ranks(); ++rank) {
        for (int child : childrenOf(pidOf(rank))) candidates.push_back(child);
    }
    std::vector<int> nodes;
    for (int pid : candidates) {
        const bool isNode = readProcessFile(pid, "comm") == "tactus-node\n" && processState(pid) != 'X';
        if (isNode && readProcessFile(pid, "cmdline").find(std::getenv("TACTUS_DOMAIN")) != std::string::npos) {
            nodes.push_back(pid);
        }
    }
    return nodes;
}

int ownNode(Where where) {
    std::vector<int> nodes;
    waitUntil([&] { return (nodes = ownNodes()).size() == 1; }, where);
    return nodes[0];
}

void killOwnNode(Where where) { signalAndAwait(ownNode(where), SIGKILL, 'X', where); }
