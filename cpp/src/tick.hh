// The timed tick, on which each dialect builds its own.

#pragma once

#include <RTI.hh>

namespace tactus {

struct Ticked {
    bool called_back;
    bool cut_short; // with callbacks still ready
};

// RTI-NG's tick(minimum, maximum). With a maximum of zero it makes at most one callback.
Ticked tick_between(RTIambPrivateData& data, double minimum, double maximum);

} // namespace tactus
