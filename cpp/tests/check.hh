// The least that unit tests need. Each test runs in a process of its own, and ends at its first
// failed check.

#pragma once

#include <map>
#include <sstream>
#include <string>

using Test = void (*)();

std::map<std::string, Test>& tests();
[[noreturn]] void fail(const char* file, int line, const std::string& message);

template <class T> std::string printed(const T& value) {
    std::ostringstream out;
    out << value;
    return out.str();
}

#define TEST(name)                                                                                 \
    static void name();                                                                            \
    [[maybe_unused]] static const Test name##_entry = tests()[#name] = name;                       \
    static void name()

#define CHECK(condition) ((condition) ? void() : fail(__FILE__, __LINE__, #condition))

#define CHECK_EQUAL(actual, expected)                                                              \
    do {                                                                                           \
        const auto& value_ = (actual);                                                             \
        if (!(value_ == (expected))) {                                                             \
            fail(__FILE__, __LINE__,                                                               \
                 #actual " is " + printed(value_) + ", not " + printed(expected));                 \
        }                                                                                          \
    } while (false)

// Checks that `statement` throws an `Exception` whose reason contains `reason`.
#define CHECK_THROWS(statement, Exception, reason)                                                 \
    try {                                                                                          \
        statement;                                                                                 \
        fail(__FILE__, __LINE__, #statement " did not throw");                                     \
    } catch (const Exception& e_) {                                                                \
        CHECK(std::string(e_._reason).find(reason) != std::string::npos);                          \
    }
