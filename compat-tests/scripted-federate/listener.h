// The scripted federate's callbacks. It prints and counts most of them, and checks numbered messages.
#pragma once

#include <NullFederateAmbassador.hh>
#include <RTI.hh>

#include <map>
#include <set>
#include <string>

#include "files.h"
#include "stream.h"
#include "times.h"

struct Listener : NullFederateAmbassador {
    std::string name;
    std::map<std::string, long> heard; // and not yet expected; one tick may bring several
    std::set<std::string> announced;
    std::map<RTI::ObjectClassHandle, std::string> sinks; // the classes whose numbered messages are checked
    std::map<std::string, Stream> streams;               // by class
    std::string fault;                                   // the first thing that a callback found wrong
    double now = 0;

private:
    using Attributes = RTI::AttributeHandleValuePairSet;

    void hear(const std::string& line) {
        ++heard[line];
        std::puts(line.c_str());
    }

    // A long run of one letter is printed as N*X.
    template <class Values> void hear(const std::string& kind, const Values& values) {
        RTI::ULong length = 0;
        const char* bytes = values.getValuePointer(0, length);
        const std::string value(bytes, length);
        const bool isRun = length > 9 && value.find_first_not_of(value[0]) == std::string::npos;
        hear(kind + " " + (isRun ? std::to_string(length) + "*" + value[0] : value));
    }

    void complain(const std::string& complaint) {
        if (fault.empty()) fault = complaint;
    }

    void takeNumbered(const std::string& className, const Attributes& values) try {
        std::map<RTI::Handle, std::string> parts;
        for (RTI::ULong i = 0, length; i < values.size(); ++i) {
            const char* value = values.getValuePointer(i, length);
            parts[values.getHandle(i)].assign(value, length);
        }
        std::string bytes;
        for (const auto& part : parts) bytes += part.second;
        streams[className].take(bytes, className == "Reliable" || className == "Five");
        if (!exists(name + ".hears")) mark(name + ".hears");
    } catch (const std::exception& error) {
        complain(error.what());
    }

    void discoverObjectInstance(RTI::ObjectHandle object, RTI::ObjectClassHandle type, const char*) noexcept override {
        classOf[object] = type;
    }

    // Only an update with a value that the script chose has a tag.
    void reflectAttributeValues(RTI::ObjectHandle object, const Attributes& values, const char* tag) noexcept override {
        if (tag && *tag) return hear("reflect", values);
        if (!classOf.count(object)) return complain("an update came for an unknown object");
        if (sinks.count(classOf[object])) takeNumbered(sinks[classOf[object]], values);
    }

    void reflectAttributeValues(RTI::ObjectHandle object, const Attributes& values, const RTI::FedTime& stamp,
                                const char* tag, RTI::EventRetractionHandle) noexcept override {
        if (valueOf(stamp) < now) complain("an update came from the past");
        reflectAttributeValues(object, values, tag);
    }

    void receiveInteraction(RTI::InteractionClassHandle, const RTI::ParameterHandleValuePairSet& values,
                            const char*) noexcept override {
        hear("receive", values);
    }

    void removeObjectInstance(RTI::ObjectHandle, const char*) noexcept override { hear("remove"); }
    void removeObjectInstance(RTI::ObjectHandle, const RTI::FedTime&, const char*,
                              RTI::EventRetractionHandle) noexcept override {
        hear("remove");
    }

    void announceSynchronizationPoint(const char* label, const char*) noexcept override { announced.insert(label); }
    void federationSynchronized(const char*) noexcept override { hear("synchronized"); }

    void timeConstrainedEnabled(const RTI::FedTime&) noexcept override { hear("constrained"); }
    void timeRegulationEnabled(const RTI::FedTime& time) noexcept override { now = valueOf(time), hear("regulating"); }
    void timeAdvanceGrant(const RTI::FedTime& time) noexcept override { now = valueOf(time), ++heard["grant"]; }

    void initiateFederateSave(const char*) noexcept override { hear("saving"); }
    void federationSaved() noexcept override { hear("saved"); }
    void federationNotSaved() noexcept override { complain("the save failed"); }
    void initiateFederateRestore(const char*, RTI::FederateHandle) noexcept override { hear("restoring"); }
    void federationRestored() noexcept override { hear("restored"); }
    void federationNotRestored() noexcept override { hear("restored"), hear("in vain"); }

    std::map<RTI::ObjectHandle, RTI::ObjectClassHandle> classOf;
};
