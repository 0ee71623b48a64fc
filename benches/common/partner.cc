#include "common/partner.hh"

#include <poll.h>
#include <unistd.h>

#include "common/system.hh"

long meetPartner(long value, const std::function<void()>& meanwhile, double pause) {
    constexpr int from = 3, to = 4;
    checked(write(to, &value, sizeof value), "cannot write to the other rank, on descriptor 4");
    char* const bytes = reinterpret_cast<char*>(&value);
    for (size_t filled = 0; filled < sizeof value;) {
        pollfd input{from, POLLIN, 0};
        while (poll(&input, 1, pause / milli) <= 0) meanwhile();
        const long length =
            checked(read(from, bytes + filled, sizeof value - filled), "cannot read from the other rank, on descriptor 3");
        require(length > 0, "the other rank has ended");
        filled += length;
    }
    return value;
}
