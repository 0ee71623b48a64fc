// Users' own time classes. These cases run in the programs built from time-classes/, so they cannot use RTIfedTime.
#include "../../time-classes/parse_time.h"
#include "compat.h"
#include "save_fixture.h"

namespace {

constexpr int sender = 0, receiver = 1;

// Times in ascending order, of which the first is a lookahead, and a negative one.
struct Scale {
    std::string lookahead, start, first, second, third, end, negative;
};

// Neighbours that a double cannot tell apart.
const Scale integers = {"1",
                        "9007199254740992",
                        "9007199254740993",
                        "9007199254740994",
                        "9007199254740995",
                        "9007199254740997",
                        "-1"};

// One time with priorities that encode in 10 to 64 bytes.
const Scale pairs = {"1/0", "9/0", "10/0", "10/3", "10/54", "12/7", "-1/0"};

void enable(Federate& f, const Scale& scale) {
    f.publish("Message");
    f.subscribe("Message");
    f.rti.enableTimeRegulation(*parseTime("0"), *parseTime(scale.lookahead));
    f.expectNext("timeRegulationEnabled @" + timeText(*parseTime("0")));
    barrier();
    f.rti.enableTimeConstrained();
    f.expectNext("timeConstrainedEnabled*");
    f.rti.nextEventRequest(*parseTime(scale.start));
    f.expectNext("timeAdvanceGrant @" + scale.start);
}

RTI::EventRetractionHandle sendAt(Federate& f, const std::string& time) {
    return f.rti.sendInteraction(f.interaction("Message"), *f.parameters("Message", ""), *parseTime(time), "");
}

std::string query(Federate& f, void (RTI::RTIambassador::*service)(RTI::FedTime&)) {
    const auto time = parseTime("0");
    (f.rti.*service)(*time);
    return timeText(*time);
}

void exerciseTimeServices(Federate& f, const Scale& scale) {
    enable(f, scale);
    CHECK_EQ(query(f, &RTI::RTIambassador::queryFederateTime), scale.start);
    CHECK_EQ(query(f, &RTI::RTIambassador::queryLookahead), scale.lookahead);
    f.tickUntil([&] { return query(f, &RTI::RTIambassador::queryLBTS) == scale.first; });
    barrier();
    ON(sender) {
        THROWS(InvalidFederationTime, sendAt(f, scale.start)).mentions(scale.start);
        THROWS(FederationTimeAlreadyPassed, f.rti.timeAdvanceRequest(*parseTime(scale.lookahead)));
        THROWS(InvalidLookahead, f.rti.modifyLookahead(*parseTime(scale.negative)));
        for (const std::string& time : {scale.third, scale.first, scale.second}) sendAt(f, time);
        f.rti.retract(sendAt(f, scale.end));
        f.rti.timeAdvanceRequest(*parseTime(scale.end));
    }
    if (rank() == receiver) {
        for (const std::string& time : {scale.first, scale.second, scale.third}) {
            f.rti.nextEventRequest(*parseTime(scale.end));
            f.expectNext("receiveInteraction Message {} @" + time);
            f.expectNext("timeAdvanceGrant @" + time);
        }
        f.rti.timeAdvanceRequestAvailable(*parseTime(scale.end));
    }
    f.expectNext("timeAdvanceGrant @" + scale.end);
    f.expectSilence();

    ON(sender) {
        f.resign();
        f.join();
        f.publish("Message");
        f.rti.enableTimeRegulation(*parseTime("0"), *parseTime(scale.lookahead));
        f.expectNext("timeRegulationEnabled*");
        THROWS(InvalidFederationTime, sendAt(f, scale.third));
        f.resign();
    }
    ON(receiver) {
        const auto never = parseTime("0");
        never->setPositiveInfinity();
        f.rti.nextEventRequest(*never);
        f.expectNext("timeAdvanceGrant @" + timeText(*never));
    }
}

// Rank 0 makes the federation, and rank 1 has another class.
void expectRefusal() {
    Federate f;
    ON(0) {
        f.create();
        f.join();
    }
    ON(1) THROWS(RTIinternalError, f.join()).mentions("time");
    ON(0) {
        f.rti.registerFederationSynchronizationPoint("alone", "");
        f.expect("announceSynchronizationPoint alone");
        f.rti.synchronizationPointAchieved("alone");
        f.expect("federationSynchronized alone");
    }
}

} // namespace

CASE(integers_beyond_2_to_the_53_in_a_replaced_libfedtime, 2, anyRti, "", "integer-replaced") {
    exerciseTimeServices(f, integers);
}

CASE(integers_beyond_2_to_the_53_linked_into_the_federate, 2, anyRti, "", "integer-linked") {
    exerciseTimeServices(f, integers);
}

CASE(pairs_of_varying_length_in_a_replaced_libfedtime, 2, anyRti, "", "pair-replaced") {
    exerciseTimeServices(f, pairs);
}

CASE(pairs_of_varying_length_linked_into_the_federate, 2, anyRti, "", "pair-linked") {
    exerciseTimeServices(f, pairs);
}

CASE(one_class_is_the_same_whether_replaced_or_linked, 2, anyRti, "", "pair-replaced pair-linked") {
    exerciseTimeServices(f, pairs);
}

CASE(federates_step_together_through_times_of_every_length, 4, anyRti, "", "pair-linked") {
    enable(f, pairs);
    for (int priority = 0; priority <= 54; ++priority) {
        const std::string time = std::to_string(20 + 2 * priority) + "/" + std::to_string(priority);
        sendAt(f, time);
        if (rank() % 2) f.rti.timeAdvanceRequest(*parseTime(time));
        else f.rti.nextEventRequest(*parseTime(time));
        for (int other = 1; other < ranks(); ++other) f.expectNext("receiveInteraction Message {} @" + time);
        f.expectNext("timeAdvanceGrant @" + time);
    }
}

CASE(a_save_holds_times_of_the_users_class, 2, anyRti, "", "pair-linked") {
    enable(f, pairs);
    ON(sender) sendAt(f, pairs.third);
    save(f, "first");
    for (int run = 0; run < 2; ++run) {
        CHECK_EQ(query(f, &RTI::RTIambassador::queryFederateTime), pairs.start);
        f.rti.timeAdvanceRequest(*parseTime(pairs.end));
        if (rank() == receiver) f.expectNext("receiveInteraction Message {} @" + pairs.third);
        f.expectNext("timeAdvanceGrant @" + pairs.end);
        restore(f, "first");
    }
}

CASE(a_time_longer_than_64_bytes_throws_and_changes_nothing, 1, tactusOnly, "", "pair-linked") {
    enable(f, pairs);
    THROWS(InvalidFederationTime, sendAt(f, "20/55")).mentions("64");
    THROWS(InvalidFederationTime, f.rti.timeAdvanceRequest(*parseTime("20/55"))).mentions("64");
    f.rti.timeAdvanceRequest(*parseTime("20/54"));
    f.expectNext("timeAdvanceGrant @20/54");
}

BARE_CASE(an_integer_federate_cannot_join_a_federation_of_doubles, 2, tactusOnly, "", ". integer-linked") {
    expectRefusal();
}

BARE_CASE(a_federate_of_doubles_cannot_join_an_integer_federation, 2, tactusOnly, "", "integer-replaced .") {
    expectRefusal();
}

BARE_CASE(a_pair_federate_cannot_join_an_integer_federation, 2, tactusOnly, "", "integer-linked pair-replaced") {
    expectRefusal();
}

CASE(a_class_that_throws_on_the_background_thread_ends_that_federate_alone, 2, tactusOnly, "", "pair-linked") {
    enable(f, pairs);
    ON(sender) timesAreBroken = true;
    ON(receiver) {
        f.rti.timeAdvanceRequest(*parseTime(pairs.end));
        f.rti.requestClassAttributeValueUpdate(f.objectClass("Manager.Federate"),
                                               *f.attributes("Manager.Federate", "LBTS"));
        f.expectNext("timeAdvanceGrant @" + pairs.end);
    }
    ON(sender) {
        timesAreBroken = false;
        f.forgetMembership();
        THROWS(RTIinternalError, f.rti.tick()).mentions("the clock has melted");
        CHECK(contains(ownOutput(), "the clock has melted"));
        f.join();
    }
}
