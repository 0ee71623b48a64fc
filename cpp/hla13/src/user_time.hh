// What Rust asks of a user's time class. It may ask on any thread.

#pragma once

#include <RTI.hh>

#include <cstdint>
#include <memory>

#include "thrown.hh"

namespace rust {
inline namespace cxxbridge1 {
class String;
template <typename T> class Slice;
template <typename T> class Vec;
} // namespace cxxbridge1

namespace behavior {

// cxx calls the functions below through this, so that whatever they throw becomes an Err.
template <typename Try, typename Fail> static void trycatch(Try&& call, Fail&& fail) noexcept {
    try {
        call();
    } catch (...) {
        fail(tactus::describe_current_exception().c_str());
    }
}

} // namespace behavior
} // namespace rust

namespace tactus::ffi {

using FedTime = RTI::FedTime;

rust::String time_class_name();
std::unique_ptr<FedTime> zero_time();
std::unique_ptr<FedTime> epsilon_time();
std::unique_ptr<FedTime> infinite_time();
std::unique_ptr<FedTime> copy_time(const FedTime& time);
std::unique_ptr<FedTime> add_times(const FedTime& left, const FedTime& right);
std::unique_ptr<FedTime> subtract_times(const FedTime& left, const FedTime& right);
bool time_is_less(const FedTime& left, const FedTime& right);
rust::Vec<std::uint8_t> encode_time(const FedTime& time);
std::unique_ptr<FedTime> decode_time(rust::Slice<const std::uint8_t> encoded);
rust::String print_time(const FedTime& time);

} // namespace tactus::ffi
