#include <RTI.hh>

#include <algorithm>
#include <memory>
#include <random>
#include <thread>
#include <vector>

#include "check.hh"
#include "counted_heap.hh"

// Federates do delete a FederateHandleSet, so the tests do.
#pragma GCC diagnostic ignored "-Wdelete-non-virtual-dtor"

namespace {

using Handles = std::vector<RTI::Handle>;

struct Delete {
    template <class Set> void operator()(Set* set) const { delete set; }
};

auto attribute_set(RTI::ULong capacity = 0) {
    return std::unique_ptr<RTI::AttributeHandleSet, Delete>(
        RTI::AttributeHandleSetFactory::create(capacity));
}

auto federate_set(RTI::ULong capacity = 0) {
    return std::unique_ptr<RTI::FederateHandleSet, Delete>(
        RTI::FederateHandleSetFactory::create(capacity));
}

template <class Set> Handles contents(const Set& set) {
    Handles handles;
    for (RTI::ULong i = 0; i < set.size(); ++i) handles.push_back(set.getHandle(i));
    return handles;
}

template <class Set> void check_order_and_uniqueness(Set& set) {
    for (RTI::Handle handle : Handles{7, 0, 7, ~0UL, 3, 0}) set.add(handle);
    CHECK((contents(set) == Handles{7, 0, ~0UL, 3}));
    CHECK(set.isMember(~0UL) && !set.isMember(0xffffffff));
    set.remove(0);
    set.add(0);
    CHECK((contents(set) == Handles{7, ~0UL, 3, 0}));
    set.empty();
    CHECK(set.size() == 0 && !set.isMember(7));
}

// Grows and shrinks the set several times, across the size at which it changes its ways.
template <class Set> void check_against_a_vector(Set& set) {
    std::mt19937 random(1);
    Handles model;
    for (int step = 0; step < 12000; ++step) {
        const bool growing = step / 1500 % 2 == 0;
        const RTI::Handle handle = random() % 300;
        const auto found = std::find(model.begin(), model.end(), handle);
        CHECK_EQUAL(bool(set.isMember(handle)), found != model.end());
        if (random() % 10 < (growing ? 9U : 1U)) {
            set.add(handle);
            if (found == model.end()) model.push_back(handle);
        } else if (found != model.end()) {
            set.remove(handle);
            model.erase(found);
        }
        CHECK(contents(set) == model);
    }
}

} // namespace

TEST(attribute_set_keeps_insertion_order_without_duplicates) {
    check_order_and_uniqueness(*attribute_set());
}

TEST(federate_set_keeps_insertion_order_without_duplicates) {
    check_order_and_uniqueness(*federate_set());
}

TEST(attribute_set_agrees_with_a_vector_under_random_edits) {
    check_against_a_vector(*attribute_set(2));
}

TEST(federate_set_agrees_with_a_vector_under_random_edits) {
    check_against_a_vector(*federate_set(2));
}

TEST(attribute_set_knows_when_it_is_empty) {
    const auto set = attribute_set(5);
    CHECK(set->isEmpty());
    set->add(1);
    CHECK(!set->isEmpty());
    set->remove(1);
    CHECK(set->isEmpty());
}

TEST(attribute_set_holds_a_quarter_of_a_million_handles) {
    constexpr RTI::Handle kCount = 250000;
    const auto set = attribute_set();
    for (RTI::Handle handle = 0; handle < kCount; ++handle) set->add(handle);
    for (RTI::Handle handle = 0; handle < kCount; handle += 2) set->remove(handle);
    CHECK_EQUAL(set->size(), kCount / 2);
    for (RTI::ULong i = 0; i < kCount / 2; ++i) CHECK_EQUAL(set->getHandle(i), 2 * i + 1);
}

TEST(attribute_set_does_not_grow_with_the_number_of_edits) {
    const auto set = attribute_set();
    for (RTI::Handle handle = 0; handle < 100; ++handle) set->add(handle);
    const std::size_t before = heap::bytes_in_use();
    for (RTI::Handle handle = 0; handle < 100000; ++handle) {
        set->remove(handle);
        set->add(handle + 100);
    }
    CHECK(heap::bytes_in_use() < before + 10000);
}

TEST(sets_take_any_capacity_as_a_hint) {
    CHECK_EQUAL(attribute_set(~0UL)->size(), 0U);
    CHECK_EQUAL(federate_set(~0UL)->size(), 0U);
}

TEST(sets_name_a_bad_index_or_handle_and_stay_unchanged) {
    const auto attributes = attribute_set(4);
    const auto federates = federate_set(4);
    CHECK_THROWS(federates->remove(9), RTI::ArrayIndexOutOfBounds, "federate handle 9");
    attributes->add(5);
    federates->add(5);
    CHECK_THROWS(attributes->getHandle(1), RTI::ArrayIndexOutOfBounds, "index 1");
    CHECK_THROWS(federates->getHandle(1), RTI::ArrayIndexOutOfBounds, "index 1");
    attributes->remove(9); // RTI-NG throws nothing here
    CHECK_THROWS(federates->remove(9), RTI::ArrayIndexOutOfBounds, "federate handle 9");
    CHECK(contents(*attributes) == Handles{5} && contents(*federates) == Handles{5});
}

TEST(attribute_set_frees_its_memory_when_deleted) {
    const std::size_t before = heap::bytes_in_use();
    {
        const auto set = attribute_set();
        for (RTI::Handle handle = 0; handle < 1000; ++handle) set->add(handle);
    }
    CHECK_EQUAL(heap::bytes_in_use(), before);
}

TEST(federate_sets_that_are_deleted_full_do_not_pile_up) {
    const std::size_t before = heap::bytes_in_use();
    for (int round = 0; round < 20000; ++round) {
        const auto set = federate_set();
        CHECK_EQUAL(set->size(), 0U);
        for (RTI::Handle handle = 0; handle < 10; ++handle) set->add(handle);
    }
    CHECK(heap::bytes_in_use() < before + 20000);
}

TEST(federate_sets_on_different_threads_are_independent) {
    const auto work = [](RTI::Handle own) {
        for (int round = 0; round < 5000; ++round) {
            const auto set = federate_set();
            set->add(own);
            CHECK(contents(*set) == Handles{own});
        }
    };
    std::thread other(work, 1);
    work(2);
    other.join();
}
