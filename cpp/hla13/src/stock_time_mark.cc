// Linked into libfedtime.so alone.

#include "stock_time_mark.hh"

[[gnu::used, gnu::section(".note.tactus"), gnu::aligned(4)]] static const tactus::StockTimeMark mark;
