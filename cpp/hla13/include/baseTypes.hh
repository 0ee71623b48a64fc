// Numbers, Boolean and the root of the exceptions: members of class RTI. Include RTI.hh.

#ifndef RTI_hh
#include "RTI.hh"
#elif !defined(RTI_BASE_TYPES_HH)
#define RTI_BASE_TYPES_HH

typedef short Short;
typedef unsigned short UShort;
typedef long Long;
typedef unsigned long ULong;
typedef float Float;
typedef double Double;

enum Boolean { RTI_FALSE = 0, RTI_TRUE };

// The base of everything that the RTI throws. It does not derive from std::exception.
class Exception {
public:
    ULong _serial;     // a number of the thrower's choosing, else 0
    char* _reason;     // what was wrong; the exception owns this copy
    const char* _name; // the name of the class, such as "NameNotFound"

    Exception(const char* reason);
    Exception(ULong serial, const char* reason = NULL);
    Exception(const Exception& other);
    virtual ~Exception();
    Exception& operator=(const Exception& other);

    // A copy of the same class, which the caller deletes.
    virtual Exception* cloneSelf() const = 0;

    // Throws a copy of the same class.
    virtual void throwSelf() const = 0;

#ifdef TACTUS_CERTI
    // The name and the reason, as operator<< prints them.
    const std::string displayMe() const;
#endif
};

// Declares an exception class. One source file defines its _ex, the class's name.
#define RTI_EXCEPT(Name)                                                                           \
    class Name : public Exception {                                                                \
    public:                                                                                        \
        static const char* _ex;                                                                    \
        Name(const char* reason) : Exception(reason) { _name = _ex; }                              \
        Name(ULong serial, const char* reason = NULL) : Exception(serial, reason) { _name = _ex; } \
        Name(const Name& other) : Exception(other) { _name = _ex; }                                \
        Name& operator=(const Name& other) {                                                       \
            Exception::operator=(other);                                                           \
            return *this;                                                                          \
        }                                                                                          \
        virtual Exception* cloneSelf() const { return new Name(*this); }                           \
        virtual void throwSelf() const { throw *this; }                                            \
    };

#endif
