// A service's arguments, in the forms that the bridge takes.

#pragma once

#include <RTI.hh>

#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

#include "bridge.h"

namespace tactus {

using Bytes = rust::Slice<const std::uint8_t>;

// Text for which null means empty, such as a tag.
inline Bytes optional_text(const char* text) {
    if (!text) return {};
    return {reinterpret_cast<const std::uint8_t*>(text), std::strlen(text)};
}

// Throws IfNull, naming `what`.
template <class IfNull = RTI::RTIinternalError, class T> T* required(T* pointer, const char* what) {
    if (!pointer) throw IfNull((std::string(what) + " is a null pointer").c_str());
    return pointer;
}

template <class IfNull = RTI::RTIinternalError> Bytes text(const char* text, const char* what) {
    return optional_text(required<IfNull>(text, what));
}

// The members of an AttributeHandleSet or a FederateHandleSet.
class Handles {
public:
    template <class Set> explicit Handles(const Set& set) : handles_(set.size()) {
        for (std::size_t i = 0; i < handles_.size(); ++i) handles_[i] = set.getHandle(i);
    }

    operator rust::Slice<const std::uint64_t>() const { return {handles_.data(), handles_.size()}; }

private:
    std::vector<std::uint64_t> handles_;
};

inline ffi::Envelope envelope(const char* tag) {
    return {tag, tag && *tag ? std::strlen(tag) : 0, false, {}, {}};
}

inline ffi::Envelope envelope(const char* tag, ffi::TimeView time) {
    return {tag, tag && *tag ? std::strlen(tag) : 0, true, time, {}};
}

inline RTI::EventRetractionHandle retraction_handle(ffi::Retraction event) {
    return {event.serial, event.sender};
}

inline RTI::Boolean to_boolean(bool value) { return value ? RTI::RTI_TRUE : RTI::RTI_FALSE; }

} // namespace tactus
