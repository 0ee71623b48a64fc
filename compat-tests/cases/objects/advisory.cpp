// Relevance and scope advisories, and their switches.
#include "compat.h"

namespace {

constexpr int publisher = 0, subscriber = 1;

void registerCar(Federate& f) {
    f.publish("Vehicle", "position speed");
    f.registerObject("Vehicle", "car");
}

void unsubscribe(Federate& f) { f.rti.unsubscribeObjectClass(f.objectClass("Vehicle")); }

} // namespace

CASE(registration_starts_with_the_first_subscriber_and_stops_with_the_last, 3) {
    f.keepClassAdvisories = true;
    ON(publisher) f.publish("Vehicle", "position");
    f.expectSilence();
    ON(1) f.subscribe("Vehicle", "position");
    ON(publisher) f.expectNext("startRegistrationForObjectClass Vehicle");
    ON(2) f.subscribe("Vehicle", "position");
    ON(1) unsubscribe(f);
    f.expectSilence();
    ON(2) f.resign();
    ON(publisher) f.expectNext("stopRegistrationForObjectClass Vehicle");
    f.expectSilence();
}

CASE(interactions_turn_on_with_the_first_subscriber_and_off_with_the_last, 3) {
    f.keepClassAdvisories = true;
    ON(publisher) f.publish("Notice");
    f.expectSilence();
    ON(1) f.subscribe("Notice");
    ON(publisher) f.expectNext("turnInteractionsOn Notice");
    ON(2) f.subscribe("Notice");
    ON(1) f.resign();
    f.expectSilence();
    ON(2) f.rti.unsubscribeInteractionClass(f.interaction("Notice"));
    ON(publisher) f.expectNext("turnInteractionsOff Notice");
    f.expectSilence();
}

CASE(a_new_publisher_is_told_of_subscribers_to_its_class_or_a_superclass, 2) {
    f.keepClassAdvisories = true;
    ON(subscriber) {
        f.subscribe("Vehicle.Car", "position");
        f.subscribe("Message.Order");
    }
    ON(publisher) {
        for (const char* name : {"Vehicle", "Vehicle.Car", "Vehicle.Car.Taxi"}) f.publish(name, "position");
        for (const char* name : {"Message", "Message.Order", "Message.Order.Urgent"}) f.publish(name);
        f.expect("startRegistrationForObjectClass Vehicle.Car");
        f.expect("startRegistrationForObjectClass Vehicle.Car.Taxi");
        f.expect("turnInteractionsOn Message.Order");
        f.expect("turnInteractionsOn Message.Order.Urgent");
    }
    f.expectSilence();
}

CASE(a_class_is_relevant_only_while_published_and_subscribed_attributes_meet, 2) {
    f.keepClassAdvisories = true;
    ON(publisher) f.publish("Vehicle", "position");
    ON(subscriber) f.subscribe("Vehicle", "speed");
    f.expectSilence();
    ON(publisher) {
        f.publish("Vehicle", "position speed");
        f.expectNext("startRegistrationForObjectClass Vehicle");
    }
    ON(subscriber) f.subscribe("Vehicle", "label");
    ON(publisher) f.expectNext("stopRegistrationForObjectClass Vehicle");
}

CASE(a_federates_own_subscription_causes_no_advisory, 1) {
    f.keepClassAdvisories = true;
    f.rti.enableAttributeRelevanceAdvisorySwitch();
    f.rti.enableAttributeScopeAdvisorySwitch();
    f.subscribe("Vehicle", "position");
    f.subscribe("Notice");
    f.publish("Notice");
    registerCar(f);
    f.expectSilence();
}

CASE(a_subscription_that_turns_passive_or_active_changes_relevance, 2) {
    f.keepClassAdvisories = true;
    ON(publisher) {
        f.publish("Vehicle", "position");
        f.publish("Notice");
    }
    for (RTI::Boolean active : {RTI::RTI_TRUE, RTI::RTI_FALSE, RTI::RTI_TRUE}) {
        ON(subscriber) {
            f.subscribe("Vehicle", "position", active);
            f.subscribe("Notice", active);
        }
        ON(publisher) {
            f.expect(active ? "startRegistrationForObjectClass Vehicle" : "stopRegistrationForObjectClass Vehicle");
            f.expect(active ? "turnInteractionsOn Notice" : "turnInteractionsOff Notice");
        }
    }
    f.expectSilence();
}

CASE(the_class_and_interaction_switches_silence_and_restore_their_advisories, 2) {
    f.keepClassAdvisories = true;
    ON(publisher) {
        f.rti.disableClassRelevanceAdvisorySwitch();
        f.rti.disableInteractionRelevanceAdvisorySwitch();
        f.publish("Vehicle", "position");
        f.publish("Building", "height");
        f.publish("Notice");
        f.publish("Message");
    }
    ON(subscriber) {
        f.subscribe("Vehicle", "position");
        f.subscribe("Notice");
    }
    f.expectSilence();
    ON(publisher) {
        f.rti.enableClassRelevanceAdvisorySwitch();
        f.rti.enableInteractionRelevanceAdvisorySwitch();
    }
    ON(subscriber) {
        f.subscribe("Building", "height");
        f.subscribe("Message");
    }
    ON(publisher) {
        f.expect("startRegistrationForObjectClass Building");
        f.expect("turnInteractionsOn Message");
    }
    // What changed while a switch was off is not made up for.
    f.expectSilence();
}

CASE(attribute_relevance_and_scope_advisories_start_disabled, 2) {
    ON(subscriber) f.subscribe("Vehicle", "position");
    ON(publisher) registerCar(f);
    ON(subscriber) {
        f.expectNext("discoverObjectInstance car Vehicle");
        unsubscribe(f);
    }
    f.expectSilence();
}

CASE(the_rid_file_sets_the_switches_defaults, 2, anyRti,
     "(FederationSection (Advisories (ClassRelevanceAdvisorySwitchDefault Disabled)"
     " (AttributeRelevanceAdvisorySwitchDefault Enabled) (AttributeScopeAdvisorySwitchDefault Enabled)))") {
    f.keepClassAdvisories = true;
    ON(subscriber) f.subscribe("Vehicle", "position");
    ON(publisher) registerCar(f);
    ON(subscriber) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("attributesInScope car {position}");
    }
    ON(publisher) f.expectNext("turnUpdatesOnForObjectInstance car {position}");
    f.expectSilence();
}

CASE(updates_turn_on_and_off_by_attribute_as_subscribers_come_and_go, 3) {
    ON(publisher) {
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        registerCar(f);
    }
    f.expectSilence();
    ON(1) f.subscribe("Vehicle", "position label");
    ON(publisher) f.expectNext("turnUpdatesOnForObjectInstance car {position}");
    ON(2) f.subscribe("Vehicle", "position speed");
    ON(publisher) f.expectNext("turnUpdatesOnForObjectInstance car {speed}");
    ON(2) f.resign();
    ON(publisher) f.expectNext("turnUpdatesOffForObjectInstance car {speed}");
    ON(1) unsubscribe(f);
    ON(publisher) f.expectNext("turnUpdatesOffForObjectInstance car {position}");
    f.fence();
    f.expectNone("turnUpdates*");
}

CASE(updates_turn_on_for_a_new_object_until_the_switch_is_disabled, 2) {
    ON(subscriber) f.subscribe("Vehicle", "position speed");
    ON(publisher) {
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        f.rti.enableAttributeRelevanceAdvisorySwitch();
        registerCar(f);
        f.expectNext("turnUpdatesOnForObjectInstance car {position speed}");
        f.rti.disableAttributeRelevanceAdvisorySwitch();
        f.registerObject("Vehicle", "van");
    }
    ON(subscriber) unsubscribe(f);
    f.fence();
    f.expectNone("turnUpdates*");
}

CASE(attributes_come_into_scope_before_their_reflection_and_follow_the_subscription, 2) {
    ON(subscriber) {
        f.rti.enableAttributeScopeAdvisorySwitch();
        f.subscribe("Vehicle", "position");
    }
    ON(publisher) {
        registerCar(f);
        f.update("car", "position=1");
    }
    ON(subscriber) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("attributesInScope car {position}");
        f.expectNext("reflectAttributeValues car {position=1}");
        f.subscribe("Vehicle", "speed");
        f.expect("attributesOutOfScope car {position}");
        f.expect("attributesInScope car {speed}");
        unsubscribe(f);
        f.expectNext("attributesOutOfScope car {speed}");
        f.rti.disableAttributeScopeAdvisorySwitch();
        f.subscribe("Vehicle", "position");
    }
    f.expectSilence();
}
