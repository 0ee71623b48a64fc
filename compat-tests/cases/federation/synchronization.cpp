// Synchronization points.
#include "compat.h"

namespace {

void registerPoint(Federate& f, const std::string& label, Where where = Where()) {
    f.rti.registerFederationSynchronizationPoint(label.c_str(), "");
    f.expect("synchronizationPointRegistrationSucceeded " + label, where);
}

void registerPoint(Federate& f, const std::string& label, const std::vector<long>& members, Where where = Where()) {
    f.rti.registerFederationSynchronizationPoint(label.c_str(), "", *f.federates(members));
    f.expect("synchronizationPointRegistrationSucceeded " + label, where);
}

void achieve(Federate& f, const std::string& label, Where where = Where()) {
    f.expect("announceSynchronizationPoint " + label, where);
    f.rti.synchronizationPointAchieved(label.c_str());
}

} // namespace

CASE(a_point_is_reached_when_the_last_federate_achieves_it, 3) {
    ON(0) {
        f.rti.registerFederationSynchronizationPoint("ready", "why");
        f.expectNext("synchronizationPointRegistrationSucceeded ready");
    }
    f.expectNext("announceSynchronizationPoint ready tag=why");
    ON(0, 1) f.rti.synchronizationPointAchieved("ready");
    f.expectSilence();
    ON(2) f.rti.synchronizationPointAchieved("ready");
    f.expectNext("federationSynchronized ready");
    f.expectSilence();
}

CASE(a_point_with_a_set_concerns_only_its_members, 3) {
    const std::vector<long> handles = gather(f.handle);
    ON(0) {
        f.rti.registerFederationSynchronizationPoint("pair", "why", *f.federates({handles[1], handles[2]}));
        f.expectNext("synchronizationPointRegistrationSucceeded pair");
        THROWS(SynchronizationPointLabelWasNotAnnounced, f.rti.synchronizationPointAchieved("pair"));
    }
    ON(1, 2) {
        f.expectNext("announceSynchronizationPoint pair tag=why");
        f.rti.synchronizationPointAchieved("pair");
        f.expectNext("federationSynchronized pair");
    }
    f.expectSilence();
}

CASE(an_empty_set_means_every_federate, 2) {
    ON(0) registerPoint(f, "all", std::vector<long>());
    achieve(f, "all");
    f.expectNext("federationSynchronized all");
}

CASE(a_set_with_an_unknown_federate_fails, 2) {
    ON(0) {
        f.rti.registerFederationSynchronizationPoint("odd", "", *f.federates({long(f.handle), 9999}));
        f.expectNext("synchronizationPointRegistrationFailed odd");
    }
    f.expectSilence();
}

CASE(a_point_with_no_set_includes_a_late_joiner, 3) {
    ON(2) f.resign();
    ON(0) registerPoint(f, "ready");
    ON(0) achieve(f, "ready");
    ON(2) f.join();
    ON(1) achieve(f, "ready");
    f.fence();
    f.expectNone("federationSynchronized*");
    barrier();
    ON(2) achieve(f, "ready");
    f.expectNext("federationSynchronized ready");
}

CASE(a_late_joiner_hears_of_no_point_with_a_set_nor_of_one_reached, 2) {
    ON(1) f.resign();
    ON(0) {
        registerPoint(f, "past");
        achieve(f, "past");
        f.expect("federationSynchronized past");
        registerPoint(f, "mine", {long(f.handle)});
    }
    ON(1) f.join();
    ON(0) {
        achieve(f, "mine");
        f.expect("federationSynchronized mine");
    }
    f.expectSilence();
}

CASE(a_member_that_resigns_counts_as_having_achieved, 2) {
    ON(0) {
        registerPoint(f, "ready");
        achieve(f, "ready");
    }
    ON(1) f.resign();
    ON(0) f.expectNext("federationSynchronized ready");
}

CASE(a_point_outlives_its_registrant, 2) {
    ON(0) {
        registerPoint(f, "ready");
        f.resign();
    }
    ON(1) {
        achieve(f, "ready");
        f.expectNext("federationSynchronized ready");
    }
}

CASE(a_label_in_use_fails_for_the_second_registrant_alone, 2) {
    ON(0) registerPoint(f, "ready");
    ON(1) {
        f.rti.registerFederationSynchronizationPoint("ready", "second");
        f.expect("synchronizationPointRegistrationFailed ready");
    }
    achieve(f, "ready");
    f.expectNext("federationSynchronized ready");
    f.expectSilence();
}

CASE(of_racing_registrants_exactly_one_succeeds, 4) {
    f.rti.registerFederationSynchronizationPoint("ready", "");
    const Callback answer = f.expect("synchronizationPointRegistration* ready");
    const std::vector<long> wins = gather(contains(answer.text, "Succeeded"));
    CHECK_EQ(std::count(wins.begin(), wins.end(), 1), 1);
    achieve(f, "ready");
    f.expectNext("federationSynchronized ready");
    f.expectSilence();
}

CASE(a_label_is_free_again_once_reached, 2) {
    for (int round = 0; round < 20; ++round) {
        if (rank() == round % 2) registerPoint(f, "again");
        achieve(f, "again");
        f.expectNext("federationSynchronized again");
    }
    f.expectSilence();
}

CASE(points_are_independent_of_each_other, 2) {
    ON(0) registerPoint(f, "first");
    ON(1) registerPoint(f, "second");
    achieve(f, "second");
    f.expect("federationSynchronized second");
    f.expectNone("federationSynchronized first");
    barrier();
    achieve(f, "first");
    f.expectNext("federationSynchronized first");
}

CASE(achieving_a_point_that_is_not_outstanding_throws, 1) {
    THROWS(SynchronizationPointLabelWasNotAnnounced, f.rti.synchronizationPointAchieved("never")).mentions("never");
    registerPoint(f, "once");
    achieve(f, "once");
    f.expectNext("federationSynchronized once");
    THROWS(SynchronizationPointLabelWasNotAnnounced, f.rti.synchronizationPointAchieved("once"));
}

CASE(a_tag_may_be_null_but_a_label_may_not, 1, tactusOnly) {
    THROWS(RTIinternalError, f.rti.registerFederationSynchronizationPoint(nullptr, ""));
    THROWS(SynchronizationPointLabelWasNotAnnounced, f.rti.synchronizationPointAchieved(nullptr));
    f.rti.registerFederationSynchronizationPoint("ready", nullptr);
    f.expectNext("synchronizationPointRegistrationSucceeded ready");
    f.expectNext("announceSynchronizationPoint ready");
}
