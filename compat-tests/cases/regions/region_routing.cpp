// Who receives what, by region.
#include "region_fixture.h"

namespace {

constexpr int sender = 0, receiver = 1;

// Sends a Message whose text is its place.
void sendAtX(Federate& f, RTI::ULong x) { sendIn(f, regionAt(f, {x, x + 1}), "Message", "text=" + std::to_string(x)); }

RTI::Region& registerCarIn(Federate& f, Range x, const std::string& name = "car") {
    RTI::Region& region = regionAt(f, x);
    f.publish("Vehicle", "position speed");
    registerIn(f, &region, "Vehicle", name, "position speed");
    return region;
}

} // namespace

CASE(no_region_means_the_whole_space, 3) {
    ON(1) {
        RTI::Region& region = regionAt(f, west);
        subscribeIn(f, region, "Message");
        subscribeIn(f, region, "Vehicle", "position");
    }
    ON(2) {
        f.subscribe("Message");
        f.subscribe("Vehicle", "position");
    }
    ON(sender) {
        f.publish("Message");
        sendAtX(f, 500);
        f.send("Message", "text=everywhere");
        registerCarIn(f, farEast);
        f.registerObject("Vehicle", "van");
        for (const char* name : {"car", "van"}) f.update(name, "position=1");
    }
    ON(2) {
        f.expect("receiveInteraction Message {text=500}");
        f.expect("discoverObjectInstance car Vehicle");
        f.expect("reflectAttributeValues car {position=1}");
    }
    ON(1, 2) {
        f.expect("receiveInteraction Message {text=everywhere}");
        f.expect("discoverObjectInstance van Vehicle");
        f.expect("reflectAttributeValues van {position=1}");
    }
    f.expectSilence();
}

CASE(edits_take_effect_only_when_notified, 2) {
    RTI::Region& region = regionAt(f, west);
    ON(receiver) {
        setRange(region, 0, dimension(f, "x"), east);
        subscribeIn(f, region, "Message");
    }
    ON(sender) {
        f.publish("Message");
        setRange(region, 0, dimension(f, "x"), farEast);
        sendIn(f, region, "Message", "text=west");
        sendAtX(f, 150);
    }
    ON(receiver) expectText(f, "west");
    f.expectSilence();
    ON(receiver) f.rti.notifyAboutRegionModification(region);
    ON(sender) for (RTI::ULong x : {50, 150}) sendAtX(f, x);
    ON(receiver) expectText(f, "150");
    f.expectSilence();
}

CASE(overlapping_subscriptions_yield_one_delivery_and_go_one_by_one, 2) {
    RTI::Region &first = regionAt(f, west), &second = regionAt(f, middle);
    ON(receiver) {
        for (RTI::Region* region : {&first, &second}) {
            subscribeIn(f, *region, "Message");
            subscribeIn(f, *region, "Vehicle", "position");
        }
    }
    ON(sender) {
        registerCarIn(f, {60, 70});
        f.update("car", "position=1");
        f.publish("Message");
        sendAtX(f, 60);
    }
    ON(receiver) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1}");
        expectText(f, "60");
    }
    for (RTI::Region* region : {&first, &second}) {
        f.expectSilence();
        ON(receiver) {
            f.rti.unsubscribeInteractionClassWithRegion(f.interaction("Message"), *region);
            f.rti.unsubscribeObjectClassWithRegion(f.objectClass("Vehicle"), *region);
        }
        ON(sender) {
            f.update("car", "position=2");
            for (RTI::ULong x : {10, 60}) sendAtX(f, x);
        }
        if (region == &second) break;
        ON(receiver) {
            f.expectNext("reflectAttributeValues car {position=2}");
            expectText(f, "60");
        }
    }
    f.expectSilence();
}

CASE(a_subscription_replaces_the_set_for_its_own_region_alone, 2) {
    RTI::Region &first = regionAt(f, west), &second = regionAt(f, middle);
    ON(receiver) {
        subscribeIn(f, first, "Vehicle", "position");
        subscribeIn(f, second, "Vehicle", "speed");
    }
    ON(sender) {
        registerCarIn(f, {60, 70});
        f.update("car", "position=1 speed=1");
    }
    ON(receiver) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1 speed=1}");
        subscribeIn(f, first, "Vehicle", "speed");
    }
    ON(sender) f.update("car", "position=2 speed=2");
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {speed=2}");
        for (RTI::Region* region : {&first, &second}) {
            subscribeIn(f, *region, "Vehicle", "");
            f.rti.deleteRegion(region);
        }
    }
    ON(sender) f.update("car", "position=3 speed=3");
    f.expectSilence();
}

CASE(an_object_and_an_interaction_come_as_the_nearest_class_whose_region_overlaps, 2) {
    ON(receiver) {
        RTI::Region &general = regionAt(f, {0, 200}), &special = regionAt(f, east);
        subscribeIn(f, general, "Message");
        subscribeIn(f, special, "Message.Order");
        subscribeIn(f, general, "Vehicle", "position");
        subscribeIn(f, special, "Vehicle.Car", "position");
    }
    ON(sender) {
        f.publish("Message.Order");
        f.publish("Vehicle.Car", "position");
        sendIn(f, regionAt(f, west), "Message.Order", "text=west target=1");
        sendIn(f, regionAt(f, east), "Message.Order", "text=east target=2");
        registerIn(f, &regionAt(f, west), "Vehicle.Car", "western", "position");
        registerIn(f, &regionAt(f, east), "Vehicle.Car", "", "position");
    }
    ON(receiver) {
        f.expect("receiveInteraction Message {text=west}");
        f.expect("receiveInteraction Message.Order {target=2 text=east}");
        f.expect("discoverObjectInstance western Vehicle");
        f.expect("discoverObjectInstance * Vehicle.Car");
    }
    f.expectSilence();
}

CASE(an_update_splits_by_region_and_each_part_finds_its_own_receivers, 3) {
    ON(1) subscribeIn(f, regionAt(f, west), "Vehicle", "position speed");
    ON(2) f.subscribe("Vehicle", "position speed");
    ON(sender) {
        f.publish("Vehicle", "position speed");
        RTI::AttributeHandle attributes[] = {f.attribute("Vehicle", "position"), f.attribute("Vehicle", "speed")};
        RTI::Region* regions[] = {&regionAt(f, west), &regionAt(f, east)};
        const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
        f.remember("car", f.rti.registerObjectInstanceWithRegion(vehicle, "car", attributes, regions, 2), "Vehicle");
        f.update("car", "position=1 speed=2");
    }
    ON(1, 2) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expect("reflectAttributeValues car {position=1}");
    }
    ON(2) f.expect("reflectAttributeValues car {speed=2}");
    f.expectSilence();
}

CASE(an_association_replaces_the_earlier_one_and_its_end_restores_the_whole_space, 2) {
    RTI::Region &away = regionAt(f, farEast), &near = regionAt(f, west);
    ON(receiver) subscribeIn(f, near, "Vehicle", "position speed");
    ON(sender) {
        f.publish("Vehicle", "position speed");
        f.registerObject("Vehicle", "car");
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
    const auto expectOnly = [&](const std::string& values, Where where = Where()) {
        ON(sender) f.update("car", "position=1 speed=2");
        ON(receiver) f.expectNext("reflectAttributeValues car {" + values + "}", where);
        f.expectSilence(where);
    };
    ON(sender) associate(f, away, "car", "position");
    expectOnly("speed=2");
    ON(sender) associate(f, away, "car", "speed");
    expectOnly("position=1");
    ON(sender) f.rti.unassociateRegionForUpdates(away, f.object("car"));
    expectOnly("position=1 speed=2");
    ON(sender) {
        associate(f, away, "car", "position speed");
        associate(f, near, "car", "speed");
    }
    expectOnly("speed=2");
    ON(sender) {
        for (RTI::Region* region : {&away, &near}) associate(f, *region, "car", "");
    }
    expectOnly("position=1 speed=2");
}

CASE(discovery_scope_and_relevance_follow_either_region_as_it_moves, 2) {
    RTI::Region* region = nullptr;
    f.rti.enableAttributeScopeAdvisorySwitch();
    f.rti.enableAttributeRelevanceAdvisorySwitch();
    ON(receiver) subscribeIn(f, *(region = &regionAt(f, west)), "Vehicle", "position");
    ON(sender) {
        region = &registerCarIn(f, east);
        f.update("car", "position=unseen");
    }
    f.expectSilence();

    const auto expectMeeting = [&](bool met, Where where = Where()) {
        ON(sender) {
            f.expectNext(std::string("turnUpdates") + (met ? "On" : "Off") + "ForObjectInstance car {position}", where);
            f.update("car", "position=1");
        }
        ON(receiver) {
            f.expectNext(met ? "attributesInScope car {position}" : "attributesOutOfScope car {position}", where);
            if (met) f.expectNext("reflectAttributeValues car {position=1}", where);
        }
        f.expectSilence(where);
    };
    ON(sender) moveRegion(f, *region, middle);
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
    expectMeeting(true);
    ON(sender) moveRegion(f, *region, {60, 70});
    f.expectSilence();
    ON(sender) moveRegion(f, *region, farEast);
    expectMeeting(false);
    ON(receiver) moveRegion(f, *region, farEast);
    expectMeeting(true);
    ON(receiver) moveRegion(f, *region, west);
    expectMeeting(false);
}

CASE(a_moving_subscription_discovers_each_object_once_as_it_reaches_it, 2) {
    constexpr RTI::ULong count = 50;
    ON(sender) for (RTI::ULong i = 0; i < count; ++i) registerCarIn(f, {10 * i, 10 * i + 5}, std::to_string(i));
    f.fence();
    ON(receiver) {
        RTI::Region& region = regionAt(f, farEast);
        subscribeIn(f, region, "Vehicle", "position");
        for (RTI::ULong i = 0; i < count; ++i) {
            moveRegion(f, region, {10 * i, 10 * i + 10});
            f.expectNext("discoverObjectInstance " + std::to_string(i) + " Vehicle");
        }
        moveRegion(f, region, {});
    }
    f.expectSilence();
}

CASE(class_advisories_ignore_regions_and_passive_subscriptions, 2) {
    f.keepClassAdvisories = true;
    RTI::Region& region = regionAt(f, west);
    ON(sender) {
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        f.publish("Message");
        registerCarIn(f, west);
    }
    ON(receiver) {
        subscribeIn(f, region, "Vehicle", "position", RTI::RTI_FALSE);
        f.rti.subscribeInteractionClassWithRegion(f.interaction("Message"), region, RTI::RTI_FALSE);
        f.expectNext("discoverObjectInstance car Vehicle");
    }
    ON(sender) sendAtX(f, 5);
    ON(receiver) expectText(f, "5");
    f.expectSilence();
    ON(receiver) {
        subscribeIn(f, regionAt(f, farEast), "Vehicle", "position");
        subscribeIn(f, regionAt(f, farEast), "Message");
    }
    ON(sender) {
        f.expect("startRegistrationForObjectClass Vehicle");
        f.expect("turnInteractionsOn Message");
    }
    f.expectSilence();
}

CASE(a_request_with_a_region_reaches_the_attributes_in_it, 2) {
    ON(sender) {
        registerCarIn(f, west, "inside");
        registerCarIn(f, east, "outside");
        f.registerObject("Vehicle", "everywhere");
        registerIn(f, &regionAt(f, east), "Vehicle", "partly", "position");
    }
    f.fence();
    ON(receiver) {
        const auto wanted = f.attributes("Vehicle", "position speed");
        f.rti.requestClassAttributeValueUpdateWithRegion(f.objectClass("Vehicle"), *wanted, regionAt(f, west));
    }
    ON(sender) {
        f.expect("provideAttributeValueUpdate inside {position speed}");
        f.expect("provideAttributeValueUpdate everywhere {position speed}");
        f.expect("provideAttributeValueUpdate partly {speed}");
    }
    f.expectSilence();
}

CASE(a_received_set_tells_the_region_that_it_was_sent_with, 2, tactusOnly) {
    ON(receiver) {
        subscribeIn(f, regionAt(f, west), "Vehicle", "position");
        f.subscribe("Message");
    }
    ON(sender) {
        registerCarIn(f, middle);
        f.update("car", "position=1");
        f.publish("Message");
        sendIn(f, regionAt(f, middle), "Message", "text=1");
    }
    ON(receiver) {
        int checked = 0;
        f.duringCallback = [&](const Callback& event) {
            if (!event.members) return;
            const auto* region = event.object ? event.attributeSet->getRegion(0) : event.parameterSet->getRegion();
            CHECK(region && region->getSpaceHandle() == f.rti.getRoutingSpaceHandle("Map"));
            CHECK_EQ(region->getRangeLowerBound(0, dimension(f, "x")), middle.lower);
            CHECK_EQ(region->getRangeUpperBound(0, dimension(f, "x")), middle.upper);
            ++checked;
        };
        f.tickUntil([&] { return checked == 2; });
        f.duringCallback = nullptr;
    }
}

CASE(a_transferred_attribute_goes_back_to_the_default_region, 3) {
    constexpr int buyer = 2;
    ON(receiver) subscribeIn(f, regionAt(f, west), "Vehicle", "position");
    ON(buyer) {
        f.publish("Vehicle", "position");
        f.subscribe("Vehicle", "position");
    }
    RTI::Region* region = nullptr;
    ON(sender) {
        f.publish("Vehicle", "position");
        registerIn(f, region = &regionAt(f, east), "Vehicle", "car", "position");
    }
    ON(buyer) f.expectNext("discoverObjectInstance car Vehicle");
    f.expectSilence();
    ON(sender) {
        f.rti.unconditionalAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", "position"));
        f.rti.deleteRegion(region);
    }
    ON(buyer) {
        f.rti.attributeOwnershipAcquisition(f.object("car"), *f.attributes("car", "position"), "");
        f.expect("attributeOwnershipAcquisitionNotification car {position}");
        f.update("car", "position=1");
    }
    ON(receiver) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1}");
    }
}

CASE(a_killed_subscribers_regions_go_with_it, 2, tactusOnly) {
    ON(receiver) subscribeIn(f, regionAt(f, west), "Vehicle", "position");
    ON(sender) {
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        RTI::Region& region = registerCarIn(f, west);
        f.expectNext("turnUpdatesOnForObjectInstance car {position}");
        killRank(receiver);
        f.expectNext("turnUpdatesOffForObjectInstance car {position}");
        moveRegion(f, region, middle);
        f.update("car", "position=1");
    }
    f.expectSilence();
}

CASE(what_is_outside_a_region_is_not_even_queued_for_its_subscriber, 2, tactusOnly,
     "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 1))") {
    ON(receiver) subscribeIn(f, regionAt(f, west), "Message");
    ON(sender) {
        f.publish("Message");
        RTI::Region& outside = regionAt(f, east);
        const std::string pair = "text=" + std::string(65536, 'x');
        for (int i = 0; i < 500; ++i) sendIn(f, outside, "Message", pair);
        sendAtX(f, 5);
    }
    ON(receiver) expectText(f, "5");
}
