// Macros of other RTIs' headers, which federates use in their own declarations. Include RTI.hh.

#ifndef RTI_MACROS_HH
#define RTI_MACROS_HH

// Before C++17 some expand to what is deprecated, and OpenRTI's federates get no warning of that.
#pragma GCC system_header

#include <memory>

// RTI-NG's and Portico's
#define RTI_STD std
#define RTI_EXPORT
#define RTI_EXPORT_FEDTIME

// CERTI's and OpenRTI's
#ifndef FEDTIME_EXPORT
#define FEDTIME_EXPORT
#endif

// OpenRTI's. A federate that is built for several RTIs may have defined them itself.
#ifndef RTI_THROW
#if __cplusplus < 201703L
#define RTI_THROW(exceptions) throw exceptions
#else
#define RTI_THROW(exceptions)
#endif
#endif

#ifndef RTI_NOEXCEPT
#if __cplusplus < 201703L
#define RTI_NOEXCEPT throw()
#else
#define RTI_NOEXCEPT noexcept
#endif
#endif

#ifndef RTI_UNIQUE_PTR
#if __cplusplus < 201703L
#define RTI_UNIQUE_PTR std::auto_ptr
#else
#define RTI_UNIQUE_PTR std::unique_ptr
#endif
#endif

#endif
