// Running one case: its directory, its ranks, its hang guard and whatever they leave behind.
#ifndef COMPAT_SUPERVISOR_H
#define COMPAT_SUPERVISOR_H

#include <string>

#include "case.h"
#include "system.h"

struct Options {
    std::string build; // the directory of this program
    std::string filter;
    Strings subjects;       // folders of cases; all those in C++ if empty
    Strings files;          // of cases; all if empty
    Strings rids;           // by rank, in turn
    Strings domainSuffixes; // by rank, in turn
    std::string rtiexec; // the program, if each case is to have one
    bool tactus = true;
    bool spread = false; // over several nodes
    bool list = false;
    int jobs = 2;
    double patience = 10;

    // The program that lists and runs the shell cases.
    std::string launcher() const { return build + "/script"; }
};

// The exit status of a supervisor. A rank that exits with `skipped` has printed the reason last.
enum class Outcome { passed = 0, failed = 1, skipped = 77 };

// Runs in a process of its own, and prints the outcome. `busy` is closed once the ranks have ended, so that the
// next case can start while this one's node winds down.
Outcome supervise(const Case& which, const Options& options, const std::string& scratch, int busy);

#endif
