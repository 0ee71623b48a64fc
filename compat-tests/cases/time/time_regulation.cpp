// Regulation, constraint, lookahead and the queries; federates that come and go while others advance.
#include "time_fixture.h"

namespace {

// Starts regulating from time 0, and returns the time that the RTI moved the federate to.
double regulateLate(Federate& f, double lookahead, Where where = Where()) {
    f.rti.enableTimeRegulation(Time(0.0), Time(lookahead));
    const double start = std::stod(f.expect("timeRegulationEnabled*", where).time);
    CHECK_EQ(f.time(), start);
    return start;
}

} // namespace

CASE(regulation_starts_at_the_time_asked_for, 1) {
    CHECK_EQ(f.time(), 0);
    f.rti.enableTimeRegulation(Time(7.5), Time(2.0));
    f.expectNext("timeRegulationEnabled @7.5");
    CHECK_EQ(f.time(), 7.5);
    CHECK_EQ(f.lookahead(), 2);
    f.rti.enableTimeConstrained();
    f.expectNext("timeConstrainedEnabled @7.5");
}

CASE(enabling_or_disabling_regulation_in_the_wrong_state_throws, 1) {
    THROWS(TimeRegulationWasNotEnabled, f.rti.disableTimeRegulation());
    f.rti.enableTimeRegulation(Time(0.0), Time(1.0));
    THROWS(EnableTimeRegulationPending, f.rti.enableTimeRegulation(Time(0.0), Time(2.0)));
    for (Request service : {TAR, TARA, NER, NERA, FQR}) THROWS(EnableTimeRegulationPending, request(f, service, 1));
    f.expectNext("timeRegulationEnabled @0");
    THROWS(TimeRegulationAlreadyEnabled, f.rti.enableTimeRegulation(Time(0.0), Time(2.0)));
    CHECK_EQ(f.lookahead(), 1);
    f.rti.disableTimeRegulation();
    THROWS(TimeRegulationWasNotEnabled, f.rti.disableTimeRegulation());
    request(f, TAR, 1);
    THROWS(TimeAdvanceAlreadyInProgress, f.rti.enableTimeRegulation(Time(1.0), Time(1.0)));
    expectGrant(f, 1);
    f.expectSilence();
}

CASE(enabling_or_disabling_constraint_in_the_wrong_state_throws, 1) {
    THROWS(TimeConstrainedWasNotEnabled, f.rti.disableTimeConstrained());
    f.rti.enableTimeConstrained();
    THROWS(EnableTimeConstrainedPending, f.rti.enableTimeConstrained());
    for (Request service : {TAR, TARA, NER, NERA, FQR}) THROWS(EnableTimeConstrainedPending, request(f, service, 1));
    f.expectNext("timeConstrainedEnabled @0");
    THROWS(TimeConstrainedAlreadyEnabled, f.rti.enableTimeConstrained());
    f.rti.disableTimeConstrained();
    THROWS(TimeConstrainedWasNotEnabled, f.rti.disableTimeConstrained());
    request(f, TAR, 1);
    THROWS(TimeAdvanceAlreadyInProgress, f.rti.enableTimeConstrained());
    expectGrant(f, 1);
    f.expectSilence();
}

CASE(regulation_and_constraint_may_be_asked_for_together, 2) {
    f.rti.enableTimeConstrained();
    f.rti.enableTimeRegulation(Time(0.0), Time(1.0));
    f.expect("timeConstrainedEnabled @0");
    f.expect("timeRegulationEnabled @0");
    barrier();
    f.advanceTo(3);
}

CASE(a_bad_time_or_lookahead_throws_and_changes_nothing, 1) {
    THROWS(InvalidLookahead, f.rti.enableTimeRegulation(Time(0.0), Time(-1.25))).mentions("-1.25");
    THROWS(InvalidLookahead, f.rti.enableTimeRegulation(Time(0.0), Time(NAN)));
    THROWS(InvalidFederationTime, f.rti.enableTimeRegulation(Time(NAN), Time(1.0)));
    f.regulate(2);
    THROWS(InvalidLookahead, f.rti.modifyLookahead(Time(-0.25))).mentions("-0.25");
    THROWS(InvalidLookahead, f.rti.modifyLookahead(Time(NAN)));
    CHECK_EQ(f.lookahead(), 2);
    f.expectSilence();
}

CASE(a_late_regulator_cannot_send_into_a_constrained_federates_past, 2) {
    ON(receiver) {
        f.subscribe("Message");
        f.constrain();
        f.advanceTo(10);
    }
    double earliest = 0;
    ON(sender) {
        f.publish("Message");
        earliest = regulateLate(f, 2) + 2;
        CHECK(earliest > 10 && earliest <= 12);
        if (testingTactus()) CHECK(earliest < 10.001);
        THROWS(InvalidFederationTime, f.sendAt(10, "Message", "text=past"));
        f.sendAt(earliest, "Message", "text=first");
    }
    ON(receiver) request(f, TAR, 20);
    f.fence();
    f.expectNone("timeAdvanceGrant*");
    barrier();
    ON(sender) f.advanceTo(20);
    ON(receiver) {
        CHECK(std::stod(f.expectNext("receiveInteraction Message {text=first} @*").time) > 10);
        expectGrant(f, 20);
    }
}

CASE(a_late_regulator_is_moved_past_a_time_too_large_for_epsilon, 2, tactusOnly) {
    constexpr double large = 1e15;
    ON(receiver) {
        f.constrain();
        f.advanceTo(large);
    }
    ON(sender) CHECK(regulateLate(f, 1) + 1 > large);
}

CASE(a_late_regulator_is_not_moved_by_unconstrained_federates, 2, tactusOnly) {
    ON(0) {
        f.regulate(1);
        f.advanceTo(50);
    }
    ON(1) CHECK_EQ(regulateLate(f, 1), 0);
}

CASE(a_late_regulator_cannot_send_before_an_event_already_delivered, 3, tactusOnly) {
    ON(2) f.resign();
    ON(sender) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(receiver) {
        f.subscribe("Message");
        f.constrain();
        request(f, TAR, 100);
    }
    ON(sender) {
        f.sendAt(30, "Message", "text=x");
        f.advanceTo(50);
    }
    ON(receiver) expectMessage(f, "x", 30);
    ON(2) {
        f.join();
        CHECK(regulateLate(f, 1) + 1 >= 30);
    }
    ON(sender) f.advanceTo(200);
    ON(2) f.advanceTo(200);
    ON(receiver) expectGrant(f, 100);
}

CASE(regulators_that_come_and_go_never_send_into_the_past, 3) {
    constexpr int visits = 40;
    std::atomic<long>& visitorsDone = sharedCounter();
    ON(receiver) {
        f.subscribe("Message");
        f.constrain();
    }
    if (rank() != receiver) {
        for (int visit = 0; visit < visits; ++visit) {
            f.publish("Message");
            f.sendAt(regulateLate(f, 0.5) + 0.5, "Message", "text=x");
            f.resign();
            f.join();
        }
        ++visitorsDone;
        return;
    }
    double now = 0;
    for (int received = 0; received < 2 * visits || visitorsDone < 2;) {
        request(f, TAR, now + 1);
        for (Callback event; !contains((event = f.next()).name, "Grant"); ++received) {
            CHECK(!event.time.empty() && std::stod(event.time) <= now + 1 && std::stod(event.time) > now);
        }
        ++now;
    }
}

CASE(a_federate_ahead_of_the_regulators_gets_no_event_in_its_past, 2, tactusOnly) {
    ON(sender) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(receiver) {
        f.subscribe("Message");
        f.advanceTo(10);
        f.rti.enableTimeConstrained();
    }
    ON(sender) {
        f.sendAt(5, "Message", "text=past");
        f.advanceTo(12);
    }
    ON(receiver) f.expect("timeConstrainedEnabled @10");
    ON(sender) {
        f.sendAt(15, "Message", "text=future");
        f.advanceTo(30);
    }
    ON(receiver) {
        f.advanceTo(20);
        f.expect("receiveInteraction Message {text=past}");
        expectMessage(f, "future", 15);
    }
}

CASE(a_join_during_an_advance_holds_nothing_up, 3) {
    ON(2) f.resign();
    ON(sender) f.regulate(1);
    ON(receiver) {
        f.constrain();
        request(f, TAR, 10);
    }
    ON(2) {
        f.join();
        f.constrain();
        request(f, NER, 5);
    }
    ON(sender) f.advanceTo(10);
    ON(receiver) expectGrant(f, 10);
    ON(2) expectGrant(f, 5);
}

CASE(disabling_regulation_frees_those_who_wait_and_keeps_what_was_sent, 2) {
    connect(f);
    ON(receiver) request(f, TAR, 10);
    ON(sender) f.sendAt(5, "Message", "text=before");
    f.expectSilence();
    ON(sender) f.rti.disableTimeRegulation();
    ON(receiver) {
        expectMessage(f, "before", 5);
        expectGrant(f, 10);
        CHECK_EQ(f.lbts(), HUGE_VAL);
    }
    ON(sender) CHECK(regulateLate(f, 1) + 1 > 10);
}

CASE(a_regulator_that_resigns_frees_those_who_wait_and_its_events_still_come, 2) {
    connect(f);
    ON(receiver) request(f, NER, 10);
    ON(sender) {
        f.sendAt(5, "Message", "text=will");
        f.resign();
    }
    ON(receiver) {
        expectMessage(f, "will", 5);
        expectGrant(f, 5);
        f.advanceTo(1000);
    }
}

CASE(a_regulator_that_dies_frees_those_who_wait_and_its_events_still_come, 3, tactusOnly) {
    connectPeers(f);
    ON(0) f.sendAt(5, "Message", "text=will");
    ON(1, 2) request(f, rank() == 1 ? TAR : NER, 10);
    f.expectSilence();
    ON(1) killRank(0);
    expectMessage(f, "will", 5);
    if (rank() == 2) {
        expectGrant(f, 5);
        request(f, NER, 10);
    }
    expectGrant(f, 10);
}

CASE(federates_killed_in_mid_step_leave_the_rest_stepping, 5, tactusOnly) {
    connectPeers(f);
    const Request service = rank() % 2 ? TAR : NER;
    for (int step = 1; step <= 60; ++step) {
        f.sendAt(step, "Message", "text=step");
        request(f, service, step);
        if (rank() == 0 && step % 15 == 0 && step < 60) killRank(1 + step / 15);
        int heard = 0;
        for (Callback event; !contains((event = f.next()).name, "Grant"); ++heard) {
            CHECK_EQ(event.time, std::to_string(step));
        }
        CHECK_EQ(f.time(), step);
        CHECK(heard >= 1 && (step < 50 || heard == 1));
    }
}

CASE(a_stopped_regulator_holds_time_at_its_bound_and_no_further, 2, tactusOnly) {
    connect(f);
    ON(sender) {
        f.sendAt(5, "Message", "text=x");
        f.advanceTo(10);
    }
    ON(receiver) {
        stopRank(sender);
        request(f, TAR, 10);
        expectMessage(f, "x", 5);
        expectGrant(f, 10);
        request(f, TAR, 20);
    }
    f.expectSilence();
    ON(receiver) continueRank(sender);
    ON(sender) f.advanceTo(20);
    ON(receiver) expectGrant(f, 20);
}

CASE(disabling_constraint_releases_the_queue_in_order_and_without_times, 2) {
    connect(f);
    ON(sender) for (int time : {9, 3, 6}) f.sendAt(time, "Message", "text=" + std::to_string(time));
    f.expectSilence();
    ON(receiver) {
        f.rti.disableTimeConstrained();
        for (const std::string text : {"3", "6", "9"}) f.expectNext("receiveInteraction Message {text=" + text + "}");
    }
}

CASE(disabling_constraint_during_an_advance_grants_it, 2) {
    connect(f);
    ON(receiver) request(f, TAR, 10);
    f.expectSilence();
    ON(receiver) {
        f.rti.disableTimeConstrained();
        expectGrant(f, 10);
    }
}

CASE(disabling_regulation_during_an_advance_frees_the_others, 2) {
    connectPeers(f);
    ON(0) request(f, TAR, 10);
    ON(0) f.rti.disableTimeRegulation();
    ON(1) f.advanceTo(100);
    ON(0) expectGrant(f, 10);
}

CASE(a_larger_lookahead_holds_at_once, 2) {
    connect(f);
    ON(sender) {
        f.rti.modifyLookahead(Time(10.0));
        CHECK_EQ(f.lookahead(), 10);
        THROWS(InvalidFederationTime, f.sendAt(9, "Message", "text=soon"));
    }
    ON(receiver) f.advanceTo(9);
    f.expectSilence();
}

CASE(a_smaller_lookahead_takes_effect_gradually, 2) {
    connect(f, 10);
    ON(receiver) f.advanceTo(9);
    ON(sender) {
        f.rti.modifyLookahead(Time(1.0));
        THROWS(InvalidFederationTime, f.sendAt(9, "Message", "text=past"));
        f.advanceTo(4);
        CHECK_EQ(f.lookahead(), 6);
        THROWS(InvalidFederationTime, f.sendAt(9.5, "Message", "text=past"));
        f.sendAt(10, "Message", "text=a");
        f.advanceTo(20);
        CHECK_EQ(f.lookahead(), 1);
        f.sendAt(21, "Message", "text=b");
        f.advanceTo(30);
    }
    ON(receiver) {
        request(f, TAR, 30);
        expectMessage(f, "a", 10);
        expectMessage(f, "b", 21);
        expectGrant(f, 30);
    }
}

CASE(lbts_is_the_least_time_plus_lookahead_of_the_other_regulators, 3) {
    connectPeers(f, 1 + rank());
    f.tickUntil([&] { return f.lbts() == (rank() == 0 ? 2 : 1); });
    barrier();
    f.advanceTo(10);
    f.tickUntil([&] { return f.lbts() == (rank() == 0 ? 12 : 11); });
    barrier();
    ON(0, 1) f.resign();
    ON(2) f.tickUntil([&] { return f.lbts() == HUGE_VAL; });
}

CASE(the_next_event_time_is_the_least_of_lbts_and_the_queue, 2) {
    connect(f);
    ON(sender) f.sendAt(5, "Message", "text=x");
    f.fence();
    ON(receiver) f.tickUntil([&] { return f.minNextEventTime() == 1; });
    ON(sender) f.advanceTo(20);
    ON(receiver) {
        f.tickUntil([&] { return f.lbts() == 21; });
        CHECK_EQ(f.minNextEventTime(), 5);
        f.advanceTo(6);
        CHECK_EQ(f.minNextEventTime(), 21);
    }
}

BARE_CASE(a_long_wait_logs_one_line_that_names_who_holds_time_back, 3, tactusOnly,
          "(FederationSection (TimeManagement (TimeToWaitForLbtsCalculationsBeforeErrorInSeconds 0.2)))") {
    Federate f;
    ON(0) f.create();
    f.join(Strings{"laggard", "waiter", "sprinter"}[rank()]);
    connect(f, 0.75);
    ON(0) f.advanceTo(12.25);
    ON(2) f.advanceTo(500);
    ON(receiver) {
        request(f, TAR, 100);
        f.tickUntil([] { return contains(ownOutput(), "\n"); });
        f.rti.tick(0.5, 0.5);
        const std::string log = ownOutput();
        CHECK_EQ(split(log, '\n').size(), 1U);
        CHECK(contains(log, "laggard") && contains(log, "12.25") && contains(log, "0.75"));
        CHECK(!contains(log, "sprinter"));
    }
    ON(0) f.advanceTo(100);
    ON(receiver) expectGrant(f, 100);
    ON(0, 2) CHECK_EQ(ownOutput(), "");
}
