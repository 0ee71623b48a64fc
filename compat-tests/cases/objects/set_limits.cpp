// What the sets throw when they cannot take a value.
#include "compat.h"

#include <sys/resource.h>

namespace {

// While this lives, the process gets no more address space.
class NoMoreMemory {
public:
    NoMoreMemory() {
        // These stay in the allocator's lists of small blocks, for the exception's reason.
        for (size_t size = 24; size < 96; size += 16) delete[] new char[size];
        require(getrlimit(RLIMIT_AS, &before) == 0, "getrlimit");
        const rlimit none{0, before.rlim_max};
        require(setrlimit(RLIMIT_AS, &none) == 0, "setrlimit");
    }
    ~NoMoreMemory() { setrlimit(RLIMIT_AS, &before); }

private:
    rlimit before;
};

void createSetsWithoutEnd() {
    const NoMoreMemory limit;
    for (;;) RTI::AttributeSetFactory::create(64);
}

} // namespace

BARE_CASE(a_factory_says_when_memory_is_exhausted, 1, tactusOnly) {
    skipIfSanitized(); // AddressSanitizer ends a process that runs out of memory
    THROWS(MemoryExhausted, createSetsWithoutEnd());
}

CASE(a_null_or_impossibly_long_value_is_refused, 1, tactusOnly) {
    const auto values = f.values("Vehicle", "position=1");
    const RTI::AttributeHandle speed = f.attribute("Vehicle", "speed");
    THROWS(ValueLengthExceeded, values->add(speed, nullptr, 4)).mentions("null");
    THROWS(ValueLengthExceeded, values->add(speed, "x", ~0UL)).mentions("memory");
    CHECK_EQ(values->size(), 1UL);
}

CASE(a_received_set_takes_no_more_values, 2, tactusOnly) {
    ON(1) f.subscribe("Message");
    ON(0) {
        f.publish("Message");
        f.send("Message", "text=1");
    }
    ON(1) {
        const RTI::ParameterHandle extra = f.parameter("Message", "extra");
        f.duringCallback = [&](const Callback& callback) {
            auto& received = const_cast<RTI::ParameterHandleValuePairSet&>(*callback.parameterSet);
            THROWS(ValueCountExceeded, received.add(extra, "2", 1)).mentions("received");
        };
        f.expectNext("receiveInteraction Message {text=1}");
        f.duringCallback = nullptr;
    }
}
