#include "counted_heap.hh"

#include <atomic>
#include <cstdlib>
#include <new>

#include "check.hh"

namespace {

struct alignas(std::max_align_t) Header {
    std::size_t size;
};

std::atomic<std::size_t> allocation_count;
std::atomic<std::size_t> byte_count;
std::atomic<bool> is_exhausted;

Header* header_of(void* block) { return static_cast<Header*>(block) - 1; }

} // namespace

std::size_t heap::allocations() { return allocation_count; }
std::size_t heap::bytes_in_use() { return byte_count; }
void heap::set_exhausted(bool exhausted) { is_exhausted = exhausted; }

// The array and nothrow forms call these.

void* operator new(std::size_t size) {
    void* memory = is_exhausted ? nullptr : std::malloc(sizeof(Header) + size);
    if (!memory) throw std::bad_alloc();
    ++allocation_count;
    byte_count += size;
    return new (memory) Header{size} + 1;
}

void operator delete(void* block) noexcept {
    if (!block) return;
    byte_count -= header_of(block)->size;
    std::free(header_of(block));
}

void operator delete(void* block, std::size_t size) noexcept {
    if (block) CHECK_EQUAL(size, header_of(block)->size);
    operator delete(block);
}
