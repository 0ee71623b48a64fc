#include "common/system.hh"

#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cmath>
#include <cstring>
#include <fstream>
#include <sstream>
#include <thread>

void sleepFor(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

void sleepWhile(const std::atomic<int>& word, int value, double seconds) {
    const timespec limit{time_t(seconds), long(std::fmod(seconds, 1) * 1e9)};
    syscall(SYS_futex, &word, FUTEX_WAIT, value, &limit, nullptr, 0);
}

void wakeAll(std::atomic<int>& word) { syscall(SYS_futex, &word, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0); }

void* mapShared(size_t bytes) {
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    checked(memory == MAP_FAILED ? -1 : 0, "mmap");
    return memory;
}

void fail(const std::string& why) {
    std::fprintf(stderr, "%s: %s\n", program_invocation_short_name, why.c_str());
    std::_Exit(1);
}

long checked(long result, const char* call) {
    if (result < 0) fail(std::string(call) + ": " + std::strerror(errno));
    return result;
}

void writeFile(const std::filesystem::path& path, const std::string& text) {
    std::ofstream file(path);
    if (!(file << text << std::flush)) fail("cannot write " + path.string() + ": " + std::strerror(errno));
}

std::vector<std::string> split(const std::string& text, char separator) {
    std::vector<std::string> parts;
    std::istringstream stream(text);
    for (std::string part; std::getline(stream, part, separator);)
        if (!part.empty()) parts.push_back(part);
    return parts;
}

double parseNumber(const std::string& option, const std::string& text, double least, double most) {
    char* end;
    const double value = std::strtod(text.c_str(), &end);
    if (!text.empty() && !*end && least <= value && value <= most) return value;
    std::ostringstream why;
    why.precision(12);
    why << option << " takes a number from " << least << " to " << most << ", not '" << text << "'";
    fail(why.str());
}

long parseCount(const std::string& option, const std::string& text, long least, long most) {
    const double value = parseNumber(option, text, least, most);
    if (value != std::floor(value)) fail(option + " takes a whole number, not '" + text + "'");
    return long(value);
}
