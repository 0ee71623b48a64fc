// A name that is used again: a federate never knows two objects by it.
#include "save_fixture.h"

namespace {

constexpr int sender = 0, receiver = 1;

// Collective: the constrained receiver knows the regulating sender's car.
void shareCar(Federate& f) {
    ON(receiver) {
        f.subscribe("Vehicle", "position label");
        f.constrain();
    }
    ON(sender) {
        f.publish("Vehicle", "position label");
        f.registerObject("Vehicle", "car");
        f.regulate(1);
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
}

void expectInTurn(Federate& f, const Strings& patterns, Where where = Where()) {
    for (const std::string& pattern : patterns) f.expectNext(pattern, where);
}

// Collective.
void advanceBoth(Federate& f, double time) {
    f.expectSilence();
    ON(sender) f.advanceTo(time);
    ON(receiver) f.rti.timeAdvanceRequest(Time(time));
}

const std::string discovery = "discoverObjectInstance car Vehicle", removal = "removeObjectInstance car";

} // namespace

CASE(the_old_object_is_removed_before_the_new_is_discovered, 2) {
    shareCar(f);
    ON(receiver) f.rti.enableAttributeScopeAdvisorySwitch();
    ON(sender) {
        f.deleteObject("car");
        f.registerObject("Vehicle", "car");
        f.update("car", "label=new");
    }
    advanceBoth(f, 1);
    ON(receiver) {
        expectInTurn(f, {removal, discovery});
        f.expect("attributesInScope car {label position}");
        expectInTurn(f, {"reflectAttributeValues car {label=new}", "timeAdvanceGrant @1"});
        CHECK_EQ(f.rti.getObjectInstanceHandle("car"), f.object("car"));
    }
}

CASE(so_it_is_when_its_owner_resigns_and_another_takes_the_name, 3, tactusOnly) {
    shareCar(f);
    ON(sender) {
        f.updateAt(5, "car", "position=old");
        f.resign();
    }
    ON(2) {
        f.publish("Vehicle", "label");
        f.registerObject("Vehicle", "car");
        f.update("car", "label=new");
    }
    f.expectSilence();
    ON(receiver) {
        f.rti.timeAdvanceRequest(Time(4.0));
        f.expectNext("timeAdvanceGrant @4");
        f.rti.timeAdvanceRequest(Time(5.0));
        expectInTurn(f, {"reflectAttributeValues car {position=old} @5", removal + " tag=Deleted by Resignation",
                         discovery, "reflectAttributeValues car {label=new}", "timeAdvanceGrant @5"});
    }
}

CASE(objects_that_follow_each_other_in_time_are_each_seen_whole_even_after_a_restore, 2, tactusOnly) {
    constexpr int generations = 50;
    shareCar(f);
    ON(sender) {
        for (int time = 1; time <= generations; ++time) {
            f.update("car", "label=" + std::to_string(time));
            f.updateAt(time, "car", "position=" + std::to_string(time));
            f.rti.deleteObjectInstance(f.object("car"), Time(double(time)), "");
            f.registerObject("Vehicle", "car");
        }
    }
    f.expectSilence();
    save(f, "queued");
    for (int run = 0; run < 2; ++run) {
        advanceBoth(f, generations);
        ON(receiver) {
            for (int number = 1; number <= generations; ++number) {
                const std::string time = std::to_string(number);
                expectInTurn(f, {"reflectAttributeValues car {label=" + time + "}",
                                 "reflectAttributeValues car {position=" + time + "} @" + time, removal + " @" + time,
                                 discovery});
            }
            f.expectNext("timeAdvanceGrant*");
        }
        restore(f, "queued");
    }
}

CASE(an_earlier_event_of_the_new_object_brings_the_old_ones_events_forward, 2, tactusOnly) {
    shareCar(f);
    ON(sender) {
        f.updateAt(9, "car", "position=old");
        f.deleteObject("car", "gone");
        f.registerObject("Vehicle", "car");
        f.updateAt(3, "car", "position=new");
    }
    advanceBoth(f, 10);
    ON(receiver) {
        expectInTurn(f, {"reflectAttributeValues car {position=old}", removal + " tag=gone", discovery,
                         "reflectAttributeValues car {position=new} @3", "timeAdvanceGrant @10"});
    }
}

CASE(a_federate_takes_a_name_itself_only_once_it_no_longer_knows_the_old_object, 2, tactusOnly) {
    shareCar(f);
    ON(sender) f.deleteObject("car");
    f.expectSilence();
    ON(receiver) {
        f.publish("Vehicle", "label");
        THROWS(ObjectAlreadyRegistered, f.registerObject("Vehicle", "car")).mentions("removal");
        f.rti.localDeleteObjectInstance(f.object("car"));
        f.registerObject("Vehicle", "car");
    }
}

CASE(a_federate_that_takes_a_name_never_hears_of_its_undiscovered_holder, 2, tactusOnly) {
    shareCar(f);
    ON(sender) {
        f.registerObject("Vehicle", "van");
        f.updateAt(5, "van", "position=old");
        f.rti.deleteObjectInstance(f.object("van"), Time(6.0), "");
    }
    ON(receiver) {
        f.publish("Vehicle", "label");
        f.registerObject("Vehicle", "van");
    }
    advanceBoth(f, 10);
    ON(receiver) {
        f.expectNext("timeAdvanceGrant @10");
        f.deleteObject("van");
    }
    f.expectSilence();
}

CASE(a_deletion_cannot_be_retracted_once_the_name_is_used_again, 2, tactusOnly) {
    shareCar(f);
    ON(sender) {
        const RTI::EventRetractionHandle deletion = f.rti.deleteObjectInstance(f.object("car"), Time(5.0), "");
        f.registerObject("Vehicle", "car");
        THROWS(InvalidRetractionHandle, f.rti.retract(deletion)).mentions("car");
    }
    advanceBoth(f, 5);
    ON(receiver) expectInTurn(f, {removal + " @5", discovery, "timeAdvanceGrant @5"});
}
