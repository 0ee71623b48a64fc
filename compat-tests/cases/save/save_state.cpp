// What a restore brings back and what it takes away, within one execution.
#include "region_fixture.h"
#include "save_fixture.h"
#include "time_fixture.h"

CASE(objects_come_back_under_their_handles_and_later_ones_go, 2) {
    discoverSendersCar(f);
    save(f, "first");
    ON(sender) {
        f.deleteObject("car");
        f.registerObject("Vehicle", "van");
    }
    ON(receiver) f.expect("discoverObjectInstance van Vehicle");
    restore(f, "first");
    CHECK_EQ(f.rti.getObjectInstanceHandle("car"), f.object("car"));
    THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("van"));
    ON(sender) {
        THROWS(ObjectAlreadyRegistered, f.registerObject("Vehicle", "car"));
        f.update("car", "position=1");
        CHECK(f.registerObject("Vehicle", "van") != f.object("car"));
    }
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=1}");
        f.expectNext("discoverObjectInstance van Vehicle");
    }
    f.expectSilence();
}

CASE(declarations_go_back_to_what_they_were, 2) {
    ON(sender)
        for (const char* name : {"Notice", "Message"}) f.publish(name);
    ON(receiver) f.subscribe("Notice");
    save(f, "first");
    ON(sender) {
        f.rti.unpublishInteractionClass(f.interaction("Notice"));
        f.publish("Rumour");
    }
    ON(receiver) {
        f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
        f.subscribe("Message");
    }
    restore(f, "first");
    ON(sender) {
        THROWS(InteractionClassNotPublished, f.send("Rumour", "text=1"));
        f.send("Message", "text=unheard");
        f.send("Notice", "text=heard");
    }
    ON(receiver) f.expectNext("receiveInteraction Notice {text=heard}");
    f.expectSilence();
}

CASE(advisories_carry_on_from_where_they_were, 2) {
    f.keepClassAdvisories = true;
    ON(receiver) f.subscribe("Notice");
    ON(sender) {
        f.publish("Notice");
        f.expect("turnInteractionsOn Notice");
    }
    save(f, "first");
    ON(sender) f.rti.disableInteractionRelevanceAdvisorySwitch();
    restore(f, "first");
    f.expectSilence();
    ON(receiver) f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
    ON(sender) f.expectNext("turnInteractionsOff Notice");
}

CASE(messages_of_the_abandoned_run_never_arrive, 2) {
    connect(f);
    save(f, "first");
    ON(sender) {
        f.sendAt(5, "Message", "text=abandoned");
        f.send("Notice", "text=abandoned");
        f.advanceTo(50);
    }
    restore(f, "first");
    ON(receiver) {
        f.expectLbts(1);
        request(f, TAR, 10.0);
    }
    f.expectSilence();
    ON(sender) {
        f.sendAt(2, "Message", "text=new");
        f.advanceTo(10);
    }
    ON(receiver) {
        expectMessage(f, "new", 2);
        expectGrant(f, 10);
    }
    f.expectSilence();
}

CASE(large_and_empty_values_are_saved_whole, 2) {
    const std::string large = std::string(3 << 20, 'x') + "end";
    connect(f);
    ON(sender) {
        f.sendAt(5, "Message", "text=" + large + " extra=", "tagged");
        f.advanceTo(10);
    }
    save(f, "first");
    restore(f, "first");
    ON(receiver) {
        f.advanceTo(10);
        CHECK(f.expectNext("receiveInteraction Message {extra= text=*} @5 tag=tagged").value("text") == large);
    }
    f.expectSilence();
}

CASE(a_timed_deletion_is_still_to_come, 2) {
    discoverSendersCar(f);
    connect(f);
    ON(sender) {
        f.updateAt(4, "car", "position=4");
        f.rti.deleteObjectInstance(f.object("car"), Time(5.0), "gone");
    }
    save(f, "first");
    for (int run = 0; run < 2; ++run) {
        f.advanceTo(10);
        ON(receiver) {
            f.expectNext("reflectAttributeValues car {position=4} @4");
            f.expectNext("removeObjectInstance car @5 tag=gone");
        }
        f.expectSilence();
        if (run == 0) restore(f, "first");
    }
}

CASE(events_of_a_federate_that_has_resigned_are_saved, 3) {
    connect(f);
    ON(2) {
        f.sendAt(5, "Message", "text=legacy");
        f.resign();
    }
    ON(sender) killRank(2);
    save(f, "first");
    restore(f, "first");
    f.advanceTo(10);
    ON(receiver) expectMessage(f, "legacy", 5);
    f.expectSilence();
}

CASE(region_pointers_stay_valid_and_get_their_saved_extents, 2) {
    RTI::Region& region = regionAt(f, rank() == sender ? middle : west);
    const RTI::RegionToken token = f.rti.getRegionToken(&region);
    ON(sender) f.publish("Message");
    ON(receiver) subscribeIn(f, region, "Message");
    save(f, "first");
    ON(receiver) moveRegion(f, region, farEast);
    RTI::Region& later = regionAt(f, east);
    restore(f, "first");

    CHECK(f.rti.getRegion(token) == &region);
    CHECK_EQ(region.getRangeUpperBound(0, dimension(f, "x")), (rank() == sender ? middle : west).upper);
    THROWS(RegionNotKnown, f.rti.notifyAboutRegionModification(later));
    CHECK(f.rti.getRegionToken(&createRegion(f)) != token);
    THROWS(RegionNotKnown, f.rti.notifyAboutRegionModification(later));
    ON(sender) sendIn(f, region, "Message", "text=near");
    ON(receiver) {
        expectText(f, "near");
        moveRegion(f, region, farEast);
    }
    ON(sender) sendIn(f, region, "Message", "text=far");
    f.expectSilence();
}

CASE(a_region_deleted_since_the_save_is_found_by_its_token, 1) {
    RTI::Region& region = regionAt(f, east);
    const RTI::RegionToken token = f.rti.getRegionToken(&region);
    save(f, "first");
    f.rti.deleteRegion(&region);
    restore(f, "first");
    RTI::Region* restored = f.rti.getRegion(token);
    CHECK_EQ(restored->getRangeLowerBound(0, dimension(f, "x")), east.lower);
    f.rti.deleteRegion(restored);
}

CASE(look_ups_are_of_the_saved_state_during_a_restore_and_no_longer_if_it_fails, 1, tactusOnly) {
    RTI::Region& region = regionAt(f, east);
    const RTI::RegionToken token = f.rti.getRegionToken(&region);
    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car");
    const RTI::ObjectHandle car = f.object("car");
    save(f, "first");
    f.rti.deleteRegion(&region);
    f.rti.deleteObjectInstance(car, "");

    beginRestore(f, "first");
    CHECK_EQ(f.rti.getObjectInstanceHandle("car"), car);
    const std::unique_ptr<RTI::Region> saved(f.rti.getRegion(token));
    CHECK_EQ(saved->getRangeLowerBound(0, dimension(f, "x")), east.lower);
    f.rti.federateRestoreNotComplete();
    f.expectNext("federationNotRestored");
    THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
    THROWS(RegionNotKnown, f.rti.notifyAboutRegionModification(*saved));
}

// Every rank sends at each step, with ties. A save comes in the midst of it, and each rank notes what follows.
CASE(a_restored_run_repeats_the_first, 3, tactusOnly) {
    connectPeers(f);
    ON(0) f.rti.requestFederationSave("midway", Time(20.5));
    int step = 0, savedStep = 0;
    Strings seen;
    const auto awaitGrant = [&] {
        for (Callback callback; !contains(callback.name, "Grant");) {
            seen.push_back((callback = f.next()).text);
            if (!contains(callback.name, "initiateFederateSave")) continue;
            completeSave(f);
            f.expectNext("federationSaved");
            savedStep = step;
            seen.clear();
        }
    };
    const auto runOn = [&] {
        while (++step <= 40) {
            for (int ahead : {0, 3, 7})
                f.sendAt(step + ahead, "Message", "text=" + std::to_string(100 * step + rank()));
            request(f, TAR, double(step));
            awaitGrant();
        }
    };
    runOn();
    const Strings first = seen;
    CHECK_EQ(first.size(), 20 * (2 * 3 + 1u));
    restore(f, "midway");
    seen.clear();
    step = savedStep;
    awaitGrant();
    runOn();
    CHECK(seen == first);
}

CASE(a_save_amid_a_stream_loses_and_repeats_nothing, 3) {
    constexpr long count = 6000;
    f.publish("Notice");
    f.subscribe("Notice");
    barrier();
    struct Progress {
        long sent = 0, received[3] = {};
        bool isSaved = false;
    } now, saved;
    const auto runOn = [&] {
        while (!now.isSaved || now.sent < count || now.received[0] + now.received[1] + now.received[2] < 2 * count) {
            for (int i = 0; i < 50 && now.sent < count; ++i) {
                f.send("Notice", "text=" + std::to_string(now.sent++), std::to_string(rank()).c_str());
                if (rank() == 0 && now.sent == count / 2 && !now.isSaved) f.rti.requestFederationSave("amid");
            }
            for (f.rti.tick(); f.has("*");) {
                const Callback callback = f.next();
                if (callback.members) {
                    CHECK_EQ(std::stol(callback.value("text")), now.received[std::stoi(callback.tag)]++);
                    continue;
                }
                CHECK_EQ(callback.text, "initiateFederateSave amid");
                now.isSaved = true;
                saved = now;
                completeSave(f);
                f.expectNext("federationSaved");
            }
        }
        f.expectSilence();
    };
    runOn();
    restore(f, "amid");
    now = saved;
    runOn();
}

CASE(two_hundred_thousand_objects_and_a_hundred_thousand_events, 2) {
    constexpr long objects = 200000, events = 100000;
    const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
    ON(receiver) f.subscribe("Vehicle", "position");
    std::vector<RTI::ObjectHandle> handles;
    ON(sender) {
        f.publish("Vehicle", "position");
        for (long i = 0; i < objects; ++i) handles.push_back(f.rti.registerObjectInstance(vehicle));
    }
    ON(receiver)
        for (long i = 0; i < objects; ++i) handles.push_back(*f.next().object);
    connect(f);
    ON(sender) {
        for (long i = 0; i < events; ++i) {
            const auto values = f.values("Vehicle", "position=" + std::to_string(i));
            f.rti.updateAttributeValues(handles[2 * i], *values, Time(1.0 + i), "");
        }
    }
    save(f, "large");
    restore(f, "large");
    for (RTI::ObjectHandle handle : handles) CHECK_EQ(f.rti.getObjectClass(handle), vehicle);
    ON(sender) f.advanceTo(events);
    ON(receiver) {
        request(f, TAR, double(events));
        for (long i = 0; i < events; ++i) {
            const Callback reflection = f.next();
            CHECK(reflection.object == handles[2 * i] && reflection.value("position") == std::to_string(i));
        }
        expectGrant(f, events);
    }
    f.expectSilence();
}
