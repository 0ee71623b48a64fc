// slow_link PORT MILLISECONDS: passes connections on to that port of loopback, and delays all bytes both ways.

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <deque>
#include <string>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;

sockaddr_in loopback(int port) { return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}}; }

void carry(int from, int to, std::chrono::milliseconds delay) {
    std::deque<std::pair<Clock::time_point, std::string>> underWay;
    // poll passes over a negative descriptor, which stands for one that has ended.
    for (pollfd source{from, POLLIN, 0}; source.fd >= 0 || !underWay.empty();) {
        if (poll(&source, 1, underWay.empty() ? -1 : 5) > 0) {
            char bytes[1 << 16];
            const ssize_t size = read(from, bytes, sizeof bytes);
            if (size > 0) underWay.emplace_back(Clock::now() + delay, std::string(bytes, size));
            else source.fd = -1;
        }
        for (; !underWay.empty() && underWay.front().first <= Clock::now(); underWay.pop_front()) {
            send(to, underWay.front().second.data(), underWay.front().second.size(), MSG_NOSIGNAL);
        }
    }
    shutdown(to, SHUT_WR);
}

} // namespace

int main(int count, char** values) {
    sockaddr_in own = loopback(0);
    socklen_t length = sizeof own;
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (count != 3 || bind(listener, reinterpret_cast<sockaddr*>(&own), length) || listen(listener, 8) ||
        getsockname(listener, reinterpret_cast<sockaddr*>(&own), &length)) {
        std::perror("slow_link");
        return 1;
    }
    std::printf("listening on 127.0.0.1:%d\n", ntohs(own.sin_port));
    std::fflush(stdout);

    const sockaddr_in target = loopback(std::stoi(values[1]));
    const std::chrono::milliseconds delay(std::stoi(values[2]));
    for (int caller; (caller = accept(listener, nullptr, nullptr)) >= 0;) {
        const int callee = socket(AF_INET, SOCK_STREAM, 0);
        if (connect(callee, reinterpret_cast<const sockaddr*>(&target), sizeof target)) break;
        std::thread(carry, caller, callee, delay).detach();
        std::thread(carry, callee, caller, delay).detach();
    }
    std::perror("slow_link");
    return 1;
}
