// What a federate's machine code assumes: vtable slots, sizes, offsets and constants.

#include <RTI.hh>
#include <fedtime.hh>

#include <cstddef>
#include <cstring>
#include <type_traits>

#include "exception_list.hh"
#include "check.hh"

namespace {

// In the Itanium ABI, a pointer to a virtual function starts with 1 plus its offset in the vtable.
// ARM's variant leaves out the 1, which the division drops anyway.
template <class Class, class Type> std::size_t slot_of(Type Class::*function) {
    std::size_t offset;
    std::memcpy(&offset, &function, sizeof offset);
    return offset / sizeof(void*);
}

#pragma GCC diagnostic ignored "-Wnon-virtual-dtor"
template <class Class> struct Extended : Class {
    virtual void next_slot() = 0;
};

// Derives from RTI so that the list can name its classes and types without a prefix.
struct Vtables : RTI {
    static void check() {
#define VTABLE(Class, length) CHECK_EQUAL(slot_of(&Extended<Class>::next_slot), length##U);
#define SLOT(Class, slot, name, ...)                                                               \
    CHECK_EQUAL((slot_of<Class, __VA_ARGS__>(&Class::name)), slot##U);
#include "vtables.def"
    }
};

template <class Object, class Field>
std::ptrdiff_t offset_of(const Object& object, const Field& field) {
    return reinterpret_cast<const char*>(&field) - reinterpret_cast<const char*>(&object);
}

template <class Expected, class... Types>
constexpr bool all_are = std::conjunction<std::is_same<Expected, Types>...>::value;

} // namespace

TEST(virtual_functions_are_in_their_slots) { Vtables::check(); }

TEST(classes_have_their_sizes) {
    CHECK_EQUAL(sizeof(RTI::RTIambassador), 16U);
    CHECK_EQUAL(sizeof(RTI::FederateAmbassador), 8U);
    CHECK_EQUAL(sizeof(RTI::AttributeHandleSet), 8U);
    CHECK_EQUAL(sizeof(RTI::FederateHandleSet), 8U);
    CHECK_EQUAL(sizeof(RTI::AttributeHandleValuePairSet), 8U);
    CHECK_EQUAL(sizeof(RTI::ParameterHandleValuePairSet), 8U);
    CHECK_EQUAL(sizeof(RTI::Region), 8U);
    CHECK_EQUAL(sizeof(RTI::FedTime), 8U);
    CHECK_EQUAL(sizeof(RTIfedTime), 40U);
    CHECK_EQUAL(sizeof(RTI::EventRetractionHandle), 16U);
    CHECK_EQUAL(sizeof(RTI::Exception), 32U);
#define CHECK_SIZE(Name) CHECK_EQUAL(sizeof(RTI::Name), 32U);
    TACTUS_FOR_EACH_EXCEPTION(CHECK_SIZE)
}

TEST(public_fields_are_at_their_offsets) {
    const RTI::NameNotFound exception("");
    CHECK_EQUAL(offset_of(exception, exception._serial), 8);
    CHECK_EQUAL(offset_of(exception, exception._reason), 16);
    CHECK_EQUAL(offset_of(exception, exception._name), 24);
    CHECK_EQUAL(offsetof(RTI::EventRetractionHandle, theSerialNumber), 0U);
    CHECK_EQUAL(offsetof(RTI::EventRetractionHandle, sendingFederate), 8U);
}

TEST(ambassador_has_no_vtable_and_federate_set_no_virtual_destructor) {
    CHECK(!std::is_polymorphic<RTI::RTIambassador>::value);
    CHECK(!std::has_virtual_destructor<RTI::FederateHandleSet>::value);
}

TEST(ambassadors_destructors_are_noexcept_in_cxx17) {
    CHECK(std::is_nothrow_destructible<RTI::RTIambassador>::value);
    CHECK(std::is_nothrow_destructible<RTI::FederateAmbassador>::value);
}

TEST(handles_and_constants_have_their_types_and_values) {
    CHECK((all_are<unsigned long, RTI::ULong, RTI::Handle, RTI::ObjectClassHandle,
                   RTI::InteractionClassHandle, RTI::AttributeHandle, RTI::ParameterHandle,
                   RTI::ObjectHandle, RTI::DimensionHandle, RTI::FederateHandle,
                   RTI::TransportationHandle, RTI::OrderingHandle, RTI::TransportType,
                   RTI::OrderType, RTI::ExtentIndex, RTI::RegionToken, RTI::FederateID,
                   RTI::UniqueID>));
    CHECK((all_are<long, RTI::Long, RTI::SpaceHandle>));
    CHECK((all_are<double, RTI::Double, RTI::TickTime>));
    CHECK(sizeof(RTI::Boolean) == 4 && RTI::RTI_FALSE == 0 && RTI::RTI_TRUE == 1);
    CHECK(RTI::RELEASE_ATTRIBUTES == 1 && RTI::DELETE_OBJECTS == 2);
    CHECK(RTI::DELETE_OBJECTS_AND_RELEASE_ATTRIBUTES == 3 && RTI::NO_ACTION == 4);
    CHECK(MIN_EXTENT == 0 && MAX_EXTENT == ~0UL);
}
