// The services that do more than their rows of the table say, but for those of regions. cxx-bridge/generator lists
// them, and writes the others.

#include "ambassador.hh"

using namespace tactus;

void RTI::RTIambassador::createFederationExecution(const char* executionName, const char* fedFile) {
    run(*privateData, rows::createFederationExecution, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        const auto name = text(executionName, "the federation's name");
        const auto file = text<CouldNotOpenFED>(fedFile, "the FED file's name");
        checked(self.bridge->create_federation_execution(slice(name), slice(file)));
    });
}

void RTI::RTIambassador::destroyFederationExecution(const char* executionName) {
    run(*privateData, rows::destroyFederationExecution, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        const auto name = text<FederationExecutionDoesNotExist>(executionName, "the federation's name");
        checked(ffi::destroy_federation_execution(*self.bridge, name));
    });
}

RTI::FederateHandle RTI::RTIambassador::joinFederationExecution(
    const char* federateType, const char* executionName, FederateAmbassadorPtr callbacks) {
    return run(*privateData, rows::joinFederationExecution, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        const auto type = text(federateType, "the federate's name");
        const auto name = text<FederationExecutionDoesNotExist>(executionName, "the federation's name");
        required(callbacks, "the FederateAmbassador");
        const FederateHandle handle = checked(ffi::join_federation_execution(*self.bridge, type, name)).number;
        self.federate = callbacks;
        self.regions->forget_all();
        return handle;
    });
}

void RTI::RTIambassador::resignFederationExecution(ResignAction action) {
    run(*privateData, rows::resignFederationExecution, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        checked(self.bridge->resign_federation_execution(action));
        self.federate = nullptr;
        self.regions->forget_all();
    });
}

void RTI::RTIambassador::synchronizationPointAchieved(const char* label) {
    run(*privateData, rows::synchronizationPointAchieved, [&](Ambassador& self) {
        const auto given = text<SynchronizationPointLabelWasNotAnnounced>(label, "the label");
        checked(ffi::synchronization_point_achieved(*self.bridge, given));
    });
}

RTI::ObjectHandle RTI::RTIambassador::getObjectInstanceHandle(const char* name) {
    return run(*privateData, rows::getObjectInstanceHandle, [&](Ambassador& self) {
        return checked(ffi::get_object_instance_handle(*self.bridge, text<ObjectNotKnown>(name, "the name"))).number;
    });
}
