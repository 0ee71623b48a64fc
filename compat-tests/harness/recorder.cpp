#include "recorder.h"

#include <strings.h>

#include "check.h"
#include "trace.h"

namespace {

using namespace std::string_literals;
using Object = RTI::ObjectHandle;
using Attributes = const RTI::AttributeHandleSet&;
using Values = const RTI::AttributeHandleValuePairSet&;
using Parameters = const RTI::ParameterHandleValuePairSet&;
using When = const RTI::FedTime&;
using Retraction = RTI::EventRetractionHandle;

// Gathers the arguments of a callback, and records it at done().
class Entry {
public:
    Entry(const std::function<void(Callback&&)>& record, const char* name) : record(record) { callback.name = name; }

    void done() {
        if (compatTrace) compatTrace("callback", callback.name, callback.fedTime ? "timed" : "");
        record(std::move(callback));
    }

    Entry& label(const char* text) { return set(callback.label, text ? text : ""); }
    Entry& tag(const char* text) { return set(callback.tag, text ? text : ""); }
    Entry& object(Object handle) { return set(callback.object, handle); }
    Entry& objectClass(RTI::ObjectClassHandle handle) { return set(callback.objectClass, handle); }
    Entry& interaction(RTI::InteractionClassHandle handle) { return set(callback.interactionClass, handle); }
    Entry& federate(RTI::FederateHandle handle) { return set(callback.federate, handle); }
    Entry& retraction(Retraction handle) { return set(callback.retraction, handle); }
    Entry& time(When time) { return set(callback.time, timeText(time)).set(callback.fedTime, &time); }
    Entry& values(Values values) { return pairs(values).set(callback.attributeSet, &values); }
    Entry& values(Parameters values) { return pairs(values).set(callback.parameterSet, &values); }

    Entry& attribute(RTI::AttributeHandle handle) {
        callback.members.emplace().push_back({handle, {}, {}});
        return *this;
    }

    Entry& attributes(Attributes handles) {
        callback.members.emplace();
        for (RTI::ULong i = 0; i < handles.size(); ++i) callback.members->push_back({handles.getHandle(i), {}, {}});
        return *this;
    }

private:
    template <class Field, class Value> Entry& set(Field& field, const Value& value) {
        field = value;
        return *this;
    }

    template <class Set> Entry& pairs(const Set& values) {
        callback.members.emplace();
        for (RTI::ULong i = 0; i < values.size(); ++i) {
            RTI::ULong length = 0;
            const char* bytes = values.getValuePointer(i, length);
            callback.members->push_back({values.getHandle(i), length ? std::string(bytes, length) : ""s, {}});
        }
        return *this;
    }

    const std::function<void(Callback&&)>& record;
    Callback callback;
};

// Each callback is its name, its parameters, and what to keep of them.
#define RECORD(name, parameters, fields)                                                                               \
    void name parameters override { Entry(record, #name) fields.done(); }
#define RECORD_LABEL(name) RECORD(name, (const char* label), .label(label))
#define RECORD_TIME(name) RECORD(name, (When time), .time(time))
#define RECORD_ATTRIBUTES(name) RECORD(name, (Object object, Attributes set), .object(object).attributes(set))

class Recorder : public RTI::FederateAmbassador {
public:
    explicit Recorder(std::function<void(Callback&&)> record) : record(std::move(record)) {}

private:
    RECORD_LABEL(synchronizationPointRegistrationSucceeded)
    RECORD_LABEL(synchronizationPointRegistrationFailed)
    RECORD(announceSynchronizationPoint, (const char* label, const char* tag), .label(label).tag(tag))
    RECORD_LABEL(federationSynchronized)

    RECORD_LABEL(initiateFederateSave)
    RECORD(federationSaved, (), )
    RECORD(federationNotSaved, (), )
    RECORD_LABEL(requestFederationRestoreSucceeded)
    RECORD(requestFederationRestoreFailed, (const char* label, const char* reason), .label(label).tag(reason))
    RECORD(federationRestoreBegun, (), )
    RECORD(initiateFederateRestore, (const char* label, RTI::FederateHandle handle), .label(label).federate(handle))
    RECORD(federationRestored, (), )
    RECORD(federationNotRestored, (), )

    RECORD(startRegistrationForObjectClass, (RTI::ObjectClassHandle handle), .objectClass(handle))
    RECORD(stopRegistrationForObjectClass, (RTI::ObjectClassHandle handle), .objectClass(handle))
    RECORD(turnInteractionsOn, (RTI::InteractionClassHandle handle), .interaction(handle))
    RECORD(turnInteractionsOff, (RTI::InteractionClassHandle handle), .interaction(handle))

    RECORD(discoverObjectInstance, (Object object, RTI::ObjectClassHandle handle, const char* name),
           .object(object).objectClass(handle).label(name))
    RECORD(reflectAttributeValues, (Object object, Values values, When time, const char* tag, Retraction event),
           .object(object).values(values).time(time).tag(tag).retraction(event))
    RECORD(reflectAttributeValues, (Object object, Values values, const char* tag),
           .object(object).values(values).tag(tag))
    RECORD(receiveInteraction,
           (RTI::InteractionClassHandle handle, Parameters values, When time, const char* tag, Retraction event),
           .interaction(handle).values(values).time(time).tag(tag).retraction(event))
    RECORD(receiveInteraction, (RTI::InteractionClassHandle handle, Parameters values, const char* tag),
           .interaction(handle).values(values).tag(tag))
    RECORD(removeObjectInstance, (Object object, When time, const char* tag, Retraction event),
           .object(object).time(time).tag(tag).retraction(event))
    RECORD(removeObjectInstance, (Object object, const char* tag), .object(object).tag(tag))
    RECORD_ATTRIBUTES(attributesInScope)
    RECORD_ATTRIBUTES(attributesOutOfScope)
    RECORD_ATTRIBUTES(provideAttributeValueUpdate)
    RECORD_ATTRIBUTES(turnUpdatesOnForObjectInstance)
    RECORD_ATTRIBUTES(turnUpdatesOffForObjectInstance)

    RECORD(requestAttributeOwnershipAssumption, (Object object, Attributes set, const char* tag),
           .object(object).attributes(set).tag(tag))
    RECORD_ATTRIBUTES(attributeOwnershipDivestitureNotification)
    RECORD_ATTRIBUTES(attributeOwnershipAcquisitionNotification)
    RECORD_ATTRIBUTES(attributeOwnershipUnavailable)
    RECORD(requestAttributeOwnershipRelease, (Object object, Attributes set, const char* tag),
           .object(object).attributes(set).tag(tag))
    RECORD_ATTRIBUTES(confirmAttributeOwnershipAcquisitionCancellation)
    RECORD(informAttributeOwnership, (Object object, RTI::AttributeHandle attribute, RTI::FederateHandle owner),
           .object(object).attribute(attribute).federate(owner))
    RECORD(attributeIsNotOwned, (Object object, RTI::AttributeHandle attribute), .object(object).attribute(attribute))
    RECORD(attributeOwnedByRTI, (Object object, RTI::AttributeHandle attribute), .object(object).attribute(attribute))

    RECORD_TIME(timeRegulationEnabled)
    RECORD_TIME(timeConstrainedEnabled)
    RECORD_TIME(timeAdvanceGrant)
    RECORD(requestRetraction, (Retraction event), .retraction(event))

    std::function<void(Callback&&)> record;
};

} // namespace

RTI::FederateAmbassador* newRecorder(std::function<void(Callback&&)> record) { return new Recorder(std::move(record)); }

const std::string& Callback::value(const std::string& name) const {
    for (size_t i = 0; members && i < members->size(); ++i) {
        const Member& member = (*members)[i];
        if (member.value && strcasecmp(member.name.c_str(), name.c_str()) == 0) return *member.value;
    }
    fail("no value for " + name + " in " + text);
}
