// Both classes encode in eight bytes, big-endian: the stock one a double, and that of time-classes/ an integer.
#include "times.h"

#include <endian.h>

#include <cstdint>
#include <cstring>

#ifdef INTEGER_TIME
using Number = std::int64_t;
#else
using Number = double;
#endif

Time timeOf(double value) {
    const Number number = value;
    std::uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    bits = htobe64(bits);
    return Time(RTI::FedTimeFactory::decode(reinterpret_cast<const char*>(&bits)));
}

double valueOf(const RTI::FedTime& time) {
    std::uint64_t bits;
    time.encode(reinterpret_cast<char*>(&bits));
    bits = be64toh(bits);
    Number number;
    std::memcpy(&number, &bits, sizeof number);
    return number;
}
