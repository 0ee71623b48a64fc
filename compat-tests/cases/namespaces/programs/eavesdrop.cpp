// eavesdrop TEXT: watches the test's own bridge until the file `heard-enough` exists, and counts packets that hold TEXT.

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdio>
#include <string_view>

int main(int argc, char** argv) {
    sockaddr_ll port{};
    port.sll_family = AF_PACKET;
    port.sll_protocol = htons(ETH_P_ALL);
    port.sll_ifindex = if_nametoindex("tactus-port2");
    const int tap = socket(AF_PACKET, SOCK_RAW, 0), room = 64 << 20;
    const timeval pause{0, 50'000};
    if (argc != 2 || !port.sll_ifindex || setsockopt(tap, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room) ||
        setsockopt(tap, SOL_SOCKET, SO_RCVTIMEO, &pause, sizeof pause) ||
        bind(tap, reinterpret_cast<sockaddr*>(&port), sizeof port)) {
        std::perror("eavesdrop");
        return 1;
    }
    std::puts("listening");
    std::fflush(stdout);

    static char packet[1 << 17];
    long bytes = 0, matches = 0;
    for (ssize_t size; (size = recv(tap, packet, sizeof packet, 0)) > 0 || access("heard-enough", F_OK);) {
        if (size <= 0) continue;
        bytes += size;
        matches += std::string_view(packet, size).find(argv[1]) != std::string_view::npos;
    }
    std::printf("bytes %ld\nmatches %ld\n", bytes, matches);
}
