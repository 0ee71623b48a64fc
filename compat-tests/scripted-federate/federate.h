// The steps that the commands of a script are made of.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "listener.h"

class ScriptedFederate {
public:
    using string = std::string;

    explicit ScriptedFederate(const string& name) { listener.name = name; }

    // Waiting has no limit here: the runner ends a case that hangs.
    void tickUntil(const string& what, const std::function<bool()>& isDone);
    void expect(const string& line);
    void await(const string& file);

    void create();
    void join();
    void resign();
    void meet(long federates);
    void passPoints(long count);
    void achieve(const string& label);

    // `attributes` is a list with commas.
    void publish(const string& className, const string& attributes);
    void subscribe(const string& className, const string& attributes);
    void listen(const string& className);
    void moveRegion(RTI::ULong lower, RTI::ULong upper);
    void addRegion(RTI::ULong lower, RTI::ULong upper);
    // Of the class that was published last. With no name, the RTI chooses one.
    void registerObject(const char* name);
    void deleteObjects();

    // Each attribute of each object gets the value.
    void update(const string& value, const RTI::FedTime* time = nullptr);
    void send(const string& className, const string& value, const RTI::FedTime* time = nullptr, long count = 1);

    void addSource(const string& className);
    void addSink(const string& className);
    void sendBurst(long count);
    void sendLone(long count);
    void streamUntil(const string& file);
    void declareSent();
    // The file, which `declareSent` writes, is named SENDER.CLASS.
    void receiveAll(const string& file);

    void askToRegulate(double newLookahead);
    void regulate(double newLookahead);
    void constrain();
    void advanceTo(double time);
    void step(long count);
    void paceUntil(double step, double pause, const string& file);

    Listener listener;
    RTI::RTIambassador rti;
    const char* federation = "Harbour";
    uint32_t size = 200; // of a numbered message
    bool isJoined = false;

private:
    struct Object {
        string className;
        std::vector<RTI::AttributeHandle> attributes;
        RTI::ObjectHandle handle = 0;
        uint32_t sent = 0;
    };

    void tick();
    void passPoint();
    std::vector<RTI::AttributeHandle> handlesOf(RTI::ObjectClassHandle type, const string& attributes);
    void updateWith(const Object& object, const Strings& parts, const RTI::FedTime* time, const char* tag);
    void updateNumbered(Object& object, const RTI::FedTime* time = nullptr);

    Object published;
    RTI::ObjectClassHandle publishedClass = 0;
    std::vector<Object> objects;
    RTI::Region* region = nullptr;
    double lookahead = 0;
    long members = 0, points = 0;
    bool isLeader = false;
};
