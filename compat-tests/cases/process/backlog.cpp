// What counts in a backlog, and who has room when it is full.
#include "region_fixture.h"

namespace {

constexpr long KiB = 1 << 10, limit = 1 << 20;
constexpr char impatient[] = "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 0.2))";
constexpr char patient[] = "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 600))";

std::string numbered(long number, size_t size) {
    std::string text = std::to_string(number);
    text.resize(size, '.');
    return "text=" + text;
}

long numberOf(const Callback& callback) { return std::stol(callback.value("text")); }

// Returns how many were sent.
long sendUntilRefused(const std::function<void(long number)>& send) {
    long sent = 0;
    THROWS(RTIinternalError, for (; sent < limit; ++sent) send(sent)).mentions("limit");
    return sent;
}

// For a receiver that takes messages in and, being constrained, may not have them yet.
void tickUntilSenderIsDone(Federate& f) {
    f.tickUntil([] { return sharedCounter() > 0; });
    f.expectNone();
}

// The receiver is rank 1, and the sender regulates.
void fillWithSmallMessages(Federate& f, const char* interaction, const std::function<void(long number)>& send) {
    ON(0) f.publish(interaction), f.regulate(1);
    ON(1) f.subscribe(interaction), f.constrain();
    if (rank() == 0) sharedCounter() = sendUntilRefused(send);
    else tickUntilSenderIsDone(f);
    barrier();
    // No queue holds a message in less than 100 bytes.
    const long sent = sharedCounter();
    CHECK(limit / 1000 < sent && sent < limit / 100);
    f.advanceTo(1);
    ON(1) for (long i = 0; i < sent; ++i) CHECK_EQ(numberOf(f.next()), i);
    f.expectSilence();
}

constexpr int player = 0, regulator = 1, receiver = 2;

void connectPlayerAndRegulator(Federate& f) {
    ON(receiver) f.subscribe("Message"), f.constrain();
    ON(player, regulator) f.publish("Message"), f.regulate(1);
}

void sendAByteAndStep(Federate& f, long step) {
    f.sendAt(step, "Message", "extra=x");
    f.advanceTo(step);
}

void stepAndExpectTheByte(Federate& f, long step) {
    f.advanceTo(step);
    f.expect("receiveInteraction Message {extra=x} @" + std::to_string(step));
}

} // namespace

CASE(small_messages_in_receive_order_count_with_the_cost_of_queueing, 2, tactusOnly | oneNode, impatient) {
    fillWithSmallMessages(f, "Notice", [&](long number) { f.send("Notice", numbered(number, 8)); });
}

CASE(small_messages_in_time_stamp_order_count_with_the_cost_of_queueing, 2, tactusOnly | oneNode, impatient) {
    fillWithSmallMessages(f, "Message", [&](long number) { f.sendAt(1, "Message", numbered(number, 8)); });
}

CASE(a_sender_with_a_small_share_has_room_in_a_full_backlog, 3, tactusOnly | oneNode, impatient) {
    constexpr long steps = 20, future = 1000;
    connectPlayerAndRegulator(f);
    ON(player) {
        f.advanceTo(future - 1);
        sharedCounter() = sendUntilRefused([&](long number) { f.sendAt(future, "Message", numbered(number, KiB)); });
    }
    for (long step = 1; step <= steps; ++step) {
        ON(regulator) sendAByteAndStep(f, step);
        ON(receiver) stepAndExpectTheByte(f, step);
    }
    f.advanceTo(future);
    ON(receiver) for (long i = 0; i < sharedCounter(); ++i) CHECK_EQ(numberOf(f.next()), i);
    f.expectSilence();
}

CASE(a_player_that_sends_far_ahead_does_not_starve_a_slow_regulator, 3, tactusOnly, patient) {
    constexpr long block = 16 * KiB, steps = 4 * limit / block;
    std::atomic<long>& played = sharedCounter();
    connectPlayerAndRegulator(f);
    if (rank() == regulator) waitUntil([&] { return played >= steps / 8 && processState(pidOf(player)) == 'S'; });
    for (long step = 1; step <= steps; ++step) {
        if (rank() == player) {
            f.sendAt(step, "Message", numbered(step, block));
            f.advanceTo(played = step);
        } else if (rank() == regulator) {
            sendAByteAndStep(f, step);
        } else {
            stepAndExpectTheByte(f, step);
            CHECK_EQ(numberOf(f.next()), step);
        }
    }
    f.expectSilence();
}

CASE(any_number_of_players_leave_room_for_the_regulator_that_is_needed, 1, tactusOnly | oneNode, impatient) {
    constexpr long future = 1000, bytes = 100;
    Federate players[5], viewer;
    viewer.join("viewer"), viewer.subscribe("Message"), viewer.constrain();
    f.publish("Message"), f.regulate(1);
    for (Federate& one : players) {
        one.join("player" + std::to_string(&one - players));
        one.publish("Message"), one.regulate(1), one.advanceTo(future - 1);
        sendUntilRefused([&](long number) { one.sendAt(future, "Message", numbered(number, KiB)); });
    }
    for (long i = 0; i < bytes; ++i) f.sendAt(1, "Message", "extra=x");
    f.advanceTo(1), viewer.advanceTo(1);
    for (long i = 0; i < bytes; ++i) viewer.expect("receiveInteraction Message {extra=x} @1");
}

CASE(one_limit_holds_for_a_sender_with_many_slow_receivers, 1, tactusOnly | oneNode, impatient) {
    constexpr long count = 8, block = 16 * KiB;
    Federate receivers[count];
    std::vector<RTI::Region*> addresses;
    f.publish("Message");
    for (RTI::ULong i = 0; i < count; ++i) {
        receivers[i].join("receiver" + std::to_string(i));
        subscribeIn(receivers[i], regionAt(receivers[i], {i, i + 1}), "Message");
        addresses.push_back(&regionAt(f, {i, i + 1}));
    }
    const auto send = [&](long number) { sendIn(f, *addresses[number % count], "Message", numbered(number, block)); };
    const long sent = sendUntilRefused(send);
    CHECK(limit / 2 <= sent * block && sent * block <= limit * 3 / 2);
    for (long i = 0; i < sent; ++i) CHECK_EQ(numberOf(receivers[i % count].next()), i);
    send(sent);
    CHECK_EQ(numberOf(receivers[sent % count].next()), sent);
}

// Best effort

namespace {

// Rank 0 sends four times the limit.
constexpr long rumours = 4 * limit / KiB;

void spreadRumours(Federate& f) {
    for (long i = 0; i < rumours; ++i) f.send("Rumour", numbered(i, KiB));
}

// Returns how many came, having checked that they are in order and end with the newest.
long takeNewestRumours(Federate& f) {
    long count = 0;
    for (long last = -1; last < rumours - 1; ++count) {
        const long number = numberOf(f.expect("receiveInteraction Rumour *"));
        CHECK(number > last && number >= rumours / 2);
        last = number;
    }
    return count;
}

} // namespace

CASE(best_effort_to_a_stopped_viewer_leaves_room_for_a_reliable_send, 4, tactusOnly, patient) {
    constexpr int sender = 1, viewer = 2, peer = 3;
    ON(0) f.publish("Rumour");
    ON(sender) f.publish("Notice");
    ON(viewer) f.subscribe("Rumour");
    ON(viewer, peer) f.subscribe("Notice");
    ON(0) stopRank(viewer), spreadRumours(f);
    ON(sender) f.send("Notice", "text=certain");
    ON(peer) f.expectNext("receiveInteraction Notice {text=certain}");
    ON(0) continueRank(viewer);
    ON(viewer) f.expect("receiveInteraction Notice {text=certain}");
}

CASE(a_stopped_viewer_gets_the_newest_of_best_effort, 2, tactusOnly | oneNode, patient) {
    ON(0) f.publish("Rumour");
    ON(1) f.subscribe("Rumour");
    ON(0) stopRank(1), spreadRumours(f), continueRank(1);
    ON(1) CHECK(takeNewestRumours(f) > 1);
    f.expectSilence();
}

CASE(many_stopped_viewers_take_nothing_from_one_that_keeps_up, 1, tactusOnly | oneNode,
     "(Tactus (BacklogLimitInBytes 16777216) (BacklogTimeoutInSeconds 0.2))") {
    Federate viewers[40];
    for (Federate& one : viewers) one.join("viewer" + std::to_string(&one - viewers)), one.subscribe("Rumour");
    viewers[0].subscribe("Notice");
    f.publish("Rumour"), f.publish("Notice");
    for (long i = 0; i < rumours; ++i) {
        f.send("Rumour", numbered(i, KiB));
        CHECK_EQ(numberOf(viewers[1].next()), i);
    }
    for (long i = 0; i < rumours; ++i) f.send("Notice", numbered(i, KiB));
}

CASE(a_slow_viewer_keeps_as_much_best_effort_as_its_budget_holds, 2, tactusOnly | oneNode,
     "(Tactus (BestEffortBacklogInBytes 262144))") {
    constexpr long budget = 256 * KiB;
    ON(0) f.publish("Rumour");
    ON(1) f.subscribe("Rumour"), f.constrain();
    if (rank() == 0) spreadRumours(f), sharedCounter() = 1;
    else tickUntilSenderIsDone(f);
    ON(1) {
        f.rti.enableAsynchronousDelivery();
        const long count = takeNewestRumours(f);
        CHECK(budget / 4 <= count * KiB && count * KiB <= 2 * budget);
    }
    f.expectSilence();
}

// Entries

namespace {

// Rank 1 does not tick meanwhile.
void cycleObjects(Federate& f, long cycles, const std::string& tag = "") {
    ON(1) f.subscribe("Building", "height");
    ON(0) {
        f.publish("Building", "height");
        const RTI::ObjectClassHandle building = f.objectClass("Building");
        for (long i = 0; i < cycles; ++i) {
            f.rti.deleteObjectInstance(f.rti.registerObjectInstance(building), tag.c_str());
            if (i % 100 == 0) f.rti.tick();
        }
        // This returns once the executive has dealt with all of them.
        f.registerObject("Building", "last");
    }
}

} // namespace

CASE(a_federate_catches_up_on_object_cycles_in_ticks_that_keep_to_their_maximum, 2, tactusOnly | oneNode) {
    constexpr long cycles = 3000;
    constexpr double maximum = 0.001;
    cycleObjects(f, cycles);
    ON(1) {
        // Each callback outlasts the maximum, however fast the machine is.
        long callbacks = 0;
        f.duringCallback = [&](const Callback&) {
            for (const double end = secondsNow() + maximum; secondsNow() < end;) {}
            ++callbacks;
        };
        while (callbacks == 0) CHECK(f.rti.tick(0, maximum));
        CHECK(callbacks < 100);
        f.duringCallback = nullptr;
        for (long i = 0; i < cycles; ++i) {
            const RTI::ObjectHandle object = *f.expectNext("discoverObjectInstance *").object;
            CHECK_EQ(*f.expectNext("removeObjectInstance *").object, object);
        }
        f.expectNext("discoverObjectInstance last Building");
    }
    f.expectSilence();
}

CASE(a_federate_whose_entries_pass_its_limit_is_put_out, 2, tactusOnly, "(Tactus (BacklogLimitInBytes 16777216))") {
    ON(0) f.constrain();
    ON(1) f.regulate(1);
    // The removals carry the tag, and so come to twice the limit.
    cycleObjects(f, 8192, std::string(4 * KiB, 't'));
    // The other never advances, so the grant shows that it is out.
    ON(0) f.advanceTo(10);
    ON(1) {
        THROWS(RTIinternalError, for (;;) f.rti.tick(0.01, 0.01)).mentions("BacklogLimitInBytes");
        THROWS(FederateNotExecutionMember, f.publish("Notice")).mentions("BacklogLimitInBytes");
        f.forgetMembership();
    }
}
