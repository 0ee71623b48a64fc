// DMSO's latency benchmark: an update goes to the other federate and one comes back. Half of that is the latency.

#include "harness/federate.hh"

namespace {

class Latency : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        const ObjectClass type = objectClass("Certain");
        rti.publishObjectClass(type.handle, *type.attributes);
        rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
        settle();
        const RTI::ObjectHandle object = rti.registerObjectInstance(type.handle);
        sleepUntil([this] { return discoveries == 1; });
        meet();

        long trip = 0;
        const Samples roundTrips = timeEach([&] {
            ++trip;
            if (rank == 0) update(object, type, trip);
            until([&] { return reflected >= trip; });
            if (rank == 1) update(object, type, trip);
        });
        report("time", "µs", roundTrips, 2 * micro);
    }

    void onUpdate(long trip) override { require(trip == ++reflected, "an update was lost or repeated"); }

    long reflected = 0;
};

const Program latency("latency", "an update's time one way, as half of a round trip", "-c 20 -u 10000 -s 128",
                      Federates::two, play<Latency>);

}  // namespace
