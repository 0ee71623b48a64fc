// What the files on time management share.
#ifndef COMPAT_TIME_FIXTURE_H
#define COMPAT_TIME_FIXTURE_H

#include "compat.h"

constexpr int sender = 0, receiver = 1;

using Request = void (RTI::RTIambassador::*)(const RTI::FedTime&);
constexpr Request TAR = &RTI::RTIambassador::timeAdvanceRequest;
constexpr Request TARA = &RTI::RTIambassador::timeAdvanceRequestAvailable;
constexpr Request NER = &RTI::RTIambassador::nextEventRequest;
constexpr Request NERA = &RTI::RTIambassador::nextEventRequestAvailable;
constexpr Request FQR = &RTI::RTIambassador::flushQueueRequest;

inline void request(Federate& f, Request service, const Time& time) { (f.rti.*service)(time); }

inline std::string at(double time) { return " @" + timeText(Time(time)); }

inline void expectGrant(Federate& f, double time, Where where = Where()) {
    f.expectNext("timeAdvanceGrant" + at(time), where);
}

inline Callback expectMessage(Federate& f, const std::string& text, double time, Where where = Where()) {
    return f.expectNext("receiveInteraction Message {text=" + text + "}" + at(time), where);
}

// Collective: the receiver is constrained and hears Message and Notice. Every other rank regulates and sends them.
inline void connect(Federate& f, double lookahead = 1) {
    for (const char* name : {"Message", "Notice"}) {
        if (rank() == receiver) f.subscribe(name);
        else f.publish(name);
    }
    if (rank() != receiver) f.regulate(lookahead);
    barrier();
    ON(receiver) f.constrain();
}

// Collective: every rank regulates, is constrained, and sends and hears Message.
inline void connectPeers(Federate& f, double lookahead = 1) {
    f.publish("Message");
    f.subscribe("Message");
    f.regulate(lookahead);
    barrier();
    f.constrain();
    barrier();
}

// Collective: the receiver discovers the sender's car.
inline void shareCar(Federate& f) {
    ON(receiver) f.subscribe("Vehicle", "position speed label");
    ON(sender) {
        f.publish("Vehicle", "position speed label");
        f.registerObject("Vehicle", "car");
    }
    ON(receiver) f.expectNext("discoverObjectInstance car Vehicle");
}

#endif
