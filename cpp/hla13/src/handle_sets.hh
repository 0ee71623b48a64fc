// The sets of handles behind RTI::AttributeHandleSet and RTI::FederateHandleSet.

#pragma once

#include <RTI.hh>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace tactus {

// Distinct handles in the order of their insertion. Const members change nothing, so threads may
// share a list that none of them edits.
class HandleList {
public:
    HandleList() noexcept;
    ~HandleList();

    std::size_t size() const noexcept;
    bool contains(RTI::Handle handle) const noexcept;

    // Throws RTI::ArrayIndexOutOfBounds.
    RTI::Handle at(std::size_t index) const;

    void reserve(std::size_t capacity);
    void insert(RTI::Handle handle);

    // Returns whether the handle was there.
    bool erase(RTI::Handle handle) noexcept;

    void clear() noexcept;

private:
    class Index;

    void close_holes();

    std::vector<RTI::Handle> slots_;
    std::unique_ptr<Index> index_; // only for a list too long to scan
};

class AttributeHandles final : public RTI::AttributeHandleSet {
public:
    AttributeHandles() = default;

    // Copies `count` handles.
    AttributeHandles(const std::uint32_t* handles, std::size_t count);

    void reserve(std::size_t capacity) { handles_.reserve(capacity); }

    RTI::ULong size() const override { return handles_.size(); }
    RTI::AttributeHandle getHandle(RTI::ULong index) const override { return handles_.at(index); }
    void add(RTI::AttributeHandle attribute) override;
    void remove(RTI::AttributeHandle attribute) override;
    void empty() override { handles_.clear(); }
    RTI::Boolean isEmpty() const override;
    RTI::Boolean isMember(RTI::AttributeHandle attribute) const override;

private:
    HandleList handles_;
};

// Of an AttributeHandleSet or a FederateHandleSet. The latter's vtable differs in CERTI's dialect, and only
// handle_sets.cc is compiled for each.
template <class Set> std::vector<std::uint64_t> members_of(const Set& set);

} // namespace tactus
