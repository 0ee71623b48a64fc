// Time as a (count, priority) pair. It encodes as the count, two bytes of priority, and as many bytes of filler as the
// priority is above zero, so priority 54 takes 64 bytes.
#include <algorithm>

#include "counting_time.h"

class PairTime : public CountingTime<PairTime> {
public:
    using CountingTime::CountingTime;
    using CountingTime::operator=;
    static constexpr Value epsilon{0, 1};

    int encodedLength() const override { return headLength + fillerLength(value.second); }

    void encode(char* buffer) const override {
        encodeCount(buffer);
        buffer[countLength] = char(value.second >> 8);
        buffer[countLength + 1] = char(value.second);
        std::fill_n(buffer + headLength, fillerLength(value.second), filler);
    }

    // A time that was cut short or damaged on its way decodes as a negative one.
    static PairTime* decode(const char* buffer) {
        const std::int16_t priority = buffer[countLength] * 256 + std::uint8_t(buffer[countLength + 1]);
        const int length = fillerLength(priority);
        const bool whole = std::count(buffer + headLength, buffer + headLength + length, filler) == length;
        return new PairTime({whole ? decodeCount(buffer) : -1, priority});
    }

private:
    static constexpr int headLength = countLength + 2;
    static constexpr char filler = '*';

    static int fillerLength(int priority) { return std::max(priority, 0); }

    std::string text() const override { return std::to_string(value.first) + "/" + std::to_string(value.second); }
};

RTI::FedTime::~FedTime() {}
RTI::FedTime* RTI::FedTimeFactory::makeZero() { return new PairTime; }
RTI::FedTime* RTI::FedTimeFactory::decode(const char* buffer) { return PairTime::decode(buffer); }
