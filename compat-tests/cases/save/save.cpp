// The protocol of a save: at once, at a time, and when it fails.
#include "save_fixture.h"
#include "time_fixture.h"

namespace {

// For a federate that must not have been told to save. The call brings it up to date with the executive.
void expectStillRunning(Federate& f, Where where = Where()) {
    f.subscribe("Rumour");
    f.rti.tick();
    f.expectNone("*", where);
}

// A constrained federate passes time 5, and does its part of the save that is set there.
void saveOnTheWay(Federate& f, Request service, Where where = Where()) {
    request(f, service, 10.0);
    f.expectNext("initiateFederateSave timed", where);
    completeSave(f);
}

} // namespace

CASE(a_save_is_done_when_the_last_federate_completes, 3) {
    beginSave(f, "first");
    ON(0, 1) completeSave(f);
    ON(2) f.rti.federateSaveBegun();
    f.rti.tick();
    f.expectNone();
    barrier();
    ON(2) f.rti.federateSaveComplete();
    f.expectNext("federationSaved");
    expectBusinessAsUsual(f);
}

CASE(one_federates_failure_fails_the_save_for_all, 3) {
    beginSave(f, "first");
    ON(0, 2) completeSave(f);
    ON(1) {
        f.rti.federateSaveBegun();
        f.rti.federateSaveNotComplete();
    }
    f.expectNext("federationNotSaved");
    ON(0) expectRefusal(f, "first", "first");
    expectBusinessAsUsual(f);
    save(f, "first");
}

CASE(the_others_may_finish_a_save_that_has_already_failed, 3) {
    beginSave(f, "first");
    ON(0) {
        f.rti.federateSaveBegun();
        f.rti.federateSaveNotComplete();
    }
    ON(1, 2) completeSave(f);
    f.expectNext("federationNotSaved");
    expectBusinessAsUsual(f);
}

CASE(save_and_restore_replies_need_a_save_or_a_restore, 1) {
    ServiceArguments arguments(f);
    for (int round = 0; round < 2; ++round) {
        expectFromEvery(saveServices, "SaveNotInitiated", f.rti, arguments);
        expectFromEvery(restoreServices, "RestoreNotRequested", f.rti, arguments);
        save(f, "first");
        restore(f, "first");
    }
}

CASE(a_federate_completes_a_save_only_once, 2) {
    beginSave(f, "first");
    ON(0) {
        completeSave(f);
        THROWS(SaveNotInitiated, f.rti.federateSaveComplete());
        THROWS(SaveNotInitiated, f.rti.federateSaveNotComplete());
    }
    ON(1) completeSave(f);
    f.expectNext("federationSaved");
}

CASE(services_throw_throughout_a_save, 2) {
    ServiceArguments arguments(f);
    const auto expectSuspended = [&] {
        expectFromEvery(ordinaryServices | restoreServices, "SaveInProgress", f.rti, arguments);
        expectFromEvery(lookUpServices | tokenServices, "", f.rti, arguments);
    };
    beginSave(f, "first");
    expectSuspended();
    f.rti.federateSaveBegun();
    expectSuspended();
    ON(0) {
        f.rti.federateSaveComplete();
        expectSuspended();
    }
    ON(1) f.rti.federateSaveComplete();
    f.expectNext("federationSaved");
    expectBusinessAsUsual(f);
}

CASE(nobody_joins_during_a_save, 2) {
    Federate late;
    beginSave(f, "first");
    THROWS(SaveInProgress, late.join("late"));
    barrier();
    completeSave(f);
    f.expectNext("federationSaved");
    late.join("late");
}

CASE(a_federate_works_on_until_it_is_told_to_save, 2, tactusOnly) {
    ON(0) f.subscribe("Notice");
    ON(0) f.subscribe("Vehicle", "position");
    ON(0) {
        f.rti.requestFederationSave("first");
        f.expectNext("initiateFederateSave first");
        completeSave(f);
    }
    ON(1) {
        f.publish("Notice");
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
        f.update("car", "position=1");
        f.send("Notice", "text=late");
        f.expectNext("initiateFederateSave first");
        completeSave(f);
    }
    f.expectNext("federationSaved");
    for (int run = 0; run < 2; ++run) {
        ON(0) {
            f.expectNext("discoverObjectInstance car Vehicle");
            f.expectNext("reflectAttributeValues car {position=1}");
            f.expectNext("receiveInteraction Notice {text=late}");
        }
        f.expectSilence();
        if (run == 0) restore(f, "first");
    }
}

CASE(a_resignation_fails_the_save, 3, tactusOnly) {
    beginSave(f, "first");
    ON(0) completeSave(f);
    ON(2) f.resign();
    ON(1) completeSave(f);
    ON(0, 1) f.expectNext("federationNotSaved");
    expectBusinessAsUsual(f);
}

CASE(a_federate_killed_during_a_save_fails_it_and_the_earlier_save_stays, 3, tactusOnly | oneNode) {
    save(f, "first");
    const std::string earlier = readFile(saveFile("first"));
    CHECK(!earlier.empty());
    beginSave(f, "first");
    ON(0, 1) completeSave(f);
    ON(0) killRank(2);
    f.expectNext("federationNotSaved");
    CHECK(readFile(saveFile("first")) == earlier);
    expectBusinessAsUsual(f);
    save(f, "second");
    restore(f, "second");
}

CASE(a_federate_killed_after_its_part_fails_the_save_too, 3, tactusOnly) {
    beginSave(f, "first");
    ON(0, 2) completeSave(f);
    ON(0) killRank(2);
    ON(1) completeSave(f);
    f.expectNext("federationNotSaved");
    expectBusinessAsUsual(f);
}

CASE(a_federate_killed_before_it_hears_of_the_save_fails_it, 3, tactusOnly) {
    ON(0) f.rti.requestFederationSave("first");
    ON(0, 1) {
        f.expectNext("initiateFederateSave first");
        completeSave(f);
    }
    ON(0) killRank(2);
    f.expectNext("federationNotSaved");
    expectBusinessAsUsual(f);
}

CASE(racing_requests_leave_everybody_with_the_same_saves, 4) {
    try {
        f.rti.requestFederationSave(("by" + std::to_string(rank())).c_str());
    } catch (const RTI::SaveInProgress&) {
    }
    barrier();
    const Strings labels = gatherText(f.expectNext("initiateFederateSave by?").label);
    CHECK_EQ(std::count(labels.begin(), labels.end(), labels[0]), ranks());
    completeSave(f);
    f.expectNext("federationSaved");
    f.expectSilence();
}

CASE(a_timed_save_comes_after_the_events_up_to_its_time_and_before_the_rest, 3) {
    connect(f);
    ON(sender) {
        for (int time : {4, 5, 6}) f.sendAt(time, "Message", "text=" + std::to_string(time));
        f.rti.requestFederationSave("timed", Time(5.0));
    }
    ON(sender, 2) f.advanceTo(20);
    ON(receiver) {
        f.advanceTo(4.5);
        expectMessage(f, "4", 4);
    }
    f.expectSilence();
    ON(receiver) {
        request(f, TAR, 10.0);
        expectMessage(f, "5", 5);
    }
    f.expectNext("initiateFederateSave timed");
    completeSave(f);
    f.expectNext("federationSaved");
    for (int run = 0; run < 2; ++run) {
        ON(receiver) {
            expectMessage(f, "6", 6);
            expectGrant(f, 10);
        }
        f.expectSilence();
        if (run == 0) restore(f, "timed");
    }
}

// Each rank steps to time 10 with its own kind of request, and must save once, between times 5 and 6.
CASE(peers_save_at_the_same_time_whatever_their_requests, 4) {
    const Request service = std::vector{TAR, TARA, NER, NERA}[rank()];
    connectPeers(f);
    ON(0) f.rti.requestFederationSave("timed", Time(5.5));
    int saves = 0, messages = 0;
    for (int step = 1; step <= 10; ++step) {
        f.sendAt(step + 0.25, "Message", "text=x");
        for (double now = step - 1; now < step; now = f.time()) {
            request(f, service, double(step));
            for (Callback callback; !contains((callback = f.next()).name, "Grant");) {
                messages += contains(callback.name, "receiveInteraction");
                if (!contains(callback.name, "initiateFederateSave")) continue;
                CHECK_EQ(step, 6);
                CHECK_EQ(messages, 5 * 3);
                completeSave(f);
                f.expectNext("federationSaved");
                ++saves;
            }
        }
    }
    CHECK_EQ(saves, 1);
}

CASE(the_unconstrained_save_once_every_constrained_federate_has_reached_the_time, 3) {
    ON(1, 2) f.constrain();
    ON(0) f.rti.requestFederationSave("timed", Time(5.0));
    ON(1) saveOnTheWay(f, TAR);
    ON(0, 2) expectStillRunning(f);
    ON(2) saveOnTheWay(f, NER);
    ON(0) {
        f.expectNext("initiateFederateSave timed");
        completeSave(f);
    }
    f.expectNext("federationSaved");
    ON(1, 2) expectGrant(f, 10);
}

CASE(a_flush_stops_for_a_timed_save, 1) {
    f.constrain();
    f.rti.requestFederationSave("timed", Time(5.0));
    saveOnTheWay(f, FQR);
    f.expectNext("federationSaved");
    expectGrant(f, 10);
}

CASE(a_timed_save_goes_ahead_when_those_it_waits_for_leave_or_stop_being_constrained, 3, tactusOnly) {
    ON(1, 2) f.constrain();
    ON(0) f.rti.requestFederationSave("timed", Time(5.0));
    ON(1) f.rti.disableTimeConstrained();
    f.expectSilence();
    ON(0) killRank(2);
    f.expectNext("initiateFederateSave timed");
    completeSave(f);
    f.expectNext("federationSaved");
}

CASE(a_federate_that_joins_before_a_timed_save_takes_part, 2) {
    ON(1) f.resign();
    ON(0) {
        f.constrain();
        f.rti.requestFederationSave("timed", Time(5.0));
    }
    ON(1) {
        f.join();
        f.constrain();
    }
    ON(0) saveOnTheWay(f, TAR);
    ON(1) {
        expectStillRunning(f);
        saveOnTheWay(f, TAR);
    }
    f.expectNext("federationSaved");
    expectGrant(f, 10);
}

CASE(a_timed_save_with_nobody_constrained_comes_at_once, 2) {
    ON(0) f.rti.requestFederationSave("timed", Time(5.0));
    f.expectNext("initiateFederateSave timed");
    completeSave(f);
    f.expectNext("federationSaved");
}

CASE(a_new_request_replaces_a_timed_save_that_is_still_to_come, 2) {
    f.constrain();
    barrier();
    ON(0) f.rti.requestFederationSave("replaced", Time(5.0));
    ON(1) f.rti.requestFederationSave("later", Time(15.0));
    f.advanceTo(10);
    f.expectSilence();
    save(f, "now");
    f.advanceTo(20);
    f.expectSilence();
}

CASE(a_save_cannot_be_set_in_the_past, 2) {
    connectPeers(f);
    f.advanceTo(10);
    THROWS(FederationTimeAlreadyPassed, f.rti.requestFederationSave("past", Time(5.0)));
    f.advanceTo(20);
    f.expectSilence();
}
