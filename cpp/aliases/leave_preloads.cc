// All the code of a stand-in for a library that is missing, such as libjvm.so. It takes itself out of LD_PRELOAD,
// since a program that the federate starts may have the real library, and must get that.

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

[[gnu::constructor]] static void leave_preloads() {
    char* const list = getenv("LD_PRELOAD");
    Dl_info self;
    if (!list || !dladdr(reinterpret_cast<void*>(&leave_preloads), &self)) return;

    char* const entry = strstr(list, self.dli_fname);
    if (!entry) return;
    // In place, since setenv is not safe if another library has already started a thread.
    const char* rest = entry + strlen(self.dli_fname);
    if (*rest == ':') ++rest;
    memmove(entry, rest, strlen(rest) + 1);
}
