// Declaring cases.
#ifndef COMPAT_CASE_H
#define COMPAT_CASE_H

#include <string>
#include <vector>

class Federate;

enum Trait : unsigned {
    anyRti = 0,
    tactusOnly = 1, // pins what Tactus promises beyond the standard and RTI-NG
    oneNode = 2,    // needs all its ranks, and its federation, on a node of its own
    noRtiexec = 4,  // needs its federations to be held by a node that started itself
    alone = 8,      // needs the machine to itself
};

struct Case {
    struct Needs {
        int ranks;
        unsigned traits = anyRti;
        const char* rid = "";      // sections to put inside (RTI ...)
        const char* programs = ""; // by rank, in turn: other builds of the suite, under the build directory
    };

    // The file is cases/SUBJECT/FILE.EXTENSION.
    Case(const std::string& file, const std::string& name, void (*body)(), Needs needs);

    bool isScript() const { return !body; }

    std::string subject;
    std::string name; // FILE.case
    void (*body)();   // null for a shell function
    Needs needs;
};

std::vector<const Case*>& allCases();
// Adds the cases in a subject's shell scripts. `launcher` is the program that lists and runs them.
void addScripts(const std::string& launcher, const std::string& subject);

// Joins the ranks in order, as types federate0, federate1 and so on, and runs the body.
void runJoined(void (*body)(Federate&));

// CASE(name, ranks[, traits[, rid[, programs]]]) { ... } runs in every rank, with `f` joined.
#define CASE(name, ...)                                                                                                \
    static void name(Federate& f);                                                                                     \
    static const Case case_##name(__FILE__, #name, [] { runJoined(name); }, {__VA_ARGS__});                            \
    static void name([[maybe_unused]] Federate& f)

// The same, with no ambassador and no federation made for it.
#define BARE_CASE(name, ...)                                                                                           \
    static void name();                                                                                                \
    static const Case case_##name(__FILE__, #name, name, {__VA_ARGS__});                                               \
    static void name()

#endif
