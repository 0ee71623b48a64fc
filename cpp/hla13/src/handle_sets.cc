#include "handle_sets.hh"

#include <algorithm>
#include <mutex>
#include <new>
#include <string>
#include <unordered_map>

namespace tactus {
namespace {

// Up to this length, scanning a list is cheaper than keeping an index of it.
constexpr std::size_t kScanLimit = 64;

RTI::Boolean boolean(bool value) { return value ? RTI::RTI_TRUE : RTI::RTI_FALSE; }

} // namespace

// Finds a long list's handles without scanning or shifting its slots. Erasing leaves a hole, and a
// Fenwick tree, which counts the slots in use, turns a position into a slot.
class HandleList::Index {
public:
    explicit Index(const std::vector<RTI::Handle>& handles) {
        for (RTI::Handle handle : handles) append(handle);
    }

    std::size_t size() const { return slot_of_.size(); }
    bool contains(RTI::Handle handle) const { return slot_of_.count(handle) != 0; }

    // Records that `handle` is in the next slot.
    void append(RTI::Handle handle) {
        const std::size_t slot = used_.size();
        std::size_t used = 1;
        for (std::size_t child = 1; child < span(slot); child *= 2) used += used_[slot - child];
        used_.push_back(used);
        try {
            slot_of_.emplace(handle, slot);
        } catch (...) {
            used_.pop_back();
            throw;
        }
    }

    bool erase(RTI::Handle handle) {
        const auto found = slot_of_.find(handle);
        if (found == slot_of_.end()) return false;
        for (std::size_t node = found->second; node < used_.size(); node += span(node)) {
            --used_[node];
        }
        slot_of_.erase(found);
        return true;
    }

    std::size_t slot_at(std::size_t position) const {
        if (size() == used_.size()) return position;
        std::size_t step = 1;
        while (step * 2 <= used_.size()) step *= 2;
        std::size_t slot = 0;
        for (; step != 0; step /= 2) {
            if (slot + step <= used_.size() && used_[slot + step - 1] <= position) {
                slot += step;
                position -= used_[slot - 1];
            }
        }
        return slot;
    }

private:
    // used_[node] counts those in use among the span(node) slots that end at `node`.
    static std::size_t span(std::size_t node) { return (node + 1) & ~node; }

    std::unordered_map<RTI::Handle, std::size_t> slot_of_;
    std::vector<std::size_t> used_;
};

HandleList::HandleList() noexcept = default;
HandleList::~HandleList() = default;

std::size_t HandleList::size() const noexcept { return index_ ? index_->size() : slots_.size(); }

bool HandleList::contains(RTI::Handle handle) const noexcept {
    if (index_) return index_->contains(handle);
    return std::find(slots_.begin(), slots_.end(), handle) != slots_.end();
}

RTI::Handle HandleList::at(std::size_t index) const {
    if (index >= size()) {
        const std::string reason = "index " + std::to_string(index) +
                                   " is out of range: the set's size is " + std::to_string(size());
        throw RTI::ArrayIndexOutOfBounds(reason.c_str());
    }
    return slots_[index_ ? index_->slot_at(index) : index];
}

// Federates ask for absurd capacities, so a hint is followed only as far as it is cheap.
void HandleList::reserve(std::size_t capacity) { slots_.reserve(std::min(capacity, kScanLimit)); }

void HandleList::insert(RTI::Handle handle) {
    if (contains(handle)) return;
    if (slots_.size() > 2 * size()) close_holes();
    if (!index_ && slots_.size() >= kScanLimit) index_ = std::make_unique<Index>(slots_);

    slots_.push_back(handle);
    try {
        if (index_) index_->append(handle);
    } catch (...) {
        slots_.pop_back();
        throw;
    }
}

bool HandleList::erase(RTI::Handle handle) noexcept {
    if (index_) return index_->erase(handle);
    const auto found = std::find(slots_.begin(), slots_.end(), handle);
    if (found == slots_.end()) return false;
    slots_.erase(found);
    return true;
}

void HandleList::clear() noexcept {
    slots_.clear();
    index_.reset();
}

void HandleList::close_holes() {
    std::vector<RTI::Handle> packed(size());
    for (std::size_t i = 0; i < packed.size(); ++i) packed[i] = at(i);
    slots_ = std::move(packed);
    index_.reset();
}

AttributeHandles::AttributeHandles(const std::uint32_t* handles, std::size_t count) {
    handles_.reserve(count);
    for (std::size_t i = 0; i < count; ++i) handles_.insert(handles[i]);
}

void AttributeHandles::add(RTI::AttributeHandle attribute) {
    try {
        handles_.insert(attribute);
    } catch (const std::bad_alloc&) {
        // The nearest of the exceptions that the interface lets this throw.
        throw RTI::ArrayIndexOutOfBounds("out of memory: the attribute set cannot grow");
    }
}

void AttributeHandles::remove(RTI::AttributeHandle attribute) { handles_.erase(attribute); }

RTI::Boolean AttributeHandles::isEmpty() const { return boolean(handles_.size() == 0); }

RTI::Boolean AttributeHandles::isMember(RTI::AttributeHandle attribute) const {
    return boolean(handles_.contains(attribute));
}

namespace {

// RTI::FederateHandleSet has no virtual destructor, so a federate's `delete` runs none of our code
// and tells the allocator that the object has the base class's size. Ours is therefore that size,
// and its handles live in a table, under its address. A deleted set's entry goes when the
// allocator hands that address to another set, which is usually the next one made.
class FederateHandles final : public RTI::FederateHandleSet {
public:
    FederateHandles() { empty(); }
#ifdef TACTUS_CERTI
    ~FederateHandles() override { empty(); }
#endif

    RTI::ULong size() const override { return handles().size(); }
    RTI::FederateHandle getHandle(RTI::ULong index) const override { return handles().at(index); }

    void add(RTI::FederateHandle federate) override {
        try {
            const std::lock_guard<std::mutex> lock(table().mutex);
            table().lists[this].insert(federate);
        } catch (const std::bad_alloc&) {
            throw RTI::ValueCountExceeded("out of memory: the federate set cannot grow");
        }
    }

    void remove(RTI::FederateHandle federate) override {
        HandleList* list = entry();
        if (!list || !list->erase(federate)) {
            const std::string reason = "federate handle " + std::to_string(federate) + " is not in the set";
            throw RTI::ArrayIndexOutOfBounds(reason.c_str());
        }
    }

    void empty() override {
        const std::lock_guard<std::mutex> lock(table().mutex);
        table().lists.erase(this);
    }

    RTI::Boolean isMember(RTI::FederateHandle federate) const override {
        return boolean(handles().contains(federate));
    }

private:
    struct Table {
        std::mutex mutex;
        std::unordered_map<const void*, HandleList> lists;
        const HandleList none;
    };

    // Never destroyed, since federates use sets in the destructors of their own statics.
    static Table& table() {
        static Table* const table = new Table();
        return *table;
    }

    // The entry may be used without the lock: it never moves, and only this set touches it.
    HandleList* entry() const {
        const std::lock_guard<std::mutex> lock(table().mutex);
        const auto found = table().lists.find(this);
        return found == table().lists.end() ? nullptr : &found->second;
    }

    const HandleList& handles() const {
        const HandleList* list = entry();
        return list ? *list : table().none;
    }
};

static_assert(sizeof(FederateHandles) == sizeof(RTI::FederateHandleSet),
              "federates delete it as its base class");

} // namespace

template <class Set> std::vector<std::uint64_t> members_of(const Set& set) {
    std::vector<std::uint64_t> handles(set.size());
    for (std::size_t i = 0; i < handles.size(); ++i) handles[i] = set.getHandle(i);
    return handles;
}

template std::vector<std::uint64_t> members_of(const RTI::AttributeHandleSet&);
template std::vector<std::uint64_t> members_of(const RTI::FederateHandleSet&);

} // namespace tactus

RTI::AttributeHandleSet* RTI::AttributeHandleSetFactory::create(ULong capacity) try {
    auto set = std::make_unique<tactus::AttributeHandles>();
    set->reserve(capacity);
    return set.release();
} catch (const std::bad_alloc&) {
    throw MemoryExhausted("out of memory for an attribute set");
}

RTI::FederateHandleSet* RTI::FederateHandleSetFactory::create(ULong /*capacity*/) try {
    return new tactus::FederateHandles;
} catch (const std::bad_alloc&) {
    throw MemoryExhausted("out of memory for a federate set");
}
