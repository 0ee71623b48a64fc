// The process's time class: whichever FedTimeFactory the federate was linked with.

#pragma once

#include <RTI.hh>

#include <memory>
#include <typeinfo>

namespace tactus {

// These never return null.
std::unique_ptr<RTI::FedTime> make_zero_time();
std::unique_ptr<RTI::FedTime> make_decoded_time(const char* encoded);

// Whether `time` is our RTIfedTime, or a subclass that overrides nothing of FedTime.
bool is_stock_time(const RTI::FedTime& time);

inline const void* const* vtable_of(const RTI::FedTime& time) {
    const void* const* vtable;
    __builtin_memcpy(&vtable, static_cast<const void*>(&time), sizeof vtable);
    return vtable;
}

// Null for a class compiled with -fno-rtti, on which typeid would crash.
inline const std::type_info* type_of(const RTI::FedTime& time) {
    return static_cast<const std::type_info*>(vtable_of(time)[-1]);
}

} // namespace tactus
