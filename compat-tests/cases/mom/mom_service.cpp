// Services that a manager invokes for another federate, which waits without ticking meanwhile.
#include "mom_fixture.h"
#include "save_fixture.h"

namespace {

// Collective: the manager invokes a service for the subject, which has been carried out on return.
void invoke(Federate& f, const std::string& path, const Fields& fields = {}, Where where = Where()) {
    const long handle = gather(f.handle, where)[subject];
    ON(manager) {
        command(f, handle, path, fields);
        awaitCommands(f, handle, where);
    }
}

void service(Federate& f, const std::string& name, const Fields& fields = {}, Where where = Where()) {
    invoke(f, "Service." + name, fields, where);
}

Fields::value_type attributesOfCar(Federate& f, const std::string& names) {
    return {"AttributeList", attributeList(f, "Vehicle", names)};
}

const Fields::value_type theCar = {"ObjectInstance", "car"};

// Collective: the manager discovers the car of this rank.
void shareCarOf(Federate& f, int owner) {
    f.publish("Vehicle", "position speed");
    f.subscribe("Vehicle", "position speed");
    barrier();
    if (rank() == owner) f.registerObject("Vehicle", "car");
    else f.expectNext("discoverObjectInstance car Vehicle");
    barrier();
}

void resignSubject(Federate& f, long handle, const char* action) {
    command(f, handle, "Service.ResignFederationExecution", {{"ResignAction", action}});
}

} // namespace

CASE(object_classes_are_published_and_subscribed, 2) {
    const Fields::value_type vehicle = {"ObjectClass", text(f.objectClass("Vehicle"))};
    service(f, "PublishObjectClass", {vehicle, attributesOfCar(f, "position speed")});
    ON(subject) {
        f.registerObject("Vehicle", "own");
        CHECK(f.owns("own", "speed") && !f.owns("own", "label"));
        f.deleteObject("own");
    }
    service(f, "UnpublishObjectClass", {vehicle});
    ON(subject) THROWS(ObjectClassNotPublished, f.registerObject("Vehicle", "other"));

    service(f, "SubscribeObjectClassAttributes", {vehicle, attributesOfCar(f, "speed"), {"Active", "True"}});
    ON(manager) {
        f.publish("Vehicle", "position speed");
        f.registerObject("Vehicle", "car");
        f.update("car", "position=1 speed=2");
    }
    ON(subject) {
        f.expectNext("discoverObjectInstance car Vehicle");
        f.expectNext("reflectAttributeValues car {speed=2}");
    }
    service(f, "UnsubscribeObjectClass", {vehicle});
    ON(manager) f.update("car", "speed=3");
    f.expectSilence();
}

CASE(interaction_classes_are_published_and_subscribed, 2) {
    const Fields::value_type notice = {"InteractionClass", text(f.interaction("Notice"))};
    service(f, "PublishInteractionClass", {notice});
    ON(subject) f.send("Notice", "text=1");
    service(f, "UnpublishInteractionClass", {notice});
    ON(subject) THROWS(InteractionClassNotPublished, f.send("Notice", "text=2"));

    service(f, "SubscribeInteractionClass", {notice, {"Active", "FALSE"}});
    ON(manager) {
        f.keepClassAdvisories = true;
        f.publish("Notice");
        f.send("Notice", "text=3");
    }
    ON(subject) f.expectNext("receiveInteraction Notice {text=3}");
    service(f, "UnsubscribeInteractionClass", {notice});
    ON(manager) f.send("Notice", "text=4");
    f.fence();
    f.expectNone("turnInteractionsOn Notice");
    f.expectNone("receiveInteraction*");
}

CASE(objects_are_deleted_and_forgotten, 2) {
    shareCarOf(f, manager);
    service(f, "LocalDeleteObjectInstance", {theCar});
    ON(subject) {
        THROWS(ObjectNotKnown, f.rti.getObjectInstanceHandle("car"));
        f.registerObject("Vehicle", "van");
        f.regulate(1);
    }
    ON(manager) f.expectNext("discoverObjectInstance van Vehicle");
    ON(manager) {
        f.constrain();
        f.rti.enableAsynchronousDelivery();
    }
    service(f, "DeleteObjectInstance",
            {{"ObjectInstance", "van"}, {"FederationTime", encoded(5.0)}, {"Tag", "by order"}});
    f.advanceTo(10);
    ON(manager) f.expectNext("removeObjectInstance van @5 tag=by order");
}

CASE(order_and_transport_are_changed, 2) {
    const Fields::value_type message = {"InteractionClass", text(f.interaction("Message"))};
    const long handle = gather(f.handle)[subject];
    shareCarOf(f, subject);
    ON(subject) {
        f.publish("Message");
        f.regulate(1);
    }
    ON(manager) {
        f.subscribe("Message");
        f.constrain();
        f.rti.enableAsynchronousDelivery();
    }
    service(f, "ChangeAttributeOrderType", {theCar, attributesOfCar(f, "speed"), {"OrderingType", "Receive"}});
    service(f, "ChangeInteractionOrderType", {message, {"OrderingType", "RECEIVE"}});
    service(f, "ChangeAttributeTransportationType",
            {theCar, attributesOfCar(f, "speed"), {"TransportationType", "Best_Effort"}});
    service(f, "ChangeInteractionTransportationType", {message, {"TransportationType", "best_effort"}});
    ON(subject) {
        f.updateAt(5, "car", "speed=1");
        f.sendAt(5, "Message", "text=1");
    }
    ON(manager) {
        f.expect("reflectAttributeValues car {speed=1}");
        f.expect("receiveInteraction Message {text=1}");
        for (const std::string topic : {"UpdatesSent", "InteractionsSent"}) {
            subscribeReports(f, "Report" + topic);
            command(f, handle, "Request.Request" + topic);
            const Callback report = f.expect("*Report" + topic + " *Best Effort*");
            CHECK(contains(report.text, "/1\\x00"));
        }
    }
}

CASE(an_attribute_is_divested, 2) {
    shareCarOf(f, subject);
    service(f, "UnconditionalAttributeOwnershipDivestiture", {theCar, attributesOfCar(f, "speed")});
    ON(subject) CHECK(f.owns("car", "position") && !f.owns("car", "speed"));
    ON(manager) {
        f.rti.attributeOwnershipAcquisitionIfAvailable(f.object("car"), *f.attributes("car", "speed"));
        f.expect("attributeOwnershipAcquisitionNotification car {speed}");
    }
}

CASE(attribute_state_changes_with_no_callback_and_never_robs_an_owner, 3) {
    const std::vector<long> handles = gather(f.handle);
    shareCarOf(f, 2);
    const auto modify = [&](int whose, const char* attribute, const char* state) {
        command(f, handles[whose], "Adjust.ModifyAttributeState",
                {theCar, {"Attribute", attributeList(f, "car", attribute)}, {"AttributeState", state}});
        awaitCommands(f, handles[whose]);
    };
    ON(manager) {
        subscribeReports(f, "Alert");
        modify(subject, "speed", "owned");
        expectAlert(f, handles[subject], "speed");
    }
    CHECK_EQ(f.owns("car", "speed"), rank() == 2);
    barrier();
    ON(manager) {
        modify(2, "speed", "Unowned");
        modify(subject, "speed", "OWNED");
    }
    CHECK_EQ(f.owns("car", "speed"), rank() == subject);
    ON(subject) f.update("car", "speed=1");
    ON(manager, 2) f.expectNext("reflectAttributeValues car {speed=1}");
    f.expectSilence();
}

CASE(time_is_switched_on_and_off, 2) {
    service(f, "EnableTimeRegulation", {{"FederationTime", encoded(2.0)}, {"Lookahead", encoded(1.0)}});
    ON(subject) f.expectNext("timeRegulationEnabled @2");
    service(f, "ModifyLookahead", {{"Lookahead", encoded(4.0)}});
    ON(manager) f.tickUntil([&] { return f.lbts() == 6; });
    service(f, "DisableTimeRegulation");
    ON(manager) CHECK_EQ(f.lbts(), HUGE_VAL);
    service(f, "EnableTimeConstrained");
    ON(subject) f.expectNext("timeConstrainedEnabled @2");
    service(f, "EnableAsynchronousDelivery");
    ON(subject) THROWS(AsynchronousDeliveryAlreadyEnabled, f.rti.enableAsynchronousDelivery());
    service(f, "DisableAsynchronousDelivery");
    ON(subject) THROWS(AsynchronousDeliveryAlreadyDisabled, f.rti.disableAsynchronousDelivery());
    service(f, "DisableTimeConstrained");
    ON(subject) THROWS(TimeConstrainedWasNotEnabled, f.rti.disableTimeConstrained());
    f.expectSilence();
}

CASE(each_kind_of_advance_is_requested, 2) {
    ON(subject) {
        f.subscribe("Message");
        f.constrain();
    }
    ON(manager) {
        f.publish("Message");
        f.regulate(10);
        for (int time : {12, 14, 30}) f.sendAt(time, "Message", "text=" + text(time));
    }
    const auto advance = [&](const char* name, double to, double granted, Where where = Where()) {
        service(f, name, {{"FederationTime", encoded(to)}}, where);
        ON(subject) checkEqual(f.expect("timeAdvanceGrant*", where).time, timeText(Time(granted)), name, where);
    };
    advance("TimeAdvanceRequest", 5, 5);
    advance("TimeAdvanceRequestAvailable", 10, 10);
    ON(manager) f.advanceTo(4);
    advance("NextEventRequest", 50, 12);
    advance("NextEventRequestAvailable", 50, 14);
    advance("FlushQueueRequest", 50, 14);
    ON(subject)
        for (int time : {12, 14, 30}) f.expectNext("receiveInteraction Message * @" + text(time));
    f.expectSilence();
}

CASE(an_advance_frees_those_that_a_busy_federate_holds_back, 2, tactusOnly) {
    ON(subject) f.regulate(1);
    ON(manager) {
        f.constrain();
        f.rti.timeAdvanceRequest(Time(10.0));
    }
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        command(f, handle, "Service.TimeAdvanceRequest", {{"FederationTime", encoded(10.0)}});
        f.expectNext("timeAdvanceGrant @10");
    }
}

CASE(a_synchronization_point_is_achieved, 2) {
    ON(manager) f.rti.registerFederationSynchronizationPoint("all set", "");
    f.expect("announceSynchronizationPoint all set");
    ON(manager) f.rti.synchronizationPointAchieved("all set");
    service(f, "SynchronizationPointAchieved", {{"Label", "all set"}});
    f.expect("federationSynchronized all set");
}

// A manager can send only until its own callback, so it lets the subject have its callback first.
CASE(a_save_is_completed_or_failed, 2, tactusOnly) {
    const long handle = gather(f.handle)[subject];
    for (const bool success : {true, false}) {
        ON(subject) {
            f.rti.requestFederationSave("first");
            f.expectNext("initiateFederateSave first");
        }
        ON(manager) {
            command(f, handle, "Service.FederateSaveBegun");
            command(f, handle, "Service.FederateSaveComplete", {{"SuccessIndicator", success ? "true" : "false"}});
            f.expectNext("initiateFederateSave first");
            completeSave(f);
            f.expectNext(success ? "federationSaved" : "federationNotSaved");
        }
        ON(subject) f.expectNext(success ? "federationSaved" : "federationNotSaved");
    }
}

CASE(a_restore_is_completed_or_failed, 2, tactusOnly) {
    const long handle = gather(f.handle)[subject];
    ON(manager) f.publish("Manager.Federate.Service.FederateRestoreComplete");
    save(f, "first");
    for (const bool success : {true, false}) {
        ON(subject) {
            f.rti.requestFederationRestore("first");
            f.expect("initiateFederateRestore first*");
        }
        ON(manager) {
            command(f, handle, "Service.FederateRestoreComplete", {{"SuccessIndicator", success ? "true" : "false"}});
            f.expect("initiateFederateRestore first*");
            f.rti.federateRestoreComplete();
        }
        f.expect(success ? "federationRestored" : "federationNotRestored");
        barrier();
    }
}

CASE(a_federate_is_resigned_with_each_action, 2) {
    for (const char* action :
         {"delete objects", "Delete Objects And Release Attributes", "release attributes", "NO ACTION"}) {
        const long handle = gather(f.handle)[subject];
        const std::string car = "car" + text(handle);
        ON(subject) {
            f.publish("Vehicle", "position");
            f.registerObject("Vehicle", car);
        }
        ON(manager) {
            f.subscribe("Vehicle", "position");
            f.expect("discoverObjectInstance " + car + " Vehicle");
            const std::string object = objectOf(f, handle);
            resignSubject(f, handle, action);
            f.expect("removeObjectInstance " + object + " tag=Deleted by Resignation");
            if (contains(action, "delete")) {
                f.expectNext("removeObjectInstance " + car + " tag=Deleted by Resignation");
            } else {
                f.rti.queryAttributeOwnership(f.object(car), f.attribute(car, "position"));
                f.expectNext("attributeIsNotOwned " + car + " {position}");
            }
        }
        ON(subject) {
            THROWS(FederateNotExecutionMember, f.rti.publishInteractionClass(1));
            f.join();
        }
    }
}

CASE(a_stopped_federate_is_resigned_and_holds_up_nothing, 2, tactusOnly) {
    const long handle = gather(f.handle)[subject];
    shareCarOf(f, subject);
    ON(subject) f.regulate(1);
    ON(manager) {
        f.constrain();
        f.rti.timeAdvanceRequest(Time(10.0));
        stopRank(subject);
        resignSubject(f, handle, "delete objects");
        f.expect("removeObjectInstance car tag=Deleted by Resignation");
        f.expect("timeAdvanceGrant @10");
        continueRank(subject);
    }
    ON(subject) {
        THROWS(FederateNotExecutionMember, f.update("car", "position=1"));
        f.join();
    }
    f.expectSilence();
}

CASE(a_manager_may_address_itself, 1) {
    command(f, f.handle, "Service.EnableTimeConstrained");
    f.expectNext("timeConstrainedEnabled @0");
    resignSubject(f, f.handle, "no action");
    THROWS(FederateNotExecutionMember, f.rti.disableTimeConstrained());
    f.join();
}

CASE(a_malformed_or_failing_command_raises_an_alert_and_does_nothing, 2) {
    const long handle = gather(f.handle)[subject];
    shareCarOf(f, subject);
    ON(manager) {
        subscribeReports(f, "Alert");
        const auto expectRefused = [&](const char* path, const Fields& fields, const char* cause,
                                       Where where = Where()) {
            command(f, handle, path, fields);
            expectAlert(f, handle, cause, where);
        };
        const Fields::value_type vehicle = {"ObjectClass", text(f.objectClass("Vehicle"))};
        expectRefused("Service.PublishObjectClass", {vehicle}, "AttributeList");
        for (const char* list : {"x", "1;2", "-1", "99999999999999999999"}) {
            expectRefused("Service.PublishObjectClass", {vehicle, {"AttributeList", list}}, "AttributeList");
        }
        expectRefused("Service.PublishObjectClass", {vehicle, {"AttributeList", "2000000000"}}, "Attribute");
        expectRefused("Service.UnpublishObjectClass", {{"ObjectClass", ""}}, "ObjectClass");
        expectRefused("Service.UnpublishObjectClass", {{"ObjectClass", "9999"}}, "ObjectClassNotDefined");
        expectRefused("Service.SubscribeInteractionClass", {{"InteractionClass", "1"}, {"Active", "maybe"}}, "Active");
        expectRefused("Service.ResignFederationExecution", {}, "ResignAction");
        expectRefused("Service.ResignFederationExecution", {{"ResignAction", "vanish"}}, "ResignAction");
        expectRefused("Service.DeleteObjectInstance", {theCar, {"Tag", ""}}, "FederationTime");
        expectRefused("Service.LocalDeleteObjectInstance", {{"ObjectInstance", "ghost"}}, "ghost");
        expectRefused("Service.ChangeAttributeOrderType",
                      {theCar, attributesOfCar(f, "speed"), {"OrderingType", "any"}}, "any");
        for (const std::string& time : {std::string(), std::string("5"), encoded(1.0) + "more"}) {
            expectRefused("Service.TimeAdvanceRequest", {{"FederationTime", time}}, "FederationTime");
        }
        expectRefused("Service.DisableTimeRegulation", {}, "DisableTimeRegulation threw TimeRegulationWasNotEnabled");
        expectRefused("Service.FederateSaveBegun", {}, "SaveNotInitiated");
        expectRefused("Adjust.SetTiming", {{"ReportPeriod", "-1"}}, "ReportPeriod");
        expectRefused("Adjust.SetServiceReporting", {{"ReportingState", "\xff"}}, "ReportingState");
        expectRefused("Adjust.ModifyAttributeState", {theCar, {"AttributeState", "unowned"}}, "Attribute");
        expectRefused("Adjust.ModifyAttributeState", {theCar, {"Attribute", "9999"}, {"AttributeState", "owned"}},
                      "9999");
        expectRefused("Request.RequestObjectInformation", {}, "ObjectInstance");
    }
    ON(subject) f.update("car", "position=1 speed=2");
    ON(manager) f.expectNext("reflectAttributeValues car {position=1 speed=2}");
    f.expectSilence();
}

CASE(a_command_for_nobody_is_ignored_or_alerts_its_sender, 2, tactusOnly) {
    ON(manager) {
        subscribeReports(f, "Alert");
        sendRaw(f, "Service.EnableTimeConstrained", {});
        for (const char* addressee : {"9999", "somebody", ""}) {
            sendRaw(f, "Service.EnableTimeConstrained", {{"Federate", addressee}});
            expectAlert(f, f.handle, "Federate");
        }
    }
    f.expectSilence();
}

CASE(a_value_may_lack_its_nul, 2, tactusOnly) {
    const long handle = gather(f.handle)[subject];
    ON(manager) sendRaw(f, "Service.EnableTimeConstrained", {{"Federate", text(handle)}});
    ON(subject) f.expectNext("timeConstrainedEnabled @0");
}
