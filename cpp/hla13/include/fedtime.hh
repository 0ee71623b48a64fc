// RTIfedTime, the stock time class, which libfedtime.so holds.

#ifndef FedTime_h
#define FedTime_h

#include "RTI.hh"

// Federates lean on these being included.
#include <string.h>
#include <sys/types.h>

// A replacement libfedtime.so may define these members with exception specifications. g++ accepts
// that only if the declarations are in a system header.
#ifndef TACTUS_HEADER_WARNINGS
#pragma GCC system_header
#endif

#pragma GCC visibility push(default)

// Logical time as a double. Arithmetic and comparisons are exactly those of doubles. An operand of
// an unrelated FedTime class throws RTI::InvalidFederationTime.
//
// The order of the virtual functions is the order of the vtable.
class RTIfedTime : public RTI::FedTime {
public:
    RTIfedTime(); // zero
    RTIfedTime(const RTI::Double& time);
    RTIfedTime(const RTI::FedTime& other);
    RTIfedTime(const RTIfedTime& other);
    virtual ~RTIfedTime();

    // Epsilon is 1e-9, and positive infinity is IEEE 754's.
    virtual void setZero();
    virtual RTI::Boolean isZero();
    virtual void setEpsilon();
    virtual void setPositiveInfinity();
    virtual RTI::Boolean isPositiveInfinity();

    virtual RTI::FedTime& operator+=(const RTI::FedTime& other);
    virtual RTI::FedTime& operator-=(const RTI::FedTime& other);
    virtual RTI::Boolean operator<=(const RTI::FedTime& other) const;
    virtual RTI::Boolean operator<(const RTI::FedTime& other) const;
    virtual RTI::Boolean operator>=(const RTI::FedTime& other) const;
    virtual RTI::Boolean operator>(const RTI::FedTime& other) const;
    virtual RTI::Boolean operator==(const RTI::FedTime& other) const;
    virtual RTI::FedTime& operator=(const RTI::FedTime& other);

    // Eight bytes: the double, big-endian.
    virtual int encodedLength() const;
    virtual void encode(char* buffer) const;

    // Two decimals. The length counts the final NUL.
    virtual int getPrintableLength() const;
    virtual void getPrintableString(char* buffer);

    // In a callback: RTIfedTime(time).getTime().
    virtual RTI::Double getTime() const;

    virtual RTI::Boolean operator==(const RTI::Double& other) const;
    virtual RTI::Boolean operator!=(const RTI::FedTime& other) const;
    virtual RTI::Boolean operator!=(const RTI::Double& other) const;

    virtual RTI::FedTime& operator=(const RTIfedTime& other);
    virtual RTI::FedTime& operator=(const RTI::Double& other);
    virtual RTI::FedTime& operator*=(const RTI::FedTime& other);
    virtual RTI::FedTime& operator/=(const RTI::FedTime& other);
    virtual RTI::FedTime& operator+=(const RTI::Double& other);
    virtual RTI::FedTime& operator-=(const RTI::Double& other);
    virtual RTI::FedTime& operator*=(const RTI::Double& other);
    virtual RTI::FedTime& operator/=(const RTI::Double& other);

    // These leave *this unchanged, though RTI-NG does not declare them const.
    virtual RTIfedTime operator+(const RTI::FedTime& other);
    virtual RTIfedTime operator+(const RTI::Double& other);
    virtual RTIfedTime operator-(const RTI::FedTime& other);
    virtual RTIfedTime operator-(const RTI::Double& other);
    virtual RTIfedTime operator*(const RTI::FedTime& other);
    virtual RTIfedTime operator*(const RTI::Double& other);
    virtual RTIfedTime operator/(const RTI::FedTime& other);
    virtual RTIfedTime operator/(const RTI::Double& other);

#if __cplusplus >= 201103L
    // OpenRTI's additions. As templates they need no symbol, and yield to a federate's own operators.
    template <int = 0> bool isEpsilon() const { return _fedTime == _epsilon; }
    template <int = 0> RTI::Boolean operator<=(const RTI::Double& other) const { return *this <= RTIfedTime(other); }
    template <int = 0> RTI::Boolean operator<(const RTI::Double& other) const { return *this < RTIfedTime(other); }
    template <int = 0> RTI::Boolean operator>=(const RTI::Double& other) const { return *this >= RTIfedTime(other); }
    template <int = 0> RTI::Boolean operator>(const RTI::Double& other) const { return *this > RTIfedTime(other); }
    template <int = 0> RTIfedTime operator+(const RTI::FedTime& other) const { return RTIfedTime(*this) += other; }
    template <int = 0> RTIfedTime operator+(const RTI::Double& other) const { return RTIfedTime(*this) += other; }
    template <int = 0> RTIfedTime operator-(const RTI::FedTime& other) const { return RTIfedTime(*this) -= other; }
    template <int = 0> RTIfedTime operator-(const RTI::Double& other) const { return RTIfedTime(*this) -= other; }
    template <int = 0> RTIfedTime operator*(const RTI::FedTime& other) const { return RTIfedTime(*this) *= other; }
    template <int = 0> RTIfedTime operator*(const RTI::Double& other) const { return RTIfedTime(*this) *= other; }
    template <int = 0> RTIfedTime operator/(const RTI::FedTime& other) const { return RTIfedTime(*this) /= other; }
    template <int = 0> RTIfedTime operator/(const RTI::Double& other) const { return RTIfedTime(*this) /= other; }
#endif

    friend std::ostream& operator<<(std::ostream& out, const RTI::FedTime& time);

private:
    // Federates allocate RTIfedTime themselves, so it keeps RTI-NG's four fields.
    RTI::Double _fedTime;
    RTI::Double _zero;
    RTI::Double _epsilon;
    RTI::Double _positiveInfinity;
};

RTIfedTime operator+(const RTI::Double& left, const RTI::FedTime& right);
RTIfedTime operator-(const RTI::Double& left, const RTI::FedTime& right);
RTIfedTime operator*(const RTI::Double& left, const RTI::FedTime& right);
RTIfedTime operator/(const RTI::Double& left, const RTI::FedTime& right);

// Prints getPrintableString, for a time of any class.
std::ostream& operator<<(std::ostream& out, const RTI::FedTime& time);

#pragma GCC visibility pop

#endif
