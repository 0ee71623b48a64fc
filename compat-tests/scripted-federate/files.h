// Files in the working directory are a federate's signals to and from the script.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <string>

#include "stream.h"

inline bool exists(const std::string& file) { return access(file.c_str(), F_OK) == 0; }

// The file never exists without its number.
inline void mark(const std::string& file, size_t number = 0) {
    const std::string draft = file + "." + std::to_string(getpid());
    std::ofstream(draft) << number;
    std::rename(draft.c_str(), file.c_str());
}

// Counts those who have called it with this file.
inline long arriveAt(const std::string& file) {
    const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
    require(write(descriptor, ".", 1) == 1, "cannot write " + file);
    const long place = lseek(descriptor, 0, SEEK_CUR);
    close(descriptor);
    return place;
}
