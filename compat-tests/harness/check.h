// Assertions. A failed one reports its place and the recent callbacks, and ends the case.
#ifndef COMPAT_CHECK_H
#define COMPAT_CHECK_H

#include <RTI.hh>

#include <sstream>
#include <string>

// As a default argument, the place of the call.
struct Where {
    explicit Where(const char* file = __builtin_FILE(), int line = __builtin_LINE()) : file(file), line(line) {}
    const char* file;
    int line;
};

[[noreturn]] void fail(const std::string& what, Where where = Where());

// Keeps a line of context for fail() to print.
void note(const std::string& line);

// Makes an exception that nobody catches fail the case, before anything unwinds.
void failOnUncaughtExceptions();

#define CHECK(...) ((__VA_ARGS__) ? void() : fail("not true: " #__VA_ARGS__))

template <class Actual, class Expected>
void checkEqual(const Actual& actual, const Expected& expected, const char* source, Where where = Where()) {
    if (actual == expected) return;
    std::ostringstream text;
    text.precision(17);
    text << source << " is " << actual << ", not " << expected;
    fail(text.str(), where);
}

#define CHECK_EQ(actual, expected) checkEqual(actual, expected, #actual)

// An exception that was expected.
class Thrown {
public:
    explicit Thrown(const RTI::Exception& exception, Where where = Where());
    // Checks the reason, ignoring case. Its words are Tactus's own, so --any-rti skips this.
    const Thrown& mentions(const std::string& text) const;

private:
    std::string reason;
    Where where;
};

std::string describe(const RTI::Exception& exception);

#define THROWS(Expected, ...)                                                                                          \
    [&] {                                                                                                              \
        try {                                                                                                          \
            __VA_ARGS__;                                                                                               \
        } catch (const RTI::Expected& expected) {                                                                      \
            return Thrown(expected);                                                                                   \
        } catch (const RTI::Exception& other) {                                                                        \
            fail("expected " #Expected ", got " + describe(other));                                                    \
        }                                                                                                              \
        fail("expected " #Expected " from " #__VA_ARGS__);                                                             \
    }()

#endif
