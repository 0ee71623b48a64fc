// What the two time classes share: a 64-bit count and a priority, ordered and added as a pair.
#ifndef COMPAT_COUNTING_TIME_H
#define COMPAT_COUNTING_TIME_H

#include <RTI.hh>

#include <cstdint>
#include <cstring>
#include <string>
#include <utility>

#include "parse_time.h"

template <class Self> class CountingTime : public RTI::FedTime {
public:
    using Value = std::pair<std::int64_t, int>;
    static constexpr int countLength = 8;
    static constexpr Value infinite{INT64_MAX, 0};

    explicit CountingTime(Value value = {}) : value(value) {}

    void setZero() override { value = {}; }
    void setEpsilon() override { value = Self::epsilon; }
    void setPositiveInfinity() override { value = infinite; }
    RTI::Boolean isZero() override { return RTI::Boolean(value == Value{}); }
    RTI::Boolean isPositiveInfinity() override { return RTI::Boolean(value == infinite); }

    RTI::FedTime& operator=(const RTI::FedTime& other) override {
        value = of(other);
        return *this;
    }

    RTI::FedTime& operator+=(const RTI::FedTime& other) override { return add(other, 1); }
    RTI::FedTime& operator-=(const RTI::FedTime& other) override { return add(other, -1); }
    RTI::Boolean operator<=(const RTI::FedTime& other) const override { return RTI::Boolean(value <= of(other)); }
    RTI::Boolean operator<(const RTI::FedTime& other) const override { return RTI::Boolean(value < of(other)); }
    RTI::Boolean operator>=(const RTI::FedTime& other) const override { return RTI::Boolean(value >= of(other)); }
    RTI::Boolean operator>(const RTI::FedTime& other) const override { return RTI::Boolean(value > of(other)); }
    RTI::Boolean operator==(const RTI::FedTime& other) const override { return RTI::Boolean(value == of(other)); }

    int getPrintableLength() const override { return text().size() + 1; }
    void getPrintableString(char* buffer) override { std::strcpy(buffer, text().c_str()); }

protected:
    virtual std::string text() const = 0;

    // Big-endian.
    void encodeCount(char* buffer) const {
        for (int i = 0; i < countLength; ++i) buffer[i] = char(std::uint64_t(value.first) >> (56 - 8 * i));
    }

    static std::int64_t decodeCount(const char* buffer) {
        std::uint64_t count = 0;
        for (int i = 0; i < countLength; ++i) count = count << 8 | std::uint8_t(buffer[i]);
        return count;
    }

    Value value;

private:
    static Value of(const RTI::FedTime& other) {
        if (timesAreBroken) throw RTI::InvalidFederationTime("the clock has melted");
        const auto* same = dynamic_cast<const CountingTime*>(&other);
        if (!same) throw RTI::InvalidFederationTime("a time of another class");
        return same->value;
    }

    RTI::FedTime& add(const RTI::FedTime& other, int sign) {
        const Value term = of(other);
        if (value == infinite || term == infinite) value = infinite;
        else value = {value.first + sign * term.first, value.second + sign * term.second};
        return *this;
    }
};

#endif
