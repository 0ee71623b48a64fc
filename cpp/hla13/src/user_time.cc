#include "user_time.hh"

#include <cstring>
#include <stdexcept>
#include <string>

#include "bridge.h"
#include "time_factory.hh"

namespace tactus::ffi {
namespace {

// Zeros after an encoding or a printed time. decode is told no length, so it reads on past a short
// encoding; and some classes write a NUL that they do not count.
constexpr std::size_t kPadding = 256;

std::size_t checked_length(int length) {
    if (length < 0) throw std::length_error("the length of a time is negative");
    return static_cast<std::size_t>(length);
}

} // namespace

rust::String time_class_name() {
    const std::type_info* type = type_of(*make_zero_time());
    return rust::String::lossy(type ? name_of(*type) : "an unnamed time class");
}

std::unique_ptr<FedTime> zero_time() { return make_zero_time(); }

std::unique_ptr<FedTime> epsilon_time() {
    auto time = make_zero_time();
    time->setEpsilon();
    return time;
}

std::unique_ptr<FedTime> infinite_time() {
    auto time = make_zero_time();
    time->setPositiveInfinity();
    return time;
}

std::unique_ptr<FedTime> copy_time(const FedTime& time) {
    auto copy = make_zero_time();
    *copy = time;
    return copy;
}

std::unique_ptr<FedTime> add_times(const FedTime& left, const FedTime& right) {
    auto sum = copy_time(left);
    *sum += right;
    return sum;
}

std::unique_ptr<FedTime> subtract_times(const FedTime& left, const FedTime& right) {
    auto difference = copy_time(left);
    *difference -= right;
    return difference;
}

bool time_is_less(const FedTime& left, const FedTime& right) { return left < right; }

rust::Vec<std::uint8_t> encode_time(const FedTime& time) {
    const std::size_t length = checked_length(time.encodedLength());
    std::string buffer(length + kPadding, '\0');
    time.encode(buffer.data());

    rust::Vec<std::uint8_t> encoded;
    encoded.reserve(length);
    for (std::size_t i = 0; i < length; ++i) encoded.push_back(static_cast<std::uint8_t>(buffer[i]));
    return encoded;
}

std::unique_ptr<FedTime> decode_time(rust::Slice<const std::uint8_t> encoded) {
    std::string buffer(encoded.size() + kPadding, '\0');
    std::memcpy(buffer.data(), encoded.data(), encoded.size());
    auto time = make_decoded_time(buffer.data());
    if (checked_length(time->encodedLength()) != encoded.size()) {
        throw std::length_error("the time is not as long as its encoding");
    }
    return time;
}

rust::String print_time(const FedTime& time) {
    const auto copy = copy_time(time); // getPrintableString is not const
    std::string text(checked_length(copy->getPrintableLength()) + kPadding, '\0');
    copy->getPrintableString(text.data());
    return rust::String::lossy(text.c_str());
}

} // namespace tactus::ffi
