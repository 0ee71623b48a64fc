// federate NAME COMMAND...: a federate that does what its arguments say, in order. README.md lists the commands.

#include <sys/resource.h>

#include <csignal>
#include <cstdlib>

#include "federate.h"

namespace {

using std::string;

// The arguments of a command. C++ orders a call's arguments as it likes, so they are taken by place.
struct Arguments {
    Strings words;

    const char* text(size_t place) const { return words[place].c_str(); }
    double number(size_t place) const { return std::stod(words[place]); }
    Time time(size_t place) const { return timeOf(number(place)); }

    // N*X stands for N times the letter X.
    string value(size_t place) const {
        const string& word = words[place];
        const size_t star = word.find('*');
        return star == string::npos ? word : string(std::stoul(word), word.at(star + 1));
    }
};

struct Command {
    size_t arguments;
    void (*perform)(ScriptedFederate&, const Arguments&);
};

// Never destroyed, so that they stay joined to the end.
auto& lasting = *new std::vector<ScriptedFederate*>;
ScriptedFederate* resignsAtExit;

#define COMMAND(name, arguments, ...)                                                                                  \
    {name, {arguments, []([[maybe_unused]] ScriptedFederate& f, [[maybe_unused]] const Arguments& a) { __VA_ARGS__; }}}

const std::map<string, Command> commands{
    COMMAND("create", 0, f.create()),
    COMMAND("join", 0, f.join()),
    COMMAND("resign", 0, f.resign()),
    COMMAND("resign-at-exit", 0, resignsAtExit = &f, std::atexit([] { resignsAtExit->resign(); }), std::exit(0)),
    COMMAND("destroy", 0, f.rti.destroyFederationExecution(f.federation)),
    COMMAND("die", 0, std::raise(SIGKILL)),

    COMMAND("meet", 1, f.meet(a.number(0))),
    COMMAND("points", 1, f.passPoints(a.number(0))),
    COMMAND("point", 1, f.rti.registerFederationSynchronizationPoint(a.text(0), "")),
    COMMAND("achieve", 1, f.achieve(a.text(0))),

    COMMAND("publish", 2, f.publish(a.text(0), a.text(1))),
    COMMAND("subscribe", 2, f.subscribe(a.text(0), a.text(1))),
    COMMAND("offer", 1, f.rti.publishInteractionClass(f.rti.getInteractionClassHandle(a.text(0)))),
    COMMAND("listen", 1, f.listen(a.text(0))),
    COMMAND("region", 2, f.moveRegion(a.number(0), a.number(1))),
    COMMAND("new-region", 2, f.addRegion(a.number(0), a.number(1))),
    COMMAND("unnamed", 0, f.registerObject(nullptr)),
    COMMAND("register", 1, f.registerObject(a.text(0))),
    COMMAND("fleet", 2,
            for (int i = 1; i <= a.number(1); ++i) f.registerObject((a.words[0] + "-" + std::to_string(i)).c_str())),
    COMMAND("delete", 0, f.deleteObjects()),

    COMMAND("update", 1, f.update(a.value(0))),
    COMMAND("update-at", 2, f.update(a.value(1), a.time(0).get())),
    COMMAND("send", 2, f.send(a.text(0), a.value(1))),
    COMMAND("send-at", 3, f.send(a.text(1), a.value(2), a.time(0).get())),
    COMMAND("send-many", 3, f.send(a.text(1), a.value(2), nullptr, a.number(0))),
    COMMAND("chatter", 1, for (; !exists(a.text(0)); usleep(5000)) f.send("Hail", "ahoy")),

    COMMAND("source", 1, f.addSource(a.text(0))),
    COMMAND("sink", 1, f.addSink(a.text(0))),
    COMMAND("size", 1, f.size = a.number(0)),
    COMMAND("lone", 1, f.sendLone(a.number(0))),
    COMMAND("burst", 1, f.sendBurst(a.number(0))),
    COMMAND("stream", 1, f.streamUntil(a.text(0))),
    COMMAND("trickle", 1, for (; f.sendBurst(1), !exists(a.text(0));) f.rti.tick(0.01, 0.01)),
    COMMAND("flood", 1, while (!exists(a.text(0))) f.sendBurst(1)),
    COMMAND("sent", 0, f.declareSent()),
    COMMAND("receive", 1, f.receiveAll(a.text(0))),
    COMMAND("count", 1, std::printf("%s %zu\n", a.text(0), f.listener.streams[a.text(0)].count())),

    COMMAND("regulate", 1, f.regulate(a.number(0))),
    COMMAND("ask-to-regulate", 1, f.askToRegulate(a.number(0))),
    COMMAND("constrain", 0, f.constrain()),
    COMMAND("timed", 0, f.rti.enableAsynchronousDelivery(), f.constrain(), f.regulate(1)),
    COMMAND("tar", 1, f.rti.timeAdvanceRequest(*a.time(0))),
    COMMAND("tara", 1, f.rti.timeAdvanceRequestAvailable(*a.time(0))),
    COMMAND("ner", 1, f.rti.nextEventRequest(*a.time(0))),
    COMMAND("advance", 1, f.advanceTo(a.number(0))),
    COMMAND("step", 1, f.step(a.number(0))),
    COMMAND("pace", 3, f.paceUntil(a.number(0), a.number(1), a.text(2))),
    COMMAND("echo", 1, for (;; f.expect("grant")) {
        f.send("Signal", "echo", a.time(0).get());
        f.rti.nextEventRequestAvailable(*timeOf(1000));
    }),

    COMMAND("request-save", 1, f.rti.requestFederationSave(a.text(0))),
    COMMAND("request-save-at", 2, f.rti.requestFederationSave(a.text(1), *a.time(0))),
    COMMAND("begun", 0, f.rti.federateSaveBegun()),
    COMMAND("saved", 0, f.rti.federateSaveComplete()),
    COMMAND("save", 0, f.expect("saving"), f.rti.federateSaveBegun(), f.rti.federateSaveComplete(), f.expect("saved")),
    COMMAND("request-restore", 1, f.rti.requestFederationRestore(a.text(0))),
    COMMAND("restored", 0, f.rti.federateRestoreComplete()),
    COMMAND("restore", 0, f.expect("restoring"), f.rti.federateRestoreComplete(), f.expect("restored")),

    COMMAND("expect", 1, f.expect(a.text(0))),
    COMMAND("unheard", 1, require(f.listener.heard[a.text(0)] == 0, "it heard: " + a.words[0])),
    COMMAND("mark", 1, mark(a.text(0))),
    COMMAND("await", 1, f.await(a.text(0))),
    COMMAND("hold", 1, while (!exists(a.text(0))) usleep(20'000)),
    COMMAND("tick", 1, f.rti.tick(a.number(0), a.number(0))),
};

std::unique_ptr<ScriptedFederate> makeFederate(const string& name) {
    auto federate = std::make_unique<ScriptedFederate>(name);
    if (const char* federation = std::getenv("FEDERATION")) federate->federation = federation;
    return federate;
}

class Script {
public:
    explicit Script(Strings words) : words(std::move(words)) {}

    void run(ScriptedFederate& federate) {
        while (next < words.size()) performOne(federate);
    }

private:
    const string& word() {
        require(next < words.size(), "a command lacks an argument");
        return words[next++];
    }

    void performOne(ScriptedFederate& federate) {
        const string& name = word();
        if (name == "try") return attempt(federate);
        if (name == "repeat") return repeat(federate);
        if (name == "crowd") return bringCrowd(federate.listener.name);
        require(commands.count(name), "no such command: " + name);
        Arguments arguments;
        while (arguments.words.size() < commands.at(name).arguments) arguments.words.push_back(word());
        commands.at(name).perform(federate, arguments);
    }

    void attempt(ScriptedFederate& federate) try {
        performOne(federate);
    } catch (const RTI::Exception& error) {
        std::printf("caught %s: %s\n", error._name, error._reason);
    }

    Strings wordsUpToEnd() {
        Strings taken;
        for (string one; (one = word()) != "end";) taken.push_back(one);
        return taken;
    }

    void repeat(ScriptedFederate& federate) {
        const int count = std::stoi(word());
        const Strings body = wordsUpToEnd();
        for (int round = 0; round < count; ++round) Script(body).run(federate);
    }

    void bringCrowd(const string& name) {
        // Each federate takes several descriptors.
        rlimit files;
        getrlimit(RLIMIT_NOFILE, &files);
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);

        const int count = std::stoi(word());
        Strings theirs = wordsUpToEnd();
        theirs.insert(theirs.begin(), "join");
        for (int index = 1; index <= count; ++index) {
            lasting.push_back(makeFederate(name + "-" + std::to_string(index)).release());
            Script(theirs).run(*lasting.back());
        }
    }

    const Strings words;
    size_t next = 0;
};

} // namespace

int main(int count, char** values) {
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    try {
        require(count > 2, "usage: federate NAME COMMAND...");
        const auto federate = makeFederate(values[1]);
        Script({values + 2, values + count}).run(*federate);
        if (federate->isJoined) federate->resign();
        return 0;
    } catch (const RTI::Exception& error) {
        std::printf("%s: %s\n", error._name, error._reason);
    } catch (const std::exception& error) {
        std::printf("wrong: %s\n", error.what());
    }
    return 1;
}
