// Save and restore of a federation with --count named objects and half as many queued events.
// Between the two, the events are delivered and an object is deleted; after the restore, all must be back.

#include "harness/federate.hh"
#include "harness/usage.hh"

namespace {

class SaveAndRestore : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        rank == 0 ? populate() : discover();
        measure("save", [this] { save(); });
        report("file", "MB", {bytesInWorkingDirectory()}, mega);
        deliverEvents();
        if (rank == 0) rti.deleteObjectInstance(objects.front(), "");
        else until([this] { return removed; });
        measure("restore", [this] { restore(); });
        deliverEvents();
        for (long i = 0; i < options.count; ++i)
            require(rti.getObjectInstanceHandle(nameOf(i).c_str()) == objects[i], "an object was not restored");
    }

    void populate() {
        const ObjectClass type = objectClass("Certain");
        rti.publishObjectClass(type.handle, *type.attributes);
        const InteractionClass receiver = publish(addressOf(1));
        regulate();
        settle();
        for (long i = 0; i < options.count; ++i) {
            objects.push_back(rti.registerObjectInstance(type.handle, nameOf(i).c_str()));
            if (i < events) send(receiver, i + 1, timeOf(i + 1));
            tickNowAndThen(i);
        }
    }

    // The request stays pending, as the standard wants of a constrained federate that is to save.
    void discover() {
        const ObjectClass type = objectClass("Certain");
        rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
        subscribe(addressOf(1));
        constrain();
        rti.enableAsynchronousDelivery();
        settle();
        rti.timeAdvanceRequest(RTIfedTime(timeOf(events + 1)));
        sleepUntil([this] { return discoveries == options.count; });
        for (long i = 0; i < options.count; ++i) objects.push_back(rti.getObjectInstanceHandle(nameOf(i).c_str()));
    }

    template <class Service> void measure(const std::string& name, Service service) {
        settle();
        AllProcesses processes;
        if (rank == 0) processes.forgetPeaks();
        meet();
        const double start = now();
        service();
        meet();
        report(name.c_str(), "ms", {now() - start}, milli);
        report((name + "_peak").c_str(), "MB", {processes.riseToPeaks()}, mega);
    }

    void save() {
        if (rank == 0) rti.requestFederationSave(label);
        sleepUntil([this] { return stage >= Stage::saving; });
        rti.federateSaveBegun();
        rti.federateSaveComplete();
        sleepUntil([this] { return stage >= Stage::saved; });
    }

    void restore() {
        if (rank == 0) rti.requestFederationRestore(label);
        sleepUntil([this] { return stage >= Stage::restoring; });
        received = grants = 0;
        rti.federateRestoreComplete();
        sleepUntil([this] { return stage >= Stage::restored; });
    }

    void deliverEvents() {
        require(received == 0, "events came before their time");
        meet();
        if (rank == 0) return advanceTo(timeOf(events + 1));
        until([this] { return grants > 0; });
        require(received == events, "queued events were lost");
    }

    static std::string nameOf(long object) { return "object-" + std::to_string(object); }
    double timeOf(long event) const { return options.lookahead + event; }

    static double bytesInWorkingDirectory() {
        double bytes = 0;
        for (const auto& entry : std::filesystem::recursive_directory_iterator("."))
            if (entry.is_regular_file()) bytes += entry.file_size();
        return bytes;
    }

    void onEvent(long event, double time) override {
        require(event == ++received && time == timeOf(event), "an event was lost, repeated or out of order");
    }
    void removeObjectInstance(RTI::ObjectHandle, const char*) noexcept override { removed = true; }
    void initiateFederateSave(const char*) noexcept override { stage = Stage::saving; }
    void federationSaved() noexcept override { stage = Stage::saved; }
    void initiateFederateRestore(const char*, RTI::FederateHandle) noexcept override { stage = Stage::restoring; }
    void federationRestored() noexcept override { stage = Stage::restored; }
    void federationNotSaved() noexcept override { fail("the federation was not saved"); }
    void federationNotRestored() noexcept override { fail("the federation was not restored"); }
    void requestFederationRestoreFailed(const char*, const char* reason) noexcept override {
        fail(std::string("the restore was refused: ") + (reason ? reason : "no reason given"));
    }

    enum class Stage { running, saving, saved, restoring, restored } stage = Stage::running;
    static constexpr char label[] = "bench";
    const long events = options.count / 2;
    std::vector<RTI::ObjectHandle> objects;
    long received = 0;
    bool removed = false;
};

const Program save("save", "save and restore with --count objects and half as many queued events", "-u 200000 -s 128",
                   Federates::two, play<SaveAndRestore>);

}  // namespace
