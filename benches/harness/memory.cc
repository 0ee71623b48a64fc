#include "harness/memory.hh"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "common/processes.hh"
#include "common/system.hh"

namespace fs = std::filesystem;

Processes allProcesses() { return descendantsOf(getppid()); }

Processes nodesOf(const Seat& seat) {
    Processes nodes = allProcesses();
    for (int rank = 0; rank < seat.options.federates; ++rank)
        nodes.erase(std::remove(nodes.begin(), nodes.end(), seat.team.processOf(rank)), nodes.end());
    return nodes;
}

double memoryHeldBy(const Processes& processes) {
    double total = 0;
    std::set<ino_t> counted;
    for (pid_t process : processes) {
        total += 1024 * procField(process, "status", "RssAnon:");
        // A descriptor may be closed at any moment.
        std::error_code ignored;
        for (fs::directory_iterator at(procFile(process, "fd"), ignored), end; at != end; at.increment(ignored)) {
            struct stat file;
            if (fs::read_symlink(*at, ignored).string().rfind("/memfd:", 0) != 0) continue;
            if (stat(at->path().c_str(), &file) == 0 && counted.insert(file.st_ino).second)
                total += 512.0 * file.st_blocks;
        }
    }
    return total;
}

PeakMemory::PeakMemory(Processes watched) : processes(std::move(watched)), idle(memoryHeldBy(processes)), peak(idle) {
    require(idle > 0, "cannot measure memory: /proc/PID/status gives none");
    watcher = std::thread([this] {
        const auto look = [this] { peak = std::max(peak.load(), memoryHeldBy(processes)); };
        // With many processes a look takes long, and it must leave them the processor.
        while (!isOver) sleepFor(milli + 3 * timeOf(look));
    });
}

PeakMemory::~PeakMemory() {
    isOver = true;
    watcher.join();
}
