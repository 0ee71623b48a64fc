// What the files on save and restore share.
#ifndef COMPAT_SAVE_FIXTURE_H
#define COMPAT_SAVE_FIXTURE_H

#include "compat.h"

// For labels that need no percent-encoding.
inline std::string saveFile(const std::string& label) { return federationName() + ("." + label) + ".save"; }

inline void completeSave(Federate& f) {
    f.rti.federateSaveBegun();
    f.rti.federateSaveComplete();
}

// Collective: rank 0 asks for a save, and every rank is told to begin.
inline void beginSave(Federate& f, const std::string& label, Where where = Where()) {
    barrier(where);
    if (rank() == 0) f.rti.requestFederationSave(label.c_str());
    checkEqual(f.expect("initiateFederateSave*", where).label, label, "the label", where);
    barrier(where);
}

// Collective.
inline void save(Federate& f, const std::string& label, const char* outcome = "federationSaved",
                 Where where = Where()) {
    beginSave(f, label, where);
    completeSave(f);
    f.expect(outcome, where);
    barrier(where);
}

// Collective: rank 0 asks for a restore, and every rank is told to begin. Returns this rank's saved handle.
inline RTI::FederateHandle beginRestore(Federate& f, const std::string& label, Where where = Where()) {
    barrier(where);
    if (rank() == 0) {
        f.rti.requestFederationRestore(label.c_str());
        checkEqual(f.expect("requestFederationRestoreSucceeded*", where).label, label, "the label", where);
    }
    f.expect("federationRestoreBegun", where);
    const Callback initiate = f.expect("initiateFederateRestore*", where);
    checkEqual(initiate.label, label, "the label", where);
    barrier(where);
    return *initiate.federate;
}

// Collective. What was pending belongs to the abandoned run, and is dropped.
inline void restore(Federate& f, const std::string& label, Where where = Where()) {
    f.handle = beginRestore(f, label, where);
    f.discard();
    f.rti.federateRestoreComplete();
    f.expectNext("federationRestored", where);
    barrier(where);
}

// The request must fail, for a reason that holds `cause`.
inline void expectRefusal(Federate& f, const std::string& label, const std::string& cause, Where where = Where()) {
    f.rti.requestFederationRestore(label.c_str());
    const Callback refusal = f.expectNext("requestFederationRestoreFailed*", where);
    checkEqual(refusal.label, label, "the label", where);
    if (testingTactus() && !contains(refusal.tag, cause)) fail("no \"" + cause + "\" in: " + refusal.tag, where);
}

// Collective: a Notice from rank 0 reaches rank 1, and nothing else happens.
inline void expectBusinessAsUsual(Federate& f, Where where = Where()) {
    ON(1) f.subscribe("Notice");
    ON(0) {
        f.publish("Notice");
        f.send("Notice", "text=usual");
    }
    ON(1) f.expectNext("receiveInteraction Notice {text=usual}", where);
    f.expectSilence(where);
}

// Collective: rank 0 creates the federation, and the ranks join in this order.
inline void assemble(Federate& f, const std::vector<int>& order, const std::string& federation = "",
                     const std::string& fedFile = "compat.fed") {
    ON(0) f.create(federation, fedFile);
    for (int turn : order) {
        ON(turn) f.join("", federation);
    }
}

#endif
