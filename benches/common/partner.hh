// The other member of a team of two, where that runs on another host. Whoever starts them connects the descriptor 4 of
// each to the descriptor 3 of the other.
#pragma once

#include <functional>

// A meeting, at which each learns the other's `value`. It sleeps, but calls `meanwhile` after each `pause` seconds.
long meetPartner(long value, const std::function<void()>& meanwhile, double pause);
