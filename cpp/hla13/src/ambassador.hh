// An RTIambassador's state, and the frame in which each of its services runs.

#pragma once

#include <RTI.hh>

#include <atomic>
#include <memory>
#include <optional>
#include <pthread.h>

#include "arguments.hh"
#include "bridge.h"
#include "regions.hh"
#include "table.hh"
#include "times.hh"
#include "uncancellable.hh"

namespace tactus {

// That of this library. tick.cc, which is built for each, defines it.
extern const ffi::Dialect kDialect;

// Made at the first call, since an ambassador may be a global that is constructed before the
// federate's time class works.
struct Ambassador {
    Times times;
    rust::Box<ffi::Bridge> bridge = ffi::new_bridge(times.is_stock(), kDialect);
    rust::Box<ffi::Ticker> ticker = ffi::new_ticker();
    std::shared_ptr<RegionTable> regions = std::make_shared<RegionTable>();
    RTI::FederateAmbassador* federate = nullptr; // null unless joined
};

} // namespace tactus

struct RTIambPrivateData {
    std::atomic<bool> busy{false};
    // The thread that is in a callback. Relaxed order will do: a thread only asks whether it is
    // that one, which none but itself can have stored.
    std::atomic<pthread_t> calling_back{};
    std::optional<tactus::Ambassador> ambassador;
};

namespace tactus {

// Gives one thread the ambassador for the length of a call.
class Turn {
public:
    // Acquire here and release below pass the ambassador from one thread's call to the next's.
    Turn(RTIambPrivateData& data, ffi::Access access)
        : busy_(data.busy), nested_(busy_.exchange(true, std::memory_order_acquire)) {
        if (nested_) admit_nested(data, access);
    }
    Turn(const Turn&) = delete;

    ~Turn() {
        if (!nested_) busy_.store(false, std::memory_order_release);
    }

private:
    static void admit_nested(RTIambPrivateData& data, ffi::Access access);

    std::atomic<bool>& busy_;
    const bool nested_;
};

// Thrown when ffi::Bridge holds the reason. It never leaves `run`.
struct ServiceFailed {};

inline const ffi::Answer& checked(const ffi::Answer* answer) {
    if (!answer) throw ServiceFailed();
    return *answer;
}

// Throws what the federate is to see of the exception being handled. It returns if the service has only broken off a
// wait, so that pthread_cancel can end the thread here, and is to be run again.
[[gnu::cold]] void translate_exception(RTIambPrivateData& data, const Row& row);

[[gnu::cold]] void start(RTIambPrivateData& data);

// Runs `service(Ambassador&)`, and returns its result.
template <class Body> inline auto run(RTIambPrivateData& data, const Row& row, const Body& service) {
    const Turn turn(data, row.access);
    for (;;) {
        try {
            if (!data.ambassador) start(data);
            return service(*data.ambassador);
        } catch (...) {
            translate_exception(data, row);
        }
        pthread_testcancel();
    }
}

} // namespace tactus
