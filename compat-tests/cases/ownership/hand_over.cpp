// The end of a negotiated divestiture: the old owner has the attribute until it is notified, and the new one after.
#include "ownership_fixture.h"
#include "save_fixture.h"

namespace {

constexpr int watcher = rival;
const std::string divested = "attributeOwnershipDivestitureNotification car {position}";

// Collective: the buyer has answered the owner's offer, and the owner has not ticked since.
void beginHandOver(Federate& f, bool ifAvailable = false) {
    ON(owner) offer(f, "position");
    if (rank() != owner) f.expectNext("requestAttributeOwnershipAssumption car {position}");
    ON(buyer) ifAvailable ? acquireIfAvailable(f, "position") : acquire(f, "position");
}

} // namespace

CASE(the_divester_owns_and_updates_until_it_is_notified, 3) {
    shareCar(f);
    beginHandOver(f);
    ON(buyer) {
        query(f, "position");
        f.expectNext("informAttributeOwnership car {position}*");
        CHECK(!f.owns("car", "position"));
    }
    ON(owner) {
        CHECK(f.owns("car", "position"));
        f.update("car", "position=last");
        f.expectNext(divested);
        THROWS(AttributeNotOwned, f.update("car", "position=late"));
    }
    ON(buyer) {
        f.expectNext("reflectAttributeValues car {position=last}");
        expectAcquired(f, "position");
        f.update("car", "position=first");
    }
    ON(watcher) f.expectNext("reflectAttributeValues car {position=last}");
    ON(owner, watcher) f.expectNext("reflectAttributeValues car {position=first}");
    f.expectSilence();
}

CASE(nobody_sees_an_update_of_the_old_owner_after_one_of_the_new, 3, tactusOnly) {
    constexpr int rounds = 100;
    shareCar(f);
    const auto update = [&] { f.update("car", "position=" + std::to_string(sharedCounter()++)); };
    for (int round = 0; round < rounds; ++round) {
        if (rank() == round % 2) {
            offer(f, "position");
            // The watcher reads nothing meanwhile, so that it has both lanes to choose from.
            for (int sent = 0; !f.has(divested); f.rti.tick(0.0001, 0.0001)) {
                if (++sent <= 20) update();
            }
            f.discard(divested);
        } else if (rank() != watcher) {
            f.expect("requestAttributeOwnershipAssumption car {position}");
            acquire(f, "position");
            expectAcquired(f, "position");
            update();
        }
        barrier();
    }
    ON(watcher) {
        for (long number = 0; number < sharedCounter(); ++number) {
            CHECK_EQ(f.expect("reflectAttributeValues*").value("position"), std::to_string(number));
        }
    }
}

CASE(an_offer_of_what_has_been_asked_for_waits_for_the_notification_too, 2, tactusOnly) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    ON(owner) {
        offer(f, "position");
        f.update("car", "position=last");
        f.expect(divested);
    }
    ON(buyer) {
        f.expectNext("reflectAttributeValues car {position=last}");
        expectAcquired(f, "position");
    }
}

CASE(the_divester_may_cancel_until_it_is_notified, 2, tactusOnly) {
    shareCar(f);
    beginHandOver(f, true);
    ON(owner) cancelOffer(f, "position");
    ON(buyer) f.expectNext("attributeOwnershipUnavailable car {position}");
    f.expectSilence();

    beginHandOver(f);
    ON(buyer) cancelAcquisition(f, "position");
    ON(owner) cancelOffer(f, "position");
    ON(buyer) f.expectNext("confirmAttributeOwnershipAcquisitionCancellation car {position}");
    f.expectSilence();

    beginHandOver(f);
    ON(owner) {
        cancelOffer(f, "position");
        f.expectNext("requestAttributeOwnershipRelease car {position}");
        release(f, "position");
    }
    ON(buyer) expectAcquired(f, "position");
    f.expectSilence();
}

CASE(the_first_to_answer_an_offer_gets_it_even_if_it_cancels, 3, tactusOnly) {
    shareCar(f);
    beginHandOver(f);
    ON(buyer) cancelAcquisition(f, "position");
    ON(rival) {
        acquireIfAvailable(f, "position");
        f.expectNext("attributeOwnershipUnavailable car {position}");
        acquire(f, "position");
    }
    ON(owner) f.expectNext(divested);
    ON(buyer) {
        expectAcquired(f, "position");
        f.expectNext("requestAttributeOwnershipRelease car {position}");
    }
    f.expectSilence();
}

CASE(a_divester_that_lets_go_in_another_way_is_not_notified, 2, tactusOnly) {
    shareCar(f);
    beginHandOver(f, true);
    ON(owner) divest(f, "position");
    ON(buyer) expectAcquired(f, "position");
    f.expectSilence();
}

CASE(a_divester_that_is_killed_before_it_is_notified_holds_up_nothing, 3, tactusOnly) {
    shareCar(f);
    transfer(f, "privilegeToDelete", owner, watcher);
    beginHandOver(f, true);
    ON(buyer) {
        killRank(owner);
        expectAcquired(f, "position");
    }
}

CASE(when_the_acquirer_is_killed_the_attribute_is_offered_again, 3, tactusOnly) {
    shareCar(f);
    beginHandOver(f);
    ON(watcher) killRank(buyer);
    ON(owner) f.expectNext(divested);
    ON(watcher) {
        f.expectNext("requestAttributeOwnershipAssumption car {position}");
        acquire(f, "position");
        expectAcquired(f, "position");
    }
}

CASE(a_save_holds_a_hand_over_that_is_under_way, 2, tactusOnly) {
    shareCar(f);
    ON(owner) offer(f, "position");
    ON(buyer) f.expectNext("requestAttributeOwnershipAssumption car {position}");
    ON(owner) {
        f.rti.requestFederationSave("midway");
        f.expectNext("initiateFederateSave midway");
    }
    ON(buyer) {
        acquireIfAvailable(f, "position");
        f.expectNext("initiateFederateSave midway");
    }
    completeSave(f);
    f.expectNext("federationSaved");
    for (int run = 0; run < 2; ++run) {
        ON(owner) f.expectNext(divested);
        ON(buyer) expectAcquired(f, "position");
        f.expectSilence();
        restore(f, "midway");
    }
}
