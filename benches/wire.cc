// wire TAP TAP MILLISECONDS: a long cable between two TAP devices, for a kernel that has no netem.
// It prints a line once it has both, which may then be moved to other namespaces.

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <deque>

#include "common/system.hh"

namespace {

struct Packet {
    double due;
    int to;
    std::string bytes;
};

int makeTap(const char* name) {
    const int tap = checked(open("/dev/net/tun", O_RDWR | O_NONBLOCK), "/dev/net/tun");
    ifreq request{};
    request.ifr_flags = IFF_TAP | IFF_NO_PI;
    std::strncpy(request.ifr_name, name, IFNAMSIZ - 1);
    checked(ioctl(tap, TUNSETIFF, &request), name);
    return tap;
}

}  // namespace

int main(int argc, char** argv) {
    require(argc == 4, "usage: wire TAP TAP MILLISECONDS");
    const double delay = parseNumber("the delay", argv[3], 0, 1e4) * milli;
    pollfd ends[] = {{makeTap(argv[1]), POLLIN, 0}, {makeTap(argv[2]), POLLIN, 0}};
    std::puts("ready");
    std::fflush(stdout);

    for (std::deque<Packet> underWay;;) {
        poll(ends, 2, underWay.empty() ? -1 : std::max(0, int((underWay.front().due - now()) / milli) + 1));
        for (int from : {0, 1}) {
            char bytes[1 << 16];
            for (ssize_t size; (size = read(ends[from].fd, bytes, sizeof bytes)) > 0;)
                underWay.push_back({now() + delay, ends[1 - from].fd, std::string(bytes, size)});
        }
        for (; !underWay.empty() && underWay.front().due <= now(); underWay.pop_front()) {
            const Packet& packet = underWay.front();
            // A device that is down loses the packet, as a cable would.
            if (write(packet.to, packet.bytes.data(), packet.bytes.size()) < 0 && errno != EIO) checked(-1, "write");
        }
    }
}
