// The classes behind RTI::AttributeHandleValuePairSet and RTI::ParameterHandleValuePairSet.

#pragma once

#include <RTI.hh>

#include <cstring>
#include <memory>
#include <typeinfo>
#include <utility>

#include "value_stores.hh"

namespace tactus {

[[noreturn, gnu::cold]] void refuse_index(RTI::ULong index, RTI::ULong size);
[[noreturn, gnu::cold]] void refuse_null_buffer();

// What the two interfaces have in common, over either store.
template <class Interface, class Store> class ValueSet : public Interface {
public:
    template <class... Arguments>
    explicit ValueSet(const Arguments&... arguments) : store(arguments...) {}

    RTI::ULong size() const final { return store.size(); }
    RTI::Handle getHandle(RTI::ULong index) const final { return at(index).handle; }
    RTI::ULong getValueLength(RTI::ULong index) const final { return at(index).length; }

    void getValue(RTI::ULong index, char* buffer, RTI::ULong& length) const final {
        const ffi::Pair& pair = at(index);
        if (!buffer && pair.length != 0) refuse_null_buffer();
        length = pair.length;
        if (pair.length != 0) std::memmove(buffer, store.value(pair), pair.length);
    }

    char* getValuePointer(RTI::ULong index, RTI::ULong& length) const final {
        const ffi::Pair& pair = at(index);
        length = pair.length;
        return store.lend(pair);
    }

    void add(RTI::Handle handle, const char* value, RTI::ULong length) final {
        store.add(handle, value, length);
    }

    void remove(RTI::Handle handle) final { store.remove(handle); }

    void moveFrom(const Interface& source, RTI::ULong& index) final try {
        RTI::ULong length = 0;
        const char* value = source.getValuePointer(index, length);
        const RTI::Handle handle = source.getHandle(index);
        store.add(handle, value, length);
        // RTI-NG changes the source, for all that it is const. No factory's set is a const object.
        if (dynamic_cast<const ValueSet<Interface, OwnValues>*>(&source)) {
            const_cast<Interface&>(source).remove(handle);
        }
    } catch (const RTI::ValueLengthExceeded& exception) {
        throw RTI::ValueCountExceeded(exception._reason); // the nearest that this may throw
    }

    void empty() final { store.clear(); }
    RTI::ULong start() const final { return 0; }
    RTI::ULong valid(RTI::ULong index) const final { return index < store.size(); }
    RTI::ULong next(RTI::ULong index) const final { return index + 1; }

    Store store;

protected:
    const ffi::Pair& at(RTI::ULong index) const {
        if (index >= store.size()) refuse_index(index, store.size());
        return store.pair(index);
    }
};

template <class Store>
class AttributeValues final : public ValueSet<RTI::AttributeHandleValuePairSet, Store> {
public:
    using ValueSet<RTI::AttributeHandleValuePairSet, Store>::ValueSet;

    // The attributes of one reflection have all come the same way.
    RTI::TransportType getTransportType(RTI::ULong index) const override {
        return checked(this->store.transportation(), index);
    }
    RTI::OrderType getOrderType(RTI::ULong index) const override {
        return checked(this->store.order(), index);
    }
    RTI::Region* getRegion(RTI::ULong index) const override {
        return checked(this->store.region(), index);
    }

private:
    template <class Answer> Answer checked(Answer answer, RTI::ULong index) const {
        this->at(index);
        return answer;
    }
};

template <class Store>
class ParameterValues final : public ValueSet<RTI::ParameterHandleValuePairSet, Store> {
public:
    using ValueSet<RTI::ParameterHandleValuePairSet, Store>::ValueSet;

    RTI::TransportType getTransportType() const override { return this->store.transportation(); }
    RTI::OrderType getOrderType() const override { return this->store.order(); }
    RTI::Region* getRegion() const override { return this->store.region(); }
};

// The values of a set that a federate sends. Only a set of its own class is copied.
class SentValues {
public:
    explicit SentValues(const RTI::AttributeHandleValuePairSet& set) { read<AttributeValues>(set); }
    explicit SentValues(const RTI::ParameterHandleValuePairSet& set) { read<ParameterValues>(set); }

    operator const ffi::ValuesView&() const { return view_; }

private:
    // Our classes' type information is in this library alone, so its address identifies them.
    template <template <class> class Ours, class Interface> void read(const Interface& set) {
        if (&typeid(set) == &typeid(Ours<OwnValues>)) {
            view_ = static_cast<const Ours<OwnValues>&>(set).store.view();
        } else if (&typeid(set) == &typeid(Ours<ReceivedValues>)) {
            view_ = static_cast<const Ours<ReceivedValues>&>(set).store.view();
        } else {
            copy(set);
        }
    }

    template <class Interface> [[gnu::noinline]] void copy(const Interface& set) {
        copy_ = std::make_unique<OwnValues>();
        for (RTI::ULong index = 0, size = set.size(); index < size; ++index) {
            RTI::ULong length = 0;
            const char* value = set.getValuePointer(index, length);
            copy_->add(set.getHandle(index), value, length);
        }
        view_ = copy_->view();
    }

    ffi::ValuesView view_;
    std::unique_ptr<OwnValues> copy_;
};

} // namespace tactus
