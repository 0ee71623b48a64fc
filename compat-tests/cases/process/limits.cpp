// Past each limit in docs/limits.md, the refusal names it. The federate and its node have little memory and time.
#include "region_fixture.h"

#include <sys/mman.h>
#include <sys/resource.h>

namespace {

constexpr size_t MiB = 1 << 20, GiB = 1 << 30;

// Before the node starts, so that it inherits these. A sanitizer needs terabytes of address space.
void cap([[maybe_unused]] size_t addressSpace) {
    const rlimit processorSeconds{10, 10};
    require(setrlimit(RLIMIT_CPU, &processorSeconds) == 0, "setrlimit");
#ifndef __SANITIZE_ADDRESS__
    const rlimit bytes{addressSpace, addressSpace};
    require(setrlimit(RLIMIT_AS, &bytes) == 0, "setrlimit");
#endif
}

// One mebibyte, mapped again and again, and then a page of zeros.
const char* longText(size_t length) {
    const int file = memfd_create("text", MFD_CLOEXEC);
    require(write(file, std::string(MiB, 't').data(), MiB) == MiB, "write");
    char* text = static_cast<char*>(mmap(nullptr, length + 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    require(text != MAP_FAILED, "mmap");
    for (size_t at = 0; at < length; at += MiB) {
        require(mmap(text + at, MiB, PROT_READ, MAP_SHARED | MAP_FIXED, file, 0) != MAP_FAILED, "mmap");
    }
    return text;
}

struct Pair {
    Pair() {
        sender.create();
        sender.join("sender");
        receiver.join("receiver");
        sender.publish("Notice");
        receiver.subscribe("Notice");
    }

    void expectToWorkStill() {
        sender.send("Notice", "text=small");
        receiver.expect("receiveInteraction Notice {text=small}");
    }

    Federate sender, receiver;
};

} // namespace

BARE_CASE(a_message_over_1_gib_is_refused_before_it_is_copied, 1, tactusOnly | oneNode) {
    cap(GiB + 512 * MiB);
    Pair pair;
    const auto parameters = pair.sender.parameters("Notice", "text=" + std::string(MiB, 'x'));
    const char* tag = longText(GiB - MiB);
    THROWS(RTIinternalError, pair.sender.rti.sendInteraction(pair.sender.interaction("Notice"), *parameters, tag))
        .mentions("limit of 1073741824");
    pair.expectToWorkStill();
}

BARE_CASE(a_backlog_stops_at_its_limit, 1, tactusOnly | oneNode,
          "(Tactus (BacklogLimitInBytes 16777216) (BacklogTimeoutInSeconds 0.1))") {
    cap(512 * MiB);
    Pair pair;
    const std::string block = "text=" + std::string(MiB, 'x');
    int sent = 0;
    THROWS(RTIinternalError, for (;; ++sent) pair.sender.send("Notice", block))
        .mentions("limit of 16777216")
        .mentions("receiver");
    CHECK_EQ(sent, 16);
    while (sent--) CHECK_EQ(pair.receiver.next().value("text").size(), MiB);
    pair.expectToWorkStill();
}

BARE_CASE(a_node_holds_1024_federations, 1, tactusOnly | oneNode) {
    cap(512 * MiB);
    Federate f;
    int created = 0;
    THROWS(RTIinternalError, for (;; ++created) f.create(std::to_string(created))).mentions("limit of 1024");
    CHECK_EQ(created, 1024);
    while (created--) f.destroy(std::to_string(created));
    Pair().expectToWorkStill();
}

BARE_CASE(a_region_has_at_most_1048576_ranges, 1, tactusOnly | oneNode) {
    cap(512 * MiB);
    Pair pair;
    for (RTI::ULong extents : {MiB / 2 + 1, ~0UL}) {
        THROWS(InvalidExtents, createRegion(pair.sender, "Map", extents)).mentions("from 1 to 524288 extents");
    }
    pair.sender.rti.deleteRegion(&createRegion(pair.sender, "Map", MiB / 2));
}

BARE_CASE(a_node_that_is_short_of_descriptors_says_so_and_goes_on, 1, tactusOnly | oneNode) {
    cap(512 * MiB);
    Pair pair;
    const int node = ownNode();
    const rlim_t inUse = listDirectory("/proc/" + std::to_string(node) + "/fd").size();
    rlimit plenty;
    require(prlimit(node, RLIMIT_NOFILE, nullptr, &plenty) == 0, "prlimit");
    Federate late;
    int refusals = 0;
    for (rlimit few{inUse, plenty.rlim_max}; !late.handle; ++few.rlim_cur) {
        require(prlimit(node, RLIMIT_NOFILE, &few, nullptr) == 0, "prlimit");
        try {
            late.join("late");
        } catch (const RTI::RTIinternalError& refusal) {
            Thrown(refusal).mentions("open files");
            ++refusals;
        }
    }
    require(prlimit(node, RLIMIT_NOFILE, &plenty, nullptr) == 0, "prlimit");
    CHECK(refusals > 0 && refusals <= 4);
    pair.expectToWorkStill();
}
