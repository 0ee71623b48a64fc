// The sets that carry handles and values to and from the RTI.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;

void connect(Federate& f) {
    ON(receiver) {
        f.subscribe("Vehicle", "position speed");
        f.subscribe("Message");
    }
    ON(sender) {
        f.publish("Vehicle", "position speed");
        f.publish("Message");
        f.registerObject("Vehicle", "car");
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
}

// A received set of the values "ab" and "cde", read in each of the ways there are.
template <class Set> void readEveryWay(const Set& set) {
    std::set<std::string> seen;
    for (RTI::ULong i = set.start(); set.valid(i); i = set.next(i)) {
        char copy[8];
        RTI::ULong length = sizeof copy;
        set.getValue(i, copy, length);
        CHECK_EQ(length, set.getValueLength(i));
        CHECK(std::memcmp(copy, set.getValuePointer(i, length), set.getValueLength(i)) == 0);
        seen.emplace(copy, length);
    }
    CHECK(seen == std::set<std::string>{"ab", "cde"});
    RTI::ULong length;
    THROWS(ArrayIndexOutOfBounds, set.getHandle(2));
    THROWS(ArrayIndexOutOfBounds, set.getValueLength(2));
    THROWS(ArrayIndexOutOfBounds, set.getValuePointer(2, length));
}

} // namespace

CASE(sets_grow_past_the_size_they_were_created_with, 2) {
    const std::unique_ptr<RTI::AttributeHandleSet> attributes(RTI::AttributeHandleSetFactory::create(0));
    const std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(0));
    const std::unique_ptr<RTI::ParameterHandleValuePairSet> parameters(RTI::ParameterSetFactory::create(0));
    const std::unique_ptr<RTI::FederateHandleSet> federates(RTI::FederateHandleSetFactory::create(0));
    for (const char* name : {"position", "speed"}) {
        attributes->add(f.attribute("Vehicle", name));
        values->add(f.attribute("Vehicle", name), "v", 1);
    }
    for (const char* name : {"text", "extra"}) parameters->add(f.parameter("Message", name), "p", 1);
    for (long handle : gather(f.handle)) federates->add(handle);

    connect(f);
    ON(sender) {
        f.rti.updateAttributeValues(f.object("car"), *values, "");
        f.rti.sendInteraction(f.interaction("Message"), *parameters, "");
    }
    ON(receiver) {
        f.expect("reflectAttributeValues car {position=v speed=v}");
        f.expect("receiveInteraction Message {extra=p text=p}");
        f.rti.requestObjectAttributeValueUpdate(f.object("car"), *attributes);
        f.rti.registerFederationSynchronizationPoint("both", "", *federates);
    }
    ON(sender) f.expect("provideAttributeValueUpdate car {position speed}");
    f.expect("announceSynchronizationPoint both");
}

CASE(a_set_and_a_tag_may_be_changed_as_soon_as_the_call_returns, 2) {
    connect(f);
    ON(sender) {
        const auto values = f.values("car", "position=old");
        char tag[] = "old";
        f.rti.updateAttributeValues(f.object("car"), *values, tag);
        RTI::ULong length;
        std::memcpy(values->getValuePointer(0, length), "bad", 3);
        std::strcpy(tag, "new");
        values->empty();
        values->add(f.attribute("car", "speed"), tag, 3);
        f.rti.updateAttributeValues(f.object("car"), *values, tag);
    }
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=old} tag=old");
        f.expectNext("reflectAttributeValues car {speed=new} tag=new");
    }
}

CASE(a_removed_pair_is_not_sent, 2) {
    connect(f);
    ON(sender) {
        const auto values = f.values("car", "position=1 speed=2");
        values->remove(f.attribute("car", "position"));
        f.rti.updateAttributeValues(f.object("car"), *values, "");
    }
    ON(receiver) f.expectNext("reflectAttributeValues car {speed=2}");
}

CASE(a_received_set_can_be_iterated_copied_and_pointed_into, 2) {
    connect(f);
    ON(sender) {
        f.update("car", "position=ab speed=cde");
        f.send("Message", "text=ab extra=cde");
    }
    ON(receiver) {
        int setsRead = 0;
        f.duringCallback = [&](const Callback& callback) {
            if (callback.attributeSet) readEveryWay(*callback.attributeSet);
            else readEveryWay(*callback.parameterSet);
            ++setsRead;
        };
        f.tickUntil([&] { return setsRead == 2; });
        f.duringCallback = nullptr;
    }
}

CASE(values_taken_from_a_received_set_outlive_the_callback, 2) {
    connect(f);
    ON(sender) f.send("Message", "text=kept");
    const auto kept = f.parameters("Message", "");
    ON(receiver) {
        f.duringCallback = [&](const Callback& callback) {
            RTI::ULong first = 0;
            kept->moveFrom(*callback.parameterSet, first);
        };
        f.expectNext("receiveInteraction Message {text=kept}");
        f.duringCallback = nullptr;
    }
    for (int round = 0; round < 20; ++round) {
        ON(sender) f.send("Message", "text=" + std::string(100000, 'x'));
        ON(receiver) f.expectNext("receiveInteraction Message {text=<100000 bytes>}");
    }
    ON(receiver) {
        RTI::ULong length;
        const char* bytes = kept->getValuePointer(0, length);
        CHECK_EQ(std::string(bytes, length), "kept");
    }
}

CASE(only_a_received_set_has_a_transport_an_order_and_a_region, 1) {
    const auto values = f.values("Vehicle", "position=1");
    THROWS(InvalidHandleValuePairSetContext, values->getTransportType(0));
    THROWS(InvalidHandleValuePairSetContext, values->getOrderType(0));
    THROWS(InvalidHandleValuePairSetContext, values->getRegion(0));
    const auto parameters = f.parameters("Message", "text=1");
    THROWS(InvalidHandleValuePairSetContext, parameters->getTransportType());
    THROWS(InvalidHandleValuePairSetContext, parameters->getOrderType());
    THROWS(InvalidHandleValuePairSetContext, parameters->getRegion());
}
