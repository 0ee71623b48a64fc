// DMSO's ownership benchmark: two federates take one attribute from each other, by acquisition and release response.

#include "harness/federate.hh"

namespace {

class Ownership : public Federate {
public:
    using Federate::Federate;

private:
    void run() override {
        type = objectClass("Certain");
        rti.publishObjectClass(type.handle, *type.attributes);
        rti.subscribeObjectClassAttributes(type.handle, *type.attributes);
        settle();
        if (rank == 1) sleepUntil([this] { return discoveries == 1; });
        object = rank == 0 ? rti.registerObjectInstance(type.handle) : lastDiscovered;
        meet();

        Samples seconds = timeEach([this] {
            rank == 0 ? release() : acquire();
            rank == 0 ? acquire() : release();
        });
        for (double& thereAndBack : seconds) thereAndBack /= 2;
        const Figure transfer = summarize("time", "s", seconds);
        report("time", "µs", seconds, micro);
        report("rate", "transfers/s", {1 / transfer.mean});

        meet();
        const bool owns = rti.isAttributeOwnedByFederate(object, type.attribute);
        require(owns == (rank == 0), "the attribute ended with the wrong owner");
    }

    void acquire() {
        const long before = acquisitions;
        rti.attributeOwnershipAcquisition(object, *type.attributes, "");
        until([&] { return acquisitions > before; });
    }

    void release() {
        until([this] { return releaseRequested; });
        releaseRequested = false;
        const std::unique_ptr<RTI::AttributeHandleSet> released(
            rti.attributeOwnershipReleaseResponse(object, *type.attributes));
        require(released && released->size() == 1, "the attribute was not released");
    }

    void requestAttributeOwnershipRelease(RTI::ObjectHandle, const RTI::AttributeHandleSet&,
                                          const char*) noexcept override {
        releaseRequested = true;
    }

    void attributeOwnershipAcquisitionNotification(RTI::ObjectHandle acquired,
                                                   const RTI::AttributeHandleSet& attributes) noexcept override {
        require(acquired == object && attributes.size() == 1, "the wrong attributes were acquired");
        ++acquisitions;
    }

    ObjectClass type;
    RTI::ObjectHandle object = 0;
    long acquisitions = 0;
    bool releaseRequested = false;
};

const Program ownership("ownership", "an attribute's transfer; --count is of transfers there and back", "-c 20 -u 1000",
                        Federates::two, play<Ownership>);

}  // namespace
