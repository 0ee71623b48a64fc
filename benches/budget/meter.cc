#include "budget/meter.hh"

#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>

#include "common/system.hh"

namespace {

// A lane takes up a new chunk every few hundred records, so the long run sees that too.
constexpr long steppedRuns = 16, longRuns = 5000;

enum class Watch { nothing, instructions, systemCalls };

// The child says what to count next, and stops; the parent counts each stop that it has asked for.
struct Shared {
    Watch watch;
    long stops;
};
volatile Shared* shared;

thread_local long allocations;

void watch(Watch what) {
    shared->watch = what;
    kill(getpid(), SIGUSR1);
}

long stopsIn(Watch what, const std::function<void()>& operation) {
    shared->stops = 0;
    watch(what);
    operation();
    watch(Watch::nothing);
    return shared->stops;
}

}  // namespace

// These take the place of glibc's for the libraries too. C++'s `new` and Rust's allocator both end here.
extern "C" {
void* __libc_malloc(size_t);
void* __libc_calloc(size_t, size_t);
void* __libc_realloc(void*, size_t);
void* __libc_memalign(size_t, size_t);

void* malloc(size_t size) { return ++allocations, __libc_malloc(size); }
void* calloc(size_t count, size_t size) { return ++allocations, __libc_calloc(count, size); }
void* realloc(void* old, size_t size) { return ++allocations, __libc_realloc(old, size); }
void* aligned_alloc(size_t alignment, size_t size) { return ++allocations, __libc_memalign(alignment, size); }
int posix_memalign(void** place, size_t alignment, size_t size) {
    return (*place = aligned_alloc(alignment, size)) ? 0 : ENOMEM;
}
}

int runTraced(const std::function<int()>& body) {
    shared = static_cast<Shared*>(mapShared(sizeof(Shared)));
    const pid_t child = checked(fork(), "fork");
    if (child == 0) {
        checked(ptrace(PTRACE_TRACEME, 0, nullptr, nullptr), "ptrace");
        std::exit(body());
    }
    for (Watch watching = Watch::nothing;;) {
        int status;
        checked(waitpid(child, &status, 0), "waitpid");
        if (!WIFSTOPPED(status)) return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
        long signal = WSTOPSIG(status);
        if (signal == SIGUSR1) watching = shared->watch;
        if (signal == SIGTRAP) shared->stops = shared->stops + 1;
        if (signal == SIGUSR1 || signal == SIGTRAP) signal = 0;
        const auto until = watching == Watch::instructions  ? PTRACE_SINGLESTEP
                           : watching == Watch::systemCalls ? PTRACE_SYSCALL
                                                            : PTRACE_CONT;
        checked(ptrace(until, child, nullptr, signal), "ptrace");
    }
}

Cost meter(const std::function<void()>& prepare, const std::function<void()>& operation,
           const std::function<void()>& finish) {
    const auto mean = [&](Watch what, long runs) {
        stopsIn(what, [] {});  // the first call binds symbols
        const long overhead = stopsIn(what, [] {});
        double total = 0;
        for (long run = 0; run < runs; ++run) prepare(), total += stopsIn(what, operation) - overhead, finish();
        return total / runs;
    };
    long allocated = 0;
    for (long run = -longRuns; run < longRuns; ++run) {  // the first half reaches the steady state
        prepare();
        const long before = allocations;
        operation();
        if (run >= 0) allocated += allocations - before;
        finish();
    }
    // A system call stops on entry and on exit.
    return {mean(Watch::instructions, steppedRuns), mean(Watch::systemCalls, longRuns) / 2,
            double(allocated) / longRuns};
}
