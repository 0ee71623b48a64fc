// The HLA 1.3 C++ interface, source- and binary-compatible with DMSO's RTI-NG 1.3 v6.
// Link with -lRTI-NG -lfedtime.
//
// The declarations carry no dynamic exception specifications, which C++17 forbids. Overrides that
// carry them still compile.

#ifndef RTI_hh
#define RTI_hh

// Federates lean on these being included. Older C++ libraries brought <limits.h> with the streams.
#include <fstream>
#include <limits.h>
#include <stddef.h>

// TACTUS_CERTI selects CERTI's dialect, whose libraries are in lib/certi.
#ifdef TACTUS_CERTI
#include <string>
#endif

// Without RTI_USES_STD_FSTREAM, RTI-NG put the stream classes in the global namespace. Federates
// that lean on this get the same by adding the legacy folder to their include path.
#if !defined(RTI_USES_STD_FSTREAM) && defined(__has_include)
#if __has_include(<fstream.h>)
#include <fstream.h>
#endif
#endif

#include "RTImacros.hh"

// What the ambassadors' destructors say. In C++11 and C++14 a subclass's destructor may list
// exceptions only if they may throw, as those of every other RTI do. C++17 has no such lists, and
// there they are noexcept, so that a subclass can have a second base with a virtual destructor.
// A build may define this itself, as nothing or as noexcept(false).
#ifndef TACTUS_MAY_THROW
#if __cplusplus >= 201103L && __cplusplus < 201703L
#define TACTUS_MAY_THROW noexcept(false)
#else
#define TACTUS_MAY_THROW
#endif
#endif

struct RTIambPrivateData;
struct RTIambPrivateRefs;

// The interface stays visible in code built with -fvisibility=hidden.
#pragma GCC visibility push(default)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wnon-virtual-dtor" // FederateHandleSet

// A class that serves as a namespace.
class RTI {
public:
#include "baseTypes.hh"
#include "RTItypes.hh"

    // A federate's connection to the RTI. Do not copy one.
    class RTIambassador {
    public:
#include "RTIambServices.hh"

        RTIambPrivateData* privateData;

    private:
        RTIambPrivateRefs* privateRefs;
    };

    // The RTI's way of calling a federate.
    class FederateAmbassador {
    public:
#include "federateAmbServices.hh"
    };
};

// These print the exception's name and reason.
std::ostream& operator<<(std::ostream& out, const RTI::Exception& exception);
std::ostream& operator<<(std::ostream& out, RTI::Exception* exception);

#pragma GCC diagnostic pop
#pragma GCC visibility pop

#endif
