// The ELF note by which libRTI-NG.so knows our own libfedtime.so from a user's, whose class may
// have the same name. Unlike a symbol, it adds nothing to the interface.

#pragma once

#include <cstdint>

namespace tactus {

struct StockTimeMark {
    std::uint32_t name_size = sizeof name;
    std::uint32_t description_size = 0;
    std::uint32_t type = 1;
    char name[12] = "Tactus time";
};

} // namespace tactus
