// Publishing and subscribing.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;

void shareCar(Federate& f, const std::string& subscribed) {
    ON(receiver) f.subscribe("Vehicle", subscribed);
    ON(sender) {
        f.publish("Vehicle", "position speed");
        f.registerObject("Vehicle", "car");
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
}

} // namespace

CASE(publishing_replaces_the_earlier_set, 1) {
    f.publish("Vehicle", "position speed");
    f.publish("Vehicle", "speed label");
    f.registerObject("Vehicle", "car");
    CHECK(!f.owns("car", "position") && f.owns("car", "speed") && f.owns("car", "label"));
}

CASE(the_privilege_to_delete_is_published_implicitly, 1) {
    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car");
    CHECK(f.owns("car", "privilegeToDelete"));
    f.deleteObject("car");
}

CASE(publishing_an_empty_set_withdraws_the_class, 1) {
    f.publish("Vehicle", "position");
    f.publish("Vehicle", "");
    THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "car")).mentions("Vehicle");
}

CASE(unpublishing_stops_registration_and_updates, 1) {
    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car");
    f.rti.unpublishObjectClass(f.objectClass("Vehicle"));
    THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "van"));
    THROWS(AttributeNotOwned, f.update("car", "position=1"));
    THROWS(ObjectClassNotPublished, f.rti.unpublishObjectClass(f.objectClass("Vehicle"))).mentions("Vehicle");
}

CASE(publishing_covers_neither_subclasses_nor_superclasses, 1) {
    f.publish("Vehicle.Car", "position");
    f.publish("Message.Order");
    THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "van"));
    THROWS(ObjectClassNotPublished, f.registerObject("Vehicle.Car.Taxi", "cab"));
    THROWS(InteractionClassNotPublished, f.send("Message", "text=1"));
    THROWS(InteractionClassNotPublished, f.send("Message.Order.Urgent", "text=1"));
}

CASE(one_unpublish_undoes_repeated_publishing_of_an_interaction, 1) {
    f.publish("Notice");
    f.publish("Notice");
    f.send("Notice", "text=1");
    f.rti.unpublishInteractionClass(f.interaction("Notice"));
    THROWS(InteractionClassNotPublished, f.send("Notice", "text=2")).mentions("Notice");
    THROWS(InteractionClassNotPublished, f.rti.unpublishInteractionClass(f.interaction("Notice"))).mentions("Notice");
}

CASE(subscribing_replaces_the_earlier_set, 2) {
    shareCar(f, "position");
    ON(sender) f.update("car", "position=1 speed=1");
    ON(receiver) {
        f.expectNext("reflectAttributeValues car {position=1}");
        f.subscribe("Vehicle", "speed");
    }
    ON(sender) {
        f.update("car", "position=2");
        f.update("car", "position=3 speed=3");
    }
    ON(receiver) f.expectNext("reflectAttributeValues car {speed=3}");
    f.expectSilence();
}

CASE(subscribing_to_an_empty_set_withdraws_the_class, 2) {
    shareCar(f, "position");
    ON(receiver) {
        f.subscribe("Vehicle", "");
        THROWS(ObjectClassNotSubscribed, f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"))).mentions("Vehicle");
    }
    ON(sender) {
        f.update("car", "position=1");
        f.registerObject("Vehicle", "van");
    }
    f.expectSilence();
}

CASE(unsubscribing_stops_reflections_and_discoveries_but_not_removals, 2) {
    shareCar(f, "position");
    ON(receiver) f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"));
    ON(sender) {
        f.update("car", "position=1");
        f.registerObject("Vehicle", "van");
        f.deleteObject("car");
    }
    ON(receiver) f.expectNext("removeObjectInstance car");
    f.expectSilence();
}

CASE(unsubscribing_drops_what_is_still_queued, 2) {
    shareCar(f, "position");
    ON(receiver) f.subscribe("Notice");
    ON(sender) {
        f.publish("Notice");
        f.update("car", "position=1");
        f.send("Notice", "text=1");
    }
    ON(receiver) {
        f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"));
        f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
    }
    f.expectSilence();
}

CASE(one_unsubscribe_undoes_repeated_subscribing_to_an_interaction, 2) {
    ON(receiver) {
        f.subscribe("Notice");
        f.subscribe("Notice");
    }
    ON(sender) {
        f.publish("Notice");
        f.send("Notice", "text=1");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Notice {text=1}");
        f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
        THROWS(InteractionClassNotSubscribed, f.rti.unsubscribeInteractionClass(f.interaction("Notice")))
            .mentions("Notice");
    }
    ON(sender) f.send("Notice", "text=2");
    f.expectSilence();
}

CASE(a_subscription_holds_for_the_very_next_send_of_a_sender_that_never_ticks, 2, tactusOnly) {
    ON(sender) f.publish("Notice");
    for (int round = 0; round < 200; ++round) {
        ON(receiver) f.subscribe("Notice");
        ON(sender) f.send("Notice", "text=" + std::to_string(round));
        ON(receiver) {
            f.expectNext("receiveInteraction Notice {text=" + std::to_string(round) + "}");
            f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
        }
    }
}

CASE(a_passive_subscription_receives_and_causes_no_advisory, 2) {
    f.keepClassAdvisories = true;
    ON(receiver) {
        f.subscribe("Vehicle", "position", RTI::RTI_FALSE);
        f.subscribe("Notice", RTI::RTI_FALSE);
    }
    ON(sender) {
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        f.publish("Vehicle", "position");
        f.publish("Notice");
        f.registerObject("Vehicle", "car");
        f.update("car", "position=1");
        f.send("Notice", "text=1");
    }
    ON(receiver) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=1}");
        f.expectNext("receiveInteraction Notice {text=1}");
    }
    f.expectSilence();
}

CASE(undefined_classes_throw, 1) {
    THROWS(ObjectClassNotDefined, f.publish("?", "?")).mentions("9999");
    THROWS(ObjectClassNotDefined, f.subscribe("?", "?"));
    THROWS(ObjectClassNotDefined, f.rti.unpublishObjectClass(undefinedHandle));
    THROWS(ObjectClassNotDefined, f.rti.unsubscribeObjectClass(undefinedHandle));
    THROWS(InteractionClassNotDefined, f.publish("?")).mentions("9999");
    THROWS(InteractionClassNotDefined, f.subscribe("?"));
    THROWS(InteractionClassNotDefined, f.rti.unpublishInteractionClass(undefinedHandle));
    THROWS(InteractionClassNotDefined, f.rti.unsubscribeInteractionClass(undefinedHandle));
}

CASE(an_undefined_attribute_throws_and_keeps_the_earlier_declaration, 2) {
    shareCar(f, "position");
    const auto ofSubclass = f.attributes("Vehicle.Car", "doors");
    ON(sender) {
        THROWS(AttributeNotDefined, f.publish("Vehicle", "label ?")).mentions("Vehicle");
        THROWS(AttributeNotDefined, f.rti.publishObjectClass(f.objectClass("Vehicle"), *ofSubclass));
    }
    ON(receiver) {
        THROWS(AttributeNotDefined, f.subscribe("Vehicle", "speed ?")).mentions("Vehicle");
        THROWS(AttributeNotDefined, f.rti.subscribeObjectClassAttributes(f.objectClass("Vehicle"), *ofSubclass));
    }
    ON(sender) f.update("car", "position=1 speed=2");
    ON(receiver) f.expectNext("reflectAttributeValues car {position=1}");
}
