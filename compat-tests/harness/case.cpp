#include "case.h"

#include "federate.h"
#include "ranks.h"

Case::Case(const std::string& file, const std::string& name, void (*body)(), Needs needs) : body(body), needs(needs) {
    const Strings path = split(file, '/');
    subject = path.at(path.size() - 2);
    this->name = split(path.back(), '.')[0] + "." + name;
    allCases().push_back(this);
}

std::vector<const Case*>& allCases() {
    static std::vector<const Case*> cases;
    return cases;
}

void addScripts(const std::string& launcher, const std::string& subject) {
    for (const std::string& line : split(outputOf("'" + launcher + "' '" + subject + "'"), '\n')) {
        const Strings words = split(line); // FILE CASE [alone]
        // A script starts its own nodes, with its own settings.
        const unsigned traits = tactusOnly | oneNode | (words.size() > 2 ? alone : anyRti);
        new Case(words.at(0), words.at(1), nullptr, {1, traits});
    }
}

void runJoined(void (*body)(Federate&)) {
    Federate f;
    ON(0) f.create();
    for (int turn = 0; turn < ranks(); ++turn) {
        ON(turn) f.join();
    }
    body(f);
    barrier();
}
