#include "time_factory.hh"

#include <algorithm>
#include <cstring>
#include <dlfcn.h>
#include <link.h>
#include <string>

#include "stock_time_mark.hh"

#define TACTUS_MAKE_ZERO "_ZN3RTI14FedTimeFactory8makeZeroEv"
#define TACTUS_DECODE "_ZN3RTI14FedTimeFactory6decodeEPKc"

#ifdef TACTUS_CERTI
#define TACTUS_TIME_LIBRARY "libFedTime.so.1"
#else
#define TACTUS_TIME_LIBRARY "libfedtime.so"
#endif

// FedTimeFactory's functions, as weak imports: the node runs this library with no time class.
#pragma GCC visibility push(default)
[[gnu::weak]] RTI::FedTime* linked_make_zero() __asm__(TACTUS_MAKE_ZERO);
[[gnu::weak]] RTI::FedTime* linked_decode(const char*) __asm__(TACTUS_DECODE);
#pragma GCC visibility pop

namespace tactus {
namespace {

// FedTime's virtual functions, after its destructors.
constexpr int kFirstSlot = 2;
constexpr int kSlotCount = 19;

struct Factory {
    RTI::FedTime* (*make_zero)();
    RTI::FedTime* (*decode)(const char*);
};

Factory find_factory() {
    if (linked_make_zero && linked_decode) return {linked_make_zero, linked_decode};

    // Linkers drop -lfedtime from a federate that names nothing in it.
    if (void* library = dlopen(TACTUS_TIME_LIBRARY, RTLD_LAZY)) {
        void* make_zero = dlsym(library, TACTUS_MAKE_ZERO);
        void* decode = make_zero ? dlsym(library, TACTUS_DECODE) : nullptr;
        if (decode) {
            return {reinterpret_cast<decltype(Factory::make_zero)>(make_zero),
                    reinterpret_cast<decltype(Factory::decode)>(decode)};
        }
    }
    const char* error = dlerror();
    const std::string reason =
        "the federate has no time class: it does not define RTI::FedTimeFactory, and " +
        std::string(error ? error : "neither does " TACTUS_TIME_LIBRARY);
    throw RTI::RTIinternalError(reason.c_str());
}

const Factory& factory() {
    static const Factory factory = find_factory();
    return factory;
}

std::unique_ptr<RTI::FedTime> adopt(RTI::FedTime* time) {
    if (!time) throw RTI::RTIinternalError("RTI::FedTimeFactory returned a null pointer");
    return std::unique_ptr<RTI::FedTime>(time);
}

bool has_mark(const dl_phdr_info& module) {
    static constexpr StockTimeMark mark;
    return std::any_of(module.dlpi_phdr, module.dlpi_phdr + module.dlpi_phnum, [&](auto& segment) {
        const auto* start = reinterpret_cast<const void*>(module.dlpi_addr + segment.p_vaddr);
        return segment.p_type == PT_NOTE && memmem(start, segment.p_memsz, &mark, sizeof mark);
    });
}

bool contains(const dl_phdr_info& module, const void* address) {
    const ElfW(Addr) place = reinterpret_cast<ElfW(Addr)>(address) - module.dlpi_addr;
    return std::any_of(module.dlpi_phdr, module.dlpi_phdr + module.dlpi_phnum, [&](auto& segment) {
        return segment.p_type == PT_LOAD && place - segment.p_vaddr < segment.p_memsz;
    });
}

} // namespace

std::unique_ptr<RTI::FedTime> make_zero_time() { return adopt(factory().make_zero()); }

std::unique_ptr<RTI::FedTime> make_decoded_time(const char* encoded) {
    return adopt(factory().decode(encoded));
}

// Where the functions are decides, since a linker may copy the vtable itself into the federate.
bool is_stock_time(const RTI::FedTime& time) {
    const auto implements = [](dl_phdr_info* module, std::size_t, void* time) -> int {
        const void* const* vtable = vtable_of(*static_cast<const RTI::FedTime*>(time));
        return std::all_of(vtable + kFirstSlot, vtable + kSlotCount,
                           [&](const void* function) { return contains(*module, function); }) &&
               has_mark(*module);
    };
    return dl_iterate_phdr(implements, const_cast<RTI::FedTime*>(&time)) != 0;
}

} // namespace tactus
