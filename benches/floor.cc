// What the machine does with no RTI. The benchmarks' figures are given as ratios to these.

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "common/system.hh"
#include "common/team.hh"

namespace {

using Message = std::array<char, 128>;

// Keeps the compiler from dropping a copy that nothing reads.
void keep(const void* memory) { asm volatile("" : : "r"(memory) : "memory"); }

// Gives each of two ranks a processor of its own while it lasts, if there are two.
class Pinning {
public:
    explicit Pinning(int rank) {
        checked(sched_getaffinity(0, sizeof allowed, &allowed), "sched_getaffinity");
        shared = CPU_COUNT(&allowed) < 2;
        cpu_set_t chosen;
        CPU_ZERO(&chosen);
        for (int cpu = 0, seen = 0; cpu < CPU_SETSIZE; ++cpu)
            if (CPU_ISSET(cpu, &allowed) && seen++ == rank) CPU_SET(cpu, &chosen);
        if (!shared) checked(sched_setaffinity(0, sizeof chosen, &chosen), "sched_setaffinity");
    }
    ~Pinning() { sched_setaffinity(0, sizeof allowed, &allowed); }

    bool shared;

private:
    cpu_set_t allowed;
};

class MemoryLink {
public:
    void send(int rank, const Message& message, int trip) {
        boxes[1 - rank].message = message;
        // Release and acquire: whoever sees the trip's number sees its message.
        boxes[1 - rank].trip.store(trip, std::memory_order_release);
    }

    bool tryReceive(int rank, Message& message, int trip) {
        if (boxes[rank].trip.load(std::memory_order_acquire) != trip) return false;
        message = boxes[rank].message;
        return true;
    }

private:
    // Far enough apart that no prefetch of one touches the other.
    struct alignas(512) Box {
        std::atomic<int> trip;
        Message message;
    };
    Box* const boxes = static_cast<Box*>(mapShared(2 * sizeof(Box)));
};

class TcpLink {
public:
    TcpLink() {
        sockaddr_in address{};
        address.sin_family = AF_INET;
        address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        sockaddr* const generic = reinterpret_cast<sockaddr*>(&address);
        socklen_t size = sizeof address;
        const int listener = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
        checked(bind(listener, generic, size), "bind");
        checked(getsockname(listener, generic, &size), "getsockname");
        checked(listen(listener, 1), "listen");
        sockets[0] = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
        checked(connect(sockets[0], generic, size), "connect");
        sockets[1] = checked(accept(listener, nullptr, nullptr), "accept");
        const int yes = 1;
        for (int end : sockets) checked(setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes), "setsockopt");
    }

    void send(int rank, const Message& message, int) {
        checked(::send(sockets[rank], message.data(), message.size(), 0), "send");
    }

    bool tryReceive(int rank, Message& message, int) {
        const long got = recv(sockets[rank], message.data() + filled, message.size() - filled, MSG_DONTWAIT);
        if (got < 0 && errno == EAGAIN) return false;
        filled = (filled + checked(got, "recv")) % message.size();
        return filled == 0;
    }

private:
    int sockets[2];
    size_t filled = 0;
};

// Round trips in which both sides poll.
template <class Link> Samples timeRoundTrips(Link& link, int rank, int trips) {
    const Pinning pinning(rank);
    Message message{};
    Samples seconds(trips);
    double start = now();
    for (int trip = 1; trip <= trips; ++trip) {
        if (rank == 0) link.send(rank, message, trip);
        while (!link.tryReceive(rank, message, trip))
            if (pinning.shared) sched_yield();
        if (rank == 1) link.send(rank, message, trip);
        const double end = now();
        seconds[trip - 1] = end - start;
        start = end;
    }
    return seconds;
}

Samples copyRates() {
    constexpr int cycles = 20, copies = 100;
    std::vector<char> source(1 << 20, 's'), target(source.size());
    Samples rates(cycles);
    for (double& rate : rates) {
        const double start = now();
        for (int i = 0; i < copies; ++i) keep(std::memcpy(target.data(), source.data(), source.size()));
        rate = copies / (now() - start);
    }
    return rates;
}

// From just before the wake-up call until the sleeper runs, after a millisecond's rest, as in `bench wake`.
class Alarm {
public:
    static constexpr int rings = 300;

    void ring() {
        for (int i = 0; i < rings; ++i) {
            sleepFor(1 * milli);
            shared->rungAt[i] = now();
            // In the default order, so that the sleeper who sees the count sees the time.
            ++shared->rung;
            wakeAll(shared->rung);
        }
    }

    Samples sleep() {
        Samples delays(rings);
        for (int i = 0; i < rings; ++i) {
            while (shared->rung == i) sleepWhile(shared->rung, i, 0.1);
            delays[i] = now() - shared->rungAt[i];
        }
        return delays;
    }

private:
    struct Shared {
        std::atomic<int> rung;
        double rungAt[rings];
    };
    Shared* const shared = static_cast<Shared*>(mapShared(sizeof(Shared)));
};

}  // namespace

int main(int argc, char** argv) {
    if (argc != 1 && (argc != 3 || argv[1] != std::string("--format"))) fail("usage: floor [--format text|json|tsv]");
    const Format format = argc == 3 ? parseFormat(argv[2]) : Format::text;

    MemoryLink memory;
    TcpLink tcp;
    Alarm alarm;
    Team team(2);
    const auto measure = [&](int rank) {
        team.meet();
        const Samples throughMemory = timeRoundTrips(memory, rank, 200000), overTcp = timeRoundTrips(tcp, rank, 20000);
        if (rank == 0) {
            team.report(summarize("F", "µs", throughMemory, 2 * micro));
            team.report(summarize("T", "µs", overTcp, 2 * micro));
            team.report(summarize("C", "copies/s", copyRates()));
        }
        team.meet();
        if (rank == 0) alarm.ring();
        else team.report(summarize("W", "µs", alarm.sleep(), micro));
    };
    if (!team.run(measure, 120)) return 1;
    print(team.figures(), format, "program=floor");
}
