// What every program here needs of the operating system and of its command line.
#pragma once

#include <atomic>
#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

constexpr double micro = 1e-6, milli = 1e-3, mega = 1e6;

// Seconds on a clock that all processes of a host share.
inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// The seconds that it takes.
template <class Work> double timeOf(Work work) {
    const double start = now();
    work();
    return now() - start;
}

void sleepFor(double seconds);

// A futex, in memory that processes share. The sleep may end early.
void sleepWhile(const std::atomic<int>& word, int value, double seconds);
void wakeAll(std::atomic<int>& word);

// Zeroed memory that this process shares with those that it forks.
void* mapShared(size_t bytes);

// Ends the process at once, so it is safe in a callback, where an exception would be swallowed.
[[noreturn]] void fail(const std::string& why);

inline void require(bool condition, const char* why) {
    if (!condition) fail(why);
}

// Fails with errno's text if `result` is negative.
long checked(long result, const char* call);

void writeFile(const std::filesystem::path& path, const std::string& text);
std::vector<std::string> split(const std::string& text, char separator);

// The value of a command-line option. These fail, naming the option, on anything else.
double parseNumber(const std::string& option, const std::string& text, double least, double most);
long parseCount(const std::string& option, const std::string& text, long least, long most);
