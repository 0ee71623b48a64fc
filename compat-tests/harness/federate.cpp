// The shorthands for services.
#include "federate.h"

#include "ranks.h"

namespace {

constexpr RTI::ObjectHandle unknownObject = 0x7ffffff0;

std::string orOwn(const std::string& federation) { return federation.empty() ? federationName() : federation; }

template <class Set, class Resolve> void addPairs(Set& set, const Strings& pairs, Resolve resolve) {
    for (const std::string& pair : pairs) {
        const size_t equals = pair.find('=');
        set.add(resolve(pair.substr(0, equals)), pair.data() + equals + 1, pair.size() - equals - 1);
    }
}

} // namespace

std::string adopt(char* name) { return std::unique_ptr<char[]>(name).get(); }

RTI::Region& keep(RTI::Region* region) {
    static auto& kept = *new std::vector<RTI::Region*>;
    return *kept.emplace_back(region);
}

Federate::Federate() : ambassador(newRecorder([this](Callback&& callback) { record(std::move(callback)); })) {}

Federate::~Federate() {
    if (federation.empty()) return;
    const std::string left = federation;
    resign();
    try {
        destroy(left);
    } catch (const RTI::FederatesCurrentlyJoined&) {
    } catch (const RTI::FederationExecutionDoesNotExist&) {
    }
}

void Federate::create(Text name, Text fedFile) { rti.createFederationExecution(orOwn(name).c_str(), fedFile.c_str()); }

void Federate::join(Text type, Text name) {
    const std::string chosen = type.empty() ? "federate" + std::to_string(rank()) : type;
    handle = rti.joinFederationExecution(chosen.c_str(), orOwn(name).c_str(), ambassador.get());
    federation = orOwn(name);
}

void Federate::resign(RTI::ResignAction action) {
    describeArrivals();
    rti.resignFederationExecution(action);
    federation.clear();
}

void Federate::destroy(Text name) { rti.destroyFederationExecution(orOwn(name).c_str()); }

RTI::ObjectClassHandle Federate::objectClass(Text scope) {
    if (scope == "?") return undefinedHandle;
    const auto known = handles.find(scope);
    return known == handles.end() ? rti.getObjectClassHandle(scope.c_str()) : objects[known->second].objectClass;
}

RTI::ObjectHandle Federate::object(Text name) {
    if (name == "?") return unknownObject;
    if (!handles.count(name)) fail("this federate never knew an object named " + name, lastReached());
    return handles[name];
}

RTI::AttributeHandle Federate::attribute(Text scope, Text name) {
    return name == "?" ? undefinedHandle : rti.getAttributeHandle(name.c_str(), objectClass(scope));
}

RTI::InteractionClassHandle Federate::interaction(Text name) {
    return name == "?" ? undefinedHandle : rti.getInteractionClassHandle(name.c_str());
}

RTI::ParameterHandle Federate::parameter(Text interactionName, Text name) {
    return name == "?" ? undefinedHandle : rti.getParameterHandle(name.c_str(), interaction(interactionName));
}

void Federate::remember(Text name, RTI::ObjectHandle object, Text className) {
    objects[object] = {name, objectClass(className)};
    handles[name] = object;
}

std::unique_ptr<RTI::AttributeHandleSet> Federate::attributes(Text scope, Text names) {
    const Strings words = split(names);
    std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(words.size()));
    for (Text name : words) set->add(attribute(scope, name));
    return set;
}

std::unique_ptr<RTI::AttributeHandleValuePairSet> Federate::values(Text scope, Text pairs) {
    const Strings words = split(pairs);
    std::unique_ptr<RTI::AttributeHandleValuePairSet> set(RTI::AttributeSetFactory::create(words.size()));
    addPairs(*set, words, [&](Text name) { return attribute(scope, name); });
    return set;
}

std::unique_ptr<RTI::ParameterHandleValuePairSet> Federate::parameters(Text interactionName, Text pairs) {
    const Strings words = split(pairs);
    std::unique_ptr<RTI::ParameterHandleValuePairSet> set(RTI::ParameterSetFactory::create(words.size()));
    addPairs(*set, words, [&](Text name) { return parameter(interactionName, name); });
    return set;
}

std::unique_ptr<RTI::FederateHandleSet> Federate::federates(const std::vector<long>& members) {
    std::unique_ptr<RTI::FederateHandleSet> set(RTI::FederateHandleSetFactory::create(members.size()));
    for (long member : members) set->add(member);
    return set;
}

void Federate::publish(Text className, Text names) {
    rti.publishObjectClass(objectClass(className), *attributes(className, names));
}

void Federate::subscribe(Text className, Text names, RTI::Boolean active) {
    rti.subscribeObjectClassAttributes(objectClass(className), *attributes(className, names), active);
}

void Federate::publish(Text name) { rti.publishInteractionClass(interaction(name)); }

void Federate::subscribe(Text name, RTI::Boolean active) { rti.subscribeInteractionClass(interaction(name), active); }

RTI::ObjectHandle Federate::registerObject(Text className, Text name) {
    const RTI::ObjectHandle registered = rti.registerObjectInstance(objectClass(className), name.c_str());
    remember(name, registered, className);
    return registered;
}

void Federate::update(Text name, Text pairs, const char* tag) {
    rti.updateAttributeValues(object(name), *values(name, pairs), tag);
}

void Federate::send(Text name, Text pairs, const char* tag) {
    rti.sendInteraction(interaction(name), *parameters(name, pairs), tag);
}

void Federate::deleteObject(Text name, const char* tag) { rti.deleteObjectInstance(object(name), tag); }

bool Federate::owns(Text name, Text attributeName) {
    return rti.isAttributeOwnedByFederate(object(name), attribute(name, attributeName));
}
