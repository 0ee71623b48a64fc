// Regions themselves, and bad input to the services that take them.
#include "region_fixture.h"

namespace {

// Every service that takes a region must refuse this one.
void expectUnknown(Federate& f, RTI::Region& region) {
    const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
    const auto position = f.attributes("Vehicle", "position");
    THROWS(RegionNotKnown, f.rti.notifyAboutRegionModification(region));
    THROWS(RegionNotKnown, f.rti.getRegionToken(&region));
    THROWS(RegionNotKnown, registerIn(f, &region, "Vehicle", "van", "position"));
    THROWS(RegionNotKnown, registerIn(f, &region, "Vehicle", "", "position"));
    THROWS(RegionNotKnown, associate(f, region, "car", "position"));
    THROWS(RegionNotKnown, f.rti.unassociateRegionForUpdates(region, f.object("car")));
    THROWS(RegionNotKnown, subscribeIn(f, region, "Vehicle", "position"));
    THROWS(RegionNotKnown, f.rti.unsubscribeObjectClassWithRegion(vehicle, region));
    THROWS(RegionNotKnown, subscribeIn(f, region, "Message"));
    THROWS(RegionNotKnown, f.rti.unsubscribeInteractionClassWithRegion(f.interaction("Message"), region));
    THROWS(RegionNotKnown, sendIn(f, region, "Message", "text=1"));
    THROWS(RegionNotKnown, sendAtIn(f, 1, region, "Message", "text=1"));
    THROWS(RegionNotKnown, f.rti.requestClassAttributeValueUpdateWithRegion(vehicle, *position, region));
    THROWS(RegionNotKnown, f.rti.deleteRegion(&region));
}

void publishAndRegister(Federate& f) {
    f.publish("Message");
    f.publish("Vehicle", "position speed channel");
    f.registerObject("Vehicle", "car");
}

} // namespace

CASE(a_new_region_spans_its_whole_space, 1) {
    // Not kept, so that a sanitizer sees whether deleteRegion frees it.
    RTI::Region& region = *f.rti.createRegion(f.rti.getRoutingSpaceHandle("Map"), 3);
    CHECK_EQ(region.getSpaceHandle(), f.rti.getRoutingSpaceHandle("Map"));
    CHECK_EQ(region.getNumberOfExtents(), 3U);
    for (RTI::ExtentIndex extent = 0; extent < 3; ++extent) {
        for (const char* name : {"x", "y"}) {
            CHECK_EQ(region.getRangeLowerBound(extent, dimension(f, name)), RTI::ULong(MIN_EXTENT));
            CHECK_EQ(region.getRangeUpperBound(extent, dimension(f, name)), RTI::ULong(MAX_EXTENT));
        }
    }
    f.rti.deleteRegion(&region);
}

CASE(bounds_read_back_as_set_and_lie_within_the_notification_limits, 1) {
    RTI::Region& region = createRegion(f, "Map", 2);
    const RTI::DimensionHandle x = dimension(f, "x"), y = dimension(f, "y");
    setRange(region, 1, y, {5, MAX_EXTENT - 1});
    f.rti.notifyAboutRegionModification(region);
    CHECK_EQ(region.getRangeLowerBound(1, y), 5U);
    CHECK_EQ(region.getRangeUpperBound(1, y), MAX_EXTENT - 1);
    CHECK(region.getRangeLowerBound(0, y) == MIN_EXTENT && region.getRangeLowerBound(1, x) == MIN_EXTENT);
    CHECK(region.getRangeLowerBoundNotificationLimit(1, y) <= 5);
    CHECK(region.getRangeUpperBoundNotificationLimit(1, y) >= MAX_EXTENT - 1);
}

CASE(an_index_out_of_range_throws, 1) {
    RTI::Region& region = createRegion(f, "Map", 2);
    for (const auto& place : {std::pair(2UL, dimension(f, "x")), {0UL, undefinedHandle}, {~0UL, ~0UL}}) {
        THROWS(ArrayIndexOutOfBounds, region.getRangeLowerBound(place.first, place.second));
        THROWS(ArrayIndexOutOfBounds, region.getRangeUpperBound(place.first, place.second));
        THROWS(ArrayIndexOutOfBounds, region.setRangeLowerBound(place.first, place.second, 1));
        THROWS(ArrayIndexOutOfBounds, region.setRangeUpperBound(place.first, place.second, 1));
        THROWS(ArrayIndexOutOfBounds, region.getRangeLowerBoundNotificationLimit(place.first, place.second));
        THROWS(ArrayIndexOutOfBounds, region.getRangeUpperBoundNotificationLimit(place.first, place.second));
    }
}

CASE(a_region_needs_a_space_and_a_sane_number_of_extents, 1, tactusOnly) {
    THROWS(SpaceNotDefined, f.rti.createRegion(undefinedHandle, 1));
    THROWS(SpaceNotDefined, f.rti.createRegion(-1, 1));
    THROWS(InvalidExtents, createRegion(f, "Map", 0));
    THROWS(InvalidExtents, createRegion(f, "Map", ~0UL));
}

CASE(inverted_bounds_throw_and_the_region_stays_where_it_was, 2) {
    ON(1) {
        RTI::Region& region = regionAt(f, {10, 20}, {10, 20});
        subscribeIn(f, region, "Message");
        THROWS(InvalidExtents, moveRegion(f, region, {50, 60}, {21, 20})).mentions("21");
    }
    ON(0) {
        f.publish("Message");
        sendIn(f, regionAt(f, {50, 60}), "Message", "text=new");
        sendIn(f, regionAt(f, {10, 20}), "Message", "text=old");
    }
    ON(1) f.expectNext("receiveInteraction Message {text=old}");
}

CASE(a_token_leads_back_to_its_region_until_that_is_deleted, 1) {
    RTI::Region &first = createRegion(f), &second = createRegion(f, "Band");
    const RTI::RegionToken token = f.rti.getRegionToken(&first);
    CHECK(token < 1UL << 31 && token != f.rti.getRegionToken(&second));
    CHECK(f.rti.getRegion(token) == &first && f.rti.getRegion(f.rti.getRegionToken(&second)) == &second);
    f.rti.deleteRegion(&first);
    THROWS(RegionNotKnown, f.rti.getRegion(token));
    THROWS(RegionNotKnown, f.rti.getRegion(0x7ffffff0));
}

CASE(a_region_in_use_cannot_be_deleted, 1) {
    publishAndRegister(f);
    RTI::Region& region = createRegion(f);
    subscribeIn(f, region, "Vehicle", "position");
    THROWS(RegionInUse, f.rti.deleteRegion(&region));
    f.rti.unsubscribeObjectClassWithRegion(f.objectClass("Vehicle"), region);

    subscribeIn(f, region, "Message");
    THROWS(RegionInUse, f.rti.deleteRegion(&region));
    f.rti.unsubscribeInteractionClassWithRegion(f.interaction("Message"), region);

    associate(f, region, "car", "position");
    THROWS(RegionInUse, f.rti.deleteRegion(&region));
    f.rti.unassociateRegionForUpdates(region, f.object("car"));

    registerIn(f, &region, "Vehicle", "van", "position");
    THROWS(RegionInUse, f.rti.deleteRegion(&region));
    f.deleteObject("van");

    registerIn(f, &region, "Vehicle", "bus", "position");
    f.rti.unconditionalAttributeOwnershipDivestiture(f.object("bus"), *f.attributes("bus", "position"));
    sendIn(f, region, "Message", "text=1");
    f.rti.deleteRegion(&region);
}

CASE(a_region_may_be_freed_with_delete, 2, tactusOnly) {
    RTI::Region* outliving = nullptr;
    ON(1) {
        RTI::Region* unused = &createRegion(f);
        const RTI::RegionToken token = f.rti.getRegionToken(unused);
        delete unused;
        THROWS(RegionNotKnown, f.rti.getRegion(token));

        RTI::Region* subscribed = &regionAt(f, {10, 20});
        subscribeIn(f, *subscribed, "Message");
        delete subscribed;
        outliving = &createRegion(f);
    }
    ON(0) {
        f.publish("Message");
        for (RTI::ULong x : {50, 15}) {
            RTI::Region* region = &regionAt(f, {x, x + 1});
            sendIn(f, *region, "Message", "text=" + std::to_string(x));
            delete region;
        }
    }
    ON(1) {
        // The subscription keeps the bounds that it had.
        f.expectNext("receiveInteraction Message {text=15}");
        f.resign();
        delete outliving;
    }
}

CASE(a_foreign_region_is_not_known, 1) {
    publishAndRegister(f);
    createRegion(f);
    Federate other;
    other.join("other");
    expectUnknown(f, createRegion(other));
}

CASE(a_deleted_or_null_region_is_not_known, 1, tactusOnly) {
    publishAndRegister(f);
    RTI::Region& region = createRegion(f);
    f.rti.deleteRegion(&region);
    expectUnknown(f, region);
    THROWS(RegionNotKnown, f.rti.deleteRegion(nullptr));
    THROWS(RegionNotKnown, f.rti.getRegionToken(nullptr));
    THROWS(RegionNotKnown, registerIn(f, nullptr, "Vehicle", "van", "position"));
    THROWS(RTIinternalError, f.rti.registerObjectInstanceWithRegion(f.objectClass("Vehicle"), nullptr, nullptr, 1));
}

CASE(a_region_of_the_wrong_space_throws_and_changes_nothing, 2) {
    ON(1) {
        RTI::Region& near = regionAt(f, {10, 20});
        subscribeIn(f, near, "Vehicle", "position");
        THROWS(InvalidRegionContext, subscribeIn(f, near, "Vehicle", "speed channel")).mentions("channel");
        THROWS(InvalidRegionContext, subscribeIn(f, createRegion(f, "Band"), "Message")).mentions("Band");
        THROWS(InvalidRegionContext, subscribeIn(f, near, "Notice"));
    }
    ON(0) {
        publishAndRegister(f);
        RTI::Region &far = regionAt(f, {50, 60}), &band = createRegion(f, "Band");
        THROWS(InvalidRegionContext, associate(f, far, "car", "position channel")).mentions("channel");
        THROWS(InvalidRegionContext, registerIn(f, &far, "Vehicle", "van", "position channel"));
        THROWS(InvalidRegionContext, registerIn(f, &band, "Vehicle", "", "position"));
        THROWS(InvalidRegionContext, sendIn(f, band, "Message", "text=1"));
        THROWS(InvalidRegionContext, sendAtIn(f, 1, band, "Message", "text=1"));
        f.rti.deleteRegion(&far);
        f.update("car", "position=1 speed=2");
        f.send("Message", "text=unheard");
    }
    ON(1) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1}");
    }
    f.expectSilence();
}

CASE(a_bad_registration_or_association_throws_and_changes_nothing, 1) {
    publishAndRegister(f);
    RTI::Region& region = createRegion(f);
    for (const char* name : {"van", ""}) {
        THROWS(ObjectClassNotDefined, registerIn(f, &region, "?", name, "?"));
        THROWS(ObjectClassNotPublished, registerIn(f, &region, "Vehicle.Car", name, "position"));
        THROWS(AttributeNotDefined, registerIn(f, &region, "Vehicle", name, "position ?"));
    }
    f.publish("Vehicle.Car", "position");
    THROWS(AttributeNotPublished, registerIn(f, &region, "Vehicle.Car", "van", "position doors")).mentions("doors");
    THROWS(AttributeNotPublished, registerIn(f, &region, "Vehicle.Car", "", "position doors"));
    THROWS(ObjectAlreadyRegistered, registerIn(f, &region, "Vehicle", "car", "position"));
    THROWS(ObjectNotKnown, associate(f, region, "?", "?"));
    THROWS(AttributeNotDefined, associate(f, region, "car", "position ?"));
    THROWS(ObjectNotKnown, f.rti.unassociateRegionForUpdates(region, f.object("?")));
    f.rti.deleteRegion(&region);
    f.registerObject("Vehicle", "van");
}

CASE(a_bad_subscription_or_request_throws_and_changes_nothing, 1) {
    RTI::Region &region = createRegion(f), &other = createRegion(f);
    const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
    subscribeIn(f, other, "Vehicle", "position");
    subscribeIn(f, other, "Message");
    THROWS(ObjectClassNotDefined, subscribeIn(f, region, "?", "?"));
    THROWS(AttributeNotDefined, subscribeIn(f, region, "Vehicle", "position ?"));
    THROWS(ObjectClassNotDefined, f.rti.unsubscribeObjectClassWithRegion(undefinedHandle, region));
    THROWS(ObjectClassNotSubscribed, f.rti.unsubscribeObjectClassWithRegion(vehicle, region));
    THROWS(InteractionClassNotDefined, subscribeIn(f, region, "?"));
    THROWS(InteractionClassNotDefined, f.rti.unsubscribeInteractionClassWithRegion(undefinedHandle, region));
    const RTI::InteractionClassHandle message = f.interaction("Message");
    THROWS(InteractionClassNotSubscribed, f.rti.unsubscribeInteractionClassWithRegion(message, region));
    const auto bad = f.attributes("Vehicle", "position ?");
    THROWS(ObjectClassNotDefined, f.rti.requestClassAttributeValueUpdateWithRegion(undefinedHandle, *bad, region));
    THROWS(AttributeNotDefined, f.rti.requestClassAttributeValueUpdateWithRegion(vehicle, *bad, region));
    f.rti.deleteRegion(&region);
    THROWS(RegionInUse, f.rti.deleteRegion(&other));
}

CASE(a_bad_interaction_with_a_region_throws_and_sends_nothing, 2) {
    ON(1) f.subscribe("Message");
    ON(0) {
        RTI::Region& region = createRegion(f);
        f.publish("Message");
        f.regulate(5);
        THROWS(InteractionClassNotDefined, sendIn(f, region, "?", ""));
        THROWS(InteractionClassNotDefined, sendAtIn(f, 9, region, "?", ""));
        THROWS(InteractionClassNotPublished, sendIn(f, region, "Message.Order", ""));
        THROWS(InteractionClassNotPublished, sendAtIn(f, 9, region, "Message.Order", ""));
        THROWS(InteractionParameterNotDefined, sendIn(f, region, "Message", "text=1 ?=2"));
        THROWS(InteractionParameterNotDefined, sendAtIn(f, 9, region, "Message", "text=1 ?=2"));
        THROWS(InvalidFederationTime, sendAtIn(f, 4, region, "Message", "text=1"));
    }
    f.expectSilence();
}
