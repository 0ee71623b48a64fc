// libfedtime.so: the stock time class, and the factory through which the RTI makes times.

#include <fedtime.hh>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <limits>
#include <new>
#include <ostream>
#include <string>
#include <typeinfo>

// libRTI-NG.so depends on this library, so this one cannot depend on it for the exceptions that it
// throws. It has a copy of its own, which the version script keeps local.
#include "../src/exception.cc"

namespace {

constexpr double kEpsilon = 1e-9;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kEncodedLength = sizeof(double);
constexpr char kFormat[] = "%.2f";

static_assert(std::numeric_limits<double>::is_iec559, "times are encoded as IEEE 754 doubles");

RTI::Boolean boolean(bool value) { return value ? RTI::RTI_TRUE : RTI::RTI_FALSE; }

[[gnu::cold, gnu::noinline]] const RTIfedTime& checked_cast(const RTI::FedTime& time) {
    if (const auto* stock = dynamic_cast<const RTIfedTime*>(&time)) return *stock;
    throw RTI::InvalidFederationTime("an RTIfedTime cannot be mixed with a time of another class");
}

// One comparison recognises the class itself. Only its subclasses pay for a dynamic_cast.
inline const RTIfedTime& stock(const RTI::FedTime& time) {
    if (&typeid(time) == &typeid(RTIfedTime)) return static_cast<const RTIfedTime&>(time);
    return checked_cast(time);
}

// To big-endian, or back from it.
std::uint64_t network_order(std::uint64_t bits) {
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? bits : __builtin_bswap64(bits);
}

RTI::FedTime* make(double value) {
    if (auto* time = new (std::nothrow) RTIfedTime(value)) return time;
    throw RTI::MemoryExhausted("out of memory for an RTIfedTime");
}

} // namespace

RTI::FedTime::~FedTime() = default;

RTI::FedTime* RTI::FedTimeFactory::makeZero() { return make(0.0); }

RTI::FedTime* RTI::FedTimeFactory::decode(const char* buffer) {
    std::uint64_t bits;
    std::memcpy(&bits, buffer, sizeof bits);
    bits = network_order(bits);
    double value;
    std::memcpy(&value, &bits, sizeof value);
    return make(value);
}

// The constructors do not delegate: a call to an exported function is never inlined.
RTIfedTime::RTIfedTime()
    : _fedTime(0.0), _zero(0.0), _epsilon(kEpsilon), _positiveInfinity(kInfinity) {}

RTIfedTime::RTIfedTime(const RTI::Double& time)
    : _fedTime(time), _zero(0.0), _epsilon(kEpsilon), _positiveInfinity(kInfinity) {}

RTIfedTime::RTIfedTime(const RTI::FedTime& other)
    : _fedTime(stock(other)._fedTime),
      _zero(0.0),
      _epsilon(kEpsilon),
      _positiveInfinity(kInfinity) {}

RTIfedTime::RTIfedTime(const RTIfedTime& other) = default;
RTIfedTime::~RTIfedTime() = default;

RTI::Double RTIfedTime::getTime() const { return _fedTime; }

void RTIfedTime::setZero() { _fedTime = _zero; }
void RTIfedTime::setEpsilon() { _fedTime = _epsilon; }
void RTIfedTime::setPositiveInfinity() { _fedTime = _positiveInfinity; }
RTI::Boolean RTIfedTime::isZero() { return boolean(_fedTime == _zero); }
RTI::Boolean RTIfedTime::isPositiveInfinity() { return boolean(_fedTime == _positiveInfinity); }

int RTIfedTime::encodedLength() const { return kEncodedLength; }

void RTIfedTime::encode(char* buffer) const {
    std::uint64_t bits;
    std::memcpy(&bits, &_fedTime, sizeof bits);
    bits = network_order(bits);
    std::memcpy(buffer, &bits, sizeof bits);
}

int RTIfedTime::getPrintableLength() const {
    return std::snprintf(nullptr, 0, kFormat, _fedTime) + 1;
}

void RTIfedTime::getPrintableString(char* buffer) { std::sprintf(buffer, kFormat, _fedTime); }

std::ostream& operator<<(std::ostream& out, const RTI::FedTime& time) {
    // One byte more, since some users' classes do not count the NUL.
    std::string text(static_cast<std::size_t>(time.getPrintableLength()) + 1, '\0');
    // getPrintableString changes nothing, though the interface does not declare it const.
    const_cast<RTI::FedTime&>(time).getPrintableString(&text[0]);
    return out << text.c_str();
}

RTI::FedTime& RTIfedTime::operator=(const RTIfedTime& other) {
    _fedTime = other._fedTime;
    return *this;
}

// The operators, each with a time and with a double.

#define TACTUS_ASSIGNMENT(op)                                                                      \
    RTI::FedTime& RTIfedTime::operator op(const RTI::FedTime& other) {                             \
        _fedTime op stock(other)._fedTime;                                                         \
        return *this;                                                                              \
    }                                                                                              \
    RTI::FedTime& RTIfedTime::operator op(const RTI::Double& other) {                              \
        _fedTime op other;                                                                         \
        return *this;                                                                              \
    }

TACTUS_ASSIGNMENT(=)
TACTUS_ASSIGNMENT(+=)
TACTUS_ASSIGNMENT(-=)
TACTUS_ASSIGNMENT(*=)
TACTUS_ASSIGNMENT(/=)

#define TACTUS_ARITHMETIC(op)                                                                      \
    RTIfedTime RTIfedTime::operator op(const RTI::FedTime& other) {                                \
        return _fedTime op stock(other)._fedTime;                                                  \
    }                                                                                              \
    RTIfedTime RTIfedTime::operator op(const RTI::Double& other) { return _fedTime op other; }     \
    RTIfedTime operator op(const RTI::Double& left, const RTI::FedTime& right) {                   \
        return left op stock(right).getTime();                                                     \
    }

TACTUS_ARITHMETIC(+)
TACTUS_ARITHMETIC(-)
TACTUS_ARITHMETIC(*)
TACTUS_ARITHMETIC(/)

#define TACTUS_COMPARISON(op)                                                                      \
    RTI::Boolean RTIfedTime::operator op(const RTI::FedTime& other) const {                        \
        return boolean(_fedTime op stock(other)._fedTime);                                         \
    }

TACTUS_COMPARISON(<)
TACTUS_COMPARISON(<=)
TACTUS_COMPARISON(>)
TACTUS_COMPARISON(>=)
TACTUS_COMPARISON(==)
TACTUS_COMPARISON(!=)

RTI::Boolean RTIfedTime::operator==(const RTI::Double& other) const {
    return boolean(_fedTime == other);
}

RTI::Boolean RTIfedTime::operator!=(const RTI::Double& other) const {
    return boolean(_fedTime != other);
}
