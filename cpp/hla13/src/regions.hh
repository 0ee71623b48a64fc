// The objects behind RTI::Region, and the table that knows which of them are an ambassador's.

#pragma once

#include <RTI.hh>

#include <memory>
#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "bridge.h"

namespace tactus {

// A region's bounds, as the federate has edited them.
class Bounds : public RTI::Region {
public:
    explicit Bounds(ffi::Extents extents) : extents_(std::move(extents)) {}

    void replace(ffi::Extents extents) { extents_ = std::move(extents); }
    rust::Slice<const ffi::Range> ranges() const;

    RTI::ULong getRangeLowerBound(RTI::ExtentIndex, RTI::DimensionHandle) const override;
    RTI::ULong getRangeUpperBound(RTI::ExtentIndex, RTI::DimensionHandle) const override;
    void setRangeLowerBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong bound) override;
    void setRangeUpperBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong bound) override;
    RTI::SpaceHandle getSpaceHandle() const override;
    RTI::ULong getNumberOfExtents() const override { return extents_.count; }
    RTI::ULong getRangeLowerBoundNotificationLimit(
        RTI::ExtentIndex, RTI::DimensionHandle) const override;
    RTI::ULong getRangeUpperBoundNotificationLimit(
        RTI::ExtentIndex, RTI::DimensionHandle) const override;

private:
    std::size_t index_of(RTI::ExtentIndex extent, RTI::DimensionHandle dimension) const;

    ffi::Extents extents_;
};

// The region that a received set was sent with. It clears `holder` if the federate deletes it.
class SenderRegion final : public Bounds {
public:
    SenderRegion(ffi::Extents extents, RTI::Region*& holder)
        : Bounds(std::move(extents)), holder_(holder) {}
    ~SenderRegion() override { holder_ = nullptr; }

    void setRangeLowerBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong) override;
    void setRangeUpperBound(RTI::ExtentIndex, RTI::DimensionHandle, RTI::ULong) override;

private:
    RTI::Region*& holder_;
};

// The federate owns its Region objects, and may delete one at any time, on any thread. They
// therefore share this table, which can outlive the ambassador.
class RegionTable : public std::enable_shared_from_this<RegionTable> {
public:
    // Throws RegionNotKnown, without reading what `region` points to.
    RTI::RegionToken token_of(const RTI::Region* region);

    // The object for a region of the RTI, made if there is none. Null if the service has failed.
    RTI::Region* object_for(RTI::RegionToken token, ffi::Bridge& bridge);

    // Frees the object of a region that the RTI has deleted.
    void destroy(RTI::Region* region);

    // Deletes the RTI's regions whose objects the federate has deleted, unless they are in use.
    void delete_abandoned(ffi::Bridge& bridge);

    // After a restore: takes each region's bounds from the RTI, and forgets those that it lacks.
    void refresh(ffi::Bridge& bridge);

    void forget_all();

private:
    class Held;

    void abandon(const RTI::Region* region) noexcept;

    std::mutex mutex_;
    std::unordered_map<const RTI::Region*, RTI::RegionToken> tokens_;
    std::unordered_map<RTI::RegionToken, Bounds*> objects_;
    std::unordered_set<RTI::RegionToken> abandoned_;
    std::size_t survivors_ = 0; // how many of those were still in use at the last attempt
};

} // namespace tactus
