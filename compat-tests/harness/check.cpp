#include "check.h"

#include <cstdio>
#include <deque>
#include <exception>

#include <unistd.h>

#include "ranks.h"
#include "system.h"
#include "trace.h"

namespace {

constexpr size_t notesKept = 30;
thread_local std::deque<std::string> notes;

[[noreturn]] void failOnCurrentException() {
    std::string what = "std::terminate was called";
    try {
        if (std::current_exception()) throw;
    } catch (const RTI::Exception& exception) {
        what = "unexpected " + describe(exception);
    } catch (const std::exception& exception) {
        what = std::string("unexpected exception: ") + exception.what();
    } catch (...) {
        what = "unexpected exception of unknown type";
    }
    fail("at or after this line, " + what, lastReached());
}

} // namespace

void fail(const std::string& what, Where where) {
    std::fprintf(stderr, "%s:%d: %s\n", where.file, where.line, what.c_str());
    if (!notes.empty()) std::fputs("latest callbacks:\n", stderr);
    for (const std::string& line : notes) std::fprintf(stderr, "  %s\n", line.c_str());
    _exit(1);
}

void note(const std::string& line) {
    if (notes.size() == notesKept) notes.pop_front();
    notes.push_back(line);
}

void failOnUncaughtExceptions() { std::set_terminate(failOnCurrentException); }

std::string describe(const RTI::Exception& exception) {
    return std::string(exception._name ? exception._name : "?") + ": " + (exception._reason ? exception._reason : "");
}

Thrown::Thrown(const RTI::Exception& exception, Where where)
    : reason(exception._reason ? exception._reason : ""), where(where) {
    reached(where);
    if (compatTrace) compatTrace("exception", exception._name, "");
    if (testingTactus() && reason.empty()) fail("no reason given with " + describe(exception), where);
}

const Thrown& Thrown::mentions(const std::string& text) const {
    if (testingTactus() && !contains(reason, text)) fail("\"" + text + "\" is not in the reason: " + reason, where);
    return *this;
}
