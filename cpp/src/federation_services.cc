// Federation management.

#include "ambassador.hh"

using namespace tactus;

void RTI::RTIambassador::createFederationExecution(const char* executionName, const char* fedFile) {
    call<FederationExecutionAlreadyExists, CouldNotOpenFED,
         ErrorReadingFED>(privateData, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        const Bytes name = text(executionName, "the federation's name");
        return self.session->create_federation_execution(
            name, text<CouldNotOpenFED>(fedFile, "the FED file's name"));
    });
}

void RTI::RTIambassador::destroyFederationExecution(const char* executionName) {
    call<FederatesCurrentlyJoined,
         FederationExecutionDoesNotExist>(privateData, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        return self.session->destroy_federation_execution(
            text<FederationExecutionDoesNotExist>(executionName, "the federation's name"));
    });
}

RTI::FederateHandle RTI::RTIambassador::joinFederationExecution(
    const char* federateType, const char* executionName, FederateAmbassadorPtr callbacks) {
    return call<FederateAlreadyExecutionMember, FederationExecutionDoesNotExist, CouldNotOpenFED,
                ErrorReadingFED, SaveInProgress,
                RestoreInProgress>(privateData, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        const Bytes type = text(federateType, "the federate's name");
        const Bytes name =
            text<FederationExecutionDoesNotExist>(executionName, "the federation's name");
        required(callbacks, "the FederateAmbassador");
        const FederateHandle handle = checked(self.session->join_federation_execution(type, name));
        self.federate = callbacks;
        self.regions->forget_all();
        return handle;
    });
}

void RTI::RTIambassador::resignFederationExecution(ResignAction action) {
    call<FederateOwnsAttributes, InvalidResignAction,
         FederateNotExecutionMember>(privateData, [&](Ambassador& self) {
        const Uncancellable uncancellable;
        checked(self.session->resign_federation_execution(action));
        self.federate = nullptr;
        self.regions->forget_all();
    });
}

void RTI::RTIambassador::registerFederationSynchronizationPoint(
    const char* label, const char* tag) {
    serve(privateData, [&](Ambassador& self) {
        return self.session->register_synchronization_point(
            text(label, "the label"), optional_text(tag));
    });
}

void RTI::RTIambassador::registerFederationSynchronizationPoint(
    const char* label, const char* tag, const FederateHandleSet& federates) {
    serve(privateData, [&](Ambassador& self) {
        return self.session->register_synchronization_point_for(
            text(label, "the label"), optional_text(tag), Handles(federates));
    });
}

void RTI::RTIambassador::synchronizationPointAchieved(const char* label) {
    serve<SynchronizationPointLabelWasNotAnnounced>(privateData, [&](Ambassador& self) {
        return self.session->synchronization_point_achieved(
            text<SynchronizationPointLabelWasNotAnnounced>(label, "the label"));
    });
}

void RTI::RTIambassador::requestFederationSave(const char* label, const FedTime& time) {
    serve<FederationTimeAlreadyPassed, InvalidFederationTime>(privateData, [&](Ambassador& self) {
        return self.session->request_federation_save_at(
            text(label, "the label"), self.times.view(time));
    });
}

void RTI::RTIambassador::requestFederationSave(const char* label) {
    serve(privateData, [&](Ambassador& self) {
        return self.session->request_federation_save(text(label, "the label"));
    });
}

void RTI::RTIambassador::federateSaveBegun() {
    call<SaveNotInitiated, FederateNotExecutionMember,
         RestoreInProgress>(privateData, [&](Ambassador& self) {
        return self.session->federate_save_begun();
    });
}

void RTI::RTIambassador::federateSaveComplete() {
    call<SaveNotInitiated, FederateNotExecutionMember,
         RestoreInProgress>(privateData, [&](Ambassador& self) {
        return self.session->federate_save_complete(true);
    });
}

void RTI::RTIambassador::federateSaveNotComplete() {
    call<SaveNotInitiated, FederateNotExecutionMember,
         RestoreInProgress>(privateData, [&](Ambassador& self) {
        return self.session->federate_save_complete(false);
    });
}

void RTI::RTIambassador::requestFederationRestore(const char* label) {
    serve(privateData, [&](Ambassador& self) {
        return self.session->request_federation_restore(text(label, "the label"));
    });
}

void RTI::RTIambassador::federateRestoreComplete() {
    call<RestoreNotRequested, FederateNotExecutionMember,
         SaveInProgress>(privateData, [&](Ambassador& self) {
        return self.session->federate_restore_complete(true);
    });
}

void RTI::RTIambassador::federateRestoreNotComplete() {
    call<RestoreNotRequested, FederateNotExecutionMember,
         SaveInProgress>(privateData, [&](Ambassador& self) {
        return self.session->federate_restore_complete(false);
    });
}
