#include "value_sets.hh"

#include <new>
#include <string>

namespace tactus {

void refuse_index(RTI::ULong index, RTI::ULong size) {
    const std::string reason = "index " + std::to_string(index) +
                               " is out of range: the set's size is " + std::to_string(size);
    throw RTI::ArrayIndexOutOfBounds(reason.c_str());
}

void refuse_null_buffer() {
    throw RTI::ArrayIndexOutOfBounds("the buffer for the value is a null pointer");
}

template <class Set> static Set* create(RTI::ULong capacity) try {
    auto set = std::make_unique<Set>();
    set->store.reserve(capacity);
    return set.release();
} catch (const std::bad_alloc&) {
    throw RTI::MemoryExhausted("out of memory for a set of values");
}

} // namespace tactus

RTI::AttributeHandleValuePairSet* RTI::AttributeSetFactory::create(ULong capacity) {
    return tactus::create<tactus::AttributeValues<tactus::OwnValues>>(capacity);
}

RTI::ParameterHandleValuePairSet* RTI::ParameterSetFactory::create(ULong capacity) {
    return tactus::create<tactus::ParameterValues<tactus::OwnValues>>(capacity);
}
