// The node serves every federate, so it keeps nothing that was meant only for the one that started it.
#include "compat.h"

#include <linux/mempolicy.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

namespace {

using Resource = decltype(RLIMIT_AS);
constexpr rlim_t MiB = 1 << 20;

// A sanitizer needs terabytes of address space.
const std::map<Resource, rlim_t> softLimits = {
#ifndef __SANITIZE_ADDRESS__
    {RLIMIT_AS, 1024 * MiB},  {RLIMIT_DATA, 512 * MiB},
#endif
    {RLIMIT_CPU, 20},         {RLIMIT_FSIZE, 64 * MiB}, {RLIMIT_NOFILE, 64},      {RLIMIT_MEMLOCK, 0},
    {RLIMIT_RTTIME, 5000000}, {RLIMIT_NPROC, 30000},    {RLIMIT_SIGPENDING, 100}, {RLIMIT_STACK, MiB},
};

rlimit limitOf(int pid, Resource resource) {
    rlimit limit;
    require(prlimit(pid, resource, nullptr, &limit) == 0, "prlimit");
    return limit;
}

void setSoftLimit(Resource resource, rlim_t value) {
    const rlim_t hard = limitOf(0, resource).rlim_max;
    const rlimit limit{std::min(value, hard), hard};
    require(setrlimit(resource, &limit) == 0, "setrlimit");
}

cpu_set_t processorsOf(int pid) {
    cpu_set_t processors;
    require(sched_getaffinity(pid, sizeof processors, &processors) == 0, "sched_getaffinity");
    return processors;
}

// Rank 1 does `prepare` and then starts the nodes, since on two nodes the node of rank 0 is rtiexec.
void checkNodesStartedAfter(const std::function<void()>& prepare, const std::function<void(int)>& check) {
    if (rank() == 0) return;
    prepare();
    Federate f;
    f.create();
    f.join();
    const std::vector<int> nodes = ownNodes();
    CHECK(!nodes.empty());
    for (int node : nodes) check(node);
}

} // namespace

BARE_CASE(the_node_raises_its_soft_limits, 2, tactusOnly) {
    const auto lower = [] {
        for (const auto& [resource, value] : softLimits) setSoftLimit(resource, value);
    };
    checkNodesStartedAfter(lower, [](int node) {
        for (const auto& [resource, value] : softLimits) {
            const rlimit limit = limitOf(node, resource);
            CHECK_EQ(limit.rlim_cur, resource == RLIMIT_STACK ? std::min(8 * MiB, limit.rlim_max) : limit.rlim_max);
        }
    });
}

// Each federation takes the node more than 16 MiB of address space.
BARE_CASE(a_starters_limit_on_memory_does_not_bound_others_federations, 2, tactusOnly | oneNode) {
    skipIfSanitized();
    Federate starter;
    ON(0) {
        setSoftLimit(RLIMIT_AS, 300000 * 1024);
        starter.create();
        starter.join();
    }
    ON(1) {
        std::vector<Federate> others(24);
        for (size_t i = 0; i < others.size(); ++i) {
            others[i].create(std::to_string(i));
            others[i].join("other", std::to_string(i));
        }
        CHECK(std::stol(processStatus(ownNode(), "VmSize")) > 300000);
    }
    ON(0) starter.publish("Notice");
}

BARE_CASE(the_node_is_scheduled_as_an_ordinary_process, 2, tactusOnly) {
    constexpr int ofProcess = 1, idleInputAndOutput = 3 << 13;
    const cpu_set_t allowed = processorsOf(0);
    // Whatever raises a priority takes a privilege, and so does undoing whatever lowers one.
    const sched_param realTime{1}, none{0};
    const bool mayRaise = setpriority(PRIO_PROCESS, 0, -1) == 0;
    const auto prepare = [&] {
        cpu_set_t one;
        CPU_ZERO(&one);
        CPU_SET(sched_getcpu(), &one);
        CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
        CHECK(prctl(PR_SET_TIMERSLACK, 5000000) == 0);
        CHECK(!mayRaise || setpriority(PRIO_PROCESS, 0, 5) == 0);
        CHECK(sched_setscheduler(0, SCHED_RR, &realTime) == 0 || sched_setscheduler(0, SCHED_BATCH, &none) == 0);
        CHECK(syscall(SYS_ioprio_set, ofProcess, 0, idleInputAndOutput) == 0);
    };
    checkNodesStartedAfter(prepare, [&](int node) {
        const cpu_set_t processors = processorsOf(node);
        const bool hasIsolated = readFile("/sys/devices/system/cpu/isolated").size() > 1;
        CHECK(hasIsolated || CPU_COUNT(&processors) >= CPU_COUNT(&allowed));
        CHECK_EQ(sched_getscheduler(node), SCHED_OTHER);
        CHECK(!mayRaise || getpriority(PRIO_PROCESS, node) == 0);
        CHECK(syscall(SYS_ioprio_get, ofProcess, node) != idleInputAndOutput);
        // Reading another process's takes the same privilege.
        CHECK(!mayRaise || readProcessFile(node, "timerslack_ns") == "50000\n");
    });
}

BARE_CASE(the_node_keeps_no_setting_for_memory_files_or_signals, 2, tactusOnly) {
    const auto prepare = [] {
        writeFile("/proc/self/oom_score_adj", "1000");
        // This fails on a kernel without NUMA, which has no policies to show either.
        const unsigned long firstNode = 1;
        syscall(SYS_set_mempolicy, MPOL_BIND, &firstNode, 2);
        umask(0705);
        sigset_t all;
        sigfillset(&all);
        sigprocmask(SIG_BLOCK, &all, nullptr);
        for (int signal : {SIGTERM, SIGQUIT, SIGCHLD}) std::signal(signal, SIG_IGN);
    };
    const int adjustment = std::stoi(readFile("/proc/self/oom_score_adj"));
    checkNodesStartedAfter(prepare, [&](int node) {
        CHECK(std::stoi(readProcessFile(node, "oom_score_adj")) <= std::max(adjustment, 0));
        CHECK(!contains(readProcessFile(node, "numa_maps"), " bind:"));
        CHECK_EQ(processStatus(node, "Umask"), "0027");
        CHECK_EQ(std::stoul(processStatus(node, "SigBlk"), nullptr, 16), 0UL);
        const unsigned long ignored = std::stoul(processStatus(node, "SigIgn"), nullptr, 16);
        for (int signal : {SIGTERM, SIGQUIT, SIGCHLD}) CHECK(!(ignored >> (signal - 1) & 1));
    });
}

// Any library will do that the node has no use for itself.
BARE_CASE(the_node_loads_no_library_that_was_preloaded_for_its_starter, 2, tactusOnly) {
    const auto prepare = [] {
        setenv("LD_PRELOAD", "libresolv.so.2", 1);
        setenv("MALLOC_PERTURB_", "85", 1);
        setenv("GLIBC_TUNABLES", "glibc.malloc.mmap_threshold=0", 1);
    };
    checkNodesStartedAfter(prepare, [](int node) {
        CHECK(!contains(readProcessFile(node, "maps"), "libresolv"));
        std::set<std::string> names;
        const Strings environment = split(readProcessFile(node, "environ"), '\0');
        for (const std::string& entry : environment) names.insert(split(entry, '=')[0]);
        for (const char* name : {"LD_PRELOAD", "MALLOC_PERTURB_", "GLIBC_TUNABLES"}) CHECK(!names.count(name));
        CHECK(names.count("TACTUS_DOMAIN"));
    });
}

// As in programs that bring an old libstdc++ along, and are run with the system's preloaded.
BARE_CASE(a_node_that_cannot_start_without_a_preloaded_library_is_given_it, 2, tactusOnly) {
    skipIfSanitized();
    const auto prepare = [] {
        const Strings lines = split(readFile("/proc/self/maps"), '\n');
        const auto line = std::find_if(lines.begin(), lines.end(), [](auto& l) { return contains(l, "/libstdc++"); });
        CHECK(line != lines.end());
        writeFile("libstdc++.so.6", "of no use");
        setenv("LD_LIBRARY_PATH", workingDirectory().c_str(), 1);
        setenv("LD_PRELOAD", line->substr(line->find('/')).c_str(), 1);
    };
    checkNodesStartedAfter(prepare, [](int node) {
        CHECK(readProcessFile(node, "environ").find("LD_PRELOAD=") != std::string::npos);
    });
}
