// What the processes of a case do together, apart from the RTI. Nothing here ticks.
#ifndef COMPAT_RANKS_H
#define COMPAT_RANKS_H

#include <atomic>
#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "check.h"
#include "system.h"

struct Case;

// The life of a rank's process, which starts in the case's working directory.
void runRank(const Case& which, int rank);

int rank();
int ranks();
// Differs from case to case and from run to run.
const char* federationName();
bool testingTactus();
bool spreadOverNodes();
// The seconds after which a wait for something that must come fails the case.
double patience();
// What this rank has written to stdout and stderr.
std::string ownOutput();

// Ends the whole case, which counts as skipped, unless this machine and this build can run it.
void skipUnless(bool isPossible, const std::string& reason);
// For a case that limits its address space, or chooses how it is loaded.
void skipIfSanitized();

// Records how far this rank got, for the report of a hang, a crash or an exception.
void reached(Where where = Where());
Where lastReached();

// Waits for every rank that is neither stopped nor gone.
void barrier(Where where = Where());
long barriersPassed();

// ON(0, 2) statement; runs in those ranks while the others wait. All go on together afterwards.
#define ON(...) for (Step step_({__VA_ARGS__}); step_.next();)

class Step {
public:
    explicit Step(std::initializer_list<int> actors, Where where = Where());
    bool next();

private:
    bool toRun;
    Where where;
};

// Collective: every rank's value, by rank. One that is stopped or gone gives "" or -1,
// and a stopped one later gets only those.
Strings gatherText(const std::string& mine, Where where = Where());
std::vector<long> gather(long mine, Where where = Where());

// Eight counters that start at 0, for ranks that run at the same time.
std::atomic<long>& sharedCounter(int index = 0);
void waitUntil(const std::function<bool()>& condition, Where where = Where());

// Each of these returns once it has taken effect. Barriers do not wait for a stopped or killed rank.
void killRank(int victim);
void stopRank(int victim);
void continueRank(int victim);
// Calls exit(0), with no resignation and no destructor of a local.
[[noreturn]] void exitRank();
int pidOf(int rank);

// The live nodes of this rank's domain, among the processes that this case started.
std::vector<int> ownNodes();
// The one such node.
int ownNode(Where where = Where());
void killOwnNode(Where where = Where());

#endif
