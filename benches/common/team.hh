// Forked processes, numbered by rank, that meet and report outside any RTI.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>

#include "common/figure.hh"

class Team {
public:
    // With `only`, the team is of two, and the other rank is a partner on another host.
    explicit Team(int size, std::optional<int> only = {});

    // Runs `member` in a process for each rank. If one fails, or `timeout` seconds pass, it ends the rest and what
    // they started, says why on stderr and returns false.
    bool run(const std::function<void(int rank)>& member, double timeout);
    Figures figures() const;

    // The rest is for the members.

    // Returns once all have called it. It sleeps, but calls `meanwhile` now and then.
    void meet(const std::function<void()>& meanwhile = [] {});
    // A meeting at which all learn rank 0's `value`.
    long agree(long value, const std::function<void()>& meanwhile);
    void report(const Figure& figure);
    // Known after the first meeting.
    pid_t processOf(int rank) const { return processes[rank]; }

    // How long a member that has nothing to do sleeps at a time. It grows with the team, to keep the load even.
    double pause() const;

private:
    struct Shared;

    const int size;
    const std::optional<int> only;
    Shared* const shared;
    pid_t* const processes;
    int rank = -1, meetings = 0;
};
