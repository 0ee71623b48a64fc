#include "case.h"

#include "federate.h"
#include "ranks.h"

Case::Case(const char* file, const char* name, void (*body)(), Needs needs) : body(body), needs(needs) {
    std::string group = file;
    group.erase(0, group.rfind('/') + 1);
    this->name = group.substr(0, group.rfind('.') + 1) + name;
    allCases().push_back(this);
}

std::vector<const Case*>& allCases() {
    static std::vector<const Case*> cases;
    return cases;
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
