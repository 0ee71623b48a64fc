// A service's arguments and results, to and from the forms in which they cross the bridge.

#pragma once

#include <RTI.hh>

#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

#include "bridge.h"
#include "handle_sets.hh"

namespace tactus {

// Text for which null means empty, such as a tag.
inline ffi::TextView optional_text(const char* text) {
    return {text, text && *text ? std::strlen(text) : 0};
}

inline rust::Slice<const std::uint8_t> slice(ffi::TextView text) {
    return {reinterpret_cast<const std::uint8_t*>(text.bytes), text.length};
}

// Throws IfNull, naming `what`.
template <class IfNull = RTI::RTIinternalError, class T> T* required(T* pointer, const char* what) {
    if (!pointer) throw IfNull((std::string(what) + " is a null pointer").c_str());
    return pointer;
}

template <class IfNull = RTI::RTIinternalError>
ffi::TextView text(const char* text, const char* what) {
    return optional_text(required<IfNull>(text, what));
}

// The federate frees it with delete[].
inline char* new_string(ffi::TextView text) {
    char* copy = new char[text.length + 1];
    std::memcpy(copy, text.bytes, text.length);
    copy[text.length] = '\0';
    return copy;
}

// The federate deletes it.
inline RTI::AttributeHandleSet* new_attribute_set(const ffi::AttributesView& attributes) {
    return new AttributeHandles(attributes.first, attributes.count);
}

// The members of an AttributeHandleSet or a FederateHandleSet.
class Handles {
public:
    template <class Set>
    explicit Handles(const Set& set) : handles_(members_of(set)), view_{handles_.data(), handles_.size()} {}
    Handles(const Handles&) = delete;

    operator const ffi::HandlesView&() const { return view_; }

private:
    std::vector<std::uint64_t> handles_;
    ffi::HandlesView view_;
};

inline RTI::EventRetractionHandle retraction_handle(ffi::Retraction event) {
    return {event.serial, event.sender};
}

inline RTI::Boolean to_boolean(bool value) { return value ? RTI::RTI_TRUE : RTI::RTI_FALSE; }

} // namespace tactus
