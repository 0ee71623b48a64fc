// The protocol of a restore, and which federate becomes which.
#include "save_fixture.h"

CASE(a_restore_is_confirmed_begun_initiated_and_done_in_that_order, 3) {
    save(f, "first");
    ON(1) {
        f.rti.requestFederationRestore("first");
        f.expectNext("requestFederationRestoreSucceeded first");
    }
    f.expectNext("federationRestoreBegun");
    f.expectNext("initiateFederateRestore first federate=" + std::to_string(f.handle));
    ON(0, 1) f.rti.federateRestoreComplete();
    ON(0) THROWS(RestoreNotRequested, f.rti.federateRestoreComplete());
    f.rti.tick();
    f.expectNone();
    barrier();
    ON(2) f.rti.federateRestoreComplete();
    f.expectNext("federationRestored");
    expectBusinessAsUsual(f);
}

CASE(services_throw_throughout_a_restore, 2) {
    ServiceArguments arguments(f);
    const auto expectSuspended = [&] {
        expectFromEvery(ordinaryServices | saveServices, "RestoreInProgress", f.rti, arguments);
        expectFromEvery(lookUpServices | tokenServices, "", f.rti, arguments);
    };
    save(f, "first");
    beginRestore(f, "first");
    expectSuspended();
    THROWS(RestoreInProgress, Federate().join("late"));
    ON(0) {
        f.rti.federateRestoreComplete();
        expectSuspended();
    }
    ON(1) f.rti.federateRestoreComplete();
    f.expectNext("federationRestored");
    expectBusinessAsUsual(f);
}

CASE(a_restore_that_one_federate_fails_leaves_the_federation_as_it_was, 3, tactusOnly) {
    save(f, "first");
    ON(1) f.subscribe("Vehicle", "position");
    ON(0) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(1) f.expectNext("discoverObjectInstance car Vehicle");
    beginRestore(f, "first");
    ON(0) f.rti.federateRestoreComplete();
    ON(1) f.rti.federateRestoreNotComplete();
    ON(2) f.rti.federateRestoreComplete();
    f.expectNext("federationNotRestored");
    ON(0) f.update("car", "position=1");
    ON(1) f.expectNext("reflectAttributeValues car {position=1}");
    f.expectSilence();
    restore(f, "first");
    THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
}

CASE(a_federate_killed_during_a_restore_fails_it_for_all, 3, tactusOnly) {
    save(f, "first");
    beginRestore(f, "first");
    ON(0) f.rti.federateRestoreComplete();
    ON(0) killRank(2);
    ON(1) f.rti.federateRestoreComplete();
    f.expectNext("federationNotRestored");
    expectBusinessAsUsual(f);
}

CASE(a_resignation_fails_the_restore, 3, tactusOnly) {
    save(f, "first");
    beginRestore(f, "first");
    ON(2) f.resign();
    ON(0, 1) {
        f.rti.federateRestoreComplete();
        f.expectNext("federationNotRestored");
    }
    ON(2) f.join();
    restore(f, "first");
    expectBusinessAsUsual(f);
}

CASE(a_restore_needs_the_same_types_in_the_same_numbers, 2) {
    save(f, "first");
    ON(0) {
        expectRefusal(f, "unknown", "unknown");
        for (const char* type : {"federate1", "stranger"}) {
            Federate extra;
            extra.join(type);
            expectRefusal(f, "first", type);
        }
    }
    ON(1) f.resign();
    ON(0) expectRefusal(f, "first", "federate1");
    ON(1) f.join("stranger");
    ON(0) expectRefusal(f, "first", "federate1");
    expectBusinessAsUsual(f);
}

CASE(federates_of_one_type_each_become_a_different_one, 3) {
    const auto rejoin = [&](std::vector<int> order) {
        f.resign(RTI::NO_ACTION);
        barrier();
        for (int turn : order) {
            ON(turn) f.join("twin");
        }
    };
    rejoin({0, 1, 2});
    f.publish("Vehicle", "position");
    f.registerObject("Vehicle", "car" + std::to_string(f.handle));
    const std::vector<long> saved = gather(f.handle);
    save(f, "first");
    restore(f, "first");
    CHECK(gather(f.handle) == saved);

    rejoin({2, 0, 1});
    restore(f, "first");
    const std::vector<long> restored = gather(f.handle);
    CHECK(std::is_permutation(saved.begin(), saved.end(), restored.begin()));
    const RTI::ObjectHandle car = f.rti.getObjectInstanceHandle(("car" + std::to_string(f.handle)).c_str());
    CHECK(f.rti.isAttributeOwnedByFederate(car, f.attribute("Vehicle", "position")));
    expectBusinessAsUsual(f);
}

BARE_CASE(federates_that_join_in_another_order_get_their_saved_handles, 3) {
    RTI::FederateHandle saved;
    {
        Federate f;
        assemble(f, {0, 1, 2});
        saved = f.handle;
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car" + std::to_string(rank()));
        save(f, "first");
    }
    barrier();
    Federate f;
    assemble(f, {2, 0, 1});
    restore(f, "first");
    CHECK_EQ(f.handle, saved);
    const std::vector<long> handles = gather(f.handle);
    ON(0) {
        f.subscribe("Vehicle", "position");
        for (int other : {1, 2}) {
            const std::string car = "car" + std::to_string(other);
            f.expect("discoverObjectInstance " + car + " Vehicle");
            f.rti.queryAttributeOwnership(f.object(car), f.attribute(car, "position"));
            f.expect("informAttributeOwnership " + car + " {position} federate=" + std::to_string(handles[other]));
        }
        Federate late;
        late.join("late");
        CHECK_EQ(std::count(handles.begin(), handles.end(), long(late.handle)), 0);
    }
    ON(0) killRank(2);
    ON(0) f.expectNext("removeObjectInstance car2*");
    expectBusinessAsUsual(f);
}

CASE(any_of_several_saves_restores_any_number_of_times, 1) {
    f.regulate(1);
    for (int time : {1, 2, 3}) {
        f.advanceTo(time);
        save(f, time == 1 ? "one" : "overwritten");
    }
    for (int round = 0; round < 3; ++round) {
        restore(f, "one");
        CHECK_EQ(f.time(), 1);
        restore(f, "overwritten");
        CHECK_EQ(f.time(), 3);
    }
}

CASE(two_ambassadors_on_one_thread_save_and_restore, 1, tactusOnly) {
    Federate other;
    other.join("other");
    f.rti.requestFederationSave("first");
    for (Federate* each : {&f, &other}) {
        each->expectNext("initiateFederateSave first");
        completeSave(*each);
    }
    for (Federate* each : {&f, &other}) each->expectNext("federationSaved");
    f.rti.requestFederationRestore("first");
    for (Federate* each : {&f, &other}) {
        each->expect("initiateFederateRestore first*");
        each->rti.federateRestoreComplete();
    }
    for (Federate* each : {&f, &other}) each->expect("federationRestored");
}
