#include "value_stores.hh"

#include <algorithm>
#include <new>
#include <string>

#include "regions.hh"

namespace tactus {
namespace {

constexpr std::size_t kLeastPairs = 4;
constexpr std::size_t kMostReservedPairs = 64;
constexpr std::size_t kLeastBytes = 256;

// More than any memory, and little enough that sums of lengths cannot overflow.
constexpr std::size_t kLongestValue = SIZE_MAX / 8;

[[noreturn]] void refuse_length(std::size_t length, const char* why) {
    const std::string reason = "a value of " + std::to_string(length) + " bytes " + why;
    throw RTI::ValueLengthExceeded(reason.c_str());
}

} // namespace

// Federates ask for absurd capacities, so a hint is followed only as far as it is cheap.
void OwnValues::reserve(std::size_t count) { pairs_.reserve(std::min(count, kMostReservedPairs)); }

void OwnValues::grow_and_add(RTI::Handle handle, const char* value, std::size_t length) try {
    if (!value && length != 0) refuse_length(length, "is a null pointer");
    if (length > kLongestValue) throw std::bad_alloc();
    if (size() == pairs_.capacity()) pairs_.reserve(std::max(2 * size(), kLeastPairs));
    if (length < capacity_ - used_) return append(handle, value, length);

    std::size_t live = 0;
    for (const ffi::Pair& pair : pairs_) live += padded(pair.length);
    // A set that is mostly removed values is packed regardless, or it would grow for ever.
    const bool keep_places = lent_.load(std::memory_order_relaxed) && 2 * live >= used_;
    const std::size_t used = keep_places ? used_ : live;
    const std::size_t capacity = std::max(2 * used, used + padded(length)) + kLeastBytes;
    std::unique_ptr<char[]> bytes(new char[capacity]);

    // `value` may point into these, so they are freed after it is copied.
    std::vector<Home> old_homes;
    if (keep_places) {
        homes_.reserve(homes_.size() + 1);
        homes_.push_back({std::move(bytes_), used_});
    } else {
        std::size_t offset = 0;
        for (ffi::Pair& pair : pairs_) {
            put(bytes.get() + offset, this->value(pair), pair.length);
            pair.offset = offset;
            offset += padded(pair.length);
        }
        old_homes.swap(homes_);
    }
    bytes_.swap(bytes);
    used_ = used;
    capacity_ = capacity;
    append(handle, value, length);
} catch (const std::bad_alloc&) {
    refuse_length(length, "does not fit in memory");
}

const char* OwnValues::home_of(const ffi::Pair& pair) const {
    for (const Home& home : homes_) {
        if (pair.offset < home.end) return home.bytes.get();
    }
    return bytes_.get();
}

void OwnValues::gather() const {
    std::size_t start = 0;
    for (const Home& home : homes_) {
        std::copy(home.bytes.get() + start, home.bytes.get() + home.end, bytes_.get() + start);
        start = home.end;
    }
}

void OwnValues::remove(RTI::Handle handle) {
    const auto found = std::find_if(
        pairs_.begin(), pairs_.end(), [&](const ffi::Pair& pair) { return pair.handle == handle; });
    if (found == pairs_.end()) {
        const std::string reason = "handle " + std::to_string(handle) + " is not in the set";
        throw RTI::ArrayIndexOutOfBounds(reason.c_str());
    }
    *found = pairs_.back();
    pairs_.pop_back();
}

void OwnValues::refuse_context() {
    throw RTI::InvalidHandleValuePairSetContext(
        "only a set that a callback has brought has a transportation, an order and a region");
}

void ReceivedValues::add(RTI::Handle, const char*, std::size_t) {
    throw RTI::ValueCountExceeded("a received set cannot be added to");
}

void ReceivedValues::remove(RTI::Handle) {
    throw RTI::ArrayIndexOutOfBounds("a received set cannot be removed from");
}

void ReceivedValues::unshare() const {
    copy_.reset(new (std::nothrow) char[values_.length]);
    // The only exception that the interface lets getValuePointer throw.
    if (!copy_) throw RTI::ArrayIndexOutOfBounds("out of memory for a copy of the values");
    values_.bytes = static_cast<char*>(std::memcpy(copy_.get(), values_.bytes, values_.length));
}

RTI::Region* ReceivedValues::region() const {
    if (!region_) {
        ffi::Extents extents = ticker_.sender_region();
        if (extents.count != 0) region_ = new SenderRegion(std::move(extents), region_);
    }
    return region_;
}

} // namespace tactus
