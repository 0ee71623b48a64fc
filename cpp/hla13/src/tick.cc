// tick: pulls each callback from Rust, and makes it.

#include "tick.hh"

#include <cxxabi.h>

#include "ambassador.hh"
#include "thrown.hh"
#include "value_sets.hh"

namespace tactus {
namespace {

constexpr Row kTick{ffi::Access::Exclusive,
                    {ExceptionKind::ConcurrentAccessAttempted, ExceptionKind::RTIinternalError}};

inline void make_callback(Ambassador& self, Service callback, const ffi::Arguments& a) {
    RTI::FederateAmbassador& federate = *self.federate;
    if (callback == Service::reflectAttributeValues) {
        const AttributeValues<ReceivedValues> values(a, *self.ticker);
        if (!a.timed) return federate.reflectAttributeValues(a.handles[0], values, a.texts[0]);
        federate.reflectAttributeValues(a.handles[0], values, self.times.for_callback(a.time), a.texts[0],
                                        retraction_handle(a.retraction));
    } else if (callback == Service::receiveInteraction) {
        const ParameterValues<ReceivedValues> values(a, *self.ticker);
        if (!a.timed) return federate.receiveInteraction(a.handles[0], values, a.texts[0]);
        federate.receiveInteraction(a.handles[0], values, self.times.for_callback(a.time), a.texts[0],
                                    retraction_handle(a.retraction));
    } else if (callback == Service::timeAdvanceGrant) {
        federate.timeAdvanceGrant(self.times.for_callback(a.time));
    } else {
        if (callback == Service::federationRestored || callback == Service::federationNotRestored) {
            self.regions->refresh(*self.bridge);
        }
        make_rare_callback(self, callback, a);
    }
}

// Lets this thread call the ambassador for as long as it lives.
class CallingBack {
public:
    explicit CallingBack(RTIambPrivateData& data) : thread_(data.calling_back) {
        thread_.store(pthread_self(), std::memory_order_relaxed);
    }
    CallingBack(const CallingBack&) = delete;
    ~CallingBack() { thread_.store({}, std::memory_order_relaxed); }

private:
    std::atomic<pthread_t>& thread_;
};

[[gnu::cold]] void report_exception(Ambassador& self) {
    const Uncancellable uncancellable;
    self.ticker->callback_threw(*self.bridge, slice(optional_text(describe_current_exception().c_str())));
}

template <class Pull> inline void make_callbacks(RTIambPrivateData& data, const Pull& pull) {
    Ambassador& self = *data.ambassador;
    ffi::Arguments arguments;
    for (int row; (row = pull(arguments)) != int(ffi::TickEnd::Done);) {
        if (row == int(ffi::TickEnd::Failed)) throw ServiceFailed();
        try {
            const CallingBack calling_back(data);
            make_callback(self, Service(row), arguments);
        } catch (const abi::__forced_unwind&) {
            throw; // pthread_exit or pthread_cancel
        } catch (...) {
            report_exception(self);
        }
    }
}

} // namespace
} // namespace tactus

using namespace tactus;

RTI::Boolean RTI::RTIambassador::tick() {
    RTIambPrivateData& data = *privateData;
    run(data, kTick, [&](Ambassador& self) {
        self.ticker->begin();
        make_callbacks(data, [&](ffi::Arguments& arguments) {
            return self.ticker->next_callback(*self.bridge, arguments);
        });
    });
    return RTI_FALSE;
}

RTI::Boolean tactus::tick_between(RTIambPrivateData& data, double minimum, double maximum, Waiting waiting) {
    pthread_testcancel(); // a thread that only ticks has no other cancellation point
    return run(data, kTick, [&](Ambassador& self) {
        self.ticker->begin_between(minimum, maximum, waiting == Waiting::until_first_callback);
        make_callbacks(data, [&](ffi::Arguments& arguments) {
            const Uncancellable uncancellable;
            return self.ticker->next_callback(*self.bridge, arguments);
        });
        return to_boolean(self.ticker->was_cut_short());
    });
}

#ifdef TACTUS_CERTI
const ffi::Dialect tactus::kDialect = ffi::Dialect::Certi;
#else
const ffi::Dialect tactus::kDialect = ffi::Dialect::RtiNg;

RTI::Boolean RTI::RTIambassador::tick(TickTime minimum, TickTime maximum) {
    return tick_between(*privateData, minimum, maximum, Waiting::whole_minimum);
}
#endif
