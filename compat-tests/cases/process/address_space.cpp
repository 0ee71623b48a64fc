// Under a limit on its address space, a federate whose backlog grows gets an exception, and is never aborted.
#include "compat.h"

#include <sys/resource.h>

namespace {

constexpr size_t KiB = 1 << 10, MiB = 1 << 20, addressSpace = 384 * MiB;
constexpr char defaultLimit[] = "(Tactus (BacklogTimeoutInSeconds 0.2))";
constexpr char limitThatDoesNotFit[] = "(Tactus (BacklogLimitInBytes 4000000000) (BacklogTimeoutInSeconds 0.2))";

// Rank 0 sends to rank 1, which ticks and does not advance, until a call throws. Returns its reason in both.
std::string overfill(size_t size) {
    skipIfSanitized();
    const rlimit bytes{addressSpace, addressSpace};
    require(setrlimit(RLIMIT_AS, &bytes) == 0, "setrlimit");
    Federate f;
    ON(0) f.create(), f.join(), f.publish("Notice");
    ON(1) f.join(), f.subscribe("Notice"), f.constrain();

    const RTI::InteractionClassHandle notice = f.interaction("Notice");
    const auto parameters = f.parameters("Notice", "text=" + std::string(size, 'x'));
    // They take turns, so that the messages pile up in the receiver's queue, and not on their way to it.
    const auto takeTurn = [&](int turn) {
        if (turn != rank()) return;
        if (rank() == 1) return void(f.rti.tick());
        for (size_t bytes = 0; bytes < 64 * KiB; bytes += size) f.rti.sendInteraction(notice, *parameters, "");
    };
    for (int turn = 0;; turn = 1 - turn) {
        std::string reason;
        try {
            takeTurn(turn);
        } catch (const RTI::RTIinternalError& error) {
            reason = error._reason;
        }
        reason = gatherText(reason)[turn];
        if (!reason.empty()) return reason;
    }
}

void expectTheDefaultToFit(size_t size) {
    const std::string reason = overfill(size);
    if (!contains(reason, "limit of " + std::to_string(addressSpace / 16))) fail("the reason is: " + reason);
}

void expectTheMemoryToRunOut(size_t size) {
    const std::string reason = overfill(size);
    if (!contains(reason, "memory") && !contains(reason, "address space")) fail("the reason is: " + reason);
}

} // namespace

BARE_CASE(the_default_backlog_of_small_messages_fits, 2, tactusOnly | oneNode, defaultLimit) {
    expectTheDefaultToFit(8);
}

BARE_CASE(the_default_backlog_of_large_messages_fits, 2, tactusOnly | oneNode, defaultLimit) {
    expectTheDefaultToFit(MiB);
}

BARE_CASE(small_messages_that_do_not_fit_make_a_call_throw, 2, tactusOnly | oneNode, limitThatDoesNotFit) {
    expectTheMemoryToRunOut(8);
}

BARE_CASE(large_messages_that_do_not_fit_make_a_call_throw, 2, tactusOnly | oneNode, limitThatDoesNotFit) {
    expectTheMemoryToRunOut(MiB);
}
