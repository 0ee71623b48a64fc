// An RTIambassador's state, and the frame in which each of its services runs.

#pragma once

#include <RTI.hh>

#include <atomic>
#include <memory>
#include <optional>
#include <pthread.h>
#include <string>
#include <type_traits>

#include "arguments.hh"
#include "bridge.h"
#include "regions.hh"
#include "times.hh"

namespace tactus {

// That of this library. tick.cc, which is built for each, defines it.
extern const ffi::Dialect kDialect;

// Made at the first call, since an ambassador may be a global that is constructed before the
// federate's time class works.
struct Ambassador {
    Times times;
    rust::Box<ffi::Session> session = ffi::new_session(times.is_stock(), kDialect);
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

// Puts off pthread_cancel while Rust may be in a system call, since Rust cannot be unwound by it.
class Uncancellable {
public:
    Uncancellable() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous_); }
    Uncancellable(const Uncancellable&) = delete;
    ~Uncancellable() { pthread_setcancelstate(previous_, nullptr); }

private:
    int previous_;
};

// Thrown when the session holds the reason. It never leaves `call`.
struct SessionFailed {};

inline std::uint64_t checked(ffi::Reply reply) {
    if (reply.failed) throw SessionFailed();
    return reply.value;
}

struct Failure {
    std::string name;
    std::string reason;
    bool is_broken_off = false;
};

template <class Exception> [[gnu::cold, gnu::noinline]] void throw_if_named(const Failure& failure) {
    if (failure.name == Exception::_ex) throw Exception(failure.reason.c_str());
}

// A service's row: what it may throw, beside ConcurrentAccessAttempted and RTIinternalError.
template <class... Row> [[gnu::cold]] void throw_if_in_row([[maybe_unused]] const Failure& failure) {
    (throw_if_named<Row>(failure), ...);
}

// Throws what the federate is to see of the exception being handled. It returns if the service has only broken off a
// wait, so that pthread_cancel can end the thread here, and is to be run again.
[[gnu::cold]] void translate_exception(
    RTIambPrivateData& data, void (*throw_if_in_row)(const Failure&));

[[gnu::cold]] void start(RTIambPrivateData& data);

template <class... Row, class Service>
inline auto run(RTIambPrivateData& data, ffi::Access access, const Service& service) {
    const Turn turn(data, access);
    for (;;) {
        try {
            if (!data.ambassador) start(data);
            if constexpr (std::is_same_v<decltype(service(*data.ambassador)), ffi::Reply>) {
                return checked(service(*data.ambassador));
            } else {
                return service(*data.ambassador);
            }
        } catch (...) {
            translate_exception(data, throw_if_in_row<Row...>);
        }
        pthread_testcancel();
    }
}

// Runs `service(Ambassador&)`, and returns its result or, if that is a Reply, the reply's value.
template <class... Row, class Service>
inline auto call(RTIambPrivateData* data, const Service& service) {
    return run<Row...>(*data, ffi::Access::Service, service);
}

// The same for most services, which need a joined federate and no save or restore under way.
template <class... Row, class Service>
inline auto serve(RTIambPrivateData* data, const Service& service) {
    return run<Row..., RTI::FederateNotExecutionMember, RTI::SaveInProgress, RTI::RestoreInProgress>(
        *data, ffi::Access::Service, service);
}

// The same for those that always work inside a callback.
template <class... Row, class Service>
inline auto look_up(RTIambPrivateData* data, const Service& service) {
    return run<Row..., RTI::FederateNotExecutionMember>(*data, ffi::Access::LookUp, service);
}

} // namespace tactus
