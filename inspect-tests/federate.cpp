// A federate that does what its arguments say, and so can be stalled in any way. README.md lists the commands.
#include <NullFederateAmbassador.hh>
#include <RTI.hh>

#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <set>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Time = std::unique_ptr<RTI::FedTime>;

Time timeOf(double value) {
#ifdef INTEGER_TIME
    const auto bits = static_cast<std::uint64_t>(value);
#else
    std::uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
#endif
    char encoded[8];
    for (int byte = 0; byte < 8; ++byte) encoded[byte] = static_cast<char>(bits >> (56 - 8 * byte));
    return Time(RTI::FedTimeFactory::decode(encoded));
}

bool exists(const std::string& file) { return access(file.c_str(), F_OK) == 0; }

class Federate : public NullFederateAmbassador {
public:
    Federate(const std::string& name, std::deque<std::string> words) : name_(name), words_(std::move(words)) {
        const char* federation = std::getenv("FEDERATION");
        federation = federation ? federation : "Harbour";
        try {
            rti_.createFederationExecution(federation, "harbour.fed");
        } catch (const RTI::FederationExecutionAlreadyExists&) {
        }
        rti_.joinFederationExecution(name.c_str(), federation, this);
    }

    ~Federate() noexcept override {}

    void obey() {
        while (!words_.empty()) commands_.at(word())();
    }

    void resign() { rti_.resignFederationExecution(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES); }

private:
    struct Object {
        RTI::ObjectHandle handle;
        std::vector<RTI::AttributeHandle> attributes;
    };

    std::string word() {
        const std::string first = words_.at(0);
        words_.pop_front();
        return first;
    }

    double number() { return std::stod(word()); }

    void tickUntil(const std::function<bool()>& isDone) {
        while (!isDone()) rti_.tick(0.01, 0.01);
    }

    void awaitCallback() {
        while (answers_ == 0) rti_.tick(0.001, 0.001);
        --answers_;
    }

    // Reads CLASS ATTRIBUTE,ATTRIBUTE...
    std::pair<RTI::ObjectClassHandle, std::unique_ptr<RTI::AttributeHandleSet>> declaration() {
        const auto handle = rti_.getObjectClassHandle(word().c_str());
        std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(4));
        std::istringstream names(word());
        for (std::string name; std::getline(names, name, ',');) set->add(rti_.getAttributeHandle(name.c_str(), handle));
        return {handle, std::move(set)};
    }

    void publish() {
        const auto [handle, set] = declaration();
        rti_.publishObjectClass(handle, *set);
        class_ = handle;
        published_.clear();
        for (RTI::ULong index = 0; index < set->size(); ++index) published_.push_back(set->getHandle(index));
    }

    void subscribe() {
        const auto [handle, set] = declaration();
        if (region_) return rti_.subscribeObjectClassAttributesWithRegion(handle, *region_, *set);
        rti_.subscribeObjectClassAttributes(handle, *set);
    }

    void listen() {
        const auto handle = rti_.getInteractionClassHandle(word().c_str());
        if (region_) return rti_.subscribeInteractionClassWithRegion(handle, *region_);
        rti_.subscribeInteractionClass(handle);
    }

    void makeRegion() {
        region_ = rti_.createRegion(rti_.getRoutingSpaceHandle("Sea"), 1);
        region_->setRangeLowerBound(0, 1, number());
        region_->setRangeUpperBound(0, 1, number());
        rti_.notifyAboutRegionModification(*region_);
    }

    void registerObject(const std::string& name) {
        std::vector<RTI::Region*> regions(published_.size(), region_);
        const auto handle = region_ ? rti_.registerObjectInstanceWithRegion(class_, name.c_str(), published_.data(),
                                                                            regions.data(), regions.size())
                                    : rti_.registerObjectInstance(class_, name.c_str());
        objects_.push_back({handle, published_});
    }

    void registerFleet() {
        const std::string prefix = word();
        for (int left = number(); left > 0; --left) registerObject(prefix + "-" + std::to_string(objects_.size() + 1));
    }

    void update(const RTI::FedTime* time) {
        const std::string value(size_, 'x');
        for (const Object& object : objects_) {
            std::unique_ptr<RTI::AttributeHandleValuePairSet> values(RTI::AttributeSetFactory::create(4));
            for (const auto attribute : object.attributes) values->add(attribute, value.data(), value.size());
            if (time) rti_.updateAttributeValues(object.handle, *values, *time, "");
            if (!time) rti_.updateAttributeValues(object.handle, *values, "");
        }
    }

    void send(const RTI::FedTime* time) {
        const std::unique_ptr<RTI::ParameterHandleValuePairSet> none(RTI::ParameterSetFactory::create(1));
        if (time) {
            rti_.sendInteraction(interaction_, *none, *time, "");
        } else if (region_) {
            rti_.sendInteractionWithRegion(interaction_, *none, "", *region_);
        } else {
            rti_.sendInteraction(interaction_, *none, "");
        }
    }

    void regulate() {
        rti_.enableTimeRegulation(*timeOf(0), *timeOf(lookahead_ = number()));
        awaitCallback();
    }

    void constrain() {
        rti_.enableTimeConstrained();
        awaitCallback();
    }

    void step() {
        const double step = number(), pause = number();
        const std::string file = word();
        for (double now = 0; !exists(file); now += step) {
            update(timeOf(now + step + lookahead_).get());
            rti_.timeAdvanceRequest(*timeOf(now + step));
            awaitCallback();
            rti_.tick(pause, pause);
        }
    }

    void echo() {
        const Time time = timeOf(number());
        while (true) {
            send(time.get());
            rti_.nextEventRequestAvailable(*timeOf(1000));
            awaitCallback();
        }
    }

    // The rest of the words are for each of the newcomers.
    void bringCrowd() {
        const int count = number();
        std::deque<std::string> script;
        for (std::string next; (next = word()) != "end";) script.push_back(next);
        for (int index = 1; index <= count; ++index) {
            crowd_.push_back(std::make_unique<Federate>(name_ + "-" + std::to_string(index), script));
            crowd_.back()->obey();
        }
    }

    void timeRegulationEnabled(const RTI::FedTime&) noexcept override { ++answers_; }
    void timeConstrainedEnabled(const RTI::FedTime&) noexcept override { ++answers_; }
    void timeAdvanceGrant(const RTI::FedTime&) noexcept override { ++answers_; }
    void initiateFederateSave(const char*) noexcept override { ++answers_; }
    void federationSaved() noexcept override { ++answers_; }
    void initiateFederateRestore(const char*, RTI::FederateHandle) noexcept override { ++answers_; }
    void federationSynchronized(const char*) noexcept override { ++answers_; }
    void announceSynchronizationPoint(const char* label, const char*) noexcept override { announced_.insert(label); }

    RTI::RTIambassador rti_;
    std::string name_;
    std::deque<std::string> words_;
    int answers_ = 0; // not yet awaited; one tick may bring several
    std::set<std::string> announced_;
    double lookahead_ = 0;
    std::size_t size_ = 16;
    RTI::ObjectClassHandle class_ = 0;
    std::vector<RTI::AttributeHandle> published_;
    RTI::InteractionClassHandle interaction_ = 0;
    RTI::Region* region_ = nullptr;
    std::vector<Object> objects_;
    std::vector<std::unique_ptr<Federate>> crowd_;

    const std::map<std::string, std::function<void()>> commands_ = {
        {"publish", [this] { publish(); }},
        {"subscribe", [this] { subscribe(); }},
        {"offer", [this] { rti_.publishInteractionClass(interaction_ = rti_.getInteractionClassHandle(word().c_str())); }},
        {"listen", [this] { listen(); }},
        {"region", [this] { makeRegion(); }},
        {"register", [this] { registerObject(word()); }},
        {"fleet", [this] { registerFleet(); }},
        {"size", [this] { size_ = number(); }},
        {"update", [this] { update(nullptr); }},
        {"update-at", [this] { update(timeOf(number()).get()); }},
        {"stream", [this] { tickUntil([this, file = word()] { return update(nullptr), exists(file); }); }},
        {"flood", [this] { for (const std::string file = word(); !exists(file);) update(nullptr); }},
        {"send", [this] { send(nullptr); }},
        {"send-at", [this] { send(timeOf(number()).get()); }},
        {"regulate", [this] { regulate(); }},
        {"constrain", [this] { constrain(); }},
        {"tar", [this] { rti_.timeAdvanceRequest(*timeOf(number())); }},
        {"tara", [this] { rti_.timeAdvanceRequestAvailable(*timeOf(number())); }},
        {"ner", [this] { rti_.nextEventRequest(*timeOf(number())); }},
        {"step", [this] { step(); }},
        {"echo", [this] { echo(); }},
        {"point", [this] { rti_.registerFederationSynchronizationPoint(word().c_str(), ""); }},
        {"achieve",
         [this] {
             const std::string label = word();
             tickUntil([&] { return announced_.count(label) > 0; });
             rti_.synchronizationPointAchieved(label.c_str());
         }},
        {"save", [this] { rti_.requestFederationSave(word().c_str()); }},
        {"save-at",
         [this] {
             const std::string label = word();
             rti_.requestFederationSave(label.c_str(), *timeOf(number()));
         }},
        {"begun", [this] { rti_.federateSaveBegun(); }},
        {"saved", [this] { rti_.federateSaveComplete(); }},
        {"restore", [this] { rti_.requestFederationRestore(word().c_str()); }},
        {"restored", [this] { rti_.federateRestoreComplete(); }},
        {"callback", [this] { awaitCallback(); }},
        {"crowd", [this] { bringCrowd(); }},
        {"mark", [this] { std::ofstream{word()}; }},
        {"await", [this] { tickUntil([file = word()] { return exists(file); }); }},
        {"hold", [this] { for (const std::string file = word(); !exists(file);) usleep(10000); }},
        {"sleep", [this] { rti_.tick(3600, 3600); }},
    };
};

}  // namespace

int main(int count, char** arguments) try {
    // A crowd takes several descriptors a head.
    rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    // Nothing outlives a test that has been cut short.
    alarm(300);

    Federate federate(arguments[1], {arguments + 2, arguments + count});
    federate.obey();
    federate.resign();
} catch (const RTI::Exception& exception) {
    std::cout << exception._name << ": " << exception._reason << std::endl;
    return 1;
}
