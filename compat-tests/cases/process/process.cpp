// Many ambassadors in a process, many federations on a node, and the library as a guest.
#include "compat.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>

namespace {

void exchangeNotice(Federate& from, Federate& to, Where where = Where()) {
    to.subscribe("Notice");
    from.publish("Notice");
    from.send("Notice", "text=hello");
    to.expectNext("receiveInteraction Notice {text=hello}", where);
}

// A field of /proc/self/task/ID/status that is a set of signals.
unsigned long signalSet(const std::string& task, const std::string& field) {
    const std::string status = readFile("/proc/self/task/" + task + "/status");
    return std::stoul(status.substr(status.find(field + ":") + field.size() + 1), nullptr, 16);
}

std::set<int> openDescriptors() {
    std::set<int> open;
    for (const std::string& name : listDirectory("/proc/self/fd")) {
        if (fcntl(std::stoi(name), F_GETFD) >= 0) open.insert(std::stoi(name));
    }
    return open;
}

void runShortFederation(Where where = Where()) {
    Federate a, b;
    a.create();
    a.join("a");
    b.join("b");
    exchangeNotice(a, b, where);
}

} // namespace

CASE(two_ambassadors_share_one_thread, 1) {
    Federate other;
    other.join("other");
    exchangeNotice(f, other);
    exchangeNotice(other, f);

    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car");
    other.subscribe("Vehicle", "position");
    other.expectNext("discoverObjectInstance car Vehicle");

    for (Federate* each : {&f, &other}) each->regulate(1);
    for (Federate* each : {&f, &other}) each->constrain();
    for (double time = 1; time <= 20; ++time) {
        f.updateAt(time, "car", "position=1");
        for (Federate* each : {&f, &other}) each->rti.timeAdvanceRequest(Time(time));
        other.expectNext("reflectAttributeValues car {position=1} @" + timeText(Time(time)));
        for (Federate* each : {&f, &other}) each->expectNext("timeAdvanceGrant @" + timeText(Time(time)));
    }
}

CASE(a_callback_may_call_another_ambassador, 2) {
    ON(0) f.publish("Notice");
    ON(0) f.subscribe("Message");
    ON(1) f.subscribe("Notice");
    ON(0) f.send("Notice", "text=in");
    ON(1) {
        Federate gateway;
        gateway.join("gateway");
        gateway.publish("Message");
        f.duringCallback = [&](const Callback&) { gateway.send("Message", "text=out"); };
        f.expectNext("receiveInteraction Notice {text=in}");
        f.duringCallback = nullptr;
    }
    ON(0) f.expectNext("receiveInteraction Message {text=out}");
}

CASE(ambassadors_run_side_by_side_in_threads, 1) {
    constexpr int threadCount = 4, each = 300;
    std::atomic<int> subscribed{0};
    std::vector<std::thread> threads;
    for (int i = 0; i < threadCount; ++i) {
        threads.emplace_back([&] {
            Federate mine;
            mine.join("thread");
            mine.publish("Notice");
            mine.subscribe("Notice");
            ++subscribed;
            waitUntil([&] { return subscribed == threadCount; });
            for (int sent = 0; sent < each; ++sent) mine.send("Notice", "text=1");
            for (int got = 0; got < each * (threadCount - 1); ++got) mine.expectNext("receiveInteraction Notice*");
        });
    }
    for (std::thread& thread : threads) thread.join();
}

BARE_CASE(an_ambassador_moves_between_threads, 2) {
    std::unique_ptr<Federate> f;
    const auto inNewThread = [](const std::function<void()>& action) { std::thread(action).join(); };
    inNewThread([&] { f = std::make_unique<Federate>(); });
    ON(0) inNewThread([&] { f->create(); });
    inNewThread([&] { f->join(); });
    ON(0) inNewThread([&] { f->publish("Notice"); });
    ON(1) inNewThread([&] { f->subscribe("Notice"); });
    for (int round = 0; round < 3; ++round) {
        ON(0) inNewThread([&] { f->send("Notice", "text=1"); });
        ON(1) inNewThread([&] { f->expectNext("receiveInteraction Notice {text=1}"); });
    }
    inNewThread([&] { f.reset(); });
}

CASE(a_process_holds_many_ambassadors, 1) {
    std::vector<Federate> crowd(40);
    for (Federate& each : crowd) {
        each.join("crowd");
        each.subscribe("Notice");
        each.publish("Notice");
    }
    for (Federate& each : crowd) each.send("Notice", "text=1");
    for (Federate& each : crowd) {
        for (size_t i = 1; i < crowd.size(); ++i) each.expectNext("receiveInteraction Notice {text=1}");
    }
}

BARE_CASE(federations_on_one_node_do_not_mix, 4) {
    const std::string side = std::to_string(rank() % 2), federation = federationName() + ("-" + side);
    Federate f;
    ON(0, 1) f.create(federation);
    f.join("same", federation);
    ON(2, 3) f.subscribe("Vehicle", "position");
    ON(0) f.regulate(1);
    ON(0, 1) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
        f.update("car", "position=" + side);
        f.deleteObject("car");
    }
    ON(2, 3) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=" + side + "}");
        f.expectNext("removeObjectInstance car");
    }
    ON(3) {
        f.constrain();
        f.advanceTo(100);
    }
    ON(0, 2) f.resign();
    ON(0) f.destroy(federation);
    f.expectSilence();
}

BARE_CASE(one_process_takes_part_in_two_federations, 1) {
    const std::string second = federationName() + std::string("-second");
    Federate a1, a2, b1, b2;
    a1.create();
    b1.create(second);
    for (Federate* each : {&a1, &a2}) each->join("a");
    for (Federate* each : {&b1, &b2}) each->join("b", second);
    b2.subscribe("Notice");
    exchangeNotice(a1, a2);
    b1.publish("Notice");
    b1.send("Notice", "text=second");
    b2.expectNext("receiveInteraction Notice {text=second}");
}

BARE_CASE(domains_do_not_meet, 2, tactusOnly | oneNode) {
    setenv("TACTUS_DOMAIN", (federationName() + ("-" + std::to_string(rank()))).c_str(), 1);
    Federate f;
    ON(0) f.create();
    ON(1) THROWS(FederationExecutionDoesNotExist, f.join());
    ON(1) f.create();
    f.join();
    const std::vector<long> nodes = gather(ownNode());
    CHECK(nodes[0] != nodes[1]);
}

BARE_CASE(federates_that_start_together_share_one_node, 8, tactusOnly | oneNode) {
    Federate f;
    try {
        f.create();
    } catch (const RTI::FederationExecutionAlreadyExists&) {
    }
    f.join();
    f.expectSilence();
    // Detached: it leads a process group of its own, and has no terminal.
    ON(0) {
        const std::string status = readProcessFile(ownNode(), "stat");
        CHECK_EQ(getpgid(ownNode()), ownNode());
        CHECK_EQ(split(status.substr(status.rfind(')') + 2)).at(4), "0");
    }
}

BARE_CASE(the_node_keeps_none_of_its_starters_files_open, 1, tactusOnly | oneNode) {
    int ends[2];
    CHECK(pipe(ends) == 0);
    Federate f;
    f.create();
    f.join();
    close(ends[1]);
    pollfd reader{ends[0], POLLIN, 0};
    CHECK(poll(&reader, 1, patience() * 1000) == 1 && (reader.revents & POLLHUP));
    CHECK(waitpid(-1, nullptr, WNOHANG) == -1 && errno == ECHILD);
}

BARE_CASE(the_node_exits_when_idle_and_leaves_no_file, 1, tactusOnly | oneNode) {
    int node;
    {
        Federate f;
        f.create();
        f.join();
        node = ownNode();
    }
    waitUntil([&] { return processState(node) == 'X'; });
    CHECK(listDirectory(".") == Strings{"compat.fed"});
    const char* runtime = std::getenv("XDG_RUNTIME_DIR");
    for (const char* directory : {"/tmp", "/dev/shm", runtime ? runtime : "/run"}) {
        for (const std::string& name : listDirectory(directory)) CHECK(!contains(name, federationName()));
    }
    runShortFederation();
}

BARE_CASE(the_library_is_a_quiet_guest, 1, tactusOnly) {
    const std::string self = std::to_string(getpid());
    const std::set<int> before = openDescriptors();
    Federate a, b;
    a.create();
    a.join("a");
    b.join("b");
    exchangeNotice(a, b);

    constexpr unsigned long standardSignals = 0x7fffffff;
    CHECK_EQ(signalSet(self, "SigCgt") & standardSignals, 0UL);
    CHECK_EQ(signalSet(self, "SigIgn") & standardSignals, 0UL);
    CHECK_EQ(signalSet(self, "SigBlk"), 0UL);
    for (const std::string& task : listDirectory("/proc/self/task")) {
        if (task == self) continue;
        for (int signal : {SIGINT, SIGTERM, SIGALRM, SIGUSR1}) CHECK(signalSet(task, "SigBlk") >> (signal - 1) & 1);
    }
    for (int descriptor : openDescriptors()) CHECK(before.count(descriptor) || fcntl(descriptor, F_GETFD) & FD_CLOEXEC);
    a.resign();
    b.resign();
    a.destroy();
    CHECK_EQ(ownOutput(), "");
}

BARE_CASE(ambassadors_give_back_their_descriptors_and_threads, 1, tactusOnly) {
    const auto held = [] { return openDescriptors().size() + listDirectory("/proc/self/task").size(); };
    runShortFederation();
    const size_t afterFirst = held();
    for (int round = 0; round < 10; ++round) runShortFederation();
    waitUntil([&] { return held() <= afterFirst; });
}

CASE(signals_that_interrupt_the_federate_do_no_harm, 2, tactusOnly) {
    struct sigaction action = {};
    action.sa_handler = [](int) { ++sharedCounter(); };
    CHECK(sigaction(SIGALRM, &action, nullptr) == 0);
    ualarm(300, 300);
    f.publish("Vehicle", "position");
    for (int i = 0; i < 200; ++i) f.registerObject("Vehicle", std::to_string(rank()) + "-" + std::to_string(i));
    const double start = secondsNow();
    f.rti.tick(0.05, 0.05);
    CHECK(secondsNow() - start >= 0.05);
    f.expectSilence();
    ualarm(0, 0);
    CHECK(sharedCounter() > 0);
}
