// Preloaded into the cases, this stands between them and every service. It appends what each case exercises to the file
// $COMPAT_TRACE, as lines of: kind, name, detail, case.
#include <RTI.hh>

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <mutex>
#include <set>
#include <string>
#include <tuple>
#include <type_traits>
#include <typeinfo>

#include <cxxabi.h>
#include <dlfcn.h>
#include <pthread.h>

#include "trace.h"

namespace {

// The tracer's writing must not make a service a cancellation point.
struct Uncancellable {
    Uncancellable() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous); }
    ~Uncancellable() { pthread_setcancelstate(previous, nullptr); }
    int previous;
};

// A rank's command line ends in the name of its case.
std::string caseName() {
    std::ifstream commandLine("/proc/self/cmdline");
    std::string last;
    for (std::string argument; std::getline(commandLine, argument, '\0');) last = argument;
    return last;
}

// From the mangled name, N3RTI<length><name>E. Naming an RTI class would stop other programs from loading this library.
const char* currentExceptionName() {
    const std::type_info* type = abi::__cxa_current_exception_type();
    if (!type || std::strncmp(type->name(), "N3RTI", 5) != 0) return nullptr;
    return type->name() + 5 + std::strspn(type->name() + 5, "0123456789");
}

template <class Function, class... Arguments>
auto forward(const char* service, Function* real, Arguments&&... arguments) try {
    if constexpr (std::is_void_v<decltype(real(arguments...))>) {
        real(arguments...);
        compatTrace("service", service, "");
    } else {
        const auto result = real(arguments...);
        compatTrace("service", service, "");
        return result;
    }
} catch (...) {
    if (const char* name = currentExceptionName()) {
        compatTrace("service", service, std::string(name, std::strlen(name) - 1).c_str());
    }
    throw;
}

} // namespace

void compatTrace(const char* kind, const char* name, const char* detail) {
    const Uncancellable uncancellable;
    // Never destroyed, since cases call the RTI from the destructors of statics.
    static auto& mutex = *new std::mutex;
    static auto& seen = *new std::set<std::tuple<std::string, std::string>, std::less<>>;
    const std::lock_guard lock(mutex);
    if (seen.count(std::tuple(name, detail))) return;
    seen.emplace(name, detail);
    // One write for each line, so that the processes' lines do not mix.
    std::ofstream(std::getenv("COMPAT_TRACE"), std::ios::app)
        << std::string(kind) + '\t' + name + '\t' + detail + '\t' + caseName() + '\n';
}

// Defines the service's symbol, and passes each call on to the RTI's. PARAMETERS and ARGUMENTS begin with `self`.
// A pointer to a member at an odd address would be taken for a virtual one.
#define SERVICE(symbol, text, call, PARAMETERS, ARGUMENTS)                                                             \
    extern "C" [[gnu::aligned(2)]] auto symbol PARAMETERS->decltype(self->call) {                                      \
        static const auto real = reinterpret_cast<decltype(&symbol)>(dlsym(RTLD_NEXT, #symbol));                       \
        return [](auto&&... arguments) { return forward(text, real, arguments...); } ARGUMENTS;                        \
    }

#include "services.def"
