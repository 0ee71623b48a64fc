#include "ambassador.hh"

#include <cxxabi.h>
#include <new>

#include "thrown.hh"

namespace tactus {
namespace {

Failure current_failure(RTIambPrivateData& data, void (*throw_if_in_row)(const Failure&)) {
    Failure failure{RTI::RTIinternalError::_ex, {}};
    try {
        throw;
    } catch (const abi::__forced_unwind&) {
        throw;
    } catch (const SessionFailed&) {
        const ffi::Failure taken = data.ambassador->session->take_failure();
        return {std::string(taken.name), std::string(taken.reason), taken.is_broken_off};
    } catch (const RTI::Exception& exception) {
        if (exception._name) failure.name = exception._name;
        if (exception._reason) failure.reason = exception._reason;
    } catch (...) {
        failure.reason = describe_current_exception();
    }
    // An argument was refused before Rust could say that the federate has not joined.
    if (data.ambassador && !data.ambassador->federate) {
        throw_if_in_row(
            {RTI::FederateNotExecutionMember::_ex, "this federate has not joined a federation"});
    }
    return failure;
}

} // namespace

void Turn::admit_nested(RTIambPrivateData& data, ffi::Access access) {
    if (!pthread_equal(data.calling_back.load(std::memory_order_relaxed), pthread_self())) {
        throw RTI::ConcurrentAccessAttempted("another thread is in a call to this RTIambassador");
    }
    ffi::Session& session = *data.ambassador->session;
    if (session.admit_from_callback(access).failed) {
        throw RTI::ConcurrentAccessAttempted(session.take_failure().reason.c_str());
    }
}

void start(RTIambPrivateData& data) try {
    const Uncancellable uncancellable;
    data.ambassador.emplace();
} catch (const std::exception& error) {
    throw RTI::RTIinternalError(error.what());
}

void translate_exception(RTIambPrivateData& data, void (*throw_if_in_row)(const Failure&)) {
    const Failure failure = current_failure(data, throw_if_in_row);
    if (failure.is_broken_off) return;
    throw_if_in_row(failure);
    throw_if_named<RTI::ConcurrentAccessAttempted>(failure);
    throw_if_named<RTI::RTIinternalError>(failure);
    throw RTI::RTIinternalError((failure.name + ": " + failure.reason).c_str());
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
