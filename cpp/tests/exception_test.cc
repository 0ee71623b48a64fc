#include <RTI.hh>

#include <memory>
#include <set>
#include <string>
#include <typeinfo>

#include "exception_list.hh"
#include "check.hh"
#include "counted_heap.hh"

namespace {

void check_class(const RTI::Exception& original, const std::string& name) {
    CHECK_EQUAL(original._name, name);
    const std::unique_ptr<RTI::Exception> clone(original.cloneSelf());
    try {
        clone->throwSelf();
    } catch (const RTI::Exception& thrown) {
        CHECK(typeid(thrown) == typeid(original));
        CHECK_EQUAL(printed(thrown), name + " (serial 7): why");
        return;
    }
    fail(__FILE__, __LINE__, name + "::throwSelf did not throw");
}

} // namespace

TEST(every_exception_keeps_its_class_and_fields_when_cloned_and_thrown) {
    std::set<std::string> names;
#define CHECK_CLASS(Name)                                                                          \
    check_class(RTI::Name(7, "why"), #Name);                                                       \
    names.insert(#Name);
    TACTUS_FOR_EACH_EXCEPTION(CHECK_CLASS)
    CHECK_EQUAL(names.size(), 79U);
}

TEST(exception_owns_a_copy_of_its_reason) {
    const std::size_t before = heap::bytes_in_use();
    {
        char reason[] = "first";
        const RTI::NameNotFound original(reason);
        reason[0] = 'w';
        const RTI::NameNotFound copy(original);
        CHECK(copy._reason != original._reason);
        CHECK_EQUAL(copy._reason, std::string("first"));
        CHECK_EQUAL(copy._serial, 0U);
    }
    CHECK_EQUAL(heap::bytes_in_use(), before);
}

TEST(exception_without_a_reason_has_an_empty_one) {
    const RTI::NameNotFound exception(3);
    CHECK_EQUAL(exception._reason, std::string());
    CHECK_EQUAL(printed(RTI::NameNotFound(nullptr)), "NameNotFound");
}

TEST(exception_assignment_copies_reason_and_serial_but_not_class) {
    RTI::NameNotFound target("old");
    RTI::Exception& base = target;
    base = RTI::ObjectNotKnown(2, "new");
    CHECK_EQUAL(printed(target), "NameNotFound (serial 2): new");
    base = target;
    CHECK_EQUAL(printed(target), "NameNotFound (serial 2): new");
}

TEST(exception_prints_by_reference_and_by_pointer) {
    RTI::NameNotFound exception("no class Tank");
    CHECK_EQUAL(printed(exception), "NameNotFound: no class Tank");
    CHECK_EQUAL(printed(&exception), "NameNotFound: no class Tank");
    CHECK_EQUAL(printed(static_cast<RTI::Exception*>(nullptr)), "(no exception)");
}

TEST(exception_from_the_library_is_caught_by_its_class_alone) {
    const std::unique_ptr<RTI::AttributeHandleSet> set(RTI::AttributeHandleSetFactory::create(0));
    CHECK_THROWS(set->getHandle(0), RTI::Exception, "index 0");
    try {
        set->getHandle(0);
    } catch (const RTI::AttributeNotDefined&) {
        fail(__FILE__, __LINE__, "caught as another class");
    } catch (const RTI::ArrayIndexOutOfBounds& e) {
        CHECK(e._name == RTI::ArrayIndexOutOfBounds::_ex);
    }
}

TEST(factories_throw_memory_exhausted_when_memory_is_out) {
    int thrown = 0;
    const auto attempt = [&](auto create) {
        try {
            create();
        } catch (const RTI::MemoryExhausted&) {
            ++thrown;
        }
    };
    heap::set_exhausted(true);
    attempt([] { RTI::AttributeHandleSetFactory::create(1); });
    attempt([] { RTI::FederateHandleSetFactory::create(1); });
    attempt([] { RTI::FedTimeFactory::makeZero(); });
    heap::set_exhausted(false);
    CHECK_EQUAL(thrown, 3);
}
