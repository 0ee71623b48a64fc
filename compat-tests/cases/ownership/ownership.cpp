// Ownership management, one step at a time.
#include "ownership_fixture.h"

CASE(a_query_names_the_owner_or_says_that_there_is_none, 2) {
    shareCar(f);
    const std::string registrant = std::to_string(gather(f.handle)[owner]);
    CHECK_EQ(f.owns("car", "position"), (rank() == owner));
    CHECK(!f.owns("car", "channel"));
    query(f, "position");
    f.expectNext("informAttributeOwnership car {position} federate=" + registrant);
    query(f, "channel");
    f.expectNext("attributeIsNotOwned car {channel}");
    f.expectSilence();
}

CASE(the_rti_owns_the_attributes_of_the_mom, 1) {
    f.subscribe("Manager.Federation", "FederationName");
    const Callback discovery = f.expect("discoverObjectInstance * Manager.Federation");
    f.rti.queryAttributeOwnership(*discovery.object, f.attribute("Manager.Federation", "FederationName"));
    f.expect("attributeOwnedByRTI * {FederationName}");
}

CASE(an_unconditional_divestiture_holds_at_once_and_offers_to_those_who_publish, 4) {
    shareCar(f);
    ON(2) f.publish("Vehicle", "speed");
    ON(3) f.publish("Vehicle", "");
    ON(owner) {
        divest(f, "position speed");
        CHECK(!f.owns("car", "position") && f.owns("car", "label"));
        THROWS(AttributeNotOwned, f.update("car", "position=1"));
    }
    ON(1) f.expectNext("requestAttributeOwnershipAssumption car {position speed}");
    ON(2) f.expectNext("requestAttributeOwnershipAssumption car {speed}");
    ON(3) {
        query(f, "position");
        f.expectNext("attributeIsNotOwned car {position}");
    }
    f.expectSilence();
}

CASE(an_unowned_attribute_goes_to_whoever_asks_in_either_way, 2) {
    shareCar(f);
    ON(owner) divest(f, "position speed");
    ON(buyer) {
        f.expectNext("requestAttributeOwnershipAssumption car {position speed}");
        acquire(f, "position");
        expectAcquired(f, "position");
        acquireIfAvailable(f, "speed");
        expectAcquired(f, "speed");
        f.update("car", "position=1 speed=2");
    }
    ON(owner) f.expectNext("reflectAttributeValues car {position=1 speed=2}");
    f.expectSilence();
}

CASE(an_attribute_that_the_registrant_did_not_publish_can_be_acquired, 2) {
    shareCar(f);
    ON(buyer) {
        f.publish("Vehicle", "position channel");
        acquireIfAvailable(f, "position channel");
        f.expect("attributeOwnershipUnavailable car {position}");
        expectAcquired(f, "channel");
    }
    f.expectSilence();
}

CASE(a_negotiated_divestiture_keeps_the_owner_until_someone_takes_over, 2) {
    shareCar(f);
    ON(owner) {
        offer(f, "position speed", "for sale");
        f.update("car", "position=mine");
    }
    ON(buyer) {
        f.expect("requestAttributeOwnershipAssumption car {position speed} tag=for sale");
        f.expect("reflectAttributeValues car {position=mine}");
    }
    f.expectSilence();
    ON(buyer) acquire(f, "position");
    ON(owner) {
        f.expectNext("attributeOwnershipDivestitureNotification car {position}");
        CHECK(!f.owns("car", "position") && f.owns("car", "speed"));
    }
    ON(buyer) {
        expectAcquired(f, "position");
        acquireIfAvailable(f, "speed");
    }
    ON(owner) f.expectNext("attributeOwnershipDivestitureNotification car {speed}");
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(a_release_response_returns_the_set_released_and_causes_no_divestiture_callback, 2) {
    shareCar(f);
    ON(buyer) acquire(f, "position speed", "please");
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position speed} tag=please");
        const auto released = release(f, "position");
        CHECK(released->size() == 1 && released->isMember(f.attribute("car", "position")));
        CHECK(!f.owns("car", "position") && f.owns("car", "speed"));
    }
    ON(buyer) expectAcquired(f, "position");
    f.expectSilence();
    ON(owner) release(f, "speed");
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(either_divestiture_answers_a_pending_acquisition, 3) {
    shareCar(f);
    ON(buyer) acquire(f, "position speed", nullptr);
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position speed}");
        divest(f, "position");
    }
    ON(buyer) expectAcquired(f, "position");
    ON(owner) {
        offer(f, "speed", nullptr);
        f.expectNext("attributeOwnershipDivestitureNotification car {speed}");
    }
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(an_acquisition_asks_each_owner_for_its_own_part, 3) {
    shareCar(f);
    transfer(f, "speed", owner, rival);
    ON(buyer) acquire(f, "position speed");
    ON(owner) f.expectNext("requestAttributeOwnershipRelease car {position}");
    ON(rival) f.expectNext("requestAttributeOwnershipRelease car {speed}");
    f.expectSilence();
}

CASE(asking_again_asks_the_owner_again, 2) {
    shareCar(f);
    for (int round = 0; round < 2; ++round) {
        ON(buyer) acquire(f, "position");
        ON(owner) f.expectNext("requestAttributeOwnershipRelease car {position}");
    }
    ON(owner) release(f, "position");
    ON(buyer) expectAcquired(f, "position");
    f.expectSilence();
}

CASE(an_acquisition_if_available_leaves_the_owner_alone_and_does_not_linger, 2) {
    shareCar(f);
    ON(buyer) {
        acquireIfAvailable(f, "position");
        f.expectNext("attributeOwnershipUnavailable car {position}");
    }
    f.expectSilence();
    ON(owner) divest(f, "position");
    ON(buyer) f.expectNext("requestAttributeOwnershipAssumption car {position}");
    f.expectSilence();
}

CASE(of_several_pending_acquirers_the_most_recent_wins, 3) {
    shareCar(f);
    ON(buyer) acquire(f, "position");
    f.fence();
    ON(rival) acquire(f, "position");
    f.fence();
    ON(owner) release(f, "position");
    ON(rival) expectAcquired(f, "position");
    f.fence();
    ON(buyer) f.expectNone("attributeOwnershipAcquisitionNotification*");
    // The other request is still pending.
    ON(rival) divest(f, "position");
    ON(buyer) expectAcquired(f, "position");
}

CASE(a_cancelled_divestiture_is_as_if_it_had_never_been, 2) {
    shareCar(f);
    ON(owner) offer(f, "position speed");
    ON(buyer) f.expectNext("requestAttributeOwnershipAssumption car {position speed}");
    ON(owner) cancelOffer(f, "position speed");
    f.fence();
    ON(buyer) {
        acquireIfAvailable(f, "position");
        f.expectNext("attributeOwnershipUnavailable car {position}");
        acquire(f, "speed");
    }
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {speed}");
        CHECK(f.owns("car", "position") && f.owns("car", "speed"));
    }
    f.expectSilence();
}

CASE(a_cancelled_acquisition_is_confirmed_and_cannot_be_answered, 2) {
    shareCar(f);
    ON(buyer) acquire(f, "position speed");
    ON(owner) f.expectNext("requestAttributeOwnershipRelease car {position speed}");
    ON(buyer) cancelAcquisition(f, "position");
    f.fence();
    ON(buyer) f.expectNext("confirmAttributeOwnershipAcquisitionCancellation car {position}");
    ON(owner) {
        THROWS(FederateWasNotAskedToReleaseAttribute, release(f, "position speed")).mentions("position");
        CHECK(f.owns("car", "position") && f.owns("car", "speed"));
        release(f, "speed");
    }
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(the_privilege_to_delete_moves_like_any_attribute, 2) {
    shareCar(f);
    transfer(f, "privilegeToDelete", owner, buyer);
    ON(owner) THROWS(DeletePrivilegeNotHeld, f.deleteObject("car"));
    ON(buyer) f.deleteObject("car", "bought");
    ON(owner) {
        f.expectNext("removeObjectInstance car tag=bought");
        THROWS(ObjectNotKnown, f.update("car", "position=1"));
    }
    f.expectSilence();
}

CASE(each_owner_is_asked_to_provide_its_own_attributes, 3) {
    shareCar(f);
    transfer(f, "speed", owner, buyer);
    ON(2) f.rti.requestObjectAttributeValueUpdate(f.object("car"), *f.attributes("car", "position speed"));
    ON(owner) f.expectNext("provideAttributeValueUpdate car {position}");
    ON(buyer) {
        f.expectNext("provideAttributeValueUpdate car {speed}");
        THROWS(FederateOwnsAttributes, f.rti.localDeleteObjectInstance(f.object("car")));
    }
    f.expectSilence();
}

CASE(a_transferred_attribute_goes_back_to_the_fed_files_order_and_transport, 2) {
    shareCar(f);
    ON(owner) {
        const auto speed = f.attributes("car", "speed");
        f.rti.changeAttributeOrderType(f.object("car"), *speed, f.rti.getOrderingHandle("receive"));
        f.rti.changeAttributeTransportationType(f.object("car"), *speed, f.rti.getTransportationHandle("best_effort"));
    }
    transfer(f, "speed", owner, buyer);
    transfer(f, "speed", buyer, owner);
    // They would split if they still differed.
    ON(owner) f.update("car", "position=1 speed=2");
    ON(buyer) f.expectNext("reflectAttributeValues car {position=1 speed=2}");
}

CASE(advisories_follow_an_attribute_to_its_new_owner, 2) {
    shareCar(f);
    f.rti.enableAttributeRelevanceAdvisorySwitch();
    f.rti.enableAttributeScopeAdvisorySwitch();
    transfer(f, "speed", owner, buyer);
    ON(buyer) f.expect("turnUpdatesOnForObjectInstance car {speed}");
    ON(owner) f.expect("attributesInScope car {speed}");
}

CASE(unpublishing_releases_attributes_and_offers_them, 2) {
    shareCar(f);
    ON(owner) {
        f.publish("Vehicle", "speed label");
        CHECK(!f.owns("car", "position") && f.owns("car", "speed"));
    }
    ON(buyer) {
        f.expectNext("requestAttributeOwnershipAssumption car {position}*");
        acquire(f, "speed");
    }
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {speed}");
        f.rti.unpublishObjectClass(f.objectClass("Vehicle"));
    }
    ON(buyer) {
        expectAcquired(f, "speed");
        f.expect("requestAttributeOwnershipAssumption car {label privilegeToDelete}*");
    }
    f.expectSilence();
}

CASE(unpublishing_what_is_being_acquired_throws_and_changes_nothing, 2) {
    shareCar(f);
    ON(buyer) {
        acquire(f, "position");
        THROWS(OwnershipAcquisitionPending, f.rti.unpublishObjectClass(f.objectClass("Vehicle")));
        THROWS(OwnershipAcquisitionPending, f.publish("Vehicle", "speed")).mentions("position");
        f.publish("Vehicle", "position");
    }
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {position}");
        release(f, "position");
    }
    ON(buyer) {
        expectAcquired(f, "position");
        f.rti.unpublishObjectClass(f.objectClass("Vehicle"));
    }
}

CASE(resigning_releases_what_it_does_not_delete, 2) {
    shareCar(f);
    transfer(f, "speed", owner, buyer);
    ON(buyer) f.resign(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    ON(owner) {
        f.expectNext("requestAttributeOwnershipAssumption car {speed}*");
        acquireIfAvailable(f, "speed");
        expectAcquired(f, "speed");
    }
    f.expectSilence();
}

CASE(resigning_with_delete_objects_leaves_other_attributes_to_be_acquired, 2) {
    shareCar(f);
    transfer(f, "speed", owner, buyer);
    ON(buyer) f.resign(RTI::DELETE_OBJECTS);
    f.fence();
    ON(owner) {
        acquireIfAvailable(f, "speed");
        expectAcquired(f, "speed");
    }
}

CASE(an_orphan_can_be_adopted_and_deleted, 3) {
    shareCar(f);
    ON(owner) f.resign(RTI::NO_ACTION);
    ON(buyer) {
        acquire(f, "privilegeToDelete");
        expectAcquired(f, "privilegeToDelete");
        f.deleteObject("car");
    }
    ON(2) f.expect("removeObjectInstance car");
}

CASE(unknown_objects_and_attributes_throw, 2) {
    shareCar(f);
    const RTI::ObjectHandle ghost = f.object("?"), car = f.object("car");
    const auto good = f.attributes("car", "position");
    THROWS(ObjectNotKnown, f.rti.unconditionalAttributeOwnershipDivestiture(ghost, *good));
    THROWS(ObjectNotKnown, f.rti.negotiatedAttributeOwnershipDivestiture(ghost, *good, ""));
    THROWS(ObjectNotKnown, f.rti.attributeOwnershipAcquisition(ghost, *good, ""));
    THROWS(ObjectNotKnown, f.rti.attributeOwnershipAcquisitionIfAvailable(ghost, *good));
    THROWS(ObjectNotKnown, f.rti.attributeOwnershipReleaseResponse(ghost, *good));
    THROWS(ObjectNotKnown, f.rti.cancelNegotiatedAttributeOwnershipDivestiture(ghost, *good));
    THROWS(ObjectNotKnown, f.rti.cancelAttributeOwnershipAcquisition(ghost, *good));
    THROWS(ObjectNotKnown, f.rti.queryAttributeOwnership(ghost, good->getHandle(0)));
    THROWS(ObjectNotKnown, f.rti.isAttributeOwnedByFederate(ghost, good->getHandle(0)));

    THROWS(AttributeNotDefined, divest(f, "?"));
    THROWS(AttributeNotDefined, offer(f, "?"));
    THROWS(AttributeNotDefined, acquire(f, "?"));
    THROWS(AttributeNotDefined, acquireIfAvailable(f, "?"));
    THROWS(AttributeNotDefined, release(f, "?"));
    THROWS(AttributeNotDefined, cancelOffer(f, "?"));
    THROWS(AttributeNotDefined, cancelAcquisition(f, "?"));
    THROWS(AttributeNotDefined, query(f, "?"));
    THROWS(AttributeNotDefined, f.rti.isAttributeOwnedByFederate(car, undefinedHandle));
    f.expectSilence();
}

CASE(a_divestiture_with_one_bad_attribute_changes_nothing, 2) {
    shareCar(f);
    ON(owner) {
        THROWS(AttributeNotOwned, divest(f, "position channel")).mentions("channel");
        THROWS(AttributeNotDefined, divest(f, "position ?"));
        THROWS(AttributeNotOwned, offer(f, "position channel")).mentions("channel");
        THROWS(AttributeDivestitureWasNotRequested, cancelOffer(f, "position")).mentions("position");
        THROWS(FederateWasNotAskedToReleaseAttribute, release(f, "position"));
        THROWS(AttributeNotOwned, release(f, "channel"));
        THROWS(AttributeNotOwned, cancelOffer(f, "channel"));
        CHECK(f.owns("car", "position"));
    }
    f.expectSilence();
    ON(owner) {
        offer(f, "speed");
        THROWS(AttributeAlreadyBeingDivested, offer(f, "position speed")).mentions("speed");
        THROWS(AttributeDivestitureWasNotRequested, cancelOffer(f, "speed position"));
    }
    ON(buyer) {
        f.expectNext("requestAttributeOwnershipAssumption car {speed}");
        acquireIfAvailable(f, "speed");
    }
    ON(owner) f.expectNext("attributeOwnershipDivestitureNotification car {speed}");
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(an_acquisition_with_one_bad_attribute_changes_nothing, 3) {
    shareCar(f);
    transfer(f, "label", owner, buyer);
    ON(buyer) {
        THROWS(AttributeNotPublished, acquire(f, "position channel")).mentions("channel");
        THROWS(AttributeNotPublished, acquireIfAvailable(f, "position channel"));
        THROWS(FederateOwnsAttributes, acquire(f, "position label")).mentions("label");
        THROWS(FederateOwnsAttributes, acquireIfAvailable(f, "position label"));
        THROWS(AttributeAcquisitionWasNotRequested, cancelAcquisition(f, "position")).mentions("position");
        THROWS(AttributeAlreadyOwned, cancelAcquisition(f, "label")).mentions("label");
    }
    ON(rival) {
        f.publish("Vehicle", "");
        THROWS(ObjectClassNotPublished, acquire(f, "position")).mentions("Vehicle");
        THROWS(ObjectClassNotPublished, acquireIfAvailable(f, "position"));
    }
    f.expectSilence();
    ON(buyer) {
        acquire(f, "speed");
        THROWS(AttributeAlreadyBeingAcquired, acquireIfAvailable(f, "position speed")).mentions("speed");
        THROWS(AttributeAcquisitionWasNotRequested, cancelAcquisition(f, "speed position"));
    }
    ON(owner) {
        f.expectNext("requestAttributeOwnershipRelease car {speed}");
        release(f, "speed");
    }
    ON(buyer) expectAcquired(f, "speed");
    f.expectSilence();
}

CASE(empty_sets_change_nothing, 2, tactusOnly) {
    shareCar(f);
    divest(f, "");
    offer(f, "");
    acquire(f, "");
    acquireIfAvailable(f, "");
    cancelOffer(f, "");
    cancelAcquisition(f, "");
    CHECK_EQ(release(f, "")->size(), 0U);
    f.expectSilence();
}
