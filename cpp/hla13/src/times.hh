// Converts between a federate's FedTime objects and the bridge's views of them.

#pragma once

#include <RTI.hh>

#include <cstring>
#include <memory>
#include <string>

#include "bridge.h"
#include "time_factory.hh"

namespace tactus {

class Times {
public:
    Times();

    bool is_stock() const { return stock_; }

    // Throws Invalid for a time of another class.
    template <class Invalid = RTI::InvalidFederationTime>
    ffi::TimeView view(const RTI::FedTime& time) {
        check<Invalid>(time);
        if (!stock_) return {0, &time};
        double value;
        std::memcpy(&value, reinterpret_cast<const char*>(&time) + kValueOffset, sizeof value);
        return {value, nullptr};
    }

    void assign(RTI::FedTime& time, ffi::TimeView value) {
        check<RTI::RTIinternalError>(time);
        store(time, value);
    }

    // Always a copy, since federates cast the const away.
    const RTI::FedTime& for_callback(ffi::TimeView value) {
        store(*own_, value);
        return *own_;
    }

private:
    // RTIfedTime's double follows its vtable pointer.
    static constexpr std::size_t kValueOffset = sizeof(void*);

    static void store(RTI::FedTime& time, ffi::TimeView value) {
        if (value.custom) {
            time = *value.custom;
        } else {
            std::memcpy(reinterpret_cast<char*>(&time) + kValueOffset, &value.stock, sizeof(double));
        }
    }

    template <class Invalid> void check(const RTI::FedTime& time) {
        const void* vtable = vtable_of(time);
        if (vtable == vtable_of(*own_) || vtable == accepted_) return;
        if (!is_of_the_class(time)) throw Invalid(mismatch(time).c_str());
        accepted_ = vtable;
    }

    bool is_of_the_class(const RTI::FedTime& time) const;
    std::string mismatch(const RTI::FedTime& time) const;

    const std::unique_ptr<RTI::FedTime> own_;
    const bool stock_;
    const void* accepted_ = nullptr; // the vtable of the last subclass that passed
};

} // namespace tactus
