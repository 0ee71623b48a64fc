// Linux lets a process pass a descriptor only while its user has no more in flight than its own `ulimit -n`.
#include "compat.h"

#include <utility>

#include <fcntl.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

namespace {

// Either of two capabilities exempts root. This process gives them up, for itself and for the nodes that it starts.
void giveUpExemption() {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    __user_cap_data_struct sets[2];
    require(syscall(SYS_capget, &header, sets) == 0, "capget");
    for (int capability : {CAP_SYS_RESOURCE, CAP_SYS_ADMIN}) {
        prctl(PR_CAPBSET_DROP, capability);
        for (__u32* set : {&sets[0].effective, &sets[0].permitted, &sets[0].inheritable}) *set &= ~(1U << capability);
    }
    require(syscall(SYS_capset, &header, sets) == 0, "capset");
}

// Returns the soft limit that it had.
rlim_t limitDescriptors(int pid, rlim_t count) {
    rlimit limit;
    require(prlimit(pid, RLIMIT_NOFILE, nullptr, &limit) == 0, "prlimit");
    const rlim_t before = std::exchange(limit.rlim_cur, count);
    require(prlimit(pid, RLIMIT_NOFILE, &limit, nullptr) == 0, "prlimit");
    return before;
}

constexpr int inFlight = 200, lowLimit = 100;

// They stay in flight until the socket that is returned is closed.
int putDescriptorsInFlight() {
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0, "socketpair");
    const std::vector<int> copies(inFlight, STDOUT_FILENO);
    alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int) * inFlight)] = {}, byte = 0;
    iovec body{&byte, 1};
    msghdr message{nullptr, 0, &body, 1, control, sizeof control, 0};
    cmsghdr* rights = CMSG_FIRSTHDR(&message);
    rights->cmsg_len = CMSG_LEN(sizeof(int) * inFlight);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(rights), copies.data(), sizeof(int) * inFlight);
    // Another case may have filled the user's allowance for the moment.
    waitUntil([&] { return sendmsg(ends[0], &message, 0) == 1; });
    close(ends[0]);
    return ends[1];
}

// `call` must neither throw nor return while these processes can pass no descriptor. `meanwhile` runs then.
void expectToWait(const std::vector<int>& processes, const std::function<void()>& call,
                  const std::function<void()>& meanwhile) {
    const int holder = putDescriptorsInFlight();
    std::map<int, rlim_t> limits;
    for (int pid : processes) limits[pid] = limitDescriptors(pid, lowLimit);
    std::atomic<bool> hasReturned{false};
    std::thread caller([&] {
        call();
        hasReturned = true;
    });
    meanwhile();
    CHECK(!hasReturned);
    close(holder);
    caller.join();
    for (const auto& [pid, limit] : limits) limitDescriptors(pid, limit);
}

// Rank 1 acts, since on two nodes the node of rank 0 is rtiexec, which has kept its exemption.
void joinAndReceiveWhileCrowded(bool isNodeLimited) {
    if (rank() == 0) return;
    giveUpExemption();
    Federate first, late;
    first.create();
    first.join("first");
    // This starts its node, if it has one of its own.
    THROWS(FederationExecutionAlreadyExists, late.create());
    const auto goOnWorking = [&] {
        first.rti.tick(0.1, 0.1);
        first.publish("Notice");
    };
    const std::vector<int> limited = isNodeLimited ? ownNodes() : std::vector{getpid()};
    expectToWait(limited, [&] { late.join("late"); }, goOnWorking);

    // The first message from a sender makes the receiver ask its node for that sender's arena.
    late.subscribe("Notice");
    first.send("Notice", "text=" + std::string(5000, 'x'));
    const auto receive = [&] { late.expectNext("receiveInteraction Notice {text=<5000 bytes>}"); };
    if (isNodeLimited) expectToWait(limited, receive, goOnWorking);
    else receive();
}

void joinTogether() {
    constexpr int count = 1000;
    std::atomic<long>&joined = sharedCounter(0), &refused = sharedCounter(1);
    giveUpExemption();
    limitDescriptors(0, 1024);
    int start[2], end[2];
    require(pipe2(start, O_CLOEXEC) == 0 && pipe2(end, O_CLOEXEC) == 0, "pipe");
    for (int i = 0; i < count; ++i) {
        const int child = fork();
        require(child >= 0, "fork");
        if (child > 0) continue;
        char byte;
        close(start[1]);
        close(end[1]);
        Federate f;
        CHECK(read(start[0], &byte, 1) == 0);
        try {
            f.join();
            ++joined;
        } catch (const RTI::Exception& exception) {
            if (++refused == 1) std::fprintf(stderr, "%s\n", describe(exception).c_str());
        }
        _exit(read(end[0], &byte, 1));
    }
    Federate creator;
    creator.create();
    close(start[1]);
    for (long seen = 0; seen < count; seen = joined + refused) waitUntil([&] { return joined + refused > seen; });
    CHECK_EQ(refused.load(), 0);
    // The node need not tell each of them of the end of all the others.
    killOwnNode();
    close(end[1]);
    for (int status; wait(&status) > 0;) CHECK_EQ(status, 0);
}

} // namespace

BARE_CASE(a_thousand_federates_join_at_once, 1, tactusOnly | oneNode) {
    // A node needs four descriptors for each federate.
    rlimit limit;
    skipUnless(getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_max >= 4096, "`ulimit -Hn` is under 4,096");
    joinTogether();
}

BARE_CASE(a_federate_waits_until_it_may_pass_descriptors, 2, tactusOnly) { joinAndReceiveWhileCrowded(false); }

BARE_CASE(a_node_waits_until_it_may_pass_descriptors_and_serves_others_meanwhile, 2, tactusOnly) {
    joinAndReceiveWhileCrowded(true);
}
