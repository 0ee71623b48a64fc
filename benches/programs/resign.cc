// Rank 0 resigns with many objects, each in a region that overlaps all of rank 1's. Meanwhile rank 2, in a federation
// of its own on the same node, makes one call to its executive after another.

#include <algorithm>

#include "harness/federate.hh"

namespace {

class Resign : public Federate {
public:
    using Federate::Federate;

private:
    static constexpr int subscriptions = 20;
    static constexpr char endMark[] = "resigned";

    bool joinsAtStart() const override { return rank != 2; }

    void run() override {
        require(options.federates == 3, "resign takes three federates");
        rank == 0 ? leave() : rank == 1 ? watch() : standBy();
    }

    // A new region covers its whole space.
    RTI::Region* newRegion() { return rti.createRegion(rti.getRoutingSpaceHandle("Map"), 1); }

    void leave() {
        ObjectClass type = publishObjects("Entity");
        for (long i = 0; i < options.count; ++i) {
            RTI::Region* region = newRegion();
            rti.registerObjectInstanceWithRegion(type.handle, &type.attribute, &region, 1);
            tickNowAndThen(i);
        }
        meet();
        resign();
    }

    void watch() {
        const ObjectClass type = objectClass("Entity");
        for (int i = 0; i < subscriptions; ++i)
            rti.subscribeObjectClassAttributesWithRegion(type.handle, *newRegion(), *type.attributes);
        sleepUntil([this] { return discoveries == options.count; });
        meet();
        const double seconds = timeOf([this] { sleepUntil([this] { return removals == options.count; }); });
        writeFile(endMark, "");
        seat.team.report(summarize("in_all", "ms", {seconds}, milli));
    }

    void standBy() {
        const std::string other = seat.federation + "Other";
        rti.createFederationExecution(other.c_str(), seat.fedFile.c_str());
        rti.joinFederationExecution("bystander", other.c_str(), this);
        const ObjectClass type = publishObjects("Certain");
        meet();
        double longest = 0;
        long calls = 0;
        do {
            const std::string name = "object-" + std::to_string(++calls);
            longest = std::max(longest, timeOf([&] { rti.registerObjectInstance(type.handle, name.c_str()); }));
            sleepFor(milli);
        } while (!std::filesystem::exists(endMark));
        seat.team.report(summarize("longest_call", "ms", {longest}, milli));
        resign();
        rti.destroyFederationExecution(other.c_str());
    }
};

const Program resign("resign", "resigning with --count regions that overlap 20 others, beside another federation",
                     "-n 3 -u 10000", Federates::any, play<Resign>);

}  // namespace
