// Checks, and federates that keep a description of each callback until it is expected.
#ifndef RECORDER_H
#define RECORDER_H

#include <tactus.h>

enum { most_pending = 64, longest_description = 400 };

typedef struct {
    tactus_ambassador* rti;
    tactus_federate_handle handle;
    int pending_count;
    struct {
        tactus_callback_kind kind;
        char description[longest_description];
    } pending[most_pending];
} Federate;

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, "not true: %s", #condition))
#define OK(call) check_status(__LINE__, call, TACTUS_STATUS_OK, "")
// The reason must hold `words`.
#define FAILS(status, words, call) check_status(__LINE__, call, TACTUS_STATUS_##status, words)
// Ticks until a callback of the kind is pending, and takes the oldest. Its description must match the shell pattern
// that the format gives: each field that is set, as "object=7 attributes=2,3 tag=hello", in the order of `describe`.
#define EXPECT(federate, kind, ...) expect(__LINE__, federate, TACTUS_CALLBACK_KIND_##kind, __VA_ARGS__)

void fail(int line, const char* format, ...) __attribute__((noreturn, format(printf, 2, 3)));
void check_status(int line, tactus_status status, tactus_status expected, const char* words);
void expect(int line, Federate* federate, tactus_callback_kind kind, const char* format, ...);

// A tactus_handler, whose context is the Federate.
void record(void* context, const tactus_callback* callback);
bool has_been_expected(tactus_callback_kind kind);

#endif
