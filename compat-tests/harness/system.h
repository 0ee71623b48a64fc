// Text, files, processes and the clock.
#ifndef COMPAT_SYSTEM_H
#define COMPAT_SYSTEM_H

#include <string>
#include <vector>

using Strings = std::vector<std::string>;

// Ends the process with errno's message unless a system call went well.
void require(bool succeeded, const std::string& what);

// The parts that are not empty.
Strings split(const std::string& text, char separator = ' ');
// Ignores case.
bool contains(const std::string& text, const std::string& part);

// Empty if the file cannot be read.
std::string readFile(const std::string& path);
void writeFile(const std::string& path, const std::string& text);
// Sorted, without . and ..
Strings listDirectory(const std::string& path);
void removeTree(const std::string& path);
std::string workingDirectory();

std::string readProcessFile(int pid, const char* name);
// The letter of proc(5): R, S, T and so on. X once the process has ended, reaped or not.
char processState(int pid);
std::vector<int> childrenOf(int pid);
// What follows the name in /proc/PID/status. Empty if the process has ended.
std::string processStatus(int pid, const std::string& name);

// Runs a shell command, and returns what it printed. It must succeed.
std::string outputOf(const std::string& command);
// The same for the `tactus` that is installed beside the library under test.
std::string outputOfTactus(const std::string& arguments);

double secondsNow();

#endif
