// CERTI's ticks, which wait for the first callback only.

#include <algorithm>
#include <chrono>
#include <limits>
#include <thread>

#include "tick.hh"

namespace {

using Seconds = std::chrono::duration<double>;

// A sleeping tick cannot be ended at its first callback, so this wait polls. Its pauses grow with
// the time waited, which keeps a prompt answer prompt and a long wait cheap.
constexpr Seconds kSpin{50e-6};
constexpr Seconds kLongestPause{5e-3};
constexpr int kWaitPerPause = 8;

void pause_after(Seconds waited, Seconds left) {
    if (waited < kSpin) return std::this_thread::yield();
    std::this_thread::sleep_for(std::min({waited / kWaitPerPause, kLongestPause, left}));
}

} // namespace

RTI::Boolean RTI::RTIambassador::__tick_kernel(Boolean multiple, TickTime minimum, TickTime maximum) {
    const auto start = std::chrono::steady_clock::now();
    const auto elapsed = [start] { return Seconds(std::chrono::steady_clock::now() - start); };

    tactus::Ticked ticked = tactus::tick_between(*privateData, 0, 0);
    while (!ticked.called_back && elapsed().count() < minimum) {
        pause_after(elapsed(), Seconds(minimum) - elapsed());
        ticked = tactus::tick_between(*privateData, 0, 0);
    }
    if (multiple && ticked.cut_short && elapsed().count() < maximum) {
        ticked = tactus::tick_between(*privateData, 0, maximum - elapsed().count());
    }
    return ticked.cut_short ? RTI_TRUE : RTI_FALSE;
}

RTI::Boolean RTI::RTIambassador::tick(TickTime minimum, TickTime maximum) {
    return __tick_kernel(RTI_TRUE, minimum, maximum);
}

RTI::Boolean RTI::RTIambassador::tick2() {
    __tick_kernel(RTI_FALSE, std::numeric_limits<TickTime>::infinity(), 0);
    return RTI_FALSE;
}
