// The values that federates send: a number at each end, so that a receiver can tell a whole value from a damaged one.
#pragma once

#include "common/system.hh"
#include "harness/rti.hh"

class Payload {
public:
    explicit Payload(size_t size) : outgoing(size, 'v'), incoming(size) {}

    // A set of one value that carries `number`. It is filled anew each time, as in a federate whose state changes.
    const RTI::AttributeHandleValuePairSet& asAttribute(RTI::AttributeHandle attribute, long number) {
        return fill(*attributes, attribute, number);
    }
    const RTI::ParameterHandleValuePairSet& asParameter(RTI::ParameterHandle parameter, long number) {
        return fill(*parameters, parameter, number);
    }

    // Copies the value out, as a federate that uses it would, and returns its number.
    template <class Set> long read(const Set& set) {
        require(set.size() == 1 && set.getValueLength(0) == incoming.size(), "a value came with the wrong length");
        RTI::ULong length = incoming.size();
        set.getValue(0, incoming.data(), length);
        long first, last;
        std::memcpy(&first, incoming.data(), sizeof first);
        std::memcpy(&last, incoming.data() + length - sizeof last, sizeof last);
        require(first == last, "a value came damaged");
        return first;
    }

private:
    template <class Set> const Set& fill(Set& set, RTI::Handle handle, long number) {
        std::memcpy(outgoing.data(), &number, sizeof number);
        std::memcpy(outgoing.data() + outgoing.size() - sizeof number, &number, sizeof number);
        set.empty();
        set.add(handle, outgoing.data(), outgoing.size());
        return set;
    }

    std::vector<char> outgoing, incoming;
    const std::unique_ptr<RTI::AttributeHandleValuePairSet> attributes{RTI::AttributeSetFactory::create(1)};
    const std::unique_ptr<RTI::ParameterHandleValuePairSet> parameters{RTI::ParameterSetFactory::create(1)};
};
