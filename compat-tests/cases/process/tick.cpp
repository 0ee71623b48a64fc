// Both forms of tick, and what may happen inside a callback.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;

void connect(Federate& f) {
    ON(sender) f.publish("Notice");
    ON(receiver) f.subscribe("Notice");
}

// Runs the action inside one callback.
void insideCallback(Federate& f, const std::function<void()>& action, Where where = Where()) {
    bool done = false;
    f.duringCallback = [&](const Callback& callback) {
        if (!contains(callback.name, "announce")) return;
        action();
        done = true;
    };
    f.rti.registerFederationSynchronizationPoint("inside", "");
    f.expect("announceSynchronizationPoint inside", where);
    f.duringCallback = nullptr;
    CHECK(done);
}

double secondsTakenBy(const std::function<void()>& action) {
    const double start = secondsNow();
    action();
    return secondsNow() - start;
}

} // namespace

CASE(callbacks_run_only_inside_tick_and_on_its_thread, 2) {
    connect(f);
    ON(sender) f.send("Notice", "text=1");
    ON(receiver) {
        f.publish("Vehicle", "position");
        f.rti.queryAttributeOwnership(f.registerObject("Vehicle", "car"), f.attribute("Vehicle", "position"));
        f.rti.registerFederationSynchronizationPoint("point", "");
        f.rti.timeAdvanceRequest(Time(1.0));
        f.subscribe("Message");
        f.expectNone();

        f.duringCallback = [mine = std::this_thread::get_id()](const Callback&) {
            CHECK(std::this_thread::get_id() == mine);
        };
        f.expect("receiveInteraction Notice {text=1}");
        f.expect("timeAdvanceGrant @1");
    }
}

CASE(plain_tick_delivers_what_is_there_and_returns_false, 2, tactusOnly | oneNode) {
    connect(f);
    ON(receiver) CHECK(!f.rti.tick());
    ON(sender) for (int i = 0; i < 100; ++i) f.send("Notice", "text=" + std::to_string(i));
    ON(receiver) while (!f.has("receiveInteraction Notice {text=99}")) CHECK(!f.rti.tick());
    ON(receiver) {
        f.rti.timeAdvanceRequest(Time(1.0));
        CHECK(!f.rti.tick());
        CHECK(f.has("timeAdvanceGrant @1"));
    }
}

BARE_CASE(tick_works_before_joining, 1) {
    Federate f;
    CHECK(!f.rti.tick());
    CHECK(secondsTakenBy([&] { CHECK(!f.rti.tick(0.02, 1)); }) >= 0.02);
    CHECK(!f.rti.tick(0, HUGE_VAL));
}

CASE(a_timed_tick_lasts_at_least_its_minimum_even_after_an_event, 2) {
    connect(f);
    ON(receiver) CHECK(secondsTakenBy([&] { CHECK(!f.rti.tick(0.05, 1)); }) >= 0.05);
    ON(sender) f.send("Notice", "text=1");
    ON(receiver) {
        while (!f.has("receiveInteraction*")) CHECK(secondsTakenBy([&] { f.rti.tick(0.05, 1); }) >= 0.05);
    }
}

CASE(a_timed_tick_does_not_wait_for_its_maximum, 1) {
    CHECK(!f.rti.tick(0, HUGE_VAL));
    CHECK(!f.rti.tick(0.001, 1e300));
}

CASE(a_timed_tick_accepts_odd_bounds, 2, tactusOnly) {
    connect(f);
    for (const auto& bounds : {std::pair(0.002, 0.001), {0.001, 0.0}, {0.0, 0.0}, {-1.0, -1.0}, {NAN, NAN}}) {
        ON(sender) f.send("Notice", "text=1");
        ON(receiver) {
            while (!f.has("receiveInteraction*")) f.rti.tick(bounds.first, bounds.second);
            f.discard();
        }
    }
}

CASE(a_minimum_above_the_maximum_is_how_long_a_tick_waits_for_its_first_callback, 2) {
    connect(f);
    ON(receiver) CHECK(secondsTakenBy([&] { CHECK(!f.rti.tick(0.05, 0)); }) >= 0.05);
    for (const double maximum : {0.0, 0.05}) {
        if (rank() == sender) {
            waitUntil([] { return processState(pidOf(receiver)) == 'S'; });
            f.send("Notice", "text=1");
        } else {
            while (!f.has("receive*")) CHECK(secondsTakenBy([&] { f.rti.tick(HUGE_VAL, maximum); }) >= maximum);
            f.discard();
        }
        barrier();
    }
}

CASE(a_sleeping_tick_delivers_events_as_they_come, 2, tactusOnly) {
    connect(f);
    if (rank() == receiver) {
        f.duringCallback = [](const Callback&) { ++sharedCounter(); };
        f.rti.tick(HUGE_VAL, HUGE_VAL);
        fail("an endless tick returned");
    }
    for (int sent = 1; sent <= 5; ++sent) {
        waitUntil([] { return processState(pidOf(receiver)) == 'S'; });
        f.send("Notice", "text=1");
        waitUntil([&] { return sharedCounter() == sent; });
    }
    killRank(receiver);
}

CASE(a_timed_tick_returns_true_only_if_its_maximum_cut_it_short, 2) {
    constexpr int count = 20;
    connect(f);
    // A constrained federate holds them all back until it asks.
    ON(receiver) f.constrain();
    ON(sender) for (int i = 0; i < count; ++i) f.send("Notice", "text=1");
    f.expectSilence();
    ON(receiver) {
        int delivered = 0;
        f.duringCallback = [&](const Callback&) {
            ++delivered;
            usleep(2000); // a slow federate
        };
        f.rti.enableAsynchronousDelivery();
        CHECK(f.rti.tick(0, 0.001));
        CHECK(delivered < count);
        CHECK(!f.rti.tick(0, HUGE_VAL));
        CHECK_EQ(delivered, count);
        f.duringCallback = nullptr;
    }
}

CASE(look_ups_work_inside_a_callback, 1) {
    ServiceArguments arguments(f);
    insideCallback(f, [&] { expectFromEvery(lookUpServices, "", f.rti, arguments); });
}

CASE(an_object_can_be_looked_up_inside_its_discovery, 2) {
    ON(receiver) f.subscribe("Vehicle", "position");
    ON(sender) {
        f.publish("Vehicle.Car", "position");
        f.registerObject("Vehicle.Car", "car");
    }
    ON(receiver) {
        bool checked = false;
        f.duringCallback = [&](const Callback& discovery) {
            CHECK_EQ(f.rti.getObjectClass(*discovery.object), *discovery.objectClass);
            CHECK_EQ(f.rti.getObjectInstanceHandle("car"), *discovery.object);
            CHECK_EQ(adopt(f.rti.getObjectInstanceName(*discovery.object)), "car");
            checked = true;
        };
        f.expectNext("discoverObjectInstance car Vehicle");
        f.duringCallback = nullptr;
        CHECK(checked);
    }
}

CASE(every_other_service_throws_inside_a_callback, 1) {
    ServiceArguments arguments(f);
    insideCallback(f, [&] {
        expectFromEvery(allServices & ~lookUpServices & ~tokenServices, "ConcurrentAccessAttempted", f.rti, arguments);
        THROWS(ConcurrentAccessAttempted, f.create("other"));
        THROWS(ConcurrentAccessAttempted, f.destroy());
        THROWS(ConcurrentAccessAttempted, f.join());
        THROWS(ConcurrentAccessAttempted, f.rti.tick());
        THROWS(ConcurrentAccessAttempted, f.rti.tick(0, 0));
        THROWS(ConcurrentAccessAttempted, f.rti.timeAdvanceRequest(Time(1.0))).mentions("CallsInCallbacks");
    });
    f.update(arguments.objectName, "position=1");
}

CASE(a_second_thread_is_refused_while_a_call_is_under_way, 1) {
    ServiceArguments arguments(f);
    insideCallback(f, [&] {
        std::thread([&] {
            expectFromEvery(allServices, "ConcurrentAccessAttempted", f.rti, arguments);
            THROWS(ConcurrentAccessAttempted, f.rti.tick());
        }).join();
    });
}

CASE(threads_that_collide_on_an_ambassador_lose_nothing, 2, tactusOnly) {
    constexpr int each = 2000;
    connect(f);
    ON(sender) {
        const RTI::InteractionClassHandle notice = f.interaction("Notice");
        const auto sendAll = [&] {
            const auto none = f.parameters("Notice", "");
            for (int sent = 0; sent < each;) {
                try {
                    f.rti.sendInteraction(notice, *none, "");
                    ++sent;
                } catch (const RTI::ConcurrentAccessAttempted&) {
                    std::this_thread::yield();
                }
            }
        };
        std::thread other(sendAll);
        sendAll();
        other.join();
    }
    ON(receiver) for (int i = 0; i < 2 * each; ++i) f.expectNext("receiveInteraction Notice {}");
    f.expectSilence();
}

CASE(an_exception_from_a_callback_is_logged_and_later_events_still_come, 2, tactusOnly) {
    connect(f);
    ON(sender) for (const char* text : {"text=rti", "text=std", "text=int", "text=fine"}) f.send("Notice", text);
    ON(receiver) {
        f.duringCallback = [](const Callback& callback) {
            const std::string& kind = *callback.members->front().value;
            if (kind == "rti") throw RTI::FederateInternalError("out of coffee");
            if (kind == "std") throw std::runtime_error("out of tea");
            if (kind == "int") throw 1;
        };
        for (const char* text : {"*=rti}", "*=std}", "*=int}", "*=fine}"}) f.expectNext(text);
        f.duringCallback = nullptr;
        CHECK(contains(ownOutput(), "out of coffee") && contains(ownOutput(), "out of tea"));
    }
    f.expectSilence();
}

CASE(a_grant_whose_callback_throws_counts_as_delivered, 1) {
    f.duringCallback = [](const Callback&) { throw RTI::FederateInternalError("no"); };
    f.advanceTo(1);
    CHECK_EQ(f.time(), 1);
    f.advanceTo(2);
    f.expectNone();
}
