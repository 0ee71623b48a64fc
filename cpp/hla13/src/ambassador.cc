#include "ambassador.hh"

#include <algorithm>
#include <cxxabi.h>
#include <new>
#include <string>

#include "thrown.hh"

namespace tactus {
namespace {

struct ExceptionClass {
    ExceptionKind kind;
    const char* name;
    void (*raise)(const char* reason);
};

#define TACTUS_CLASS(Name) {ExceptionKind::Name, #Name, [](const char* reason) { throw RTI::Name(reason); }},
constexpr ExceptionClass kClasses[] = {TACTUS_FOR_EACH_EXCEPTION_KIND(TACTUS_CLASS)};

const ExceptionClass& class_of(ExceptionKind kind) {
    return *std::find_if(std::begin(kClasses), std::end(kClasses), [&](const auto& it) { return it.kind == kind; });
}

void throw_if_in_row(const Row& row, const ExceptionClass& exception, const std::string& reason) {
    if (std::count(row.throws.begin(), row.throws.end(), exception.kind)) exception.raise(reason.c_str());
}

} // namespace

void Turn::admit_nested(RTIambPrivateData& data, ffi::Access access) {
    if (!pthread_equal(data.calling_back.load(std::memory_order_relaxed), pthread_self())) {
        throw RTI::ConcurrentAccessAttempted("another thread is in a call to this RTIambassador");
    }
    ffi::Bridge& bridge = *data.ambassador->bridge;
    if (!bridge.admit_from_callback(access)) {
        throw RTI::ConcurrentAccessAttempted(bridge.take_failure().reason.c_str());
    }
}

void start(RTIambPrivateData& data) try {
    const Uncancellable uncancellable;
    data.ambassador.emplace();
} catch (const std::exception& error) {
    throw RTI::RTIinternalError(error.what());
}

void translate_exception(RTIambPrivateData& data, const Row& row) {
    std::string name = RTI::RTIinternalError::_ex, reason;
    try {
        throw;
    } catch (const abi::__forced_unwind&) {
        throw;
    } catch (const ServiceFailed&) {
        const ffi::Failure failure = data.ambassador->bridge->take_failure();
        if (failure.is_broken_off) return;
        const ExceptionClass& exception = class_of(ExceptionKind(failure.number));
        reason = std::string(failure.reason);
        throw_if_in_row(row, exception, reason);
        throw RTI::RTIinternalError((exception.name + (": " + reason)).c_str());
    } catch (const RTI::Exception& exception) {
        if (exception._name) name = exception._name;
        if (exception._reason) reason = exception._reason;
    } catch (...) {
        reason = describe_current_exception();
    }
    // An argument was refused, or has thrown, before Rust could say that the federate has not joined.
    if (data.ambassador && !data.ambassador->federate) {
        throw_if_in_row(
            row, class_of(ExceptionKind::FederateNotExecutionMember), "this federate has not joined a federation");
    }
    for (const ExceptionClass& exception : kClasses) {
        if (name == exception.name) throw_if_in_row(row, exception, reason);
    }
    throw RTI::RTIinternalError((name + ": " + reason).c_str());
}

} // namespace tactus

RTI::RTIambassador::RTIambassador()
    : privateData(new (std::nothrow) RTIambPrivateData), privateRefs(nullptr) {
    if (!privateData) throw MemoryExhausted("out of memory for an RTIambassador");
}

RTI::RTIambassador::~RTIambassador() noexcept(false) {
    // exit() can destroy a global ambassador during a call, which then still needs the state.
    // Acquire, as in Turn.
    if (privateData->busy.exchange(true, std::memory_order_acquire)) return;
    const tactus::Uncancellable uncancellable;
    delete privateData;
}
