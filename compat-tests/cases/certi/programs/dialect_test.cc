// Where CERTI's dialect departs from RTI-NG's.

#include <NullFederateAmbassador.hh>
#include <fedtime.hh>

#include <functional>
#include <limits>
#include <memory>
#include <thread>

#include "check.hh"

namespace {

constexpr double kForever = std::numeric_limits<double>::infinity();

struct Federate : NullFederateAmbassador {
    Federate() {
        try {
            rti.createFederationExecution("dialect", "dialect.fed");
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
        handle = rti.joinFederationExecution("federate", "dialect", this);
        ping = rti.getInteractionClassHandle("Ping");
        rti.disableInteractionRelevanceAdvisorySwitch();
        rti.publishInteractionClass(ping);
        rti.subscribeInteractionClass(ping);
    }

    ~Federate() override {
        rti.resignFederationExecution(RTI::NO_ACTION);
        try {
            rti.destroyFederationExecution("dialect");
        } catch (const RTI::FederatesCurrentlyJoined&) {
        }
    }

    void send(int count) {
        const std::unique_ptr<RTI::ParameterHandleValuePairSet> none(RTI::ParameterSetFactory::create(0));
        while (count-- > 0) rti.sendInteraction(ping, *none, "");
    }

    using NullFederateAmbassador::receiveInteraction;
    void receiveInteraction(
        RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet&, const char*) override {
        ++pings;
        if (on_ping) on_ping();
    }
    void federationSynchronized(const char*) override { synchronized = true; }
    void announceSynchronizationPoint(const char*, const char*) override { announced = true; }

    RTI::RTIambassador rti;
    RTI::FederateHandle handle;
    RTI::InteractionClassHandle ping;
    int pings = 0;
    std::function<void()> on_ping;
    bool announced = false, synchronized = false;
};

// Calls a virtual function by its number, as a binary that never saw our headers does.
template <class Result, class... Arguments> Result call_slot(void* object, int slot, Arguments... arguments) {
    using Function = Result (*)(void*, Arguments...);
    return (*static_cast<Function**>(object))[slot](object, arguments...);
}

} // namespace

TEST(a_federate_set_has_its_destructors_first) {
    enum { kDelete = 1, kSize, kGetHandle, kAdd, kRemove, kEmpty, kIsMember };
    void* set = RTI::FederateHandleSetFactory::create(0);
    for (RTI::FederateHandle handle : {7, 8, 9}) call_slot<void>(set, kAdd, handle);
    call_slot<void>(set, kRemove, 7UL);
    CHECK_EQUAL(call_slot<RTI::ULong>(set, kSize), 2UL);
    CHECK_EQUAL(call_slot<RTI::ULong>(set, kGetHandle, 1UL), 9UL);
    CHECK(call_slot<RTI::Boolean>(set, kIsMember, 8UL));
    call_slot<void>(set, kEmpty);
    CHECK_EQUAL(call_slot<RTI::ULong>(set, kSize), 0UL);
    call_slot<void>(set, kDelete);
}

TEST(a_synchronization_point_reads_its_federate_set) {
    Federate member, outsider;
    const std::unique_ptr<RTI::FederateHandleSet> set(RTI::FederateHandleSetFactory::create(1));
    set->add(member.handle);
    member.rti.registerFederationSynchronizationPoint("point", "", *set);
    while (!member.announced) member.rti.tick2();
    member.rti.synchronizationPointAchieved("point");
    while (!member.synchronized) member.rti.tick2();
    outsider.rti.tick();
    CHECK(!outsider.announced);
}

TEST(tick2_waits_for_a_callback_and_makes_only_that) {
    Federate sender, receiver;
    std::thread thread([&] {
        sender.rti.tick(0.05, 0.05);
        sender.send(3);
    });
    for (int count = 1; count <= 3; ++count) {
        CHECK(!receiver.rti.tick2());
        CHECK_EQUAL(receiver.pings, count);
    }
    thread.join();
}

TEST(the_kernel_makes_one_callback_or_all_and_says_if_any_are_left) {
    Federate sender, receiver;
    CHECK(!receiver.rti.__tick_kernel(RTI::RTI_FALSE, 0, 0));
    sender.send(4);
    CHECK(receiver.rti.__tick_kernel(RTI::RTI_FALSE, kForever, kForever));
    CHECK_EQUAL(receiver.pings, 1);
    CHECK(!receiver.rti.__tick_kernel(RTI::RTI_TRUE, kForever, kForever));
    CHECK_EQUAL(receiver.pings, 4);
}

TEST(a_timed_tick_stops_waiting_at_its_first_callback) {
    Federate sender, receiver;
    sender.send(1);
    receiver.rti.tick(kForever, kForever);
    CHECK_EQUAL(receiver.pings, 1);
}

TEST(a_callback_may_call_anything_but_tick) {
    Federate sender, receiver;
    int refusals = 0;
    receiver.on_ping = [&] {
        receiver.send(1);
        try {
            receiver.rti.tick();
        } catch (const RTI::ConcurrentAccessAttempted&) {
            ++refusals;
        }
    };
    sender.send(1);
    receiver.rti.tick2();
    CHECK_EQUAL(refusals, 1);
    sender.rti.tick2();
    CHECK_EQUAL(sender.pings, 1);
}

TEST(what_is_in_no_space_takes_a_region_of_any_and_is_filtered_by_it) {
    Federate sender, receiver;
    const auto region_of = [](Federate& federate, RTI::ULong lower) {
        const RTI::SpaceHandle space = federate.rti.getRoutingSpaceHandle("Table");
        const RTI::DimensionHandle length = federate.rti.getDimensionHandle("Length", space);
        std::unique_ptr<RTI::Region> region(federate.rti.createRegion(space, 1));
        region->setRangeLowerBound(0, length, lower);
        region->setRangeUpperBound(0, length, lower + 10);
        federate.rti.notifyAboutRegionModification(*region);
        return region;
    };
    const auto watched = region_of(receiver, 0), near = region_of(sender, 5), far = region_of(sender, 50);
    receiver.rti.unsubscribeInteractionClass(receiver.ping);
    receiver.rti.subscribeInteractionClassWithRegion(receiver.ping, *watched);
    const std::unique_ptr<RTI::ParameterHandleValuePairSet> none(RTI::ParameterSetFactory::create(0));
    sender.rti.sendInteractionWithRegion(sender.ping, *none, "", *far);
    sender.rti.sendInteractionWithRegion(sender.ping, *none, "", *near);
    receiver.rti.tick(kForever, kForever);
    CHECK_EQUAL(receiver.pings, 1);

    const RTI::ObjectClassHandle ball = sender.rti.getObjectClassHandle("Ball");
    const auto subscribe = [&](const char* attribute) {
        const std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(1));
        set->add(sender.rti.getAttributeHandle(attribute, ball));
        try {
            sender.rti.subscribeObjectClassAttributesWithRegion(ball, *near, *set);
            return true;
        } catch (const RTI::InvalidRegionContext&) {
            return false;
        }
    };
    CHECK(subscribe("Position"));
    CHECK(!subscribe("Colour"));
}

TEST(an_exception_displays_its_name_and_reason) {
    CHECK_EQUAL(RTI::ObjectNotKnown("no car").displayMe(), "ObjectNotKnown: no car");
}
