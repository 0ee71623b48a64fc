// A large value is read in its sender's memory, or in the node's if it came from another host. A reader may leave the
// federation and live on, and must then find its values unchanged.
#include "mom_fixture.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

namespace {

// On two nodes, the reader and the bystander share one, which writes for the sender.
constexpr int reader = 0, sender = 1, bystander = 2;

// No two numbers give the same bytes, and no filter can shorten them.
std::string largeValue(int number, size_t length = 20000) {
    std::string value(length, char('A' + number));
    for (size_t at = 0; at < length; at += 2) value[at] = char('a' + at % 26);
    return value;
}

void resignByTool(long handle) { outputOfTactus(std::string("resign ") + federationName() + " " + text(handle)); }

// `leave` runs in the reader's callback, and `expel` in the sender meanwhile. Between them they end its membership.
void leaveWhileReading(Federate& f, const std::function<void()>& leave, const std::function<void(long)>& expel) {
    constexpr int queued = 24, later = 30;
    enum Stage { isReading = 1, isWrittenOver };
    std::atomic<long>& stage = sharedCounter();
    const long readersHandle = gather(f.handle)[reader];
    ON(bystander) f.subscribe("Message");
    ON(reader) {
        f.subscribe("Notice");
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(sender) {
        f.subscribe("Vehicle", "position");
        f.expectNext("discoverObjectInstance car Vehicle");
        f.publish("Notice");
        f.publish("Message");
        for (int i = 0; i < queued; ++i) f.send("Notice", "text=" + largeValue(i));
    }

    if (rank() == reader) {
        int received = 0;
        f.duringCallback = [&](const Callback& callback) {
            RTI::ULong length;
            const char* value = callback.parameterSet->getValuePointer(0, length);
            if (received == 0) {
                leave();
                stage = isReading;
                waitUntil([&] { return stage == isWrittenOver; });
            }
            CHECK(std::string(value, length) == largeValue(received++));
        };
        f.forgetMembership();
        // It may be given more of what was queued before it learns that it has left.
        waitUntil([&] {
            try {
                f.rti.tick();
                if (received > 0) f.publish("Notice");
                return false;
            } catch (const RTI::Exception& exception) {
                CHECK(received > 0 && !contains(exception._reason, "damaged"));
                return true;
            }
        });
        CHECK_EQ(ownOutput(), "");
    } else if (rank() == sender) {
        waitUntil([&] { return stage == isReading; });
        expel(readersHandle);
        f.expect("removeObjectInstance car*");
        for (int i = 0; i < later; ++i) f.send("Message", "text=" + largeValue(queued + i));
    } else {
        for (int i = 0; i < later; ++i) CHECK(f.next().value("text") == largeValue(queued + i));
        stage = isWrittenOver;
    }
}

int socketToNode() {
    for (const std::string& name : listDirectory("/proc/self/fd")) {
        sockaddr_un peer{};
        socklen_t size = sizeof peer;
        if (getpeername(std::stoi(name), reinterpret_cast<sockaddr*>(&peer), &size) != 0) continue;
        if (peer.sun_family == AF_UNIX && contains(peer.sun_path + 1, federationName())) return std::stoi(name);
    }
    fail("this process has no connection to its node");
}

// A node keeps a descriptor of every arena on its host. Those of this case are the supervisor's children.
long mebibytesInArenas() {
    std::map<ino_t, long> blocks;
    for (int pid : childrenOf(getppid())) {
        const std::string directory = "/proc/" + text(pid) + "/fd/";
        for (const std::string& name : listDirectory(directory)) {
            char target[64] = {};
            struct stat file;
            const std::string path = directory + name;
            const bool isArena = readlink(path.c_str(), target, sizeof target - 1) > 0 && contains(target, "-arena");
            if (isArena && stat(path.c_str(), &file) == 0) blocks[file.st_ino] = file.st_blocks;
        }
    }
    long sum = 0;
    for (const auto& [inode, count] : blocks) sum += count;
    return sum * 512 >> 20;
}

} // namespace

CASE(a_value_stays_whole_when_a_tool_resigns_its_reader, 3, tactusOnly) {
    leaveWhileReading(f, [] {}, resignByTool);
}

CASE(a_value_stays_whole_when_a_manager_resigns_its_reader, 3, tactusOnly) {
    leaveWhileReading(f, [] {}, [&](long handle) {
        command(f, handle, "Service.ResignFederationExecution", {{"ResignAction", "delete objects"}});
    });
}

// As when a federate writes to a descriptor that it has closed, and whose number the RTI has since been given.
CASE(a_value_stays_whole_when_the_node_cuts_its_reader_off, 3, tactusOnly) {
    leaveWhileReading(f, [] { CHECK(write(socketToNode(), "\1\0\0\0\177", 5) == 5); }, [](long) {});
}

CASE(a_value_stays_whole_when_its_reader_resigns_in_the_callback, 3, tactusOnly, "(Tactus (CallsInCallbacks Yes))") {
    leaveWhileReading(f, [&] { f.rti.resignFederationExecution(RTI::DELETE_OBJECTS); }, [](long) {});
}

// Between hosts, the resignation overtakes the values, which are then dropped.
CASE(a_reader_that_is_resigned_does_not_wait_for_values_on_their_way, 2, tactusOnly) {
    const long readersHandle = gather(f.handle)[reader];
    ON(reader) f.subscribe("Notice");
    ON(sender) {
        f.publish("Notice");
        f.publish("Manager.Federate.Service.ResignFederationExecution");
        const std::string pair = "text=" + largeValue(0, 1 << 20);
        for (int i = 0; i < 12; ++i) f.send("Notice", pair);
        command(f, readersHandle, "Service.ResignFederationExecution", {{"ResignAction", "delete objects"}});
    }
    ON(reader) {
        f.forgetMembership();
        THROWS(FederateNotExecutionMember, waitUntil([&] { return f.publish("Notice"), false; })).mentions("MOM");
    }
}

CASE(a_resigned_readers_backlog_is_given_back_once_it_lets_go, 2, tactusOnly) {
    constexpr int mebibytes = 24;
    std::optional<Federate> idle;
    ON(1) {
        idle.emplace().join("idle");
        idle->subscribe("Notice");
        idle->publish("Vehicle", "position");
        idle->registerObject("Vehicle", "car");
    }
    ON(0) {
        f.subscribe("Vehicle", "position");
        f.expectNext("discoverObjectInstance car Vehicle");
        f.publish("Notice");
        const std::string pair = "text=" + largeValue(0, 1 << 20);
        for (int i = 0; i < mebibytes; ++i) f.send("Notice", pair);
        waitUntil([] { return mebibytesInArenas() >= mebibytes; });
    }
    ON(1) resignByTool(idle->handle);
    ON(0) f.expectNext("removeObjectInstance car*");
    ON(1) {
        idle->forgetMembership();
        idle.reset();
    }
    ON(0) f.tickUntil([] { return mebibytesInArenas() < mebibytes / 4; });
}
