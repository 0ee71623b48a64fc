// Ownership when calls cross, and when federates die.
#include "ownership_fixture.h"

namespace {

constexpr int rounds = 40;

// Collective: the one rank that owns the position once all calls so far have taken effect.
int soleOwner(Federate& f, Where where = Where()) {
    f.fence(where);
    const std::vector<long> owns = gather(f.owns("car", "position"));
    if (std::count(owns.begin(), owns.end(), 1) != 1) fail("the position has no owner, or two", where);
    return std::find(owns.begin(), owns.end(), 1) - owns.begin();
}

} // namespace

CASE(of_acquirers_that_race_for_an_unowned_attribute_one_wins_and_the_rest_are_told, 4) {
    shareCar(f);
    int holder = owner;
    for (int round = 0; round < rounds; ++round) {
        ON(holder) divest(f, "position");
        f.fence();
        f.discard("requestAttributeOwnershipAssumption*");
        acquireIfAvailable(f, "position");
        holder = soleOwner(f);
        f.expectNext(rank() == holder ? "attributeOwnershipAcquisitionNotification car {position}"
                                      : "attributeOwnershipUnavailable car {position}");
        f.expectNone();
        barrier();
    }
}

CASE(of_two_acquirers_at_once_one_wins_and_the_other_stays_pending, 3) {
    shareCar(f);
    int holder = owner;
    for (int round = 0; round < rounds; ++round) {
        if (rank() != holder) acquire(f, "position");
        f.fence();
        ON(holder) release(f, "position");
        const int winner = soleOwner(f);
        CHECK(winner != holder);
        const int loser = 3 - holder - winner;
        f.discard();
        barrier();
        ON(winner) divest(f, "position");
        holder = soleOwner(f);
        CHECK_EQ(holder, loser);
        f.discard();
        barrier();
    }
}

CASE(a_cancellation_after_the_release_is_too_late, 2) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position}");
        release(f, "position");
    }
    ON(buyer) {
        try {
            cancelAcquisition(f, "position");
        } catch (const RTI::AttributeAlreadyOwned&) {
        }
        expectAcquired(f, "position");
    }
    f.expectSilence();
}

CASE(a_cancellation_that_crosses_a_release_has_exactly_one_outcome, 2) {
    shareCar(f);
    int holder = owner;
    for (int round = 0; round < rounds; ++round) {
        const int asker = 1 - holder;
        ON(asker) acquire(f, "position");
        ON(holder) f.expectNext("requestAttributeOwnershipRelease car {position}");
        bool released = false;
        try {
            if (rank() == holder) released = release(f, "position")->size() == 1;
            else cancelAcquisition(f, "position");
        } catch (const RTI::FederateWasNotAskedToReleaseAttribute&) {
        } catch (const RTI::AttributeAlreadyOwned&) {
        }
        released = gather(released)[holder];
        holder = soleOwner(f);
        CHECK_EQ(holder == asker, released);
        ON(asker) {
            f.expectNext(released ? "attributeOwnershipAcquisitionNotification car {position}"
                                  : "confirmAttributeOwnershipAcquisitionCancellation car {position}");
        }
        f.expectNone();
        barrier();
    }
}

CASE(a_cancelled_divestiture_that_crosses_an_acquisition_has_exactly_one_outcome, 2) {
    shareCar(f);
    int holder = owner;
    for (int round = 0; round < rounds; ++round) {
        const int seller = holder, asker = 1 - holder;
        ON(seller) offer(f, "position");
        ON(asker) f.expectNext("requestAttributeOwnershipAssumption car {position}");
        try {
            if (rank() == seller) cancelOffer(f, "position");
            else acquireIfAvailable(f, "position");
        } catch (const RTI::AttributeNotOwned&) {
        }
        holder = soleOwner(f);
        if (holder == asker) {
            f.expectNext(rank() == seller ? "attributeOwnershipDivestitureNotification car {position}"
                                          : "attributeOwnershipAcquisitionNotification car {position}");
        } else if (rank() == asker) {
            f.expectNext("attributeOwnershipUnavailable car {position}");
        }
        f.expectNone();
        barrier();
    }
}

CASE(updates_keep_their_order_as_an_attribute_changes_hands, 3, tactusOnly) {
    constexpr int watcher = 2, burst = 20;
    shareCar(f);
    int number = 0;
    for (int round = 0; round < rounds; ++round, number += burst) {
        if (rank() == round % 2) {
            f.expect("requestAttributeOwnershipRelease car {position}");
            for (int i = 0; i < burst; ++i) f.update("car", "position=" + std::to_string(number + i));
            release(f, "position");
        } else if (rank() != watcher) {
            acquire(f, "position");
            expectAcquired(f, "position");
            // All that the last owner sent came before the attribute did.
            for (int i = 0; i < burst; ++i) CHECK_EQ(f.next().value("position"), std::to_string(number + i));
        }
    }
    ON(watcher) for (int i = 0; i < number; ++i) CHECK_EQ(f.next().value("position"), std::to_string(i));
    f.expectSilence();
}

CASE(a_deletion_ends_pending_requests, 2) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position}");
        f.deleteObject("car");
        THROWS(ObjectNotKnown, release(f, "position"));
    }
    ON(buyer) {
        f.expectNext("removeObjectInstance car");
        f.rti.unpublishObjectClass(f.objectClass("Vehicle"));
    }
    f.expectSilence();
}

CASE(an_acquirer_that_resigns_takes_its_request_with_it, 2) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    ON(owner) f.expectNext("requestAttributeOwnershipRelease car {position}");
    ON(buyer) f.resign();
    f.fence();
    ON(owner) {
        THROWS(FederateWasNotAskedToReleaseAttribute, release(f, "position"));
        CHECK(f.owns("car", "position"));
    }
}

CASE(when_the_owner_is_killed_during_a_transfer_the_acquirer_gets_the_attribute, 3, tactusOnly) {
    shareCar(f);
    transfer(f, "position", owner, rival);
    transfer(f, "speed", owner, rival);
    ON(buyer) acquire(f, "position");
    ON(rival) f.expectNext("requestAttributeOwnershipRelease car {position}");
    ON(owner) killRank(rival);
    ON(buyer) expectAcquired(f, "position");
    f.expectNext("requestAttributeOwnershipAssumption car {speed}*");
    f.expectSilence();
}

CASE(when_the_registrant_is_killed_during_a_transfer_its_object_goes, 2, tactusOnly) {
    shareCar(f);
    transfer(f, "speed", owner, buyer);
    ON(buyer) {
        acquire(f, "position");
        killRank(owner);
        f.expectNext("removeObjectInstance car*");
        THROWS(ObjectNotKnown, f.update("car", "speed=1"));
        f.rti.unpublishObjectClass(f.objectClass("Vehicle"));
    }
    f.expectSilence();
}

CASE(an_object_survives_a_killed_registrant_that_gave_away_the_privilege, 2, tactusOnly) {
    shareCar(f);
    transfer(f, "privilegeToDelete", owner, buyer);
    ON(owner) offer(f, "position");
    ON(buyer) {
        f.expectNext("requestAttributeOwnershipAssumption car {position}");
        killRank(owner);
        f.expectNext("requestAttributeOwnershipAssumption car {label*speed}*");
        acquireIfAvailable(f, "position");
        expectAcquired(f, "position");
    }
    f.expectSilence();
}

CASE(when_the_acquirer_is_killed_before_it_hears_the_attribute_is_offered_again, 2, tactusOnly) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position}");
        release(f, "position");
        killRank(buyer);
        f.expectNext("requestAttributeOwnershipAssumption car {position}*");
        acquire(f, "position");
        expectAcquired(f, "position");
    }
}
