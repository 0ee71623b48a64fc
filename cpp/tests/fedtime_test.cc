#include <fedtime.hh>

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "check.hh"
#include "counted_heap.hh"

namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLargest = std::numeric_limits<double>::max();
constexpr double kSamples[] = {-2.5, 0.0, 1e-9, 0.1, 3.0, 3.0 + 1e-12, kLargest, kInfinity};

// A time class unrelated to RTIfedTime. Like some users', it does not count the NUL.
struct Noon final : RTI::FedTime {
    void setZero() override {}
    RTI::Boolean isZero() override { return RTI::RTI_FALSE; }
    void setEpsilon() override {}
    void setPositiveInfinity() override {}
    RTI::Boolean isPositiveInfinity() override { return RTI::RTI_FALSE; }
    FedTime& operator+=(const FedTime&) override { return *this; }
    FedTime& operator-=(const FedTime&) override { return *this; }
    RTI::Boolean operator<=(const FedTime&) const override { return RTI::RTI_TRUE; }
    RTI::Boolean operator<(const FedTime&) const override { return RTI::RTI_FALSE; }
    RTI::Boolean operator>=(const FedTime&) const override { return RTI::RTI_TRUE; }
    RTI::Boolean operator>(const FedTime&) const override { return RTI::RTI_FALSE; }
    RTI::Boolean operator==(const FedTime&) const override { return RTI::RTI_TRUE; }
    FedTime& operator=(const FedTime&) override { return *this; }
    int encodedLength() const override { return 0; }
    void encode(char*) const override {}
    int getPrintableLength() const override { return 4; }
    void getPrintableString(char* buffer) override { strcpy(buffer, "noon"); }
};

double value(const RTI::FedTime& time) { return RTIfedTime(time).getTime(); }

} // namespace

TEST(time_starts_at_zero) {
    CHECK(RTIfedTime().isZero());
    CHECK(!RTIfedTime(1e-300).isZero());
    const std::unique_ptr<RTI::FedTime> made(RTI::FedTimeFactory::makeZero());
    CHECK(made->isZero());
    CHECK(dynamic_cast<RTIfedTime*>(made.get()));
}

TEST(time_has_zero_epsilon_and_infinity_however_it_was_made) {
    const RTIfedTime five(5.0);
    const RTI::FedTime& base = five;
    for (RTIfedTime time : {RTIfedTime(), five, RTIfedTime(base)}) {
        time.setEpsilon();
        CHECK_EQUAL(time.getTime(), 1e-9);
        time.setPositiveInfinity();
        CHECK_EQUAL(time.getTime(), kInfinity);
        CHECK(time.isPositiveInfinity());
        time.setZero();
        CHECK_EQUAL(time.getTime(), 0.0);
    }
}

TEST(time_infinity_is_above_every_double_and_absorbs_a_lookahead) {
    RTIfedTime infinity(kInfinity);
    CHECK(!RTIfedTime(kLargest).isPositiveInfinity());
    CHECK(infinity > RTIfedTime(kLargest));
    CHECK((infinity + 1.0).isPositiveInfinity());
    CHECK((infinity - 1.0).isPositiveInfinity());
}

TEST(time_compares_exactly_as_doubles_do) {
    for (double a : kSamples) {
        for (double b : kSamples) {
            const RTIfedTime left(a), right(b);
            CHECK_EQUAL(bool(left < right), a < b);
            CHECK_EQUAL(bool(left <= right), a <= b);
            CHECK_EQUAL(bool(left > right), a > b);
            CHECK_EQUAL(bool(left >= right), a >= b);
            CHECK_EQUAL(bool(left == right), a == b);
            CHECK_EQUAL(bool(left != right), a != b);
            CHECK_EQUAL(bool(left == b), a == b);
            CHECK_EQUAL(bool(left != b), a != b);
        }
    }
}

TEST(time_computes_exactly_as_doubles_do) {
    const double a = 0.7, b = 0.1;
    RTIfedTime left(a);
    const RTIfedTime right(b);
#define CHECK_OPERATOR(op)                                                                         \
    CHECK_EQUAL(value(left op right), a op b);                                                     \
    CHECK_EQUAL(value(left op b), a op b);                                                         \
    CHECK_EQUAL(value(a op right), a op b);                                                        \
    CHECK_EQUAL(value(RTIfedTime(a) op##= right), a op b);                                         \
    CHECK_EQUAL(value(RTIfedTime(a) op##= b), a op b);
    CHECK_OPERATOR(+)
    CHECK_OPERATOR(-)
    CHECK_OPERATOR(*)
    CHECK_OPERATOR(/)
    CHECK_EQUAL(left.getTime(), a);
}

TEST(time_is_assigned_from_a_double_a_time_and_its_base) {
    RTIfedTime time;
    RTI::FedTime& base = time;
    CHECK(&(time = 1.5) == &base);
    CHECK_EQUAL(time.getTime(), 1.5);
    time = RTIfedTime(2.5);
    CHECK_EQUAL(time.getTime(), 2.5);
    base = RTIfedTime(3.5);
    CHECK_EQUAL(time.getTime(), 3.5);
}

TEST(time_encodes_as_a_big_endian_double) {
    const RTIfedTime time(0x1.23456789abcdep+0);
    CHECK_EQUAL(time.encodedLength(), 8);
    std::string buffer(10, '#');
    time.encode(&buffer[1]);
    CHECK_EQUAL(buffer, "#\x3f\xf2\x34\x56\x78\x9a\xbc\xde#");
}

TEST(time_survives_encoding_at_any_alignment) {
    for (double sample : kSamples) {
        alignas(double) char buffer[9];
        RTIfedTime(sample).encode(buffer + 1);
        const std::unique_ptr<RTI::FedTime> decoded(RTI::FedTimeFactory::decode(buffer + 1));
        CHECK_EQUAL(value(*decoded), sample);
    }
}

TEST(time_prints_with_two_decimals) {
    CHECK_EQUAL(printed(RTIfedTime(12.0)), "12.00");
    CHECK_EQUAL(printed(RTIfedTime(-0.126)), "-0.13");
    CHECK_EQUAL(printed(RTIfedTime(kInfinity)), "inf");
}

TEST(time_printable_length_counts_the_nul) {
    for (double sample : kSamples) {
        RTIfedTime time(sample);
        std::vector<char> buffer(1024);
        time.getPrintableString(buffer.data());
        CHECK_EQUAL(time.getPrintableLength(), int(strlen(buffer.data())) + 1);
    }
}

TEST(time_of_another_class_prints_through_its_own_functions) {
    CHECK_EQUAL(printed(Noon()), "noon");
}

TEST(time_accepts_its_subclasses) {
    struct Subclass : RTIfedTime {
        Subclass() : RTIfedTime(4.0) {}
    };
    CHECK_EQUAL(value(Subclass()), 4.0);
    CHECK(RTIfedTime(3.0) < Subclass());
}

TEST(time_refuses_an_unrelated_class_and_stays_unchanged) {
    RTIfedTime time(1.0);
    const Noon noon;
    CHECK_THROWS(value(noon), RTI::InvalidFederationTime, "another class");
    CHECK_THROWS(time = noon, RTI::InvalidFederationTime, "another class");
    CHECK_THROWS(time += noon, RTI::InvalidFederationTime, "another class");
    CHECK_THROWS(time < noon, RTI::Exception, "another class");
    CHECK_EQUAL(time.getTime(), 1.0);
}

TEST(time_has_the_additions_of_openrti) {
    const RTIfedTime six(6.0), two(2.0);
    CHECK(six < 6.5 && !(six < 6.0) && six <= 6.0 && !(six <= 5.5));
    CHECK(six > 5.5 && !(six > 6.0) && six >= 6.0 && !(six >= 6.5));
    CHECK(six + two == 8.0 && six - two == 4.0 && six * two == 12.0 && six / two == 3.0);
    CHECK(six + 2.0 == 8.0 && six - 2.0 == 4.0 && six * 2.0 == 12.0 && six / 2.0 == 3.0);
    RTIfedTime epsilon;
    CHECK(!epsilon.isEpsilon());
    epsilon.setEpsilon();
    CHECK(epsilon.isEpsilon());
}

TEST(time_does_not_allocate) {
    const std::size_t before = heap::allocations();
    RTIfedTime time(1.0);
    time += time + 1.0;
    CHECK(RTIfedTime(value(time)) == time);
    CHECK_EQUAL(heap::allocations(), before);
}
