// A save with some of every kind of state, restored by federates and a node that never saw it made.
//
// The saves under compat-tests/saves were made by buildState, so checkState may ask only for what the oldest of them holds.
#include "mom_fixture.h"
#include "region_fixture.h"
#include "save_fixture.h"

#include <sys/stat.h>

namespace {

constexpr int driver = 0, tower = 1, buyer = 2;
const std::string federation = "kept", label = "whole", file = "kept.whole.save";

// What a federate saves for itself.
struct Notes {
    RTI::FederateHandle federate = 0;
    RTI::ObjectHandle car = 0;
    RTI::RegionToken region = 0;
    RTI::EventRetractionHandle event{};

    std::string line() const {
        return text(federate) + " " + text(car) + " " + text(region) + " " + text(event.theSerialNumber) + "\n";
    }

    static Notes read(const std::string& line) {
        Notes notes;
        std::istringstream(line) >> notes.federate >> notes.car >> notes.region >> notes.event.theSerialNumber;
        notes.event.sendingFederate = notes.federate;
        return notes;
    }
};

std::string keptSaves() {
    char program[4096] = {};
    require(readlink("/proc/self/exe", program, sizeof program - 1) > 0, "/proc/self/exe");
    return std::string(program, std::strrchr(program, '/')) + "/saves/";
}

void copySave(const std::string& from, const std::string& to) {
    for (const std::string& name : {file, std::string("federates.txt")})
        writeFile(to + "/" + name, readFile(from + "/" + name));
}

Notes buildState(Federate& f) {
    Notes notes;
    RTI::Region& region = regionAt(f, rank() == driver ? middle : west);
    ON(tower) {
        subscribeIn(f, region, "Vehicle", "position");
        subscribeIn(f, region, "Message");
        f.subscribe("Notice");
        f.rti.enableAttributeScopeAdvisorySwitch();
    }
    ON(buyer) {
        f.publish("Vehicle.Car", "speed label fuel");
        f.subscribe("Vehicle.Car", "speed label fuel");
    }
    ON(driver) {
        f.publish("Vehicle.Car", "position speed label fuel");
        f.publish("Message");
        f.publish("Notice");
        registerIn(f, &region, "Vehicle.Car", "car", "position");
        f.registerObject("Vehicle.Car", "wreck");
        f.regulate(2);
        f.advanceTo(5);
    }
    ON(tower, buyer) {
        f.expect("discoverObjectInstance car *");
        f.expect("discoverObjectInstance wreck *");
        f.constrain();
        f.advanceTo(3);
    }
    ON(buyer) {
        f.rti.attributeOwnershipAcquisition(f.object("car"), *f.attributes("car", "label"), "wanted");
        f.rti.enableAsynchronousDelivery();
        f.rti.timeAdvanceRequest(Time(20.0));
    }
    ON(driver) {
        f.rti.negotiatedAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", "speed"), "offered");
        f.rti.unconditionalAttributeOwnershipDivestiture(f.object("car"), *f.attributes("car", "fuel"));
        f.rti.changeInteractionOrderType(f.interaction("Notice"), f.rti.getOrderingHandle("timestamp"));
        f.send("Notice", "text=waiting", "plain");
        sendAtIn(f, 7, region, "Message", "text=seven");
        f.updateAt(8, "car", "position=eight", "moved");
        notes.event = f.sendAt(9, "Message", "text=retracted");
        f.rti.deleteObjectInstance(f.object("wreck"), Time(10.0), "scrapped");
        f.rti.registerFederationSynchronizationPoint("ready", "steady");
    }
    f.expect("announceSynchronizationPoint ready tag=steady");
    ON(driver, tower) f.rti.synchronizationPointAchieved("ready");
    f.fence();
    notes.federate = f.handle;
    notes.car = f.object("car");
    notes.region = f.rti.getRegionToken(&region);
    return notes;
}

void checkTimeAndQueues(Federate& f, const Notes& notes) {
    CHECK_EQ(f.time(), rank() == driver ? 5 : 3);
    ON(buyer) {
        THROWS(TimeAdvanceAlreadyInProgress, f.rti.timeAdvanceRequest(Time(30.0)));
        THROWS(AsynchronousDeliveryAlreadyEnabled, f.rti.enableAsynchronousDelivery());
    }
    ON(tower) f.expectLbts(7);
    ON(driver) {
        CHECK_EQ(f.lookahead(), 2);
        f.rti.retract(notes.event);
        CHECK(f.sendAt(11, "Notice", "text=ordered").theSerialNumber != notes.event.theSerialNumber);
        f.advanceTo(20);
    }
    ON(tower) {
        f.rti.timeAdvanceRequest(Time(20.0));
        f.expectNext("receiveInteraction Notice {text=waiting} tag=plain");
        f.expectNext("receiveInteraction Message {text=seven} @7");
        f.expectNext("reflectAttributeValues car {position=eight} @8 tag=moved");
    }
    ON(tower, buyer) f.expectNext("removeObjectInstance wreck @10 tag=scrapped");
    ON(tower) f.expectNext("receiveInteraction Notice {text=ordered} @11");
    ON(tower, buyer) f.expectNext("timeAdvanceGrant @20");
    f.expectSilence();
}

void checkOwnership(Federate& f) {
    ON(driver) delete f.rti.attributeOwnershipReleaseResponse(f.object("car"), *f.attributes("car", "label"));
    ON(buyer) {
        f.expectNext("attributeOwnershipAcquisitionNotification car {label}");
        f.rti.queryAttributeOwnership(f.object("car"), f.attribute("car", "fuel"));
        f.expectNext("attributeIsNotOwned car {fuel}");
        f.rti.attributeOwnershipAcquisitionIfAvailable(f.object("car"), *f.attributes("car", "speed"));
    }
    ON(driver) f.expectNext("attributeOwnershipDivestitureNotification car {speed}");
    ON(buyer) f.expectNext("attributeOwnershipAcquisitionNotification car {speed}");
    f.expectSilence();
}

void checkRegions(Federate& f, const Notes& notes) {
    RTI::Region& region = keep(f.rti.getRegion(notes.region));
    CHECK_EQ(region.getRangeUpperBound(0, dimension(f, "x")), (rank() == driver ? middle : west).upper);
    ON(driver) moveRegion(f, region, farEast);
    ON(tower) f.expectNext("attributesOutOfScope car {position}");
    ON(driver) {
        f.update("car", "position=unseen");
        sendIn(f, region, "Message", "text=unheard");
    }
    f.expectSilence();
}

void checkState(Federate& f, const Notes& notes) {
    CHECK_EQ(f.handle, notes.federate);
    CHECK_EQ(f.rti.getObjectInstanceHandle("car"), notes.car);
    const char* knownClass = rank() == tower ? "Vehicle" : "Vehicle.Car";
    CHECK_EQ(f.rti.getObjectClass(notes.car), f.objectClass(knownClass));
    f.remember("car", notes.car, knownClass);
    ON(tower, buyer) f.remember("wreck", f.rti.getObjectInstanceHandle("wreck"), knownClass);
    f.expectSilence();
    checkTimeAndQueues(f, notes);
    checkOwnership(f);
    checkRegions(f, notes);
    ON(buyer) f.rti.synchronizationPointAchieved("ready");
    f.expectNext("federationSynchronized ready");
    const std::vector<long> handles = gather(f.handle);
    ON(buyer) {
        CHECK_EQ(federateValues(f, handles[driver], "UpdatesSent").at("UpdatesSent"), "2");
        CHECK_EQ(federationValues(f, "LastSaveName").at("LastSaveName"), label);
    }
}

// Collective: restores the save in the working directory into a new execution.
void restoreAndCheck() {
    Federate f;
    assemble(f, {buyer, driver, tower}, federation, "kept.fed");
    restore(f, label);
    checkState(f, Notes::read(split(readFile("federates.txt"), '\n').at(rank())));
    barrier();
}

void saveWholeState() {
    Federate f;
    assemble(f, {driver, tower, buyer}, federation, "kept.fed");
    const Strings lines = gatherText(buildState(f).line());
    save(f, label);
    ON(0) writeFile("federates.txt", lines[driver] + lines[tower] + lines[buyer]);
}

} // namespace

BARE_CASE(a_new_save_restores_after_its_federates_and_their_node_have_gone, 3, tactusOnly | oneNode) {
    ON(0) writeFile("kept.fed", readFile(keptSaves() + "kept.fed"));
    saveWholeState();
    ON(0) waitUntil([] { return ownNodes().empty(); });
    restoreAndCheck();

    // `make keep-save` asks for this.
    const char* destination = std::getenv("COMPAT_KEEP_SAVE_IN");
    if (!destination || rank() != 0) return;
    const std::string directory = destination + ("/format-" + text(readFile(file).at(8)));
    require(mkdir(directory.c_str(), 0777) == 0 || errno == EEXIST, directory);
    copySave(".", directory);
}

BARE_CASE(the_kept_save_of_every_format_restores, 3, tactusOnly | oneNode) {
    ON(0) writeFile("kept.fed", readFile(keptSaves() + "kept.fed"));
    saveWholeState();
    const int currentFormat = readFile(file).at(8);
    for (int format = 1; format <= currentFormat; ++format) {
        barrier();
        const std::string directory = keptSaves() + "format-" + text(format);
        if (listDirectory(directory).empty()) fail(directory + " is missing; `make keep-save` writes the newest");
        ON(0) copySave(directory, ".");
        restoreAndCheck();
    }
}
