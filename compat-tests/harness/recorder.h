// A federate ambassador that hands on every callback as plain data.
#ifndef COMPAT_RECORDER_H
#define COMPAT_RECORDER_H

#include <RTI.hh>

#include <functional>
#include <optional>
#include <string>
#include <vector>

// Exact for the stock class ("5", "0.25", "inf"). A program with a time class of its own defines this too.
std::string timeText(const RTI::FedTime& time);

struct Callback {
    // An attribute or a parameter.
    struct Member {
        RTI::Handle handle;
        std::optional<std::string> value;
        std::string name; // filled in with `text`
    };

    // The bytes of the named member.
    const std::string& value(const std::string& name) const;

    const char* name = "";
    // Filled in after the tick: name [label] [object] [class] [{members}] [federate=N] [@time] [tag=T]
    std::string text;

    std::string label; // or the name of a discovered object
    std::string tag;   // or the reason of a failed restore
    std::string time;
    std::optional<RTI::ObjectHandle> object;
    std::optional<RTI::ObjectClassHandle> objectClass;
    std::optional<RTI::InteractionClassHandle> interactionClass;
    std::optional<RTI::FederateHandle> federate;
    std::optional<std::vector<Member>> members;
    RTI::EventRetractionHandle retraction{};

    // What the RTI passed. Valid only in Federate::duringCallback.
    const RTI::AttributeHandleValuePairSet* attributeSet = nullptr;
    const RTI::ParameterHandleValuePairSet* parameterSet = nullptr;
    const RTI::FedTime* fedTime = nullptr;
};

// Makes `record` the target of every callback.
RTI::FederateAmbassador* newRecorder(std::function<void(Callback&&)> record);

#endif
