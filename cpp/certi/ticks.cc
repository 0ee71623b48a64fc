// CERTI's ticks, which wait for the first callback only.

#include <limits>

#include "tick.hh"

RTI::Boolean RTI::RTIambassador::__tick_kernel(Boolean multiple, TickTime minimum, TickTime maximum) {
    return tactus::tick_between(*privateData, minimum, multiple ? maximum : 0, tactus::Waiting::until_first_callback);
}

RTI::Boolean RTI::RTIambassador::tick(TickTime minimum, TickTime maximum) {
    return __tick_kernel(RTI_TRUE, minimum, maximum);
}

RTI::Boolean RTI::RTIambassador::tick2() {
    __tick_kernel(RTI_FALSE, std::numeric_limits<TickTime>::infinity(), 0);
    return RTI_FALSE;
}
