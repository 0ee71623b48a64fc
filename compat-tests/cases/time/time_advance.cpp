// The five ways to advance.
#include "time_fixture.h"

namespace {

// Ticks until the grant, and returns its time. Events that came with it go to `onEvent`.
double awaitGrant(Federate& f, const std::function<void(const Callback&)>& onEvent, Where where = Where()) {
    for (;;) {
        const Callback callback = f.next(where);
        if (contains(callback.name, "timeAdvanceGrant")) return std::stod(callback.time);
        onEvent(callback);
    }
}

// A token that hops between ranks on a route that each can work out alone. No two hops share a time.
struct Hop {
    int from, to;
    double time;
};

std::vector<Hop> routeOf(int token, double end) {
    std::vector<Hop> route;
    unsigned state = 1 + token;
    for (Hop hop{0, token % ranks(), token / 8.0};;) {
        state = state * 1103515245 + 12345;
        hop = {hop.to, int((hop.to + 1 + (state >> 16) % (ranks() - 1)) % ranks()), hop.time + 1 + (state >> 24) % 5};
        if (hop.time > end) return route;
        route.push_back(hop);
    }
}

// Every rank must hear every hop that it did not send, in order, each in an advance of its own.
void passTokens(Federate& f, Request service) {
    constexpr int tokens = 6;
    constexpr double end = 150;
    std::map<double, std::optional<Hop>> heard; // by time, with the hop that this rank must then send
    const auto pass = [&](const Hop& hop) { f.sendAt(hop.time, "Message", "text=token"); };
    for (int token = 0; token < tokens; ++token) {
        const std::vector<Hop> route = routeOf(token, end);
        if (route[0].from == rank()) pass(route[0]);
        for (size_t i = 0; i < route.size(); ++i) {
            if (route[i].from == rank()) continue;
            heard[route[i].time] = std::nullopt;
            if (route[i].to == rank() && i + 1 < route.size()) heard[route[i].time] = route[i + 1];
        }
    }
    for (const auto& [time, reply] : heard) {
        request(f, service, end + 1);
        expectMessage(f, "token", time);
        expectGrant(f, time);
        if (reply) pass(*reply);
    }
    request(f, service, end + 1);
    expectGrant(f, end + 1);
}

} // namespace

CASE(an_unconstrained_federate_is_granted_every_request, 2) {
    ON(0) f.regulate(1);
    ON(1) {
        double time = 0;
        for (Request service : {TAR, TARA, NER, NERA}) {
            request(f, service, time += 10);
            expectGrant(f, time);
            CHECK_EQ(f.time(), time);
        }
    }
}

CASE(with_no_other_regulator_every_request_is_granted, 1) {
    connectPeers(f);
    CHECK_EQ(f.lbts(), HUGE_VAL);
    double time = 0;
    for (Request service : {TAR, TARA, NER, NERA, FQR}) {
        request(f, service, time += 10);
        expectGrant(f, time);
    }
}

CASE(a_request_for_the_current_time_is_granted, 2) {
    connect(f);
    ON(receiver) {
        for (Request service : {TARA, NERA, TAR, NER, TAR}) {
            request(f, service, 0.0);
            expectGrant(f, 0);
        }
    }
}

CASE(tar_delivers_events_up_to_its_time_in_order_and_then_grants, 2) {
    connect(f);
    ON(sender) {
        for (int time : {7, 3, 11, 10, 5}) f.sendAt(time, "Message", "text=" + std::to_string(time));
        f.advanceTo(20);
    }
    f.expectSilence();
    ON(receiver) {
        request(f, TAR, 10);
        for (int time : {3, 5, 7, 10}) expectMessage(f, std::to_string(time), time);
        expectGrant(f, 10);
    }
    f.expectSilence();
    ON(receiver) {
        request(f, TAR, 11);
        expectMessage(f, "11", 11);
        expectGrant(f, 11);
    }
}

CASE(tar_waits_while_an_event_at_its_time_can_still_come, 2) {
    connect(f);
    ON(receiver) request(f, TAR, 5);
    ON(sender) f.advanceTo(4);
    f.expectSilence();
    ON(sender) {
        f.sendAt(5, "Message", "text=last");
        f.advanceTo(4.5);
    }
    ON(receiver) {
        expectMessage(f, "last", 5);
        expectGrant(f, 5);
    }
}

CASE(the_slowest_regulator_decides, 4) {
    connect(f);
    ON(receiver) request(f, TAR, 5);
    ON(0, 3) f.advanceTo(100);
    f.expectSilence();
    ON(2) f.advanceTo(5);
    ON(receiver) expectGrant(f, 5);
}

CASE(a_regulators_pending_tar_frees_others_without_a_tick, 2, tactusOnly) {
    connectPeers(f);
    ON(0) request(f, TAR, 100);
    ON(1) f.advanceTo(100);
    ON(0) expectGrant(f, 100);
}

CASE(tara_is_granted_while_events_at_its_time_can_still_come, 2) {
    connect(f);
    ON(receiver) request(f, TARA, 5);
    ON(sender) f.advanceTo(3.5);
    f.expectSilence();
    ON(sender) f.advanceTo(4);
    ON(receiver) expectGrant(f, 5);
    ON(sender) {
        f.sendAt(5, "Message", "text=late");
        f.advanceTo(5);
    }
    ON(receiver) {
        request(f, TAR, 5);
        expectMessage(f, "late", 5);
        expectGrant(f, 5);
    }
}

CASE(ner_stops_at_the_next_event_with_all_events_of_that_time, 2) {
    connect(f);
    ON(sender) {
        f.sendAt(8, "Message", "text=c");
        f.sendAt(3, "Message", "text=same");
        f.sendAt(3, "Message", "text=same");
        f.sendAt(12, "Message", "text=d");
        f.advanceTo(20);
    }
    ON(receiver) {
        request(f, NER, 10);
        expectMessage(f, "same", 3);
        expectMessage(f, "same", 3);
        expectGrant(f, 3);
        request(f, NER, 10);
        expectMessage(f, "c", 8);
        expectGrant(f, 8);
        request(f, NER, 10);
        expectGrant(f, 10);
    }
    f.expectSilence();
}

CASE(ner_waits_for_an_earlier_event_that_can_still_come, 2) {
    connect(f);
    ON(sender) f.sendAt(8, "Message", "text=later");
    ON(receiver) request(f, NER, 10);
    f.expectSilence();
    ON(sender) {
        f.sendAt(2, "Message", "text=sooner");
        f.advanceTo(20);
    }
    ON(receiver) {
        expectMessage(f, "sooner", 2);
        expectGrant(f, 2);
    }
    f.expectSilence();
}

CASE(ner_does_not_stop_at_an_event_that_is_no_longer_subscribed, 2) {
    connect(f);
    ON(sender) {
        f.sendAt(3, "Message", "text=unwanted");
        f.advanceTo(20);
    }
    f.fence();
    ON(receiver) {
        f.rti.unsubscribeInteractionClass(f.interaction("Message"));
        request(f, NER, 10);
        expectGrant(f, 10);
    }
}

CASE(nera_is_granted_while_events_at_its_time_can_still_come, 2) {
    connect(f);
    ON(sender) {
        f.sendAt(5, "Message", "text=first");
        f.advanceTo(4);
    }
    ON(receiver) {
        request(f, NERA, 10);
        expectMessage(f, "first", 5);
        expectGrant(f, 5);
    }
    ON(sender) f.sendAt(5, "Message", "text=second");
    ON(receiver) {
        request(f, NERA, 10);
        expectMessage(f, "second", 5);
        expectGrant(f, 5);
    }
}

CASE(ner_jumps_however_small_the_lookahead, 3) {
    connectPeers(f, 1e-6);
    for (double time = 1e6; time <= 2e7; time += 1e6) {
        const bool mine = int(time / 1e6) % ranks() == rank();
        if (mine) f.sendAt(time, "Message", "text=far");
        request(f, NER, mine ? time : 1e9);
        if (!mine) expectMessage(f, "far", time);
        expectGrant(f, time);
    }
}

CASE(ner_to_infinity_stops_at_an_event_and_ends_when_all_ask_for_it, 2) {
    connectPeers(f);
    if (rank() == 0) f.sendAt(5, "Message", "text=ping");
    request(f, NER, infinity());
    if (rank() == 1) {
        expectMessage(f, "ping", 5);
        expectGrant(f, 5);
        f.sendAt(6, "Message", "text=pong");
    } else {
        expectMessage(f, "pong", 6);
        expectGrant(f, 6);
    }
    request(f, NER, infinity());
    f.expectNext("timeAdvanceGrant @inf");
}

CASE(ner_to_infinity_is_granted_when_the_last_regulator_leaves, 2) {
    connect(f);
    ON(receiver) request(f, NER, infinity());
    f.expectSilence();
    ON(sender) f.resign();
    ON(receiver) f.expectNext("timeAdvanceGrant @inf");
}

CASE(tokens_passed_by_ner_arrive_as_in_a_sequential_run, 4) {
    connectPeers(f);
    passTokens(f, NER);
    f.expectSilence();
}

CASE(tokens_passed_by_nera_with_zero_lookahead_arrive_as_in_a_sequential_run, 3) {
    connectPeers(f, 0);
    passTokens(f, NERA);
    f.expectSilence();
}

CASE(eight_federates_in_lockstep_hear_each_other_at_every_step, 8) {
    connectPeers(f);
    for (int step = 1; step <= 100; ++step) {
        f.sendAt(step, "Message", "text=step");
        request(f, TAR, step);
        for (int other = 1; other < ranks(); ++other) expectMessage(f, "step", step);
        expectGrant(f, step);
    }
    f.expectSilence();
}

CASE(mixed_requests_never_deliver_into_the_past_nor_lose_an_event, 4) {
    constexpr double end = 100;
    const Request service = std::vector<Request>{TAR, TARA, NER, NERA}[rank()];
    connectPeers(f, 0.5);
    long sent = 0, received = 0;
    double latest = 0;
    for (double now = 0; now < end + 10;) {
        if (now < end && sent < 200) f.sendAt(now + 0.5 + ++sent % 7 * 0.5, "Message", "text=1");
        const double before = now;
        request(f, service, std::min(now + 1 + rank(), end + 10));
        now = awaitGrant(f, [&](const Callback& event) {
            const double time = std::stod(event.time);
            CHECK(time >= latest && (service == TAR || service == NER ? time > before : time >= before));
            latest = time;
            ++received;
        });
        CHECK(now >= latest && now >= before);
    }
    long sentByAll = 0;
    for (long each : gather(sent)) sentByAll += each;
    CHECK_EQ(received, sentByAll - sent);
}

CASE(with_zero_lookahead_all_are_granted_the_same_time, 3) {
    connectPeers(f, 0);
    double time = 0;
    for (Request service : {TAR, NER, TARA, NERA, TAR}) {
        request(f, service, ++time);
        expectGrant(f, time);
    }
}

CASE(with_zero_lookahead_a_send_follows_a_tar_or_ner_grant_strictly, 2) {
    connect(f, 0);
    double time = 0;
    for (Request service : {TAR, NER}) {
        time += 10;
        ON(sender) {
            request(f, service, time);
            expectGrant(f, time);
            THROWS(InvalidFederationTime, f.sendAt(time, "Message", "text=now"));
            f.sendAt(time + 1, "Message", "text=later");
        }
        ON(receiver) f.advanceTo(time);
    }
    ON(receiver) expectMessage(f, "later", 11);
    f.expectSilence();
}

CASE(with_zero_lookahead_a_send_may_be_at_the_time_of_an_available_grant, 2) {
    connect(f, 0);
    double time = 0;
    for (Request service : {TARA, NERA}) {
        time += 10;
        ON(sender) {
            request(f, service, time);
            expectGrant(f, time);
        }
        ON(receiver) request(f, TAR, time);
        f.expectSilence();
        ON(sender) {
            f.sendAt(time, "Message", "text=now");
            f.advanceTo(time);
        }
        ON(receiver) {
            expectMessage(f, "now", time);
            expectGrant(f, time);
        }
    }
}

CASE(with_zero_lookahead_a_dialogue_runs_at_one_instant, 2) {
    connectPeers(f, 0);
    request(f, TARA, 5);
    expectGrant(f, 5);
    barrier();
    for (int turn = 0; turn < 20; ++turn) {
        if (turn % 2 == rank()) {
            f.sendAt(5, "Message", "text=" + std::to_string(turn));
        } else {
            request(f, NERA, 10);
            expectMessage(f, std::to_string(turn), 5);
            expectGrant(f, 5);
        }
    }
    f.advanceTo(10);
}

CASE(flush_delivers_all_that_is_queued_and_grants_lbts_when_that_is_least, 2) {
    connect(f);
    ON(sender) for (int time : {50, 5}) f.sendAt(time, "Message", "text=x");
    f.expectSilence();
    ON(receiver) {
        f.tickUntil([&] { return f.lbts() == 1; });
        request(f, FQR, 10);
        expectMessage(f, "x", 5);
        expectMessage(f, "x", 50);
        expectGrant(f, 1);
    }
    ON(sender) {
        f.sendAt(2, "Message", "text=straggler");
        f.advanceTo(100);
    }
    ON(receiver) {
        request(f, TAR, 100);
        expectMessage(f, "straggler", 2);
        expectGrant(f, 100);
    }
}

CASE(flush_grants_the_earliest_event_or_the_request_when_that_is_least, 2) {
    connect(f);
    for (const double base : {0, 100}) {
        ON(sender) {
            for (double time : {base + 57, base + 55}) f.sendAt(time, "Message", "text=x");
            f.advanceTo(base + 90);
        }
        f.expectSilence();
        ON(receiver) {
            f.tickUntil([&] { return f.lbts() == base + 91; });
            request(f, FQR, 120);
            expectMessage(f, "x", base + 55);
            expectMessage(f, "x", base + 57);
            expectGrant(f, base == 0 ? 55 : 120);
        }
    }
}

CASE(a_bad_request_throws_and_changes_nothing, 2) {
    connect(f);
    ON(sender) f.advanceTo(20);
    ON(receiver) {
        f.advanceTo(12.25);
        for (Request service : {TAR, TARA, NER, NERA, FQR}) {
            THROWS(FederationTimeAlreadyPassed, request(f, service, 3.75)).mentions("3.75").mentions("12.25");
            THROWS(InvalidFederationTime, request(f, service, NAN)).mentions("nan");
        }
        CHECK_EQ(f.time(), 12.25);
        request(f, TAR, 30.25);
        for (Request service : {TAR, TARA, NER, NERA, FQR}) {
            THROWS(TimeAdvanceAlreadyInProgress, request(f, service, 40)).mentions("30.25");
        }
    }
    ON(sender) f.advanceTo(100);
    ON(receiver) expectGrant(f, 30.25);
    f.expectSilence();
}

CASE(a_request_is_in_progress_until_its_grant_is_delivered, 1) {
    for (Request first : {TAR, TARA, NER, NERA, FQR}) {
        request(f, first, f.time() + 1);
        THROWS(TimeAdvanceAlreadyInProgress, request(f, TAR, 100));
        f.expectNext("timeAdvanceGrant*");
    }
}
