// Manager.Federate and Manager.Federation, and FED files that declare more or less of the MOM.
// The subject waits without ticking wherever only the manager acts.
#include "mom_fixture.h"
#include "save_fixture.h"

namespace {

std::string hostName() {
    char name[256] = {};
    require(gethostname(name, sizeof name - 1) == 0, "gethostname");
    return name;
}

// compat.fed, with more classes under the two roots.
void writeFed(const std::string& path, const std::string& objects, const std::string& interactions) {
    std::string fed = readFile("compat.fed");
    fed.insert(fed.find("(class Vehicle"), objects);
    fed.insert(fed.find("(class Message"), interactions);
    writeFile(path, fed);
}

// Collective.
void expectWorkingMom(Federate& f) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        expectValues(f, objectOf(f, handle), {{"FederateType", "federate1"}, {"LBTS", printed(infinity())}});
        command(f, handle, "Service.EnableTimeConstrained");
        awaitCommands(f, handle);
    }
    ON(subject) f.expect("timeConstrainedEnabled @0");
}

} // namespace

CASE(each_federate_has_an_object_for_as_long_as_it_is_joined, 3) {
    ON(2) f.resign();
    ON(manager) {
        f.subscribe("Manager.Federate", "FederateHandle");
        for (int i = 0; i < 2; ++i) f.expectNext("discoverObjectInstance * Manager.Federate");
    }
    f.expectSilence();
    ON(2) f.join();
    const std::vector<long> handles = gather(f.handle);
    Strings names;
    ON(manager) {
        f.expectNext("discoverObjectInstance * Manager.Federate");
        for (long handle : handles) names.push_back(objectOf(f, handle));
    }
    ON(2) f.resign(RTI::NO_ACTION);
    ON(manager) {
        f.expectNext("removeObjectInstance " + names[2] + " tag=Deleted by Resignation");
        killRank(1);
        f.expectNext("removeObjectInstance " + names[1] + " tag=Deleted by Resignation");
        checkFields(federationValues(f, "FederatesInFederation"), {{"FederatesInFederation", text(f.handle)}});
    }
    f.expectSilence();
}

CASE(a_new_federate_has_these_values, 2) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        expectValues(f, objectOf(f, handle),
                     {{"FederateHandle", text(handle)},
                      {"FederateType", "federate1"},
                      {"FederateHost", hostName()},
                      {"RTIversion", RTI_VERSION},
                      {"FEDid", "compat.fed"},
                      {"TimeConstrained", "False"},
                      {"TimeRegulating", "False"},
                      {"AsynchronousDelivery", "False"},
                      {"FederateState", "Running"},
                      {"TimeManagerState", "Idle"},
                      {"FederateTime", printed(0.0)},
                      {"Lookahead", printed(0.0)},
                      {"LBTS", printed(infinity())},
                      {"MinNextEventTime", printed(infinity())},
                      {"ROlength", "0"},
                      {"TSOlength", "0"},
                      {"ReflectionsReceived", "0"},
                      {"UpdatesSent", "0"},
                      {"InteractionsReceived", "0"},
                      {"InteractionsSent", "0"},
                      {"ObjectsOwned", "0"},
                      {"ObjectsUpdated", "0"},
                      {"ObjectsReflected", "0"}});
    }
    f.expectSilence();
}

CASE(a_federates_object_shows_its_time_and_its_queues, 2) {
    const long handle = gather(f.handle)[subject];
    ON(subject) {
        f.subscribe("Message");
        f.regulate(0.5);
        f.constrain();
        f.advanceTo(2);
        f.rti.enableAsynchronousDelivery();
    }
    std::string object;
    ON(manager) {
        object = objectOf(f, handle);
        f.advanceTo(6);
        f.regulate(3);
        f.publish("Message");
        for (int time : {10, 11, 12}) f.sendAt(time, "Message", "text=ordered");
        for (int i = 0; i < 2; ++i) f.send("Message", "text=plain");
        expectValues(f, object,
                     {{"TimeConstrained", "True"},
                      {"TimeRegulating", "True"},
                      {"AsynchronousDelivery", "True"},
                      {"FederateTime", printed(2.0)},
                      {"Lookahead", printed(0.5)},
                      {"LBTS", printed(9.0)},
                      {"MinNextEventTime", printed(9.0)},
                      {"ROlength", "2"},
                      {"TSOlength", "3"}});
        f.advanceTo(20);
        // Between hosts, a request can overtake the reduction that carries the new bound.
        f.tickUntil([&] { return objectValues(f, object, "LBTS").at("LBTS") != printed(9.0); });
        expectValues(f, object, {{"LBTS", printed(23.0)}, {"MinNextEventTime", printed(10.0)}});
    }
    ON(subject) f.rti.timeAdvanceRequest(Time(50.0));
    ON(manager) expectValues(f, object, {{"TimeManagerState", "Advance Pending"}});
}

// The manager asks before it ticks, and so before it is suspended. The answer waits for the end of the suspension.
CASE(a_federates_object_shows_the_stages_of_a_save_and_a_restore, 3, tactusOnly) {
    const long handle = gather(f.handle)[subject];
    std::string object;
    ON(manager) {
        object = objectOf(f, handle);
        f.subscribe("Manager.Federate", "FederateState");
    }
    ON(subject) f.publish("Notice");
    const auto askBeforeAndAfter = [&](const char* initiation) {
        for (int turn : {2, subject}) {
            ON(turn) f.expect(initiation);
            ON(manager) {
                f.rti.requestObjectAttributeValueUpdate(f.object(object), *f.attributes(object, "FederateState"));
                f.subscribe("Notice"); // which returns only once its publisher has this, and so the request
            }
        }
        ON(manager) f.expect(initiation);
    };
    const auto expectStates = [&](const Strings& states) {
        for (const std::string& state : states) checkFields(fieldsOf(f.expect("reflect*")), {{"FederateState", state}});
    };
    ON(2) f.rti.requestFederationSave("first");
    askBeforeAndAfter("initiateFederateSave first");
    completeSave(f);
    f.expect("federationSaved");
    ON(manager) expectStates({"Save Pending", "Saving"});

    // A restore that succeeded would drop the answers.
    ON(2) f.rti.requestFederationRestore("first");
    askBeforeAndAfter("initiateFederateRestore first*");
    ON(subject) f.rti.federateRestoreNotComplete();
    f.expect("federationNotRestored");
    barrier();
    ON(manager) {
        expectStates({"Restore Pending", "Restoring"});
        expectValues(f, object, {{"FederateState", "Running"}});
    }
}

CASE(periodic_updates_run_from_set_timing_until_a_period_of_zero, 2) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        f.subscribe("Manager.Federate", "FederateHandle FederateTime");
        command(f, handle, "Adjust.SetTiming", {{"ReportPeriod", "1"}});
        for (int i = 0; i < 2; ++i) CHECK_EQ(fieldsOf(f.expect(fromFederate(handle))).at("FederateTime"), printed(0.0));
        f.expectNone("reflect*");
        command(f, handle, "Adjust.SetTiming", {{"ReportPeriod", "0"}});
        awaitCommands(f, handle);
        f.discard();
        f.rti.tick(1.5, 1.5);
    }
    f.expectSilence();
}

CASE(the_federations_object_shows_its_members_and_its_saves, 2) {
    const std::vector<long> handles = gather(f.handle);
    const char* saves = "LastSaveName LastSaveTime NextSaveName NextSaveTime";
    const auto expectSaves = [&](const char* last, double lastTime, const char* next, double nextTime,
                                 Where where = Where()) {
        const Fields expected = {{"LastSaveName", last},
                                 {"LastSaveTime", printed(lastTime)},
                                 {"NextSaveName", next},
                                 {"NextSaveTime", printed(nextTime)}};
        checkFields(federationValues(f, saves, where), expected, where);
    };
    ON(subject) f.constrain();
    ON(manager) {
        checkFields(federationValues(f, "FederationName FederatesInFederation RTIversion FEDid"),
                    {{"FederationName", federationName()},
                     {"FederatesInFederation", listOf({handles[0], handles[1]})},
                     {"RTIversion", RTI_VERSION},
                     {"FEDid", "compat.fed"}});
        expectSaves("", 0, "", 0);
        f.rti.requestFederationSave("timed", Time(5.5));
        expectSaves("", 0, "timed", 5.5);
    }
    ON(subject) f.rti.timeAdvanceRequest(Time(10.0));
    f.expectNext("initiateFederateSave timed");
    completeSave(f);
    f.expectNext("federationSaved");
    ON(manager) expectSaves("timed", 5.5, "", 0);
    save(f, "untimed");
    ON(manager) expectSaves("untimed", 0, "", 0);
}

CASE(the_rti_owns_the_managers_objects, 2) {
    const long handle = gather(f.handle)[subject];
    ON(manager) {
        const std::string object = objectOf(f, handle);
        f.rti.queryAttributeOwnership(f.object(object), f.attribute(object, "FederateType"));
        f.expectNext("attributeOwnedByRTI " + object + " {FederateType}");
        THROWS(AttributeNotOwned, f.update(object, "FederateType=other"));
        THROWS(DeletePrivilegeNotHeld, f.deleteObject(object));
        f.publish("Manager.Federate", "FederateType");
        f.rti.attributeOwnershipAcquisitionIfAvailable(f.object(object), *f.attributes(object, "FederateType"));
        f.expectNext("attributeOwnershipUnavailable " + object + " {FederateType}");
    }
    f.expectSilence();
}

BARE_CASE(a_fed_file_may_declare_part_of_the_mom_in_its_own_order, 2, tactusOnly) {
    ON(0) {
        writeFed("part.fed", "(class manager (class FEDERATE (attribute LBTS reliable receive)))",
                 "(class Manager reliable receive (class Federate reliable receive (class Service reliable receive)))");
    }
    Federate f;
    assemble(f, {0, 1}, "", "part.fed");
    expectWorkingMom(f);
}

BARE_CASE(a_fed_file_may_declare_all_of_the_mom, 2) {
    ON(0) {
        // The RTI's own look-ups spell out the whole model.
        Federate f;
        f.create();
        f.join();
        const auto names = [](auto nameOf) {
            std::vector<std::pair<RTI::Handle, std::string>> found;
            for (RTI::Handle handle = 0; handle < 200; ++handle) {
                try {
                    found.emplace_back(handle, adopt(nameOf(handle)));
                } catch (const RTI::Exception&) {
                }
            }
            return found;
        };
        std::string objects = "(class Manager";
        for (const std::string name : {"Federate", "Federation"}) {
            const RTI::ObjectClassHandle owner = f.objectClass("Manager." + name);
            const auto attributes = names([&](RTI::Handle each) { return f.rti.getAttributeName(each, owner); });
            CHECK_EQ(attributes.size(), name == "Federate" ? 1 + 23u : 1 + 8u);
            objects += " (class " + name;
            for (size_t i = 1; i < attributes.size(); ++i)
                objects += " (attribute " + attributes[i].second + " reliable receive)";
            objects += ")";
        }
        std::map<std::string, RTI::Handle> classes;
        for (const auto& [handle, name] :
             names([&](RTI::Handle each) { return f.rti.getInteractionClassName(each); })) {
            if (contains(name, "Manager")) classes[name.substr(name.find("Manager"))] = handle;
        }
        CHECK_EQ(classes.size(), 66u);
        std::string interactions;
        size_t depth = 0;
        for (const auto& entry : classes) {
            const Strings path = split(entry.first, '.');
            interactions += std::string(depth + 1 - path.size(), ')') + "(class " + path.back() + " reliable receive";
            depth = path.size();
            for (const auto& parameter :
                 names([&](RTI::Handle each) { return f.rti.getParameterName(each, entry.second); })) {
                if (parameter.second != "Federate" || depth == 2)
                    interactions += " (parameter " + parameter.second + ")";
            }
        }
        writeFed("all.fed", objects + ")", interactions + std::string(depth, ')'));
    }
    Federate f;
    assemble(f, {0, 1}, "", "all.fed");
    expectWorkingMom(f);
}

BARE_CASE(a_fed_files_additions_to_the_mom_are_the_federates_to_use, 2) {
    ON(0) {
        writeFed("more.fed",
                 "(class Manager (class Federate (attribute Mood reliable receive))"
                 " (class Site (attribute name reliable receive)))",
                 "(class Manager reliable receive (class Federate reliable receive (class Request reliable receive"
                 " (class RequestMood reliable receive (parameter Why))"
                 " (class RequestObjectsOwned reliable receive (parameter Why)))))");
    }
    Federate f;
    assemble(f, {0, 1}, "", "more.fed");
    const long handle = gather(f.handle)[subject];
    ON(subject) {
        f.subscribe("Manager.Site", "name");
        f.subscribe("Manager.Federate.Request.RequestMood");
    }
    ON(manager) {
        f.publish("Manager.Site", "name");
        f.registerObject("Manager.Site", "site");
        subscribeReports(f, "Alert ReportObjectsOwned");
        command(f, handle, "Request.RequestMood", {{"Why", "care"}});
        command(f, handle, "Request.RequestObjectsOwned", {{"Why", "care"}});
        expectReport(f, handle, "ReportObjectsOwned", {{"ObjectCounts", ""}});
    }
    ON(subject) {
        f.expectNext("discoverObjectInstance site Manager.Site");
        checkFields(fieldsOf(f.expectNext("*RequestMood*")), {{"Federate", text(handle)}, {"Why", "care"}});
        const std::string own = objectOf(f, handle);
        f.publish("Manager.Federate", "Mood");
        f.rti.attributeOwnershipAcquisitionIfAvailable(f.object(own), *f.attributes(own, "Mood"));
        f.expectNext("attributeOwnershipAcquisitionNotification " + own + " {Mood}");
    }
    const std::string own = gatherText(rank() == subject ? objectOf(f, handle) : "")[subject];
    ON(manager) f.subscribe("Manager.Federate", "Mood");
    ON(subject) f.update(own, "Mood=fine");
    ON(manager) {
        f.expect("reflectAttributeValues " + own + " {Mood=fine}");
        f.discard("discoverObjectInstance*");
    }
    f.expectSilence();
    expectWorkingMom(f);
}

CASE(the_rid_file_switches_the_mom_off, 1, tactusOnly, "(FederationSection (MOM (MomServiceAvailable No)))") {
    f.subscribe("Manager.Federate", "FederateHandle");
    f.subscribe("Manager.Federation", "FederationName");
    subscribeReports(f, "Alert");
    command(f, f.handle, "Service.EnableTimeConstrained");
    THROWS(NameNotFound, f.objectClass("Nonesuch"));
    f.expectSilence();
}
