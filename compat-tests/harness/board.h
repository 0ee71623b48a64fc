// The memory that a case's processes share, apart from the RTI. All zeroes is its first state.
#ifndef COMPAT_BOARD_H
#define COMPAT_BOARD_H

#include <atomic>
#include <string>

struct Board {
    static constexpr int maxRanks = 32;
    static constexpr int counterCount = 8;

    enum Presence { present, stopped, gone };

    struct Seat {
        std::atomic<int> pid;
        std::atomic<Presence> presence;
        std::atomic<long> barriers; // how many it has arrived at
        std::atomic<long> missed;   // how many the others had passed when it was last continued
        char file[128];             // the last place that it reached
        int line;
        char offer[4096]; // its part of a gather
    };

    // Maps the file, making it if need be.
    static Board& open(const std::string& path);

    // Wakes all who wait in waitForChange.
    void announceChange();
    // Returns at once if `changes` is no longer `seen`.
    void waitForChange(unsigned seen);

    int ranks;
    int supervisor;
    bool tactus;
    bool spread;
    double patience;
    char federation[64];
    std::atomic<unsigned> changes;
    std::atomic<long> counters[counterCount];
    Seat seats[maxRanks];
};

#endif
