// Registering, discovering, updating and deleting objects.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;

void shareCar(Federate& f) {
    ON(receiver) f.subscribe("Vehicle", "position speed label noise");
    ON(sender) {
        f.publish("Vehicle", "position speed label noise");
        f.registerObject("Vehicle", "car");
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
}

void registerTaxi(Federate& f) {
    f.publish("Vehicle.Car.Taxi", "position speed doors fare");
    f.registerObject("Vehicle.Car.Taxi", "cab");
}

void changeTransport(Federate& f, const std::string& object, const std::string& attributes, RTI::Handle transport) {
    f.rti.changeAttributeTransportationType(f.object(object), *f.attributes(object, attributes), transport);
}

} // namespace

CASE(an_object_is_discovered_with_its_handle_class_and_name, 2) {
    shareCar(f);
    const std::vector<long> handles = gather(f.object("car"));
    CHECK_EQ(handles[receiver], handles[sender]);
    CHECK_EQ(f.rti.getObjectInstanceHandle("car"), f.object("car"));
    CHECK_EQ(adopt(f.rti.getObjectInstanceName(f.object("car"))), "car");
    CHECK_EQ(f.rti.getObjectClass(f.object("car")), f.objectClass("Vehicle"));
    f.expectSilence();
}

CASE(an_unnamed_object_gets_a_name_that_all_agree_on, 2) {
    std::string name;
    ON(receiver) f.subscribe("Vehicle", "position");
    ON(sender) {
        f.publish("Vehicle", "position");
        name = adopt(f.rti.getObjectInstanceName(f.rti.registerObjectInstance(f.objectClass("Vehicle"))));
        CHECK(!name.empty());
        THROWS(ObjectAlreadyRegistered, f.registerObject("Vehicle", name));
    }
    ON(receiver) name = f.expectNext("discoverObjectInstance * Vehicle").label;
    CHECK_EQ(gatherText(name)[sender], name);
    const long handle = f.rti.getObjectInstanceHandle(name.c_str());
    CHECK_EQ(gather(handle)[sender], handle);
}

CASE(object_handles_fit_an_int_and_are_never_reused, 3) {
    constexpr int each = 3000;
    ON(2) f.subscribe("Vehicle", "position");
    ON(0, 1) {
        f.publish("Vehicle", "position");
        std::set<RTI::ObjectHandle> seen;
        for (int i = 0; i < each; ++i) {
            const RTI::ObjectHandle handle = f.rti.registerObjectInstance(f.objectClass("Vehicle"));
            CHECK(handle != 0 && handle < 1UL << 31 && seen.insert(handle).second);
            if (i % 2) f.rti.deleteObjectInstance(handle, "");
        }
    }
    f.fence();
    ON(2) {
        std::set<RTI::ObjectHandle> seen;
        std::set<std::string> names;
        f.discard("removeObjectInstance*");
        while (f.has("*")) {
            const Callback discovery = f.expectNext("discoverObjectInstance*");
            CHECK(seen.insert(*discovery.object).second && names.insert(discovery.label).second);
        }
        CHECK(seen.size() >= each);
    }
}

CASE(a_rejoined_federate_gets_new_object_handles, 1) {
    std::set<RTI::ObjectHandle> seen;
    for (int round = 0; round < 20; ++round) {
        Federate visitor;
        visitor.join("visitor");
        visitor.publish("Vehicle", "position");
        const RTI::ObjectHandle handle = visitor.registerObject("Vehicle", "car" + std::to_string(round));
        CHECK(handle < 1UL << 31 && seen.insert(handle).second);
    }
}

CASE(a_name_is_taken_across_the_federation_until_its_object_is_deleted, 2) {
    ON(0, 1) f.publish("Vehicle", "position");
    ON(0) f.registerObject("Vehicle", "car");
    ON(0, 1) THROWS(ObjectAlreadyRegistered, f.registerObject("Vehicle", "car")).mentions("car");
    ON(0) f.deleteObject("car");
    f.fence();
    ON(1) f.registerObject("Vehicle", "car");
    ON(1) {
        f.deleteObject("car");
        f.registerObject("Vehicle", "car");
    }
}

CASE(of_racing_registrants_of_a_name_exactly_one_wins, 4) {
    f.publish("Vehicle", "position");
    barrier();
    for (int i = 0; i < 100; ++i) {
        try {
            f.registerObject("Vehicle", "car" + std::to_string(i));
            ++sharedCounter();
        } catch (const RTI::ObjectAlreadyRegistered&) {
        }
    }
    barrier();
    CHECK_EQ(sharedCounter().load(), 100);
}

CASE(an_object_is_discovered_as_the_nearest_subscribed_class, 4) {
    ON(1, 2) f.subscribe("Vehicle", "position");
    ON(2) f.subscribe("Vehicle.Car", "speed doors");
    ON(3) f.subscribe("Building", "height");
    ON(sender) {
        registerTaxi(f);
        f.update("cab", "position=1 speed=2 doors=3 fare=4");
    }
    ON(1) {
        f.expectNext("discoverObjectInstance cab Vehicle");
        f.expectNext("reflectAttributeValues cab {position=1}");
        CHECK_EQ(f.rti.getObjectClass(f.object("cab")), f.objectClass("Vehicle"));
    }
    ON(2) {
        f.expectNext("discoverObjectInstance cab Vehicle.Car");
        f.expectNext("reflectAttributeValues cab {doors=3 speed=2}");
    }
    f.expectSilence();
}

CASE(a_subscriber_to_a_subclass_discovers_no_superclass_object, 2) {
    ON(receiver) f.subscribe("Vehicle.Car", "position");
    ON(sender) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "van");
        f.update("van", "position=1");
    }
    f.expectSilence();
}

CASE(a_subscriber_to_the_root_discovers_every_object, 2) {
    ON(receiver) f.subscribe("ObjectRoot", "privilegeToDelete");
    ON(sender) registerTaxi(f);
    ON(receiver) f.expect("discoverObjectInstance cab ObjectRoot");
}

CASE(an_object_is_discovered_once_however_late_or_often_the_subscription, 2) {
    ON(sender) {
        registerTaxi(f);
        f.update("cab", "position=early");
    }
    ON(receiver) {
        f.subscribe("Vehicle", "position");
        f.subscribe("Vehicle", "position");
        f.expectNext("discoverObjectInstance cab Vehicle");
        f.subscribe("Vehicle", "position speed");
        f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"));
        f.subscribe("Vehicle", "position");
        f.subscribe("Vehicle.Car", "speed doors");
    }
    ON(sender) f.update("cab", "position=1 speed=2 doors=3");
    ON(receiver) f.expectNext("reflectAttributeValues cab {position=1}");
    f.expectSilence();
}

CASE(a_late_joiner_discovers_the_objects_that_still_exist, 2) {
    ON(receiver) f.resign();
    ON(sender) {
        f.publish("Vehicle", "position");
        for (const char* name : {"first", "gone", "last"}) f.registerObject("Vehicle", name);
        f.deleteObject("gone");
    }
    f.fence();
    ON(receiver) {
        f.join();
        f.subscribe("Vehicle", "position");
        f.expect("discoverObjectInstance first Vehicle");
        f.expect("discoverObjectInstance last Vehicle");
    }
    f.expectSilence();
}

CASE(subscribing_while_objects_are_registered_discovers_each_once_and_before_its_update, 2) {
    constexpr int count = 2000;
    if (rank() == sender) {
        f.publish("Vehicle", "position");
        for (int i = 0; i < count; ++i, ++sharedCounter()) {
            f.remember("car", f.rti.registerObjectInstance(f.objectClass("Vehicle")), "Vehicle");
            f.update("car", "position=1");
        }
    } else {
        waitUntil([] { return sharedCounter() > count / 10; });
        f.subscribe("Vehicle", "position");
        std::set<RTI::ObjectHandle> seen;
        while (seen.size() < count) {
            const Callback callback = f.next();
            CHECK(seen.insert(*callback.object).second == contains(callback.name, "discover"));
        }
    }
    f.fence();
    f.expectNone("discoverObjectInstance*");
}

CASE(a_sender_never_hears_its_own_objects, 1) {
    f.publish("Vehicle", "position");
    f.subscribe("Vehicle", "position");
    f.registerObject("Vehicle", "car");
    f.update("car", "position=1");
    f.rti.requestObjectAttributeValueUpdate(f.object("car"), *f.attributes("car", "position"));
    f.deleteObject("car");
    f.expectSilence();
}

CASE(an_update_carries_its_values_and_tag, 2) {
    shareCar(f);
    ON(sender) f.update("car", "position=north speed=12", "a tag");
    ON(receiver) f.expectNext("reflectAttributeValues car {position=north speed=12} tag=a tag");
    f.expectSilence();
}

CASE(null_tags_empty_values_and_empty_sets_are_accepted, 2) {
    shareCar(f);
    ON(sender) {
        f.update("car", "");
        const auto values = f.values("car", "speed=");
        values->add(f.attribute("car", "position"), nullptr, 0);
        f.rti.updateAttributeValues(f.object("car"), *values, nullptr);
        f.deleteObject("car", nullptr);
    }
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position= speed=}");
        f.expectNext("removeObjectInstance car");
    }
}

CASE(an_update_splits_where_order_or_transport_differ, 2) {
    shareCar(f);
    ON(sender) f.update("car", "position=1 label=2 speed=3 noise=4", "t");
    ON(receiver) {
        f.expect("reflectAttributeValues car {position=1 speed=3} tag=t");
        f.expect("reflectAttributeValues car {label=2} tag=t");
        f.expect("reflectAttributeValues car {noise=4} tag=t");
    }
    f.expectSilence();
}

CASE(a_change_of_transport_holds_for_one_attribute_of_one_object, 2) {
    shareCar(f);
    ON(sender) {
        f.registerObject("Vehicle", "van");
        changeTransport(f, "car", "speed", f.rti.getTransportationHandle("best_effort"));
        f.update("car", "position=1 speed=2");
        f.update("van", "position=3 speed=4");
    }
    ON(receiver) {
        std::map<std::string, RTI::TransportType> transports;
        f.duringCallback = [&](const Callback& callback) {
            if (!callback.attributeSet) return;
            transports[*callback.members->front().value] = callback.attributeSet->getTransportType(0);
        };
        f.expect("reflectAttributeValues car {position=1}");
        f.expect("reflectAttributeValues car {speed=2}");
        f.expect("reflectAttributeValues van {position=3 speed=4}");
        f.duringCallback = nullptr;
        CHECK_EQ(transports["1"], f.rti.getTransportationHandle("reliable"));
        CHECK_EQ(transports["2"], f.rti.getTransportationHandle("best_effort"));
    }
}

CASE(a_bad_change_of_transport_throws_and_changes_nothing, 2) {
    shareCar(f);
    ON(sender) {
        const RTI::TransportationHandle bestEffort = f.rti.getTransportationHandle("best_effort");
        THROWS(ObjectNotKnown, changeTransport(f, "?", "?", bestEffort));
        THROWS(AttributeNotDefined, changeTransport(f, "car", "speed ?", bestEffort));
        THROWS(AttributeNotOwned, changeTransport(f, "car", "speed channel", bestEffort)).mentions("channel");
        THROWS(InvalidTransportationHandle, changeTransport(f, "car", "speed", undefinedHandle));
        f.update("car", "position=1 speed=2");
    }
    ON(receiver) f.expectNext("reflectAttributeValues car {position=1 speed=2}");
}

CASE(a_bad_update_throws_and_sends_nothing, 2) {
    shareCar(f);
    ON(sender) {
        THROWS(ObjectNotKnown, f.update("?", "?=1"));
        THROWS(ObjectNotKnown, f.updateAt(1, "?", "?=1"));
        THROWS(AttributeNotDefined, f.update("car", "position=1 ?=2"));
        THROWS(AttributeNotDefined, f.updateAt(1, "car", "position=1 ?=2"));
        const auto ofSubclass = f.values("Vehicle.Car", "doors=1");
        THROWS(AttributeNotDefined, f.rti.updateAttributeValues(f.object("car"), *ofSubclass, ""));
        THROWS(AttributeNotOwned, f.update("car", "position=1 channel=2")).mentions("channel").mentions("car");
        THROWS(AttributeNotOwned, f.updateAt(1, "car", "position=1 channel=2"));
    }
    ON(receiver) THROWS(AttributeNotOwned, f.update("car", "position=1"));
    f.expectSilence();
}

CASE(a_bad_registration_throws_and_takes_no_name, 1) {
    THROWS(ObjectClassNotDefined, f.registerObject("?", "car"));
    THROWS(ObjectClassNotDefined, f.rti.registerObjectInstance(undefinedHandle));
    THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "car"));
    THROWS(ObjectClassNotPublished, f.rti.registerObjectInstance(f.objectClass("Vehicle")));
    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car");
}

CASE(a_deletion_follows_the_updates_before_it_and_carries_its_tag, 3) {
    shareCar(f);
    ON(sender) {
        for (int i = 0; i < 500; ++i) f.update("car", "position=" + std::to_string(i));
        f.deleteObject("car", "scrapped");
    }
    ON(receiver) {
        for (int i = 0; i < 500; ++i) f.expectNext("reflectAttributeValues car {position=" + std::to_string(i) + "}");
        f.expectNext("removeObjectInstance car tag=scrapped");
    }
    ON(sender, receiver) {
        THROWS(ObjectNotKnown, f.update("car", "position=1"));
        THROWS(ObjectNotKnown, f.deleteObject("car"));
        THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
    }
    f.expectSilence();
}

CASE(an_object_that_came_and_went_between_ticks_is_seen_whole, 2, tactusOnly) {
    ON(receiver) f.subscribe("Vehicle", "position");
    ON(sender) {
        f.publish("Vehicle", "position");
        for (const char* value : {"position=1", "position=2"}) {
            f.registerObject("Vehicle", "car");
            f.update("car", value);
            f.deleteObject("car");
        }
    }
    ON(receiver) {
        for (const std::string value : {"position=1", "position=2"}) {
            f.expectNext("discoverObjectInstance car Vehicle");
            f.expectNext("reflectAttributeValues car {" + value + "}");
            f.expectNext("removeObjectInstance car");
        }
    }
}

CASE(only_the_holder_of_the_privilege_may_delete, 2) {
    shareCar(f);
    ON(receiver) {
        THROWS(DeletePrivilegeNotHeld, f.deleteObject("car")).mentions("car");
        THROWS(DeletePrivilegeNotHeld, f.rti.deleteObjectInstance(f.object("car"), Time(1.0), ""));
        THROWS(ObjectNotKnown, f.deleteObject("?"));
        THROWS(ObjectNotKnown, f.rti.deleteObjectInstance(f.object("?"), Time(1.0), ""));
    }
    f.expectSilence();
}

CASE(after_a_local_delete_the_object_is_discovered_anew_at_once, 2) {
    ON(receiver) f.subscribe("Vehicle", "position");
    ON(sender) registerTaxi(f);
    ON(receiver) {
        f.expectNext("discoverObjectInstance cab Vehicle");
        f.subscribe("Vehicle.Car", "doors");
        f.rti.localDeleteObjectInstance(f.object("cab"));
        THROWS(ObjectNotKnown, f.rti.localDeleteObjectInstance(f.object("cab")));
    }
    ON(receiver) f.expectNext("discoverObjectInstance cab Vehicle.Car");
    ON(sender) f.update("cab", "position=1 doors=4");
    ON(receiver) f.expectNext("reflectAttributeValues cab {doors=4}");
    f.expectSilence();
}

CASE(a_locally_deleted_object_goes_without_a_removal, 2, tactusOnly) {
    shareCar(f);
    ON(receiver) {
        f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"));
        f.rti.localDeleteObjectInstance(f.object("car"));
    }
    ON(sender) f.deleteObject("car");
    f.expectSilence();
}

CASE(an_owner_may_not_delete_locally, 1) {
    registerTaxi(f);
    THROWS(FederateOwnsAttributes, f.rti.localDeleteObjectInstance(f.object("cab"))).mentions("cab");
    THROWS(ObjectNotKnown, f.rti.localDeleteObjectInstance(f.object("?")));
    f.update("cab", "position=1");
}

CASE(a_request_for_an_object_reaches_the_owner_for_what_it_owns, 3) {
    shareCar(f);
    ON(receiver) {
        f.rti.requestObjectAttributeValueUpdate(f.object("car"), *f.attributes("car", "channel"));
        f.rti.requestObjectAttributeValueUpdate(f.object("car"), *f.attributes("car", "position speed channel"));
    }
    ON(sender) f.expectNext("provideAttributeValueUpdate car {position speed}");
    f.expectSilence();
}

CASE(a_request_for_a_class_reaches_each_owner_for_each_object_of_it_and_its_subclasses, 3) {
    ON(0) {
        registerTaxi(f);
        f.publish("Building", "height");
        f.registerObject("Building", "tower");
    }
    ON(1) {
        f.publish("Vehicle", "speed");
        f.registerObject("Vehicle", "van");
        f.registerObject("Vehicle", "bus");
    }
    f.fence();
    ON(2) f.rti.requestClassAttributeValueUpdate(f.objectClass("Vehicle"), *f.attributes("Vehicle", "position speed"));
    ON(0) f.expect("provideAttributeValueUpdate cab {position speed}");
    ON(1) {
        f.expect("provideAttributeValueUpdate van {speed}");
        f.expect("provideAttributeValueUpdate bus {speed}");
    }
    f.expectSilence();
}

CASE(a_bad_request_throws_and_asks_nobody, 2) {
    shareCar(f);
    ON(receiver) {
        const auto good = f.attributes("car", "position"), bad = f.attributes("car", "position ?");
        THROWS(ObjectNotKnown, f.rti.requestObjectAttributeValueUpdate(f.object("?"), *good));
        THROWS(AttributeNotDefined, f.rti.requestObjectAttributeValueUpdate(f.object("car"), *bad));
        THROWS(ObjectClassNotDefined, f.rti.requestClassAttributeValueUpdate(undefinedHandle, *good));
        THROWS(AttributeNotDefined, f.rti.requestClassAttributeValueUpdate(f.objectClass("Vehicle"), *bad));
    }
    f.expectSilence();
}
