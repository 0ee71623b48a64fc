// RTI::Exception, the names of its subclasses, and their printing.

#include <RTI.hh>

#include <cstring>
#include <new>
#include <ostream>

namespace {

// Federates print _reason unchecked, so no reason becomes an empty one. The copy is null only when
// memory is out, since MemoryExhausted must still be thrown then.
char* copy_of(const char* reason) noexcept {
    if (!reason) reason = "";
    const std::size_t size = std::strlen(reason) + 1;
    char* copy = new (std::nothrow) char[size];
    if (copy) std::memcpy(copy, reason, size);
    return copy;
}

} // namespace

// The Makefile takes these lines from RTItypes.hh, where they declare the classes.
#undef RTI_EXCEPT
#define RTI_EXCEPT(Name) const char* RTI::Name::_ex = #Name;
#include "exception_classes.hh"

RTI::Exception::Exception(const char* reason) : Exception(0, reason) {}

RTI::Exception::Exception(ULong serial, const char* reason)
    : _serial(serial), _reason(copy_of(reason)), _name("Exception") {}

RTI::Exception::Exception(const Exception& other)
    : _serial(other._serial), _reason(copy_of(other._reason)), _name(other._name) {}

RTI::Exception::~Exception() { delete[] _reason; }

// _name stays, because assignment does not change an object's class.
RTI::Exception& RTI::Exception::operator=(const Exception& other) {
    char* reason = copy_of(other._reason);
    delete[] _reason;
    _reason = reason;
    _serial = other._serial;
    return *this;
}

std::ostream& operator<<(std::ostream& out, const RTI::Exception& exception) {
    out << (exception._name ? exception._name : "Exception");
    if (exception._serial != 0) out << " (serial " << exception._serial << ')';
    if (exception._reason && *exception._reason) out << ": " << exception._reason;
    return out;
}

std::ostream& operator<<(std::ostream& out, RTI::Exception* exception) {
    return exception ? out << *exception : out << "(no exception)";
}
