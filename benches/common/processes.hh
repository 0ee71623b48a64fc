// What /proc says of processes.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

std::filesystem::path procFile(pid_t process, const char* name);

// The number after `key` in that file, or 0 if the process has ended.
double procField(pid_t process, const char* name, const std::string& key);

std::vector<pid_t> descendantsOf(pid_t ancestor);
