// Where the pairs of a handle-value pair set are: in memory of its own, or in a received message.
// Both have the form in which Rust reads values, so a send converts nothing.

#pragma once

#include <RTI.hh>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#include "bridge.h"

namespace tactus {

class OwnValues {
public:
    void reserve(std::size_t count);

    std::size_t size() const { return pairs_.size(); }
    const ffi::Pair& pair(std::size_t index) const { return pairs_[index]; }

    const char* value(const ffi::Pair& pair) const {
        return (homes_.empty() ? bytes_.get() : home_of(pair)) + pair.offset;
    }

    // The pointer stays the value's own while more are added.
    char* lend(const ffi::Pair& pair) const {
        lent_.store(true, std::memory_order_relaxed); // only edits read it, and they are exclusive
        return const_cast<char*>(value(pair));
    }

    ffi::ValuesView view() const {
        if (!homes_.empty()) gather();
        return {pairs_.data(), pairs_.size(), bytes_.get(), used_};
    }

    void add(RTI::Handle handle, const char* value, std::size_t length) {
        if (!value || length >= capacity_ - used_ || pairs_.size() == pairs_.capacity()) {
            return grow_and_add(handle, value, length);
        }
        append(handle, value, length);
    }

    void remove(RTI::Handle handle);

    void clear() {
        pairs_.clear();
        homes_.clear();
        used_ = 0;
        lent_.store(false, std::memory_order_relaxed); // as in lend
    }

    [[noreturn]] RTI::TransportType transportation() const { refuse_context(); }
    [[noreturn]] RTI::OrderType order() const { refuse_context(); }
    [[noreturn]] RTI::Region* region() const { refuse_context(); }

private:
    static constexpr std::size_t kAlignment = 8;

    // An outgrown buffer that the federate may still point into, and write to. It goes on holding
    // the values between the previous home's end and its own, at the same offsets.
    struct Home {
        std::unique_ptr<char[]> bytes;
        std::size_t end;
    };

    static std::size_t padded(std::size_t length) { return (length + kAlignment - 1) & -kAlignment; }

    // Rust sees the padding too, so that is never left unwritten.
    static void put(char* place, const char* value, std::size_t length) {
        if (length == 0) return;
        std::memset(place + padded(length) - kAlignment, 0, kAlignment);
        std::memcpy(place, value, length);
    }

    void append(RTI::Handle handle, const char* value, std::size_t length) {
        const std::size_t offset = used_;
        used_ += padded(length);
        pairs_.push_back({handle, offset, length});
        put(bytes_.get() + offset, value, length);
    }

    [[noreturn]] static void refuse_context();
    void grow_and_add(RTI::Handle handle, const char* value, std::size_t length);
    const char* home_of(const ffi::Pair& pair) const;
    void gather() const;

    std::vector<ffi::Pair> pairs_;
    std::unique_ptr<char[]> bytes_;
    std::size_t used_ = 0;
    std::size_t capacity_ = 0;
    std::vector<Home> homes_;
    mutable std::atomic<bool> lent_{false};
};

// A view of the message of the callback under way.
class ReceivedValues {
public:
    ReceivedValues(const ffi::Arguments& arguments, const ffi::Ticker& ticker)
        : values_(arguments.values), arguments_(arguments), ticker_(ticker) {}
    ReceivedValues(const ReceivedValues&) = delete;
    ~ReceivedValues() { delete region_; }

    std::size_t size() const { return values_.count; }
    const ffi::Pair& pair(std::size_t index) const { return values_.pairs[index]; }
    const char* value(const ffi::Pair& pair) const { return values_.bytes + pair.offset; }

    // Federates swap bytes in place, which other receivers must not see.
    char* lend(const ffi::Pair& pair) const {
        if (arguments_.values_are_shared && !copy_) unshare();
        return const_cast<char*>(value(pair));
    }

    ffi::ValuesView view() const { return values_; }

    [[noreturn]] void add(RTI::Handle, const char*, std::size_t);
    [[noreturn]] void remove(RTI::Handle);
    void clear() { values_.count = 0; }

    RTI::TransportType transportation() const { return arguments_.transportation; }
    RTI::OrderType order() const { return arguments_.order; }
    RTI::Region* region() const;

private:
    void unshare() const;

    mutable ffi::ValuesView values_;
    const ffi::Arguments& arguments_;
    const ffi::Ticker& ticker_;
    mutable std::unique_ptr<char[]> copy_;
    mutable RTI::Region* region_ = nullptr;
};

} // namespace tactus
