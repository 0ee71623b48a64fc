// All that needs RTIfedTime. Programs with a time class of their own leave this file out.
#include <charconv>
#include <cmath>

#include "federate.h"
#include "ranks.h"

namespace {

double valueOf(Time time) { return time.isPositiveInfinity() ? HUGE_VAL : time.getTime(); }

double query(RTI::RTIambassador& rti, void (RTI::RTIambassador::*service)(RTI::FedTime&)) {
    Time time(-1.0);
    (rti.*service)(time);
    return valueOf(time);
}

} // namespace

Time infinity() {
    Time time;
    time.setPositiveInfinity();
    return time;
}

std::string timeText(const RTI::FedTime& time) {
    const Time* stock = dynamic_cast<const Time*>(&time);
    if (!stock) fail("a callback's time is not an RTIfedTime");
    char text[400];
    return {text, std::to_chars(text, text + sizeof text, valueOf(*stock), std::chars_format::fixed).ptr};
}

RTI::EventRetractionHandle Federate::updateAt(double time, Text name, Text pairs, const char* tag) {
    return rti.updateAttributeValues(object(name), *values(name, pairs), Time(time), tag);
}

RTI::EventRetractionHandle Federate::sendAt(double time, Text name, Text pairs, const char* tag) {
    return rti.sendInteraction(interaction(name), *parameters(name, pairs), Time(time), tag);
}

void Federate::regulate(double lookahead, Where where) {
    const Time now(time());
    rti.enableTimeRegulation(now, Time(lookahead));
    expect("timeRegulationEnabled @" + timeText(now), where);
}

void Federate::constrain(Where where) {
    const Time now(time());
    rti.enableTimeConstrained();
    expect("timeConstrainedEnabled @" + timeText(now), where);
}

void Federate::advanceTo(double time, Where where) {
    rti.timeAdvanceRequest(Time(time));
    expect("timeAdvanceGrant @" + timeText(Time(time)), where);
}

double Federate::time() { return query(rti, &RTI::RTIambassador::queryFederateTime); }
double Federate::lookahead() { return query(rti, &RTI::RTIambassador::queryLookahead); }
double Federate::lbts() { return query(rti, &RTI::RTIambassador::queryLBTS); }
double Federate::minNextEventTime() { return query(rti, &RTI::RTIambassador::queryMinNextEventTime); }

void Federate::expectLbts(double expected, Where where) {
    if (spreadOverNodes()) waitUntil([&] { return lbts() >= expected; }, where);
    checkEqual(lbts(), expected, "the LBTS", where);
}
