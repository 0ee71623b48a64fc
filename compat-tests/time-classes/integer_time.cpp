// Time as a 64-bit integer. It encodes in eight bytes, as the stock class does.
#include "counting_time.h"

class IntegerTime : public CountingTime<IntegerTime> {
public:
    using CountingTime::CountingTime;
    using CountingTime::operator=;
    static constexpr Value epsilon{1, 0};

    int encodedLength() const override { return countLength; }
    void encode(char* buffer) const override { encodeCount(buffer); }
    static IntegerTime* decode(const char* buffer) { return new IntegerTime({decodeCount(buffer), 0}); }

private:
    std::string text() const override { return std::to_string(value.first); }
};

RTI::FedTime::~FedTime() {}
RTI::FedTime* RTI::FedTimeFactory::makeZero() { return new IntegerTime; }
RTI::FedTime* RTI::FedTimeFactory::decode(const char* buffer) { return IntegerTime::decode(buffer); }
