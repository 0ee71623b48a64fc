// Creating, joining, resigning and destroying.
#include "compat.h"

namespace {

// Rank 0 registers a car and rank 1 discovers it. Rank 1 could own its position.
void shareCar(Federate& f) {
    ON(0, 1) f.publish("Vehicle", "position");
    ON(1) f.subscribe("Vehicle", "position");
    ON(0) f.registerObject("Vehicle", "car");
    ON(1) f.expectNext("discoverObjectInstance car Vehicle");
}

void expectUnowned(Federate& f, const std::string& attribute, Where where = Where()) {
    f.rti.queryAttributeOwnership(f.object("car"), f.attribute("car", attribute));
    f.expect("attributeIsNotOwned car {" + attribute + "}", where);
}

} // namespace

BARE_CASE(a_federation_is_created_joined_left_and_destroyed, 2) {
    Federate f;
    ON(0) f.create();
    ON(0, 1) THROWS(FederationExecutionAlreadyExists, f.create()).mentions(federationName());
    ON(1) f.join();
    ON(0, 1) THROWS(FederatesCurrentlyJoined, f.destroy()).mentions(federationName());
    ON(1) f.resign();
    ON(0) f.destroy();
    THROWS(FederationExecutionDoesNotExist, f.destroy()).mentions(federationName());
    THROWS(FederationExecutionDoesNotExist, f.join()).mentions(federationName());
}

BARE_CASE(anyone_may_destroy_a_federation, 2) {
    Federate f;
    ON(0) f.create();
    ON(1) f.destroy();
    ON(0) THROWS(FederationExecutionDoesNotExist, f.join());
}

CASE(a_destroyed_federation_leaves_nothing_to_its_namesake, 2) {
    ON(0) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
        f.rti.registerFederationSynchronizationPoint("old", "");
    }
    ON(0, 1) f.resign(RTI::NO_ACTION);
    f.discard();
    ON(1) {
        f.destroy();
        f.create();
    }
    ON(0, 1) f.join();
    ON(1) f.subscribe("Vehicle", "position");
    f.expectSilence();
    ON(1) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
}

CASE(joining_twice_throws_and_keeps_the_membership, 1) {
    THROWS(FederateAlreadyExecutionMember, f.join());
    f.expectSilence();
}

BARE_CASE(federates_of_one_type_get_distinct_handles_that_fit_an_int, 4) {
    Federate f;
    ON(0) f.create();
    f.join("twin");
    CHECK(f.handle < 1UL << 31);
    const std::vector<long> handles = gather(f.handle);
    CHECK_EQ(std::count(handles.begin(), handles.end(), long(f.handle)), 1);
    f.expectSilence();
}

BARE_CASE(of_racing_creators_and_destroyers_exactly_one_wins, 6) {
    Federate f;
    for (int round = 1; round <= 10; ++round) {
        try {
            f.create();
            ++sharedCounter(0);
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
        f.join();
        f.expectSilence();
        CHECK_EQ(sharedCounter(0).load(), round);
        f.resign();
        try {
            f.destroy();
            ++sharedCounter(1);
        } catch (const RTI::FederatesCurrentlyJoined&) {
        } catch (const RTI::FederationExecutionDoesNotExist&) {
        }
        barrier();
        CHECK_EQ(sharedCounter(1).load(), round);
    }
}

BARE_CASE(creating_joining_and_destroying_race_freely, 4) {
    Federate f;
    for (int joins = 0; joins < 20;) {
        try {
            f.create();
            ++sharedCounter();
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
        try {
            f.join();
        } catch (const RTI::FederationExecutionDoesNotExist&) {
            continue;
        }
        ++joins;
        THROWS(FederatesCurrentlyJoined, f.destroy());
        f.resign();
        try {
            f.destroy();
            --sharedCounter();
        } catch (const RTI::FederatesCurrentlyJoined&) {
        } catch (const RTI::FederationExecutionDoesNotExist&) {
        }
    }
    barrier();
    CHECK_EQ(sharedCounter().load(), 0);
}

CASE(rejoining_starts_afresh, 2) {
    shareCar(f);
    ON(0) f.update("car", "position=lost");
    ON(1) {
        f.regulate(1);
        f.advanceTo(5);
        f.resign();
        f.discard();
        f.join();
        THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
        THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "van"));
        THROWS(TimeRegulationWasNotEnabled, f.rti.disableTimeRegulation());
        CHECK_EQ(f.time(), 0);
    }
    f.expectSilence();
    ON(1) f.subscribe("Vehicle", "position");
    ON(0) f.update("car", "position=new");
    ON(1) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=new}");
    }
}

CASE(no_callback_comes_after_resigning, 2) {
    shareCar(f);
    ON(0) f.update("car", "position=1");
    ON(1) {
        f.resign();
        f.rti.tick();
        f.expectNone();
    }
}

CASE(resigning_with_delete_objects_removes_them, 2) {
    shareCar(f);
    ON(0) f.resign(RTI::DELETE_OBJECTS);
    ON(1) f.expectNext("removeObjectInstance car*");
    f.expectSilence();
}

CASE(resigning_with_delete_and_release_removes_objects_without_offering_them, 2) {
    shareCar(f);
    ON(0) f.resign(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    ON(1) f.expectNext("removeObjectInstance car*");
    f.expectSilence();
}

CASE(resigning_with_release_attributes_keeps_objects_and_offers_them, 2) {
    shareCar(f);
    ON(0) f.resign(RTI::RELEASE_ATTRIBUTES);
    ON(1) {
        f.expectNext("requestAttributeOwnershipAssumption car {position privilegeToDelete}*");
        expectUnowned(f, "position");
    }
    f.expectSilence();
}

CASE(resigning_with_no_action_leaves_attributes_unowned, 2) {
    shareCar(f);
    ON(0) f.resign(RTI::NO_ACTION);
    f.fence();
    ON(1) {
        expectUnowned(f, "position");
        expectUnowned(f, "privilegeToDelete");
        f.expectNone("removeObjectInstance*");
    }
}

CASE(an_object_outlives_its_registrant_and_can_still_be_discovered, 2, tactusOnly) {
    ON(0) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
        f.resign(RTI::NO_ACTION);
    }
    ON(1) {
        f.subscribe("Vehicle", "position");
        f.expectNext("discoverObjectInstance car Vehicle");
    }
}

CASE(what_was_sent_before_resigning_comes_before_the_removal, 2) {
    shareCar(f);
    ON(1) f.subscribe("Notice");
    ON(0) {
        f.publish("Notice");
        for (int i = 0; i < 500; ++i) f.update("car", "position=" + std::to_string(i));
        f.send("Notice", "text=goodbye");
        f.resign(RTI::DELETE_OBJECTS);
        exitRank();
    }
    waitUntil([] { return processState(pidOf(0)) == 'X'; });
    for (int i = 0; i < 500; ++i) f.expectNext("reflectAttributeValues car {position=" + std::to_string(i) + "}");
    f.expectNext("receiveInteraction Notice {text=goodbye}");
    f.expectNext("removeObjectInstance car*");
}

CASE(an_invalid_resign_action_throws_and_keeps_the_membership, 1) {
    THROWS(InvalidResignAction, f.resign(RTI::ResignAction(0)));
    THROWS(InvalidResignAction, f.resign(RTI::ResignAction(7)));
    f.expectSilence();
}

CASE(every_service_needs_a_membership, 1) {
    ServiceArguments arguments(f);
    Federate stranger;
    expectFromEvery(allServices, "FederateNotExecutionMember", stranger.rti, arguments);
}

CASE(resigning_ends_the_membership, 1) {
    Federate leaver;
    leaver.join("leaver");
    leaver.resign();
    ServiceArguments arguments(f);
    expectFromEvery(allServices, "FederateNotExecutionMember", leaver.rti, arguments);
}

BARE_CASE(null_pointers_throw_and_change_nothing, 1, tactusOnly) {
    Federate f;
    THROWS(RTIinternalError, f.rti.createFederationExecution(nullptr, "compat.fed"));
    THROWS(CouldNotOpenFED, f.rti.createFederationExecution(federationName(), nullptr));
    f.create();
    THROWS(FederationExecutionDoesNotExist, f.rti.destroyFederationExecution(nullptr));
    THROWS(FederationExecutionDoesNotExist, f.rti.joinFederationExecution("type", nullptr, f.ambassador.get()));
    THROWS(RTIinternalError, f.rti.joinFederationExecution(nullptr, federationName(), f.ambassador.get()));
    THROWS(RTIinternalError, f.rti.joinFederationExecution("type", federationName(), nullptr));
    f.destroy();
}

BARE_CASE(names_of_federations_and_types_are_any_text, 2, tactusOnly) {
    const std::string name = federationName() + std::string("/../a b;$(x) %s Ωμέγα ") + std::string(300, 'n');
    Federate f;
    ON(0) f.create(name);
    f.join("a type/with (odd) %n signs", name);
    f.expectSilence();
    ON(0) THROWS(FederationExecutionDoesNotExist, f.destroy(name + "n"));
}
