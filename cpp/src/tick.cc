// tick: pulls each callback from Rust, and makes it.

#include "tick.hh"

#include <cxxabi.h>

#include "ambassador.hh"
#include "handle_sets.hh"
#include "thrown.hh"
#include "value_sets.hh"

namespace tactus {
namespace {

using Kind = ffi::CallbackKind;

// The callbacks that are not on a hot path.
[[gnu::noinline]] void make_rare_callback(Ambassador& self, Kind kind, const ffi::Arguments& a) {
    RTI::FederateAmbassador& federate = *self.federate;
    const auto attributes = [&] { return AttributeHandles(a.attributes, a.attribute_count); };
    switch (kind) {
    case Kind::SynchronizationPointRegistrationSucceeded:
        return federate.synchronizationPointRegistrationSucceeded(a.name);
    case Kind::SynchronizationPointRegistrationFailed:
        return federate.synchronizationPointRegistrationFailed(a.name);
    case Kind::AnnounceSynchronizationPoint:
        return federate.announceSynchronizationPoint(a.name, a.tag);
    case Kind::FederationSynchronized:
        return federate.federationSynchronized(a.name);
    case Kind::InitiateFederateSave:
        return federate.initiateFederateSave(a.name);
    case Kind::FederationSaved:
        return federate.federationSaved();
    case Kind::FederationNotSaved:
        return federate.federationNotSaved();
    case Kind::RequestFederationRestoreSucceeded:
        return federate.requestFederationRestoreSucceeded(a.name);
    case Kind::RequestFederationRestoreFailed:
        return federate.requestFederationRestoreFailed(a.name, a.tag);
    case Kind::FederationRestoreBegun:
        return federate.federationRestoreBegun();
    case Kind::InitiateFederateRestore:
        return federate.initiateFederateRestore(a.name, a.federate);
    case Kind::FederationRestored:
        self.regions->refresh(*self.session);
        return federate.federationRestored();
    case Kind::FederationNotRestored:
        self.regions->refresh(*self.session);
        return federate.federationNotRestored();

    case Kind::StartRegistrationForObjectClass:
        return federate.startRegistrationForObjectClass(a.class_handle);
    case Kind::StopRegistrationForObjectClass:
        return federate.stopRegistrationForObjectClass(a.class_handle);
    case Kind::TurnInteractionsOn:
        return federate.turnInteractionsOn(a.class_handle);
    case Kind::TurnInteractionsOff:
        return federate.turnInteractionsOff(a.class_handle);

    case Kind::DiscoverObjectInstance:
        return federate.discoverObjectInstance(a.object, a.class_handle, a.name);
    case Kind::RemoveObjectInstance:
        if (!a.timed) return federate.removeObjectInstance(a.object, a.tag);
        return federate.removeObjectInstance(
            a.object, self.times.for_callback(a.time), a.tag, retraction_handle(a.retraction));
    case Kind::AttributesInScope:
        return federate.attributesInScope(a.object, attributes());
    case Kind::AttributesOutOfScope:
        return federate.attributesOutOfScope(a.object, attributes());
    case Kind::ProvideAttributeValueUpdate:
        return federate.provideAttributeValueUpdate(a.object, attributes());
    case Kind::TurnUpdatesOnForObjectInstance:
        return federate.turnUpdatesOnForObjectInstance(a.object, attributes());
    case Kind::TurnUpdatesOffForObjectInstance:
        return federate.turnUpdatesOffForObjectInstance(a.object, attributes());

    case Kind::RequestAttributeOwnershipAssumption:
        return federate.requestAttributeOwnershipAssumption(a.object, attributes(), a.tag);
    case Kind::AttributeOwnershipDivestitureNotification:
        return federate.attributeOwnershipDivestitureNotification(a.object, attributes());
    case Kind::AttributeOwnershipAcquisitionNotification:
        return federate.attributeOwnershipAcquisitionNotification(a.object, attributes());
    case Kind::AttributeOwnershipUnavailable:
        return federate.attributeOwnershipUnavailable(a.object, attributes());
    case Kind::RequestAttributeOwnershipRelease:
        return federate.requestAttributeOwnershipRelease(a.object, attributes(), a.tag);
    case Kind::ConfirmAttributeOwnershipAcquisitionCancellation:
        return federate.confirmAttributeOwnershipAcquisitionCancellation(a.object, attributes());
    case Kind::InformAttributeOwnership:
        return federate.informAttributeOwnership(a.object, a.attribute, a.federate);
    case Kind::AttributeIsNotOwned:
        return federate.attributeIsNotOwned(a.object, a.attribute);
    case Kind::AttributeOwnedByRti:
        return federate.attributeOwnedByRTI(a.object, a.attribute);

    case Kind::TimeRegulationEnabled:
        return federate.timeRegulationEnabled(self.times.for_callback(a.time));
    case Kind::TimeConstrainedEnabled:
        return federate.timeConstrainedEnabled(self.times.for_callback(a.time));
    case Kind::RequestRetraction:
        return federate.requestRetraction(retraction_handle(a.retraction));

    case Kind::ReflectAttributeValues:
    case Kind::ReceiveInteraction:
    case Kind::TimeAdvanceGrant:
    case Kind::TickEnded:
    case Kind::TickFailed:
        return; // the callers have dealt with these
    }
}

inline void make_callback(Ambassador& self, Kind kind, const ffi::Arguments& a) {
    RTI::FederateAmbassador& federate = *self.federate;
    if (kind == Kind::ReflectAttributeValues) {
        const AttributeValues<ReceivedValues> values(a, *self.ticker);
        if (!a.timed) return federate.reflectAttributeValues(a.object, values, a.tag);
        federate.reflectAttributeValues(a.object, values, self.times.for_callback(a.time), a.tag,
                                        retraction_handle(a.retraction));
    } else if (kind == Kind::ReceiveInteraction) {
        const ParameterValues<ReceivedValues> values(a, *self.ticker);
        if (!a.timed) return federate.receiveInteraction(a.class_handle, values, a.tag);
        federate.receiveInteraction(a.class_handle, values, self.times.for_callback(a.time), a.tag,
                                    retraction_handle(a.retraction));
    } else if (kind == Kind::TimeAdvanceGrant) {
        federate.timeAdvanceGrant(self.times.for_callback(a.time));
    } else {
        make_rare_callback(self, kind, a);
    }
}

// Lets this thread call the ambassador for as long as it lives.
class CallingBack {
public:
    explicit CallingBack(RTIambPrivateData& data) : thread_(data.calling_back) {
        thread_.store(pthread_self(), std::memory_order_relaxed);
    }
    CallingBack(const CallingBack&) = delete;
    ~CallingBack() { thread_.store({}, std::memory_order_relaxed); }

private:
    std::atomic<pthread_t>& thread_;
};

[[gnu::cold]] void report_exception(Ambassador& self) {
    const Uncancellable uncancellable;
    self.ticker->callback_threw(*self.session, optional_text(describe_current_exception().c_str()));
}

template <class Pull> inline void make_callbacks(RTIambPrivateData& data, const Pull& pull) {
    Ambassador& self = *data.ambassador;
    ffi::Arguments arguments;
    for (Kind kind; (kind = pull(arguments)) != Kind::TickEnded;) {
        if (kind == Kind::TickFailed) throw SessionFailed();
        try {
            const CallingBack calling_back(data);
            make_callback(self, kind, arguments);
        } catch (const abi::__forced_unwind&) {
            throw; // pthread_exit or pthread_cancel
        } catch (...) {
            report_exception(self);
        }
    }
}

} // namespace
} // namespace tactus

using namespace tactus;

RTI::Boolean RTI::RTIambassador::tick() {
    RTIambPrivateData& data = *privateData;
    run<SpecifiedSaveLabelDoesNotExist>(data, ffi::Access::Exclusive, [&](Ambassador& self) {
        self.ticker->begin();
        make_callbacks(data, [&](ffi::Arguments& arguments) {
            return self.ticker->next_callback(*self.session, arguments);
        });
    });
    return RTI_FALSE;
}

RTI::Boolean tactus::tick_between(RTIambPrivateData& data, double minimum, double maximum, Waiting waiting) {
    pthread_testcancel(); // a thread that only ticks has no other cancellation point
    return run<RTI::SpecifiedSaveLabelDoesNotExist>(data, ffi::Access::Exclusive, [&](Ambassador& self) {
        self.ticker->begin_between(minimum, maximum, waiting == Waiting::until_first_callback);
        make_callbacks(data, [&](ffi::Arguments& arguments) {
            const Uncancellable uncancellable;
            return self.ticker->next_callback(*self.session, arguments);
        });
        return to_boolean(self.ticker->was_cut_short());
    });
}

#ifdef TACTUS_CERTI
const ffi::Dialect tactus::kDialect = ffi::Dialect::Certi;
#else
const ffi::Dialect tactus::kDialect = ffi::Dialect::RtiNg;

RTI::Boolean RTI::RTIambassador::tick(TickTime minimum, TickTime maximum) {
    return tick_between(*privateData, minimum, maximum, Waiting::whole_minimum);
}
#endif
