#include "regions.hh"

#include <new>
#include <string>

#include "table.hh"

namespace tactus {
namespace {

using Lock = std::lock_guard<std::mutex>;

[[noreturn]] void refuse_edit() {
    throw RTI::ArrayIndexOutOfBounds("the region of a received set is the sender's, and read-only");
}

} // namespace

std::size_t Bounds::index_of(RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const {
    const std::size_t dimensions = extents_.ranges.size() / extents_.count;
    if (extent < extents_.count && dimension >= 1 && dimension <= dimensions) {
        return extent * dimensions + dimension - 1;
    }
    const std::string reason =
        extent >= extents_.count
            ? "extent " + std::to_string(extent) + " is out of range: the region has " +
                  std::to_string(extents_.count) + ", counted from 0"
            : "dimension handle " + std::to_string(dimension) +
                  " is out of range: the region's space has " + std::to_string(dimensions) +
                  ", counted from 1";
    throw RTI::ArrayIndexOutOfBounds(reason.c_str());
}

rust::Slice<const ffi::Range> Bounds::ranges() const {
    return {extents_.ranges.data(), extents_.ranges.size()};
}

RTI::ULong Bounds::getRangeLowerBound(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const {
    return extents_.ranges[index_of(extent, dimension)].lower;
}

RTI::ULong Bounds::getRangeUpperBound(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const {
    return extents_.ranges[index_of(extent, dimension)].upper;
}

void Bounds::setRangeLowerBound(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension, RTI::ULong bound) {
    extents_.ranges[index_of(extent, dimension)].lower = bound;
}

void Bounds::setRangeUpperBound(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension, RTI::ULong bound) {
    extents_.ranges[index_of(extent, dimension)].upper = bound;
}

RTI::SpaceHandle Bounds::getSpaceHandle() const {
    return static_cast<RTI::SpaceHandle>(extents_.space);
}

// Matching is exact, so the RTI needs to hear of any move.
RTI::ULong Bounds::getRangeLowerBoundNotificationLimit(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const {
    return getRangeLowerBound(extent, dimension);
}

RTI::ULong Bounds::getRangeUpperBoundNotificationLimit(
    RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const {
    return getRangeUpperBound(extent, dimension);
}

void SenderRegion::setRangeLowerBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong) {
    refuse_edit();
}

void SenderRegion::setRangeUpperBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong) {
    refuse_edit();
}

class RegionTable::Held final : public Bounds {
public:
    Held(ffi::Extents extents, std::shared_ptr<RegionTable> table)
        : Bounds(std::move(extents)), table_(std::move(table)) {}
    ~Held() override { table_->abandon(this); }

private:
    const std::shared_ptr<RegionTable> table_;
};

RTI::RegionToken RegionTable::token_of(const RTI::Region* region) {
    const Lock lock(mutex_);
    const auto found = tokens_.find(region);
    if (found != tokens_.end()) return found->second;
    throw RTI::RegionNotKnown(
        region ? "the region is not one of this federate's: it has been deleted, or is another's"
               : "the region is a null pointer");
}

RTI::Region* RegionTable::object_for(RTI::RegionToken token, ffi::Bridge& bridge) {
    std::unique_ptr<Held> region; // freed after the lock, which its destructor takes
    const Lock lock(mutex_);
    if (const auto found = objects_.find(token); found != objects_.end()) return found->second;

    // An abandoned region can be had back only if it lives on because it is in use.
    if (abandoned_.erase(token)) ffi::delete_region(bridge, token);
    ffi::Extents extents{};
    if (!bridge.region_extents(token, extents)) return nullptr;

    region = std::make_unique<Held>(std::move(extents), shared_from_this());
    tokens_.emplace(region.get(), token);
    objects_.emplace(token, region.get());
    return region.release();
}

void RegionTable::destroy(RTI::Region* region) {
    {
        const Lock lock(mutex_);
        objects_.erase(tokens_.at(region));
        tokens_.erase(region);
    }
    delete region;
}

void RegionTable::abandon(const RTI::Region* region) noexcept {
    const Lock lock(mutex_);
    const auto entry = tokens_.extract(region);
    if (!entry) return;
    objects_.erase(entry.mapped());
    try {
        abandoned_.insert(entry.mapped());
    } catch (const std::bad_alloc&) {
        // The region then lasts until the federate resigns.
    }
}

void RegionTable::delete_abandoned(ffi::Bridge& bridge) {
    const Lock lock(mutex_);
    // Waiting for the number to double keeps the attempts linear in the regions.
    if (abandoned_.size() <= 2 * survivors_) return;
    for (auto token = abandoned_.begin(); token != abandoned_.end();) {
        token = ffi::delete_region(bridge, *token) ? abandoned_.erase(token) : std::next(token);
    }
    survivors_ = abandoned_.size();
}

void RegionTable::refresh(ffi::Bridge& bridge) {
    const Lock lock(mutex_);
    abandoned_.clear();
    survivors_ = 0;
    for (auto entry = objects_.begin(); entry != objects_.end();) {
        ffi::Extents extents{};
        if (!bridge.region_extents(entry->first, extents)) {
            tokens_.erase(entry->second);
            entry = objects_.erase(entry);
        } else {
            entry++->second->replace(std::move(extents));
        }
    }
}

void RegionTable::forget_all() {
    const Lock lock(mutex_);
    tokens_.clear();
    objects_.clear();
    abandoned_.clear();
    survivors_ = 0;
}

} // namespace tactus
