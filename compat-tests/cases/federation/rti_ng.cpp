// Points that RTI-NG's Programmer's Guide settles, and on which other RTIs differ.
#include "region_fixture.h"
#include "save_fixture.h"
#include "time_fixture.h"

CASE(removing_an_absent_attribute_from_a_set_does_nothing, 1) {
    const auto attributes = f.attributes("Vehicle", "position");
    attributes->remove(f.attribute("Vehicle", "speed"));
    CHECK_EQ(attributes->size(), 1UL);
}

CASE(the_last_pair_takes_the_place_of_a_removed_one, 2) {
    discoverSendersCar(f);
    ON(sender) {
        const auto values = f.values("car", "position=1 speed=22 label=333");
        const RTI::Handle first = values->getHandle(0), last = values->getHandle(2);
        values->remove(first);
        CHECK_EQ(values->getHandle(0), last);
        THROWS(ArrayIndexOutOfBounds, values->remove(first));
        const RTI::OrderingHandle receive = f.rti.getOrderingHandle("receive"); // as label is, so the update stays whole
        f.rti.changeAttributeOrderType(f.object("car"), *f.attributes("car", "speed"), receive);
        f.rti.updateAttributeValues(f.object("car"), *values, "");
    }
    ON(receiver) f.expectNext("reflectAttributeValues car {label=333 speed=22}");
}

CASE(a_pair_moved_from_a_set_leaves_it, 2) {
    ON(receiver) f.subscribe("Message");
    ON(sender) {
        f.publish("Message");
        const auto source = f.parameters("Message", "text=moved extra=left"), target = f.parameters("Message", "");
        RTI::ULong first = 0;
        target->moveFrom(*source, first);
        for (const auto* set : {source.get(), target.get()}) f.rti.sendInteraction(f.interaction("Message"), *set, "");
    }
    ON(receiver) {
        f.expectNext("receiveInteraction Message {extra=left}");
        f.expectNext("receiveInteraction Message {text=moved}");
    }
}

CASE(unassociating_a_region_that_is_not_associated_changes_nothing, 2) {
    ON(receiver) subscribeIn(f, regionAt(f, east), "Vehicle", "position");
    ON(sender) {
        f.publish("Vehicle", "position");
        const RTI::ObjectHandle car = registerIn(f, &regionAt(f, west), "Vehicle", "car", "position");
        f.rti.unassociateRegionForUpdates(regionAt(f, east), car);
        f.rti.unassociateRegionForUpdates(createRegion(f, "Band"), car);
        f.update("car", "position=1");
    }
    f.expectSilence();
}

CASE(unsubscribing_takes_the_default_region_first_and_then_all_others, 2, tactusOnly) {
    const RTI::InteractionClassHandle message = f.interaction("Message");
    RTI::Region &near = regionAt(f, west), &far = regionAt(f, farEast), &between = regionAt(f, east);
    ON(receiver) {
        f.subscribe("Message");
        for (RTI::Region* region : {&near, &far}) subscribeIn(f, *region, "Message");
        f.rti.unsubscribeInteractionClass(message);
    }
    ON(sender) {
        f.publish("Message");
        sendIn(f, between, "Message", "text=unheard");
        sendIn(f, near, "Message", "text=heard");
    }
    ON(receiver) {
        expectText(f, "heard");
        f.rti.unsubscribeInteractionClass(message);
        THROWS(InteractionClassNotSubscribed, f.rti.unsubscribeInteractionClass(message));
    }
    ON(sender) for (RTI::Region* region : {&near, &far}) sendIn(f, *region, "Message", "text=unheard");
    f.expectSilence();
}

CASE(unsubscribing_an_object_class_frees_its_regions, 1, tactusOnly) {
    RTI::Region& region = regionAt(f, west);
    subscribeIn(f, region, "Vehicle", "position");
    f.rti.unsubscribeObjectClass(f.objectClass("Vehicle"));
    THROWS(ObjectClassNotSubscribed, f.rti.unsubscribeObjectClassWithRegion(f.objectClass("Vehicle"), region));
    f.rti.deleteRegion(&region);
}

CASE(the_time_of_a_save_is_granted_before_the_save, 4) {
    connectPeers(f);
    ON(0) f.rti.requestFederationSave("timed", Time(5.0));
    request(f, std::vector{TAR, TARA, NER, NERA}[rank()], 5.0);
    expectGrant(f, 5);
    f.expectNext("initiateFederateSave timed");
    completeSave(f);
    f.expectNext("federationSaved");
    f.advanceTo(6);
}
