// Failures in the thread that acts for a federate while it is busy elsewhere, and what a federate that only ticks
// hears.
#include "time_fixture.h"

#include <numeric>

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

namespace {

// No shared memory of this process can grow from now on.
void refuseToRemapMemory() {
    sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mremap, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOMEM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const sock_fprog program{std::size(steps), steps};
    require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0, "prctl");
    require(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program) == 0, "seccomp");
}

} // namespace

CASE(a_sender_that_cannot_replay_leaves_and_says_why, 2, tactusOnly, "(Tactus (TimeManagedDdm Yes))") {
    ON(receiver) f.constrain();
    ON(sender) {
        f.publish("Message");
        f.regulate(1);
        std::string noise(12 << 20, 0);
        std::iota(noise.begin(), noise.end(), 0);
        const auto parameters = f.parameters("Message", "");
        parameters->add(f.parameter("Message", "text"), noise.data(), noise.size());
        f.rti.sendInteraction(f.interaction("Message"), *parameters, Time(5.0), "");
        f.advanceTo(100);
        refuseToRemapMemory();
    }
    ON(receiver) {
        f.subscribe("Message");
        f.advanceTo(10);
    }
    ON(sender) {
        f.forgetMembership();
        // The call waits for the agent, which may have left before it has written its line.
        THROWS(RTIinternalError, f.time()).mentions("cannot use shared memory");
        CHECK(contains(ownOutput(), "cannot use shared memory"));
    }
}

CASE(a_federate_that_only_ticks_hears_once_that_it_has_been_resigned, 2, tactusOnly) {
    const std::string handle = std::to_string(gather(f.handle)[receiver]);
    if (rank() == receiver) {
        f.forgetMembership();
        THROWS(RTIinternalError, f.rti.tick(HUGE_VAL, HUGE_VAL)).mentions("tactus resign");
        CHECK(contains(ownOutput(), "tactus resign"));
        CHECK(!f.rti.tick());
        THROWS(FederateNotExecutionMember, f.time()).mentions("tactus resign");
        f.join();
    } else {
        outputOfTactus(std::string("resign ") + federationName() + " " + handle);
    }
    f.expectSilence();
}
