// Running one case: its directory, its ranks, its hang guard and whatever they leave behind.
#ifndef COMPAT_SUPERVISOR_H
#define COMPAT_SUPERVISOR_H

#include <string>

#include "case.h"
#include "system.h"

struct Options {
    std::string build; // the directory of this program
    std::string filter;
    Strings files;          // of cases; all if empty
    Strings rids;           // by rank, in turn
    Strings domainSuffixes; // by rank, in turn
    std::string rtiexec; // the program, if each case is to have one
    bool tactus = true;
    bool spread = false; // over several nodes
    bool list = false;
    int jobs = 2;
    double patience = 10;
};

// Runs in a process of its own, and prints the outcome. `busy` is closed once the ranks have ended, so that the
// next case can start while this one's node winds down.
bool supervise(const Case& which, const Options& options, const std::string& scratch, int busy);

#endif
