// Turning callbacks into text, and waiting for them.
#include <algorithm>
#include <cstdio>

#include <fnmatch.h>

#include "federate.h"
#include "ranks.h"

namespace {

constexpr size_t longestValueShown = 80;
constexpr double nap = 0.0005;

bool matches(const Callback& callback, const std::string& pattern) {
    return fnmatch(pattern.c_str(), callback.text.c_str(), FNM_CASEFOLD | FNM_NOESCAPE) == 0;
}

bool isClassAdvisory(const Callback& callback) {
    return (callback.objectClass || callback.interactionClass) && !callback.object && !callback.members;
}

std::string withoutRoot(const std::string& name) {
    return contains(name, "Root.") ? name.substr(name.find('.') + 1) : name;
}

std::string printable(const std::string& bytes) {
    if (bytes.size() > longestValueShown) return "<" + std::to_string(bytes.size()) + " bytes>";
    std::string text;
    for (unsigned char byte : bytes) {
        char escape[5];
        if (byte >= ' ' && byte <= '~') text += byte;
        else text.append(escape, std::snprintf(escape, sizeof escape, "\\x%02x", byte));
    }
    return text;
}

} // namespace

void Federate::record(Callback&& callback) {
    if (isClassAdvisory(callback) && !keepClassAdvisories) return;
    arrivals.push_back(std::move(callback));
    if (duringCallback) duringCallback(arrivals.back());
}

void Federate::describeArrivals() {
    for (; !arrivals.empty(); arrivals.pop_front()) {
        describe(arrivals.front());
        note(arrivals.front().text);
        pending.push_back(std::move(arrivals.front()));
    }
}

void Federate::describe(Callback& callback) {
    std::string& text = callback.text = callback.name;
    if (callback.object && callback.objectClass) {
        handles[callback.label] = *callback.object;
        objects[*callback.object] = {callback.label, *callback.objectClass};
    }
    if (callback.object) {
        if (!objects.count(*callback.object)) fail(text + " for an object that was never discovered", lastReached());
        text += " " + objects[*callback.object].name;
    } else if (!callback.label.empty()) {
        text += " " + callback.label;
    }
    if (callback.objectClass) text += " " + withoutRoot(adopt(rti.getObjectClassName(*callback.objectClass)));
    if (callback.interactionClass) {
        text += " " + withoutRoot(adopt(rti.getInteractionClassName(*callback.interactionClass)));
    }
    if (callback.members) text += " {" + describeMembers(callback) + "}";
    if (callback.federate) text += " federate=" + std::to_string(*callback.federate);
    if (!callback.time.empty()) text += " @" + callback.time;
    if (!callback.tag.empty()) text += " tag=" + callback.tag;
}

std::string Federate::describeMembers(Callback& callback) {
    Strings words;
    for (Callback::Member& member : *callback.members) {
        member.name = adopt(callback.object ? rti.getAttributeName(member.handle, objects[*callback.object].objectClass)
                                            : rti.getParameterName(member.handle, *callback.interactionClass));
        words.push_back(member.value ? member.name + "=" + printable(*member.value) : member.name);
    }
    std::sort(words.begin(), words.end());
    std::string text;
    for (Text word : words) text += (text.empty() ? "" : " ") + word;
    return text;
}

bool Federate::tickPatiently(const std::function<bool()>& condition) {
    const double deadline = secondsNow() + patience();
    for (describeArrivals(); !condition(); describeArrivals()) {
        if (secondsNow() > deadline) return false;
        rti.tick();
        if (arrivals.empty()) rti.tick(nap, nap);
    }
    return true;
}

void Federate::tickUntil(const std::function<bool()>& condition, Where where) {
    reached(where);
    if (!tickPatiently(condition)) fail("the condition never held", where);
}

Callback Federate::expect(Text pattern, Where where) {
    reached(where);
    size_t index = 0;
    const bool came = tickPatiently([&] {
        while (index < pending.size() && !matches(pending[index], pattern)) ++index;
        return index < pending.size();
    });
    if (!came) fail("never came: " + pattern, where);
    Callback found = std::move(pending[index]);
    pending.erase(pending.begin() + index);
    return found;
}

Callback Federate::next(Where where) { return expect("*", where); }

Callback Federate::expectNext(Text pattern, Where where) {
    reached(where);
    if (!tickPatiently([&] { return !pending.empty(); })) fail("never came: " + pattern, where);
    if (!matches(pending.front(), pattern)) fail("expected " + pattern + ", got " + pending.front().text, where);
    return next(where);
}

bool Federate::has(Text pattern) {
    describeArrivals();
    return std::any_of(pending.begin(), pending.end(), [&](const Callback& each) { return matches(each, pattern); });
}

void Federate::expectNone(Text pattern, Where where) {
    if (has(pattern)) fail("unexpected " + expect(pattern, where).text, where);
}

void Federate::discard(Text pattern) {
    describeArrivals();
    const auto unwanted = [&](const Callback& each) { return matches(each, pattern); };
    pending.erase(std::remove_if(pending.begin(), pending.end(), unwanted), pending.end());
}

void Federate::fence(Where where) {
    std::vector<long> members = gather(federation.empty() ? -1 : long(handle), where);
    const bool takingPart = members[rank()] != -1;
    members.erase(std::remove(members.begin(), members.end(), -1), members.end());
    if (takingPart) {
        const std::string label = "fence-" + std::to_string(barriersPassed());
        if (members[0] == long(handle)) {
            rti.registerFederationSynchronizationPoint(label.c_str(), "", *federates(members));
            expect("synchronizationPointRegistrationSucceeded " + label, where);
        }
        expect("announceSynchronizationPoint " + label, where);
        rti.synchronizationPointAchieved(label.c_str());
        expect("federationSynchronized " + label, where);
        rti.tick();
    }
    barrier(where);
}

void Federate::expectSilence(Where where) {
    fence(where);
    expectNone("*", where);
}
