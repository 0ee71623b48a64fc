// The timed tick, on which each dialect builds its own.

#pragma once

#include <RTI.hh>

namespace tactus {

enum class Waiting { whole_minimum, until_first_callback };

// Returns whether it stopped with callbacks still ready.
RTI::Boolean tick_between(RTIambPrivateData& data, double minimum, double maximum, Waiting waiting);

} // namespace tactus
