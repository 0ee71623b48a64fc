// Requests and their reports, alerts, service reporting and exception logging.
// The subject waits without ticking wherever only the manager acts.
#include "mom_fixture.h"
#include "region_fixture.h"
#include "save_fixture.h"

namespace {

std::string counts(const std::map<long, int>& byClass) {
    std::string list;
    for (const auto& [handle, count] : byClass) list += (list.empty() ? "" : ",") + text(handle) + "/" + text(count);
    return list;
}

void ask(Federate& f, long handle, const std::string& topic) {
    subscribeReports(f, "Report" + topic);
    command(f, handle, "Request.Request" + topic);
}

void expectObjects(Federate& f, long handle, const std::string& topic, const std::string& list, Where where = Where()) {
    ask(f, handle, topic);
    expectReport(f, handle, "Report" + topic, {{"ObjectCounts", list}}, where);
}

void expectTraffic(Federate& f, long handle, const std::string& topic, const std::string& parameter,
                   const std::string& reliable, const std::string& bestEffort, Where where = Where()) {
    ask(f, handle, topic);
    Fields byTransport;
    for (int i = 0; i < 2; ++i) {
        const Fields report = takeReport(f, handle, "Report" + topic, where);
        byTransport[report.at("TransportationType")] = report.at(parameter);
    }
    checkFields(byTransport, {{"Reliable", reliable}, {"Best Effort", bestEffort}}, where);
}

void setReporting(Federate& f, long handle, const char* state) {
    command(f, handle, "Adjust.SetServiceReporting", {{"ReportingState", state}});
    awaitCommands(f, handle);
}

// Collective: the manager hears of the subject's services. Returns the subject's handle.
long reportOnSubject(Federate& f) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        subscribeReports(f, "ReportServiceInvocation");
        setReporting(f, handle, "TRUE");
    }
    return handle;
}

Fields invocation(const char* initiator, const char* service, Strings arguments, const std::string& returned = "") {
    Fields fields = {{"Service", service},           {"Initiator", initiator},     {"SuccessIndicator", "True"},
                     {"ReturnedArgument", returned}, {"ExceptionDescription", ""}, {"ExceptionID", ""}};
    arguments.resize(5);
    for (int i = 0; i < 5; ++i) fields["SuppliedArgument" + text(i + 1)] = arguments[i];
    return fields;
}

// Passes over the look-ups that the shorthands make.
Fields takeInvocation(Federate& f, long handle, Where where = Where()) {
    for (;;) {
        const Fields report = takeReport(f, handle, "ReportServiceInvocation", where);
        if (report.at("Service").rfind("get", 0) != 0) return report;
    }
}

} // namespace

CASE(publications_are_reported_by_class, 2) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        subscribeReports(f, "ReportObjectPublication ReportInteractionPublication");
        command(f, handle, "Request.RequestPublications");
        expectReport(f, handle, "ReportInteractionPublication", {{"InteractionClassList", ""}});
    }
    ON(subject) {
        f.publish("Vehicle", "position speed");
        f.publish("Building", "height");
        f.publish("Message");
        f.publish("Notice");
    }
    ON(manager) {
        command(f, handle, "Request.RequestPublications");
        expectReport(
            f, handle, "ReportInteractionPublication",
            {{"InteractionClassList", listOf({long(f.interaction("Message")), long(f.interaction("Notice"))})}});
        for (const auto& [name, attributes] : {std::pair{"Vehicle", "position speed"}, {"Building", "height"}}) {
            expectReport(f, handle, "ReportObjectPublication",
                         {{"NumberOfClasses", "2"},
                          {"ObjectClass", text(f.objectClass(name))},
                          {"AttributeList", attributeList(f, name, attributes + std::string(" privilegeToDelete"))}});
        }
    }
    f.expectSilence();
}

CASE(subscriptions_are_reported_by_class, 2) {
    const long handle = gather(f.handle)[subject];
    ON(subject) {
        f.subscribe("Vehicle", "speed");
        subscribeIn(f, regionAt(f, west), "Vehicle", "position");
        f.subscribe("Building", "height", RTI::RTI_FALSE);
        subscribeIn(f, regionAt(f, west), "Message");
        f.subscribe("Notice", RTI::RTI_FALSE);
    }
    ON(manager) {
        subscribeReports(f, "ReportObjectSubscription ReportInteractionSubscription");
        command(f, handle, "Request.RequestSubscriptions");
        expectReport(
            f, handle, "ReportInteractionSubscription",
            {{"InteractionClassList", listOf({long(f.interaction("Message")), long(f.interaction("Notice"))})}});
        expectReport(f, handle, "ReportObjectSubscription",
                     {{"NumberOfClasses", "2"},
                      {"ObjectClass", text(f.objectClass("Vehicle"))},
                      {"AttributeList", attributeList(f, "Vehicle", "position speed")},
                      {"Active", "True"}});
        expectReport(f, handle, "ReportObjectSubscription",
                     {{"NumberOfClasses", "2"},
                      {"ObjectClass", text(f.objectClass("Building"))},
                      {"AttributeList", attributeList(f, "Building", "height")},
                      {"Active", "False"}});
    }
    f.expectSilence();
}

CASE(objects_and_updates_are_counted_by_registered_class_and_transport, 3) {
    const std::vector<long> handles = gather(f.handle);
    const long vehicle = f.objectClass("Vehicle"), car = f.objectClass("Vehicle.Car");
    ON(2) f.subscribe("Vehicle", "position noise");
    ON(subject) {
        f.publish("Vehicle", "position noise");
        f.publish("Vehicle.Car", "position noise");
        f.registerObject("Vehicle", "van");
        for (const char* name : {"one", "two"}) f.registerObject("Vehicle.Car", name);
        for (const char* name : {"van", "one", "one", "two"}) f.update(name, "position=1");
        f.update("one", "noise=1");
    }
    ON(2)
        for (int i = 0; i < 5; ++i) f.expect("reflectAttributeValues*");
    ON(manager) {
        const std::string objects = counts({{vehicle, 1}, {car, 2}}), reliable = counts({{vehicle, 1}, {car, 3}});
        expectObjects(f, handles[subject], "ObjectsOwned", objects);
        expectObjects(f, handles[subject], "ObjectsUpdated", objects);
        expectObjects(f, handles[subject], "ObjectsReflected", "");
        expectObjects(f, handles[2], "ObjectsOwned", "");
        expectObjects(f, handles[2], "ObjectsReflected", objects);
        expectTraffic(f, handles[subject], "UpdatesSent", "UpdateCounts", reliable, counts({{car, 1}}));
        expectTraffic(f, handles[2], "UpdatesSent", "UpdateCounts", "", "");
        expectTraffic(f, handles[2], "ReflectionsReceived", "ReflectCounts", reliable, counts({{car, 1}}));
        expectValues(f, objectOf(f, handles[subject]),
                     {{"ObjectsOwned", "3"}, {"ObjectsUpdated", "3"}, {"UpdatesSent", "5"}});
        expectValues(f, objectOf(f, handles[2]), {{"ObjectsReflected", "3"}, {"ReflectionsReceived", "5"}});
    }
}

CASE(interactions_are_counted_by_the_class_sent_and_transport, 3) {
    const std::vector<long> handles = gather(f.handle);
    ON(2)
        for (const char* name : {"Message", "Rumour"}) f.subscribe(name);
    ON(subject) {
        for (const char* name : {"Message", "Message.Order", "Message.Order", "Rumour"}) {
            f.publish(name);
            f.send(name, "text=1");
        }
    }
    ON(2)
        for (int i = 0; i < 4; ++i) f.expect("receiveInteraction*");
    ON(manager) {
        const std::string reliable = counts({{f.interaction("Message"), 1}, {f.interaction("Message.Order"), 2}});
        const std::string bestEffort = counts({{f.interaction("Rumour"), 1}});
        expectTraffic(f, handles[subject], "InteractionsSent", "InteractionCounts", reliable, bestEffort);
        expectTraffic(f, handles[subject], "InteractionsReceived", "InteractionCounts", "", "");
        expectTraffic(f, handles[2], "InteractionsReceived", "InteractionCounts", reliable, bestEffort);
        expectValues(f, objectOf(f, handles[subject]), {{"InteractionsSent", "4"}, {"InteractionsReceived", "0"}});
        expectValues(f, objectOf(f, handles[2]), {{"InteractionsSent", "0"}, {"InteractionsReceived", "4"}});
    }
    f.expectSilence();
}

CASE(object_information_is_what_the_addressee_knows, 2) {
    const long handle = gather(f.handle)[subject];
    ON(subject) f.subscribe("Vehicle", "position");
    ON(manager) {
        f.publish("Vehicle.Car", "position doors");
        f.registerObject("Vehicle.Car", "car");
    }
    ON(subject) f.expectNext("discoverObjectInstance car Vehicle");
    ON(manager) {
        const std::string car = text(f.objectClass("Vehicle.Car")), vehicle = text(f.objectClass("Vehicle"));
        const auto expectInformation = [&](long about, const char* name, const std::string& owned,
                                           const std::string& registered, const std::string& known) {
            command(f, about, "Request.RequestObjectInformation", {{"ObjectInstance", name}});
            expectReport(f, about, "ReportObjectInformation",
                         {{"ObjectInstance", name},
                          {"OwnedAttributeList", owned},
                          {"RegisteredClass", registered},
                          {"KnownClass", known}});
        };
        subscribeReports(f, "ReportObjectInformation");
        expectInformation(f.handle, "car", attributeList(f, "car", "privilegeToDelete position doors"), car, car);
        expectInformation(handle, "car", "", car, vehicle);
        expectInformation(handle, "unknown", "", "", "");
    }
    f.expectSilence();
}

CASE(commands_and_reports_are_ordinary_interactions_to_their_subscribers, 3) {
    const long handle = gather(f.handle)[subject];
    ON(2) f.subscribe("Manager.Federate");
    ON(manager) command(f, handle, "Request.RequestObjectsOwned");
    ON(2) {
        for (int i = 0; i < 2; ++i) {
            checkFields(fieldsOf(f.expectNext("receiveInteraction Manager.Federate {*}")),
                        {{"Federate", text(handle)}});
        }
    }
    f.expectSilence();
}

CASE(every_exception_raises_an_alert, 2) {
    const long handle = gather(f.handle)[subject];
    ON(manager) subscribeReports(f, "Alert");
    ON(subject) {
        THROWS(InteractionClassNotPublished, f.send("Notice", "text=1"));
        THROWS(NameNotFound, f.objectClass("Nonesuch"));
    }
    ON(manager) {
        const Fields first = expectAlert(f, handle, "InteractionClassNotPublished");
        CHECK_EQ(first.at("AlertSeverity"), "RTI exception");
        CHECK_EQ(expectAlert(f, handle, "Nonesuch").at("AlertID"), text(std::stol(first.at("AlertID")) + 1));
    }
    ON(subject) {
        f.duringCallback = [](const Callback&) { throw RTI::FederateInternalError("out of order"); };
        f.constrain();
        f.duringCallback = nullptr;
    }
    ON(manager) CHECK_EQ(expectAlert(f, handle, "out of order").at("AlertSeverity"), "Federate internal error");
    f.expectSilence();
}

CASE(a_callback_that_throws_at_an_alert_raises_no_other, 1, tactusOnly) {
    subscribeReports(f, "Alert");
    f.duringCallback = [](const Callback& callback) {
        if (callback.interactionClass) throw RTI::FederateInternalError("unwelcome");
    };
    THROWS(NameNotFound, f.objectClass("Nonesuch"));
    expectAlert(f, f.handle, "Nonesuch");
    f.expectSilence();
}

CASE(service_reports_give_arguments_results_and_failures, 2, tactusOnly) {
    const long handle = reportOnSubject(f);
    RTI::EventRetractionHandle event{};
    long car = 0, token = 0;
    ON(subject) {
        f.publish("Vehicle", "position speed");
        f.subscribe("Notice", RTI::RTI_FALSE);
        car = f.registerObject("Vehicle", "car");
        f.regulate(1.5);
        event = f.updateAt(4, "car", "position=1 speed=2", "tag");
        f.rti.retract(event);
        f.owns("car", "speed");
        f.lookahead();
        RTI::Region& region = createRegion(f);
        token = f.rti.getRegionToken(&region);
        f.rti.deleteRegion(&region);
        THROWS(InteractionClassNotPublished, f.send("Notice", "text=1"));
    }
    const std::string object = text(gather(car)[subject]), region = text(gather(token)[subject]);
    const std::string retraction = text(gather(event.theSerialNumber)[subject]) + "," + text(handle);
    ON(manager) {
        const std::string vehicle = text(f.objectClass("Vehicle")),
                          both = attributeList(f, "Vehicle", "position speed");
        for (const Fields& expected : {
                 invocation("FED", "publishObjectClass", {vehicle, both}),
                 invocation("FED", "subscribeInteractionClass", {text(f.interaction("Notice")), "False"}),
                 invocation("FED", "registerObjectInstance", {vehicle, "car"}, object),
                 invocation("FED", "queryFederateTime", {}, printed(0.0)),
                 invocation("FED", "enableTimeRegulation", {printed(0.0), printed(1.5)}),
                 invocation("RTI", "timeRegulationEnabled", {printed(0.0)}),
                 invocation("FED", "updateAttributeValues", {object, both, printed(4.0), "tag"}, retraction),
                 invocation("FED", "retract", {retraction}),
                 invocation("FED", "isAttributeOwnedByFederate", {object, attributeList(f, "Vehicle", "speed")},
                            "True"),
                 invocation("FED", "queryLookahead", {}, printed(1.5)),
                 invocation("FED", "createRegion", {text(f.rti.getRoutingSpaceHandle("Map")), "1"}, region),
                 invocation("FED", "deleteRegion", {region}),
             }) {
            checkFields(takeInvocation(f, handle), expected);
        }
        const Fields failure = takeInvocation(f, handle);
        CHECK_EQ(failure.at("Service"), "sendInteraction");
        CHECK_EQ(failure.at("SuccessIndicator"), "False");
        CHECK_EQ(failure.at("ExceptionID"), "0");
        CHECK(contains(failure.at("ExceptionDescription"), "Notice"));
        setReporting(f, handle, "false");
    }
    ON(subject) f.publish("Notice");
    f.expectSilence();
}

CASE(callbacks_are_reported_and_remote_calls_are_not, 2) {
    const long handle = reportOnSubject(f);
    ON(manager) {
        command(f, handle, "Service.SubscribeObjectClassAttributes",
                {{"ObjectClass", text(f.objectClass("Vehicle"))},
                 {"AttributeList", attributeList(f, "Vehicle", "label")},
                 {"Active", "true"}});
        awaitCommands(f, handle);
        f.publish("Vehicle", "label");
        f.registerObject("Vehicle", "car");
        f.update("car", "label=1", "tag");
    }
    ON(subject) f.expect("reflectAttributeValues car*");
    ON(manager) {
        const std::string car = text(f.object("car"));
        checkFields(takeInvocation(f, handle),
                    invocation("RTI", "discoverObjectInstance", {car, text(f.objectClass("car")), "car"}));
        checkFields(takeInvocation(f, handle),
                    invocation("RTI", "reflectAttributeValues", {car, attributeList(f, "car", "label"), "tag"}));
    }
}

CASE(failures_look_ups_and_the_resignation_are_reported_too, 2) {
    ServiceArguments arguments(f);
    const long handle = reportOnSubject(f);
    ON(subject) {
        expectFromEvery(saveServices, "SaveNotInitiated", f.rti, arguments);
        expectFromEvery(restoreServices, "RestoreNotRequested", f.rti, arguments);
        f.rti.getObjectClass(arguments.object);
        f.resign(RTI::NO_ACTION);
    }
    ON(manager) {
        for (const std::string& name : split("federateSaveBegun federateSaveComplete federateSaveNotComplete "
                                             "federateRestoreComplete federateRestoreNotComplete getObjectClass "
                                             "resignFederationExecution")) {
            CHECK_EQ(takeReport(f, handle, "ReportServiceInvocation").at("Service"), name);
        }
    }
}

CASE(nobody_is_both_reported_on_and_subscribed_to_service_reports, 2) {
    const long handle = reportOnSubject(f);
    ON(subject) THROWS(FederateLoggingServiceCalls, subscribeReports(f, "ReportServiceInvocation"));
    ON(manager) {
        setReporting(f, handle, "False");
        f.discard();
        subscribeReports(f, "Alert");
        setReporting(f, f.handle, "True");
        expectAlert(f, f.handle, "FederateLoggingServiceCalls");
    }
    ON(subject) subscribeReports(f, "ReportServiceInvocation");
    ON(manager) f.publish("Notice");
    f.expectSilence();
}

CASE(a_federate_that_is_reported_on_saves_and_restores, 2) {
    const long handle = reportOnSubject(f);
    save(f, "first");
    ON(manager) setReporting(f, handle, "false");
    restore(f, "first");
    ON(subject) f.publish("Notice");
    ON(manager) f.expect("*ReportServiceInvocation*Service=publishInteractionClass*");
}

CASE(exceptions_are_logged_to_a_file_while_logging_is_on, 2) {
    const long handle = gather(f.handle)[subject];
    for (const std::string state : {"true", "false"}) {
        ON(manager) {
            command(f, handle, "Adjust.SetExceptionLogging", {{"LoggingState", state}});
            awaitCommands(f, handle);
        }
        ON(subject) THROWS(NameNotFound, f.objectClass("while-" + state));
        ON(manager) {
            command(f, handle, "Service.SynchronizationPointAchieved", {{"Label", "remote-" + state}});
            awaitCommands(f, handle);
        }
    }
    const std::string log = readFile("RtiMomExceptionLoggingFile_federate1");
    CHECK(contains(log, "NameNotFound") && contains(log, "while-true") && contains(log, "remote-true"));
    CHECK(!contains(log, "-false"));
}

CASE(the_exception_log_takes_its_prefix_from_the_rid_file_and_no_path_from_the_type, 1, tactusOnly,
     "(FederationSection (MOM (ExceptionLoggingFilePrefix log)))") {
    f.resign();
    f.join("a/b");
    command(f, f.handle, "Adjust.SetExceptionLogging", {{"LoggingState", "True"}});
    awaitCommands(f, f.handle);
    THROWS(NameNotFound, f.objectClass("Nonesuch"));
    CHECK(contains(readFile("log_a%2Fb"), "Nonesuch"));
}

CASE(the_rid_file_starts_service_reporting, 2, tactusOnly, "(FederationSection (MOM (EnableServiceReporting Yes)))") {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        setReporting(f, f.handle, "false");
        subscribeReports(f, "ReportServiceInvocation");
    }
    ON(subject) f.rti.enableAsynchronousDelivery();
    ON(manager) checkFields(takeInvocation(f, handle), invocation("FED", "enableAsynchronousDelivery", {}));
}
