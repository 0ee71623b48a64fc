#include "system.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <unistd.h>

namespace {

// The fields of /proc/PID/stat from the state on. The command before them may hold anything.
Strings statFields(int pid) {
    const std::string stat = readProcessFile(pid, "stat");
    return split(stat.substr(stat.rfind(')') + 1));
}

} // namespace

void require(bool succeeded, const std::string& what) {
    if (succeeded) return;
    std::perror(("compat: " + what).c_str());
    _exit(2);
}

Strings split(const std::string& text, char separator) {
    Strings parts;
    for (size_t start = 0; start < text.size();) {
        const size_t end = std::min(text.find(separator, start), text.size());
        if (end > start) parts.push_back(text.substr(start, end - start));
        start = end + 1;
    }
    return parts;
}

bool contains(const std::string& text, const std::string& part) { return strcasestr(text.c_str(), part.c_str()); }

std::string readFile(const std::string& path) {
    std::string text;
    const int file = open(path.c_str(), O_RDONLY);
    if (file < 0) return text;
    char block[4096];
    for (ssize_t size; (size = read(file, block, sizeof block)) > 0;) text.append(block, size);
    close(file);
    return text;
}

void writeFile(const std::string& path, const std::string& text) {
    FILE* file = std::fopen(path.c_str(), "w");
    require(file && std::fwrite(text.data(), 1, text.size(), file) == text.size() && std::fclose(file) == 0, path);
}

Strings listDirectory(const std::string& path) {
    Strings names;
    DIR* directory = opendir(path.c_str());
    if (!directory) return names;
    while (const dirent* entry = readdir(directory)) {
        const std::string name = entry->d_name;
        if (name != "." && name != "..") names.push_back(name);
    }
    closedir(directory);
    std::sort(names.begin(), names.end());
    return names;
}

void removeTree(const std::string& path) {
    const auto removeOne = [](const char* name, const struct stat*, int, FTW*) { return std::remove(name); };
    nftw(path.c_str(), removeOne, 16, FTW_DEPTH | FTW_PHYS);
}

std::string workingDirectory() {
    char path[4096];
    require(getcwd(path, sizeof path), "getcwd");
    return path;
}

std::string readProcessFile(int pid, const char* name) {
    return readFile("/proc/" + std::to_string(pid) + "/" + name);
}

char processState(int pid) {
    const Strings fields = statFields(pid);
    if (fields.empty()) return 'X';
    // The first thread turns zombie while others may still hold the process's files open.
    constexpr size_t threadCount = 17;
    return fields[0] == "Z" && std::stoi(fields.at(threadCount)) <= 1 ? 'X' : fields[0][0];
}

std::vector<int> childrenOf(int pid) {
    std::vector<int> children;
    for (const std::string& entry : listDirectory("/proc")) {
        const int candidate = std::atoi(entry.c_str());
        if (candidate == 0) continue;
        const Strings fields = statFields(candidate);
        if (fields.size() > 1 && fields[1] == std::to_string(pid)) children.push_back(candidate);
    }
    return children;
}

std::string processStatus(int pid, const std::string& name) {
    for (const std::string& line : split(readProcessFile(pid, "status"), '\n')) {
        if (line.rfind(name + ":\t", 0) == 0) return line.substr(name.size() + 2);
    }
    return "";
}

std::string outputOf(const std::string& command) {
    FILE* program = popen(command.c_str(), "r");
    require(program, command);
    std::string output;
    for (int byte; (byte = std::fgetc(program)) != EOF;) output += char(byte);
    require(pclose(program) == 0, command);
    return output;
}

std::string outputOfTactus(const std::string& arguments) {
    const std::string maps = readFile("/proc/self/maps");
    const size_t end = maps.find("/libRTI-NG.so"), start = maps.find('/', maps.rfind('\n', end));
    return outputOf("'" + maps.substr(start, end - start) + "/../bin/tactus' " + arguments);
}

double secondsNow() {
    timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

#ifdef __SANITIZE_ADDRESS__
// A forked child has the memory of its parent's other threads, but not those threads, so it would all seem leaked.
static const int firstProcess = getpid();
extern "C" int __lsan_is_turned_off() { return getpid() != firstProcess; }
#endif
