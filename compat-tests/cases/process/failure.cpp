// Federates that die or stop, and a node that dies.
#include "compat.h"

#include <sys/wait.h>

namespace {

constexpr int survivor = 0, victim = 1;

void shareVictimsCar(Federate& f) {
    ON(survivor) f.subscribe("Vehicle", "position");
    ON(victim) {
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
    }
    ON(survivor) f.expectNext("discoverObjectInstance car Vehicle");
}

// A value whose length and bytes follow from its number, so that a torn one shows.
std::string numbered(long number) { return std::string(1 + number * 7919 % 20000, 'a' + number % 26); }

} // namespace

CASE(a_killed_federate_is_resigned_after_what_it_sent, 2, tactusOnly) {
    shareVictimsCar(f);
    ON(victim) f.update("car", "position=last");
    ON(survivor) {
        killRank(victim);
        f.expectNext("reflectAttributeValues car {position=last}");
        f.expectNext("removeObjectInstance car*");
        f.publish("Vehicle", "position");
        f.registerObject("Vehicle", "car");
        f.resign();
        f.destroy();
    }
}

CASE(a_federate_that_exits_without_resigning_is_resigned, 2, tactusOnly) {
    shareVictimsCar(f);
    ON(victim) exitRank();
    f.expectNext("removeObjectInstance car*");
}

CASE(an_ambassador_destroyed_while_joined_is_resigned, 1, tactusOnly) {
    f.subscribe("Vehicle", "position");
    {
        Federate careless;
        careless.join("careless");
        careless.publish("Vehicle", "position");
        careless.registerObject("Vehicle", "car");
        f.expectNext("discoverObjectInstance car Vehicle");
        careless.forgetMembership();
    }
    f.expectNext("removeObjectInstance car*");
}

CASE(a_death_is_seen_though_a_forked_child_lives_on, 2, tactusOnly) {
    shareVictimsCar(f);
    ON(victim) {
        if (fork() == 0) {
            while (!sharedCounter()) usleep(1000);
            _exit(0);
        }
    }
    ON(survivor) {
        killRank(victim);
        f.expectNext("removeObjectInstance car*");
        sharedCounter() = 1;
    }
}

CASE(a_forked_child_that_exits_does_not_resign_its_parent, 2, tactusOnly) {
    shareVictimsCar(f);
    ON(victim) {
        const int child = fork();
        if (child == 0) std::exit(0);
        CHECK(waitpid(child, nullptr, 0) == child);
        f.update("car", "position=alive");
    }
    ON(survivor) f.expectNext("reflectAttributeValues car {position=alive}");
    f.expectSilence();
}

CASE(the_federation_outlives_its_creator, 3, tactusOnly) {
    ON(1) killRank(0);
    ON(1) f.subscribe("Notice");
    ON(2) {
        f.resign();
        f.join();
        f.publish("Notice");
        f.send("Notice", "text=1");
    }
    ON(1) f.expectNext("receiveInteraction Notice {text=1}");
    f.expectSilence();
}

CASE(a_killed_federate_holds_up_no_point_and_leaves_no_subscription, 2, tactusOnly) {
    f.keepClassAdvisories = true;
    ON(victim) f.subscribe("Notice");
    ON(survivor) {
        f.publish("Notice");
        f.expect("turnInteractionsOn Notice");
        f.rti.registerFederationSynchronizationPoint("ready", "");
        f.expect("announceSynchronizationPoint ready");
        f.rti.synchronizationPointAchieved("ready");
        killRank(victim);
        f.send("Notice", "text=unheard");
        f.expect("federationSynchronized ready");
        f.expect("turnInteractionsOff Notice");
    }
}

CASE(senders_killed_in_full_flow_leave_only_whole_updates_in_order, 6, tactusOnly) {
    ON(survivor) f.subscribe("Vehicle", "position");
    if (rank() != survivor) {
        f.publish("Vehicle", "position");
        waitUntil([] { return sharedCounter(0) == rank(); });
        f.registerObject("Vehicle", "car");
        for (long number = 0;; ++number) {
            // Stay near the reader, so that the backlog stays small.
            while (number > sharedCounter(1) + 500) std::this_thread::yield();
            f.update("car", "position=" + numbered(number));
        }
    }
    for (int next = 1; next < ranks(); ++next) {
        std::atomic<long>& received = sharedCounter(1);
        received = 0;
        sharedCounter(0) = next;
        f.expectNext("discoverObjectInstance car Vehicle");
        for (Callback callback; !contains((callback = f.next()).name, "remove");) {
            CHECK(callback.value("position") == numbered(received));
            if (++received == 137 * next) killRank(next);
        }
    }
    f.expectSilence();
}

CASE(federates_killed_amid_control_services_harm_nobody, 6, tactusOnly) {
    if (rank() != survivor) {
        for (int round = 0;; ++round, ++sharedCounter()) {
            f.publish("Vehicle", "position");
            f.subscribe("Vehicle", "position");
            f.registerObject("Vehicle", std::to_string(rank()) + "-" + std::to_string(round));
            f.rti.enableTimeRegulation(Time(0.0), Time(1.0));
            f.resign();
            f.join();
        }
    }
    for (int next = 1; next < ranks(); ++next) {
        waitUntil([&, start = sharedCounter().load()] { return sharedCounter() >= start + 5; });
        killRank(next);
    }
    f.rti.registerFederationSynchronizationPoint("alone", "");
    f.expect("announceSynchronizationPoint alone");
    f.rti.synchronizationPointAchieved("alone");
    f.expect("federationSynchronized alone");
    f.discard();
    f.subscribe("Vehicle", "position");
    f.constrain();
    f.advanceTo(100);
    f.expectSilence();
}

CASE(a_stopped_federate_stays_delays_nobody_and_misses_nothing, 3, tactusOnly) {
    constexpr int count = 5000;
    shareVictimsCar(f);
    ON(victim, 2) f.subscribe("Notice");
    ON(survivor) stopRank(victim);
    ON(survivor) {
        f.publish("Notice");
        for (int i = 0; i < count; ++i) f.send("Notice", "text=" + std::to_string(i));
        Federate visitor;
        visitor.join("visitor");
        visitor.subscribe("Vehicle", "position");
        visitor.expectNext("discoverObjectInstance car Vehicle");
    }
    ON(2) for (int i = 0; i < count; ++i) CHECK_EQ(f.next().value("text"), std::to_string(i));
    // Longer than the node waits before it gives up on idleness.
    ON(survivor) f.rti.tick(2.5, 2.5);
    f.expectSilence();
    ON(survivor) continueRank(victim);
    ON(victim) {
        for (int i = 0; i < count; ++i) CHECK_EQ(f.next().value("text"), std::to_string(i));
        f.update("car", "position=back");
    }
    ON(survivor) f.expectNext("reflectAttributeValues car {position=back}");
}

CASE(a_sender_stopped_in_full_flow_blocks_no_reader, 2, tactusOnly) {
    std::atomic<long>&received = sharedCounter(0), &finished = sharedCounter(1);
    shareVictimsCar(f);
    if (rank() == victim) {
        for (long number = 0; !finished; ++number) {
            f.update("car", "position=" + numbered(number));
            while (number > received + 200 && !finished) std::this_thread::yield();
        }
        return;
    }
    for (int round = 0; round < 20; ++round) {
        for (int i = 0; i < 50; ++i) CHECK(f.next().value("position") == numbered(received++));
        stopRank(victim);
        f.rti.tick();
        f.subscribe("Vehicle", round % 2 ? "position" : "position speed");
        continueRank(victim);
    }
    finished = 1;
}

CASE(when_the_node_dies_calls_throw_and_a_new_federation_starts_at_once, 4, tactusOnly | oneNode) {
    f.publish("Vehicle", "position");
    f.publish("Notice");
    f.subscribe("Notice");
    f.forgetMembership();
    barrier();
    std::atomic<long>&sleeping = sharedCounter(0), &killed = sharedCounter(1);
    if (rank() == 0) {
        waitUntil([&] { return sleeping && processState(pidOf(1)) == 'S'; });
        killOwnNode();
        killed = 1;
        THROWS(RTIinternalError, f.registerObject("Vehicle", "car")).mentions("node");
    } else if (rank() == 1) {
        sleeping = 1;
        THROWS(RTIinternalError, f.rti.tick(HUGE_VAL, HUGE_VAL)).mentions("node");
    } else {
        waitUntil([&] { return killed == 1; });
        if (rank() == 2) THROWS(RTIinternalError, for (;; usleep(100)) f.send("Notice", "text=1")).mentions("node");
        if (rank() == 3) THROWS(RTIinternalError, for (;; usleep(100)) f.rti.tick()).mentions("node");
    }
    THROWS(RTIinternalError, f.subscribe("Message"));
    barrier();

    Federate fresh;
    ON(0) fresh.create();
    fresh.join();
    ON(1) fresh.subscribe("Notice");
    ON(0) {
        fresh.publish("Notice");
        fresh.send("Notice", "text=again");
    }
    ON(1) fresh.expectNext("receiveInteraction Notice {text=again}");
    fresh.expectSilence();
}

CASE(a_waiting_sender_is_released_when_the_node_dies, 2, tactusOnly | oneNode,
     "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 600))") {
    f.forgetMembership();
    ON(0) f.publish("Notice");
    ON(1) f.subscribe("Notice");
    if (rank() == 0) {
        const std::string pair = "text=" + std::string(65536, 'x');
        THROWS(RTIinternalError, for (;; ++sharedCounter()) f.send("Notice", pair)).mentions("node");
    } else {
        waitUntil([] { return sharedCounter() >= 8 && processState(pidOf(0)) == 'S'; });
        killOwnNode();
    }
}
