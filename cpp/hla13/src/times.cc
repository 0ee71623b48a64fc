#include "times.hh"

#include "thrown.hh"

namespace tactus {
namespace {

std::string class_of(const RTI::FedTime& time) {
    return type_of(time) ? name_of(*type_of(time)) : "an unnamed class";
}

} // namespace

Times::Times() : own_(make_zero_time()), stock_(is_stock_time(*own_)) {}

bool Times::is_of_the_class(const RTI::FedTime& time) const {
    const std::type_info* type = type_of(time);
    if (stock_) {
        // Without type information, a subclass is known by a function that it inherits.
        constexpr int kEncodeSlot = 16;
        if (!type) return vtable_of(time)[kEncodeSlot] == vtable_of(*own_)[kEncodeSlot];
        try {
            static_cast<void>(*own_ == time);
            return true;
        } catch (const RTI::InvalidFederationTime&) {
            return false;
        }
    }
    // A user's operators may cast blindly, so this asks what a catch clause would. Without type
    // information, the federate has to be trusted.
    const std::type_info* wanted = type_of(*own_);
    void* object = const_cast<void*>(dynamic_cast<const void*>(&time));
    return !type || !wanted || wanted->__do_catch(type, &object, 1);
}

std::string Times::mismatch(const RTI::FedTime& time) const {
    return "the time is of the class " + class_of(time) + ", but the federation's time class is " +
           class_of(*own_);
}

} // namespace tactus
