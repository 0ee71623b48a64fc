// A federation without members, on a node that no process uses any longer.
#include "compat.h"

namespace {

void createJoinAndResign(const std::string& federation) {
    Federate f;
    f.create(federation);
    f.join("visitor", federation);
    f.resign();
}

void expectEnded(const std::string& federation) {
    THROWS(FederationExecutionDoesNotExist, Federate().join("late", federation))
        .mentions("without members")
        .mentions("EmptyFederationTimeoutInSeconds");
}

} // namespace

BARE_CASE(each_lasts_as_long_as_its_creator_has_set, 1, tactusOnly | noRtiexec,
          "(Tactus (EmptyFederationTimeoutInSeconds 600))"
          "(FederationSection (brief (Tactus (EmptyFederationTimeoutInSeconds 0.1))))") {
    createJoinAndResign("lasting");
    createJoinAndResign("brief");
    // A tool does not keep the node in use.
    waitUntil([] { return usleep(50000), !contains(outputOfTactus("ls"), "brief"); });
    expectEnded("brief");
    Federate f;
    f.join("late", "lasting");
}

BARE_CASE(a_join_says_why_though_the_node_has_exited, 1, tactusOnly | noRtiexec,
          "(Tactus (EmptyFederationTimeoutInSeconds 0))") {
    createJoinAndResign("brief");
    waitUntil([] { return usleep(10000), ownNodes().empty(); });
    expectEnded("brief");
}
