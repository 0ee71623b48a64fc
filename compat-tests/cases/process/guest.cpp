// The library in processes that fork, unload it, exit at odd moments, or have little to give it.
#include "compat.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>

namespace {

int startChild(const std::function<void()>& action) {
    const int child = fork();
    require(child >= 0, "fork");
    if (child > 0) return child;
    action();
    std::exit(0);
}

void expectCleanExit(int child, Where where = Where()) {
    int status = -1;
    waitUntil([&] { return waitpid(child, &status, WNOHANG) == child; }, where);
    checkEqual(status, 0, "the child's status", where);
}

void sendNotice(Federate& f, const std::string& text) {
    f.publish("Notice");
    f.send("Notice", "text=" + text);
}

void exchangeNotice() {
    Federate a, b;
    a.create();
    a.join("a");
    b.join("b");
    b.subscribe("Notice");
    sendNotice(a, "hello");
    b.expectNext("receiveInteraction Notice {text=hello}");
}

std::string libraryPath() {
    link_map* library = nullptr;
    void* handle = dlopen("libRTI-NG.so", RTLD_NOW | RTLD_NOLOAD);
    CHECK(handle && dlinfo(handle, RTLD_DI_LINKMAP, &library) == 0);
    return library->l_name;
}

// `method` is the end of the mangled name of a member of RTIambassador.
template <class... Arguments> void callIn(void* library, const std::string& method, Arguments... arguments) {
    void* address = dlsym(library, ("_ZN3RTI13RTIambassador" + method).c_str());
    CHECK(address);
    reinterpret_cast<void (*)(Arguments...)>(address)(arguments...);
}

// In a program started with this variable, it joins that federation before main and resigns after it.
constexpr const char* globalsFederation = "COMPAT_GLOBAL_JOINS";

struct Global {
    Global() {
        const char* federation = std::getenv(globalsFederation);
        if (!federation) return;
        f.emplace().join("global", federation);
        sendNotice(*f, "before");
    }

    ~Global() {
        if (f) sendNotice(*f, "after");
    }

    std::optional<Federate> f;
} global;

} // namespace

CASE(a_federate_runs_commands_while_messages_arrive, 2, tactusOnly) {
    ON(1) f.subscribe("Notice");
    for (int i = 0; i < 20; ++i) {
        if (rank() == 0) sendNotice(f, std::to_string(i));
        const int status = std::system("exit 7");
        CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 7);
        if (rank() == 1) f.expectNext("receiveInteraction Notice {text=" + std::to_string(i) + "}");
    }
    f.expectSilence();
}

CASE(a_forked_child_joins_with_an_ambassador_of_its_own, 1, tactusOnly) {
    f.subscribe("Notice");
    expectCleanExit(startChild([] {
        Federate own;
        own.join("child");
        sendNotice(own, "child");
    }));
    f.expectNext("receiveInteraction Notice {text=child}");
}

CASE(a_forked_child_is_refused_its_parents_ambassador, 2, tactusOnly) {
    ON(1) f.subscribe("Notice");
    ON(0) {
        f.publish("Notice");
        expectCleanExit(startChild([&] { THROWS(RTIinternalError, f.send("Notice", "text=child")).mentions("fork"); }));
        f.send("Notice", "text=parent");
    }
    ON(1) f.expectNext("receiveInteraction Notice {text=parent}");
    f.expectSilence();
}

// This program is linked to the library, so dlopen is given a copy.
CASE(the_library_is_opened_used_and_closed_again_and_again, 1, tactusOnly) {
    writeFile("copy.so", readFile(libraryPath()));
    const auto held = [] { return listDirectory("/proc/self/fd").size() + listDirectory("/proc/self/task").size(); };
    const auto visit = [&] {
        void* library = dlopen("./copy.so", RTLD_NOW | RTLD_LOCAL);
        if (!library) fail(dlerror());
        alignas(RTI::RTIambassador) char rti[sizeof(RTI::RTIambassador)];
        callIn(library, "C1Ev", rti);
        callIn(library, "23joinFederationExecutionEPKcS2_PNS_18FederateAmbassadorE", rti, "plug-in", federationName(),
               f.ambassador.get());
        callIn(library, "25resignFederationExecutionENS_12ResignActionE", rti, RTI::NO_ACTION);
        callIn(library, "D1Ev", rti);
        CHECK(dlclose(library) == 0);
    };
    // The thread ends after dlclose, when any destructor that the library left with it would run.
    std::thread(visit).join();
    f.fence();
    const size_t afterFirst = held();
    for (int round = 0; round < 5; ++round) std::thread(visit).join();
    f.expectSilence();
    f.tickUntil([&] { return held() <= afterFirst; });
    expectCleanExit(startChild([] {}));
}

CASE(a_global_ambassador_works_before_and_after_main, 1, tactusOnly) {
    f.subscribe("Notice");
    expectCleanExit(startChild([] {
        setenv(globalsFederation, federationName(), 1);
        execl("/proc/self/exe", "compat", "--list", "a_global_ambassador", nullptr);
        fail("exec");
    }));
    f.expectNext("receiveInteraction Notice {text=before}");
    f.expectNext("receiveInteraction Notice {text=after}");
}

CASE(a_federate_may_exit_from_a_callback, 2, tactusOnly) {
    ON(0) f.subscribe("Vehicle", "position");
    ON(1) {
        f.subscribe("Notice");
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(0) f.expectNext("discoverObjectInstance car Vehicle");
    ON(0) sendNotice(f, "quit");
    ON(1) {
        f.duringCallback = [](const Callback&) { exitRank(); };
        f.next();
    }
    f.expectNext("removeObjectInstance car tag=Deleted by Resignation");
}

CASE(a_federate_may_exit_while_another_thread_ticks, 2, tactusOnly) {
    ON(0) f.subscribe("Vehicle", "position");
    ON(1) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(0) f.expectNext("discoverObjectInstance car Vehicle");
    ON(1) {
        std::thread([&] {
            for (;; ++sharedCounter()) f.rti.tick(0.001, 0.001);
        }).detach();
        waitUntil([] { return sharedCounter() > 3; });
        exitRank();
    }
    f.expectNext("removeObjectInstance car tag=Deleted by Resignation");
}

BARE_CASE(no_home_or_temporary_directory_is_needed, 1, tactusOnly) {
    for (const char* name : {"HOME", "TMPDIR", "XDG_RUNTIME_DIR"}) setenv(name, "missing", 1);
    unsetenv("PATH");
    exchangeNotice();
    CHECK(listDirectory(".") == Strings{"compat.fed"});
}

// Not even root can make a file in /proc.
BARE_CASE(no_directory_need_be_writable, 1, tactusOnly) {
    setenv("RTI_CONFIG", workingDirectory().c_str(), 1);
    for (const char* name : {"HOME", "TMPDIR", "XDG_RUNTIME_DIR"}) setenv(name, "/proc", 1);
    CHECK(chdir("/proc") == 0);
    exchangeNotice();
}

BARE_CASE(a_federate_may_have_closed_its_standard_streams, 1, tactusOnly) {
    for (int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) close(stream);
    exchangeNotice();
}

CASE(a_join_short_of_descriptors_says_so_and_can_be_tried_again, 2, tactusOnly) {
    ON(0) f.subscribe("Notice");
    ON(1) {
        rlimit plenty;
        CHECK(getrlimit(RLIMIT_NOFILE, &plenty) == 0);
        Federate late;
        int refusals = 0;
        for (rlimit few{3, plenty.rlim_max}; !late.handle; ++few.rlim_cur) {
            CHECK(few.rlim_cur < 64 && setrlimit(RLIMIT_NOFILE, &few) == 0);
            try {
                late.join("late");
            } catch (const RTI::RTIinternalError& refusal) {
                Thrown(refusal).mentions("open files");
                ++refusals;
            }
        }
        CHECK(refusals > 0 && setrlimit(RLIMIT_NOFILE, &plenty) == 0);
        sendNotice(late, "joined");
    }
    ON(0) f.expectNext("receiveInteraction Notice {text=joined}");
    f.expectSilence();
}

BARE_CASE(a_hard_limit_of_64_descriptors_is_enough, 1, tactusOnly) {
    const rlimit few{64, 64};
    CHECK(setrlimit(RLIMIT_NOFILE, &few) == 0);
    exchangeNotice();
}

constexpr uid_t nobody = 65534;

static void skipUnlessRoot() { skipUnless(geteuid() == 0, "only root can become another user"); }

BARE_CASE(another_user_has_federations_of_their_own, 2, tactusOnly | oneNode) {
    skipUnlessRoot();
    std::optional<Federate> ours;
    ON(0) {
        CHECK(chmod(".", 0755) == 0 && chmod("compat.fed", 0644) == 0);
        ours.emplace().create();
        ours->join();
    }
    ON(1) {
        const std::string library = libraryPath();
        unsetenv("RTI_RID_FILE");
        CHECK(setgid(nobody) == 0 && setuid(nobody) == 0);
        if (access(library.c_str(), R_OK) == 0) {
            THROWS(FederationExecutionDoesNotExist, Federate().join());
            THROWS(FederationExecutionDoesNotExist, Federate().destroy());
            exchangeNotice();
        } else {
            // Installed out of this user's reach, the library cannot start a node.
            THROWS(RTIinternalError, Federate().join());
        }
    }
    ON(0) {
        Federate second;
        second.join("second");
        second.subscribe("Notice");
        sendNotice(*ours, "ours");
        second.expectNext("receiveInteraction Notice {text=ours}");
    }
}

BARE_CASE(another_user_cannot_block_the_node, 2, tactusOnly | oneNode) {
    skipUnlessRoot();
    std::string name;
    ON(0) {
        Federate f;
        f.create();
        name = split(readProcessFile(ownNode(), "cmdline"), '\0').back() + "-next";
        f.destroy();
    }
    name = gatherText(name)[0];
    ON(1) {
        CHECK(setuid(nobody) == 0);
        sockaddr_un address{AF_UNIX, {}};
        name.copy(address.sun_path + 1, sizeof address.sun_path - 1);
        const int held = socket(AF_UNIX, SOCK_STREAM, 0);
        CHECK(bind(held, reinterpret_cast<sockaddr*>(&address), sizeof address.sun_family + 1 + name.size()) == 0);
        CHECK(listen(held, 1) == 0);
    }
    ON(0) {
        setenv("TACTUS_DOMAIN", (std::getenv("TACTUS_DOMAIN") + std::string("-next")).c_str(), 1);
        exchangeNotice();
    }
}
