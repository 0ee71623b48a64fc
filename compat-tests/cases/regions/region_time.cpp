// Regions with time-stamp order, and time-managed data distribution.
#include "region_fixture.h"
#include "time_fixture.h"

namespace {

constexpr char timeManaged[] = "(Tactus (TimeManagedDdm Yes))";

// Collective: the receiver listens in the west. The sender, far ahead, has sent to west and east at 5 and at 15.
RTI::Region& senderRunsAhead(Federate& f) {
    RTI::Region& region = regionAt(f, west);
    ON(sender) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(receiver) {
        subscribeIn(f, region, "Message");
        f.constrain();
    }
    ON(sender) {
        for (double time : {5, 15}) {
            sendAtIn(f, time, region, "Message", "text=west");
            sendAtIn(f, time + 1, regionAt(f, east), "Message", "text=east");
        }
        f.advanceTo(100);
    }
    ON(receiver) {
        request(f, TAR, 10);
        expectMessage(f, "west", 5);
        expectGrant(f, 10);
    }
    return region;
}

void expectOnlyTheLaterEastern(Federate& f, Where where = Where()) {
    request(f, TAR, 20);
    expectMessage(f, "east", 16, where);
    expectGrant(f, 20, where);
}

} // namespace

CASE(a_timed_interaction_with_a_region_is_ordered_and_can_be_retracted, 2) {
    RTI::Region& region = senderRunsAhead(f);
    ON(sender) {
        sendAtIn(f, 120, region, "Message", "text=second");
        f.rti.retract(sendAtIn(f, 115, region, "Message", "text=wrong"));
        sendAtIn(f, 110, region, "Message", "text=first");
        f.advanceTo(200);
    }
    ON(receiver) {
        request(f, TAR, 200);
        expectMessage(f, "west", 15);
        expectMessage(f, "first", 110);
        expectMessage(f, "second", 120);
        expectGrant(f, 200);
    }
}

CASE(by_default_a_moved_subscription_misses_what_was_sent_before, 2) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        moveRegion(f, region, {0, 200});
        request(f, TAR, 20);
        expectMessage(f, "west", 15);
        expectGrant(f, 20);
    }
    f.expectSilence();
}

CASE(a_move_takes_effect_at_the_receivers_time_without_the_sender_ticking, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        moveRegion(f, region, east);
        expectOnlyTheLaterEastern(f);
    }
    f.expectSilence();
}

CASE(a_new_subscription_takes_effect_at_the_receivers_time, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        subscribeIn(f, regionAt(f, east), "Message");
        f.rti.unsubscribeInteractionClassWithRegion(f.interaction("Message"), region);
        expectOnlyTheLaterEastern(f);
    }
    f.expectSilence();
}

CASE(a_replay_repeats_nothing, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        for (Range x : {east, west, Range{0, 200}, east, Range{}}) moveRegion(f, region, x);
        request(f, TAR, 20);
        expectMessage(f, "west", 15);
        expectMessage(f, "east", 16);
        expectGrant(f, 20);
    }
    f.expectSilence();
}

CASE(ner_stops_at_a_replayed_event_and_not_at_a_dropped_one, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        moveRegion(f, region, east);
        request(f, NER, 50);
        expectMessage(f, "east", 16);
        expectGrant(f, 16);
    }
}

CASE(a_retracted_event_is_not_replayed, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(sender) {
        f.rti.retract(sendAtIn(f, 150, regionAt(f, east), "Message", "text=wrong"));
        f.advanceTo(200);
    }
    ON(receiver) {
        moveRegion(f, region, east);
        expectOnlyTheLaterEastern(f);
        request(f, TAR, 200);
        expectGrant(f, 200);
    }
    f.expectSilence();
}

CASE(a_sender_that_dies_does_not_leave_a_grant_waiting_for_its_replay, 2, tactusOnly, timeManaged) {
    RTI::Region& region = senderRunsAhead(f);
    ON(receiver) {
        stopRank(sender);
        moveRegion(f, region, east);
        request(f, TAR, 20);
        killRank(sender);
        f.expect("timeAdvanceGrant @20");
        f.expectNone("*west*");
    }
}

CASE(a_replayed_update_comes_after_its_objects_discovery, 2, tactusOnly, timeManaged) {
    RTI::Region& region = regionAt(f, rank() == sender ? east : west);
    ON(sender) f.regulate(1);
    ON(receiver) {
        subscribeIn(f, region, "Vehicle", "position");
        f.constrain();
    }
    ON(sender) {
        f.publish("Vehicle", "position speed");
        registerIn(f, &region, "Vehicle", "car", "position speed");
        for (int time : {5, 15}) f.updateAt(time, "car", "speed=1 position=" + std::to_string(time));
        f.advanceTo(100);
    }
    ON(receiver) {
        request(f, TAR, 10);
        expectGrant(f, 10);
        moveRegion(f, region, east);
        request(f, TAR, 20);
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {position=15} @15");
        expectGrant(f, 20);
    }
    f.expectSilence();
}

CASE(a_roaming_receiver_hears_the_same_however_far_ahead_the_senders_run, 3, tactusOnly, timeManaged) {
    constexpr RTI::ULong steps = 100, cells = 5;
    const auto cell = [](RTI::ULong index) { return Range{index * 10, index * 10 + 10}; };
    RTI::Region& region = regionAt(f, cell(0));
    ON(0, 2) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(receiver) {
        subscribeIn(f, region, "Message");
        f.constrain();
    }
    for (RTI::ULong step = 1; step <= steps; ++step) {
        if (rank() == receiver) {
            const RTI::ULong place = step * 3 % cells;
            moveRegion(f, region, cell(place));
            request(f, TAR, step);
            for (int from = 0; from < 2; ++from) expectMessage(f, std::to_string(place), step);
            expectGrant(f, step);
            continue;
        }
        for (RTI::ULong place = 0; place < cells; ++place) {
            moveRegion(f, region, cell(place));
            sendAtIn(f, step, region, "Message", "text=" + std::to_string(place));
        }
        f.advanceTo(step);
    }
    f.expectSilence();
}
