// An RTI ambassador with its recorded callbacks, and shorthands that take names for handles.
//
// Lists are words: "position speed", "position=1 speed=2". The name "?" is a handle that means nothing.
// Patterns are shell globs over Callback::text, and ignore case.
#ifndef COMPAT_FEDERATE_H
#define COMPAT_FEDERATE_H

#include <RTI.hh>
#include <fedtime.hh>

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "check.h"
#include "recorder.h"
#include "system.h"

using Time = RTIfedTime;
Time infinity();

// No class, attribute, parameter, space or dimension has this handle.
constexpr RTI::Handle undefinedHandle = 9999;

// Takes over a name that the RTI returned.
std::string adopt(char* name);

// A federate owns its Regions, which outlive its ambassador. This keeps one until the process ends, unless the case
// frees it sooner, so that it does not count as a leak.
RTI::Region& keep(RTI::Region* region);

class Federate {
public:
    using Text = const std::string&;

    Federate();
    // Resigns if joined, and destroys the federation if it was the last.
    ~Federate();

    // The federation is the case's own unless named. The type is federate<rank> unless named.
    void create(Text federation = "", Text fedFile = "compat.fed");
    void join(Text type = "", Text federation = "");
    void resign(RTI::ResignAction action = RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES);
    void destroy(Text federation = "");
    // For a federate that the RTI has put out: it no longer fences or resigns.
    void forgetMembership() { federation.clear(); }

    // Handles. A scope is a class, or an object that this federate has ever registered or discovered.
    RTI::ObjectClassHandle objectClass(Text scope);
    RTI::ObjectHandle object(Text name);
    RTI::AttributeHandle attribute(Text scope, Text name);
    RTI::InteractionClassHandle interaction(Text name);
    RTI::ParameterHandle parameter(Text interaction, Text name);
    // For an object that was registered through `rti`.
    void remember(Text name, RTI::ObjectHandle object, Text objectClass);

    std::unique_ptr<RTI::AttributeHandleSet> attributes(Text scope, Text names);
    std::unique_ptr<RTI::AttributeHandleValuePairSet> values(Text scope, Text pairs);
    std::unique_ptr<RTI::ParameterHandleValuePairSet> parameters(Text interaction, Text pairs);
    static std::unique_ptr<RTI::FederateHandleSet> federates(const std::vector<long>& handles);

    void publish(Text objectClass, Text attributes);
    void subscribe(Text objectClass, Text attributes, RTI::Boolean active = RTI::RTI_TRUE);
    void publish(Text interaction);
    void subscribe(Text interaction, RTI::Boolean active = RTI::RTI_TRUE);
    RTI::ObjectHandle registerObject(Text objectClass, Text name);
    void update(Text object, Text pairs, const char* tag = "");
    void send(Text interaction, Text pairs, const char* tag = "");
    void deleteObject(Text object, const char* tag = "");
    bool owns(Text object, Text attribute);

    // With the stock time class. Those that enable or advance also wait for their callback.
    RTI::EventRetractionHandle updateAt(double time, Text object, Text pairs, const char* tag = "");
    RTI::EventRetractionHandle sendAt(double time, Text interaction, Text pairs, const char* tag = "");
    void regulate(double lookahead, Where where = Where());
    void constrain(Where where = Where());
    void advanceTo(double time, Where where = Where());
    double time();
    double lookahead();
    double lbts();
    // At once on one node. Between nodes it may be less until they have reduced it, but never more.
    void expectLbts(double expected, Where where = Where());
    double minNextEventTime();

    // Callbacks stay pending until one of these takes them. Each ticks until its callback has come.
    Callback next(Where where = Where());
    Callback expect(Text pattern, Where where = Where());     // the oldest that matches
    Callback expectNext(Text pattern, Where where = Where()); // the oldest, which must match
    void tickUntil(const std::function<bool()>& condition, Where where = Where());

    // These look at what is pending, without a tick.
    bool has(Text pattern);
    void expectNone(Text pattern = "*", Where where = Where());
    void discard(Text pattern = "*");

    // Collective: a synchronization point among the joined ranks, after which all that was caused before it is pending.
    void fence(Where where = Where());
    // Collective: a fence, after which nothing may be pending.
    void expectSilence(Where where = Where());

private:
    struct Known {
        std::string name;
        RTI::ObjectClassHandle objectClass;
    };

    void record(Callback&& callback);
    bool tickPatiently(const std::function<bool()>& condition);
    void describeArrivals();
    void describe(Callback& callback);
    std::string describeMembers(Callback& callback);

    std::string federation; // empty unless joined
    std::map<std::string, RTI::ObjectHandle> handles;
    std::map<RTI::ObjectHandle, Known> objects;
    std::deque<Callback> arrivals; // not yet described, since some RTIs allow no look-up in a callback
    std::deque<Callback> pending;

public:
    // Class and interaction relevance advisories come unasked, so they are dropped unless this is set.
    bool keepClassAdvisories = false;
    // Runs inside each callback, once it is recorded.
    std::function<void(const Callback&)> duringCallback;

    const std::unique_ptr<RTI::FederateAmbassador> ambassador;
    RTI::RTIambassador rti;
    RTI::FederateHandle handle = 0;
};

#endif
