// The unit tests replace operator new and delete, for the libraries too. A sized delete with the
// wrong size fails the test, as it would corrupt tcmalloc or jemalloc.

#pragma once

#include <cstddef>

namespace heap {

std::size_t allocations();
std::size_t bytes_in_use();

// While this is set, every allocation fails.
void set_exhausted(bool exhausted);

} // namespace heap
