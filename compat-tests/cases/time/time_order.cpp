// Which events carry a time, when they come, and retraction.
#include "time_fixture.h"

namespace {

void changeOrder(Federate& f, const std::string& object, const std::string& attributes, RTI::OrderingHandle order) {
    f.rti.changeAttributeOrderType(f.object(object), *f.attributes(object, attributes), order);
}

// Collective: both advance, the sender first. The receiver's callbacks stay pending.
void bothRequest(Federate& f, double time) {
    ON(sender) f.advanceTo(time);
    ON(receiver) request(f, TAR, time);
}

bool operator==(const RTI::EventRetractionHandle& a, const RTI::EventRetractionHandle& b) {
    return a.theSerialNumber == b.theSerialNumber && a.sendingFederate == b.sendingFederate;
}

} // namespace

CASE(updates_interactions_and_deletions_share_one_order, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        f.updateAt(4, "car", "position=4", "four");
        f.sendAt(3, "Message", "text=3", "three");
        f.updateAt(2, "car", "position=2", nullptr);
        f.sendAt(6, "Message", "text=6", nullptr);
        f.rti.deleteObjectInstance(f.object("car"), Time(5.0), "five");
    }
    f.expectSilence();
    bothRequest(f, 10);
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=2} @2");
        f.expectNext("receiveInteraction Message {text=3} @3 tag=three");
        f.expectNext("reflectAttributeValues car {position=4} @4 tag=four");
        f.expectNext("removeObjectInstance car @5 tag=five");
        expectMessage(f, "6", 6);
        expectGrant(f, 10);
    }
}

CASE(an_object_stays_known_until_its_timed_deletion_is_delivered, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        f.rti.deleteObjectInstance(f.object("car"), Time(8.0), "");
        f.advanceTo(20);
    }
    f.fence();
    ON(receiver) {
        f.advanceTo(7);
        f.expectNone();
        CHECK_EQ(f.rti.getObjectInstanceHandle("car"), f.object("car"));
        request(f, NER, 20);
        f.expectNext("removeObjectInstance car @8");
        expectGrant(f, 8);
        THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
    }
}

CASE(queued_updates_come_before_the_removal_that_a_resignation_causes, 2, tactusOnly) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        f.updateAt(5, "car", "position=5");
        f.resign(RTI::DELETE_OBJECTS);
    }
    ON(receiver) {
        request(f, TAR, 10);
        f.expectNext("reflectAttributeValues car {position=5} @5");
        f.expect("timeAdvanceGrant @10");
        f.rti.enableAsynchronousDelivery();
        f.expectNext("removeObjectInstance car*");
    }
}

CASE(an_unconstrained_receiver_gets_timed_events_at_once_and_without_times, 2) {
    discoverSendersCar(f);
    ON(receiver) f.subscribe("Message");
    ON(sender) {
        f.regulate(1);
        f.publish("Message");
        f.sendAt(9, "Message", "text=9");
        f.updateAt(5, "car", "position=5");
        f.rti.deleteObjectInstance(f.object("car"), Time(7.0), "");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Message {text=9}");
        f.expectNext("reflectAttributeValues car {position=5}");
        f.expectNext("removeObjectInstance car");
    }
}

CASE(a_sender_that_does_not_regulate_may_give_any_time_and_none_arrives, 2) {
    discoverSendersCar(f);
    ON(receiver) {
        f.subscribe("Message");
        f.constrain();
        f.rti.enableAsynchronousDelivery();
    }
    ON(sender) {
        f.advanceTo(10);
        f.publish("Message");
        f.sendAt(1, "Message", "text=1");
        f.updateAt(50, "car", "position=50");
        f.rti.deleteObjectInstance(f.object("car"), Time(2.0), "");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Message {text=1}");
        f.expectNext("reflectAttributeValues car {position=50}");
        f.expectNext("removeObjectInstance car");
    }
}

CASE(no_time_arrives_without_a_time_given_or_without_time_stamp_order, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(receiver) f.rti.enableAsynchronousDelivery();
    ON(sender) {
        f.send("Message", "text=untimed");
        f.sendAt(5, "Notice", "text=unordered");
        f.updateAt(5, "car", "position=5 label=five");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Message {text=untimed}");
        f.expectNext("receiveInteraction Notice {text=unordered}");
        f.expectNext("reflectAttributeValues car {label=five}");
    }
    f.expectSilence();
    bothRequest(f, 10);
    ON(receiver) f.expectNext("reflectAttributeValues car {position=5} @5");
}

CASE(a_callbacks_time_is_of_the_federations_class_and_its_set_tells_the_order, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        f.sendAt(1.1, "Message", "text=x");
        f.updateAt(1.1, "car", "position=x");
    }
    bothRequest(f, 10);
    ON(receiver) {
        const RTI::OrderingHandle timestamp = f.rti.getOrderingHandle("timestamp");
        int checked = 0;
        f.duringCallback = [&](const Callback& event) {
            if (!event.members) return;
            CHECK_EQ(dynamic_cast<const RTIfedTime&>(*event.fedTime).getTime(), 1.1);
            const auto order = event.object ? event.attributeSet->getOrderType(0) : event.parameterSet->getOrderType();
            CHECK_EQ(order, timestamp);
            ++checked;
        };
        f.expect("timeAdvanceGrant @10");
        f.duringCallback = nullptr;
        CHECK_EQ(checked, 2);
    }
}

CASE(a_constrained_federate_gets_receive_order_events_only_while_advancing, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        f.send("Notice", "text=1");
        f.update("car", "label=1");
    }
    f.expectSilence();
    ON(receiver) {
        request(f, TAR, 10);
        f.expectNext("receiveInteraction Notice {text=1}");
        f.expectNext("reflectAttributeValues car {label=1}");
    }
    ON(sender) f.advanceTo(10);
    ON(receiver) expectGrant(f, 10);
    ON(sender) f.deleteObject("car");
    f.expectSilence();
    ON(receiver) {
        request(f, TAR, 10.5);
        f.expectNext("removeObjectInstance car");
        expectGrant(f, 10.5);
    }
}

CASE(asynchronous_delivery_lets_receive_order_events_through_at_any_time, 2) {
    connect(f);
    ON(sender) {
        f.send("Notice", "text=held");
        f.sendAt(5, "Message", "text=timed");
        f.advanceTo(10);
    }
    f.expectSilence();
    ON(receiver) {
        THROWS(AsynchronousDeliveryAlreadyDisabled, f.rti.disableAsynchronousDelivery());
        f.rti.enableAsynchronousDelivery();
        THROWS(AsynchronousDeliveryAlreadyEnabled, f.rti.enableAsynchronousDelivery());
        f.expectNext("receiveInteraction Notice {text=held}");
    }
    f.expectSilence();
    ON(receiver) f.rti.disableAsynchronousDelivery();
    ON(sender) f.send("Notice", "text=held");
    f.expectSilence();
}

BARE_CASE(equal_times_come_in_order_of_type_handle_and_serial_number, 4, tactusOnly) {
    Federate f;
    ON(0) f.create();
    for (int turn = 0; turn < ranks(); ++turn) {
        ON(turn) f.join(turn == 0 ? "zulu" : "alpha");
    }
    const std::vector<long> handles = gather(f.handle);
    const int lower = handles[2] < handles[3] ? 2 : 3, higher = 5 - lower;
    connect(f);
    ON(receiver) request(f, TAR, 10);
    ON(0, 2, 3) f.advanceTo(4);
    for (int turn : {0, higher, lower}) {
        ON(turn) {
            for (const char* serial : {"a", "b"}) f.sendAt(5, "Message", "text=" + std::to_string(turn) + serial);
            f.advanceTo(10);
        }
        f.fence();
    }
    ON(receiver) {
        for (int from : {lower, higher, 0}) {
            for (const char* serial : {"a", "b"}) expectMessage(f, std::to_string(from) + serial, 5);
        }
        expectGrant(f, 10);
    }
}

CASE(a_send_at_time_plus_lookahead_as_doubles_compute_it_is_accepted, 2) {
    constexpr double lookahead = 0.1;
    connect(f, lookahead);
    double now = 0;
    for (int step = 0; step < 200; ++step, now += lookahead) {
        if (rank() == sender) {
            THROWS(InvalidFederationTime, f.sendAt(now + lookahead / 2, "Message", "text=early"));
            f.sendAt(now + lookahead, "Message", "text=x");
            f.advanceTo(now + lookahead);
        } else {
            request(f, TAR, now + lookahead);
            expectMessage(f, "x", now + lookahead);
            expectGrant(f, now + lookahead);
        }
    }
}

CASE(a_send_that_is_too_early_throws_and_changes_nothing, 2) {
    connect(f, 2.25);
    discoverSendersCar(f);
    ON(sender) {
        f.advanceTo(10.5);
        THROWS(InvalidFederationTime, f.sendAt(11.25, "Message", "text=x")).mentions("11.25");
        for (double time : {12.5, 3.0, -1.0, double(NAN)}) {
            THROWS(InvalidFederationTime, f.sendAt(time, "Message", "text=x"));
            THROWS(InvalidFederationTime, f.updateAt(time, "car", "label=x position=x"));
            THROWS(InvalidFederationTime, f.rti.deleteObjectInstance(f.object("car"), Time(time), ""));
        }
        f.updateAt(12.75, "car", "position=fine");
    }
    bothRequest(f, 20);
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=fine} @12.75");
        expectGrant(f, 20);
    }
    f.expectSilence();
}

CASE(during_an_advance_a_send_counts_from_the_time_requested, 2) {
    connectPeers(f);
    ON(0) {
        request(f, TAR, 10);
        THROWS(InvalidFederationTime, f.sendAt(10.5, "Message", "text=early"));
        f.sendAt(11.5, "Message", "text=fine");
    }
    if (rank() == 0) {
        expectGrant(f, 10);
        f.advanceTo(20);
    } else {
        request(f, TAR, 20);
        expectMessage(f, "fine", 11.5);
        expectGrant(f, 20);
    }
}

CASE(a_long_queue_comes_out_sorted, 3) {
    constexpr int each = 20000;
    connect(f);
    ON(0, 2) {
        // 7919 is prime, so this sends each time once.
        for (long i = 0; i < each; ++i) f.sendAt(1 + i * 7919 % each * 2 + rank() / 2, "Message", "");
        f.resign();
    }
    ON(receiver) {
        request(f, TAR, 2 * each);
        for (int time = 1; time <= 2 * each; ++time) CHECK_EQ(f.next().time, std::to_string(time));
        expectGrant(f, 2 * each);
    }
}

CASE(changing_the_order_type_decides_whether_a_time_arrives, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(receiver) f.rti.enableAsynchronousDelivery();
    ON(sender) {
        const RTI::OrderingHandle receive = f.rti.getOrderingHandle("receive");
        const RTI::OrderingHandle timestamp = f.rti.getOrderingHandle("timestamp");
        changeOrder(f, "car", "position", receive);
        changeOrder(f, "car", "label", timestamp);
        f.rti.changeInteractionOrderType(f.interaction("Message"), receive);
        f.rti.changeInteractionOrderType(f.interaction("Notice"), timestamp);
        f.updateAt(5, "car", "position=1 speed=2 label=3");
        f.sendAt(6, "Message", "text=1");
        f.sendAt(7, "Notice", "text=2");
    }
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=1}");
        f.expectNext("receiveInteraction Message {text=1}");
    }
    bothRequest(f, 10);
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {label=3 speed=2} @5");
        f.expectNext("receiveInteraction Notice {text=2} @7");
    }
}

CASE(a_deletion_is_in_time_stamp_order_while_any_owned_attribute_is, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        changeOrder(f, "car", "privilegeToDelete", f.rti.getOrderingHandle("receive"));
        f.rti.deleteObjectInstance(f.object("car"), Time(5.0), "");
    }
    bothRequest(f, 10);
    ON(receiver) f.expectNext("removeObjectInstance car @5");
}

CASE(a_deletion_is_in_receive_order_when_all_owned_attributes_are, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        changeOrder(f, "car", "privilegeToDelete position speed", f.rti.getOrderingHandle("receive"));
        f.rti.deleteObjectInstance(f.object("car"), Time(50.0), "");
    }
    ON(receiver) {
        f.rti.enableAsynchronousDelivery();
        f.expectNext("removeObjectInstance car");
    }
}

CASE(a_bad_change_of_order_throws_and_changes_nothing, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) {
        const RTI::OrderingHandle receive = f.rti.getOrderingHandle("receive");
        THROWS(ObjectNotKnown, changeOrder(f, "?", "?", receive));
        THROWS(AttributeNotDefined, changeOrder(f, "car", "position ?", receive));
        THROWS(AttributeNotOwned, changeOrder(f, "car", "position channel", receive));
        THROWS(InvalidOrderingHandle, changeOrder(f, "car", "position", undefinedHandle));
        THROWS(InteractionClassNotDefined, f.rti.changeInteractionOrderType(undefinedHandle, receive));
        THROWS(InteractionClassNotPublished, f.rti.changeInteractionOrderType(f.interaction("Rumour"), receive));
        THROWS(InvalidOrderingHandle, f.rti.changeInteractionOrderType(f.interaction("Message"), undefinedHandle));
        f.updateAt(5, "car", "position=1");
    }
    bothRequest(f, 10);
    ON(receiver) f.expectNext("reflectAttributeValues car {position=1} @5");
}

CASE(a_retracted_event_that_is_still_queued_vanishes, 2) {
    connect(f);
    discoverSendersCar(f);
    RTI::EventRetractionHandle update{}, message{};
    ON(sender) {
        update = f.updateAt(5, "car", "position=wrong");
        f.sendAt(6, "Message", "text=right");
        message = f.sendAt(6, "Message", "text=wrong");
        f.rti.retract(f.sendAt(3, "Message", "text=hasty"));
    }
    f.expectSilence();
    ON(sender) {
        f.rti.retract(update);
        f.rti.retract(message);
        f.advanceTo(10);
    }
    ON(receiver) {
        request(f, NER, 10);
        expectMessage(f, "right", 6);
        expectGrant(f, 6);
        f.advanceTo(10);
    }
    f.expectSilence();
}

CASE(a_retracted_deletion_that_is_still_queued_vanishes, 2) {
    connect(f);
    discoverSendersCar(f);
    ON(sender) f.rti.retract(f.rti.deleteObjectInstance(f.object("car"), Time(5.0), ""));
    bothRequest(f, 10);
    ON(receiver) expectGrant(f, 10);
    f.expectSilence();
}

CASE(a_retracted_deletion_that_was_delivered_brings_the_object_back_at_once, 2, tactusOnly) {
    connect(f);
    discoverSendersCar(f);
    RTI::EventRetractionHandle deletion{};
    ON(sender) deletion = f.rti.deleteObjectInstance(f.object("car"), Time(5.0), "");
    f.fence();
    ON(receiver) {
        request(f, FQR, 10);
        f.expectNext("removeObjectInstance car @5");
        f.expectNext("timeAdvanceGrant*");
    }
    ON(sender) f.rti.retract(deletion);
    ON(receiver) {
        f.expectNext("requestRetraction*");
        f.expectNext("discoverObjectInstance car Vehicle");
    }
    f.expectSilence();
}

CASE(a_retracted_event_that_was_delivered_causes_a_request, 4) {
    constexpr int cautious = 2;
    ON(receiver, cautious) f.subscribe("Message");
    ON(sender) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(receiver, cautious) f.constrain();
    RTI::EventRetractionHandle event{};
    ON(sender) {
        f.sendAt(4, "Message", "text=right");
        event = f.sendAt(5, "Message", "text=wrong");
        CHECK_EQ(event.sendingFederate, f.handle);
    }
    event.theSerialNumber = gather(event.theSerialNumber)[sender];
    event.sendingFederate = gather(f.handle)[sender];
    f.expectSilence();
    ON(receiver) {
        request(f, FQR, 10);
        CHECK(!(expectMessage(f, "right", 4).retraction == event));
        CHECK(expectMessage(f, "wrong", 5).retraction == event);
        f.expectNext("timeAdvanceGrant*");
    }
    ON(sender) {
        f.rti.retract(event);
        f.advanceTo(10);
    }
    ON(receiver) CHECK(f.expectNext("requestRetraction").retraction == event);
    ON(cautious) {
        request(f, TAR, 10);
        expectMessage(f, "right", 4);
        expectGrant(f, 10);
    }
    f.expectSilence();
}

CASE(a_stale_or_foreign_retraction_handle_throws_and_changes_nothing, 3) {
    connect(f);
    RTI::EventRetractionHandle kept{};
    ON(sender) {
        const RTI::EventRetractionHandle passed = f.sendAt(5.25, "Message", "text=passed");
        const RTI::EventRetractionHandle twice = f.sendAt(50, "Message", "text=twice");
        kept = f.sendAt(60, "Message", "text=kept");
        f.rti.retract(twice);
        THROWS(InvalidRetractionHandle, f.rti.retract(twice));
        THROWS(InvalidRetractionHandle, f.rti.retract({kept.theSerialNumber + 1000, f.handle}));
        f.advanceTo(12.75);
        THROWS(InvalidRetractionHandle, f.rti.retract(passed));
    }
    kept.theSerialNumber = gather(kept.theSerialNumber)[sender];
    kept.sendingFederate = gather(f.handle)[sender];
    ON(2) THROWS(InvalidRetractionHandle, f.rti.retract(kept));
    ON(0, 2) f.resign();
    ON(receiver) {
        request(f, TAR, 100);
        expectMessage(f, "passed", 5.25);
        expectMessage(f, "kept", 60);
        expectGrant(f, 100);
    }
}
