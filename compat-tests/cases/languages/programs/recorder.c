#include "recorder.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t expected_kinds;

void fail(int line, const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "line %d: ", line);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(1);
}

void check_status(int line, tactus_status status, tactus_status expected, const char* words) {
    if (status == expected && strstr(tactus_last_reason(), words)) return;
    fail(line, "expected %s, got %s: %s", tactus_status_name(expected), tactus_status_name(status),
         tactus_last_reason());
}

__attribute__((format(printf, 2, 3))) static void append(char* text, const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!*text && *format == ' ') ++format;
    vsnprintf(text + strlen(text), longest_description - strlen(text), format, arguments);
    va_end(arguments);
}

static void describe(const tactus_callback* c, char* text) {
    *text = 0;
    if (*c->label) append(text, " label=%s", c->label);
    if (c->object) append(text, " object=%u", c->object);
    if (c->object_class) append(text, " class=%u", c->object_class);
    if (c->interaction_class) append(text, " interaction=%u", c->interaction_class);
    if (*c->name) append(text, " name=%s", c->name);
    if (c->attribute) append(text, " attribute=%u", c->attribute);
    if (c->federate) append(text, " federate=%u", c->federate);
    for (size_t i = 0; i < c->attribute_count; ++i) append(text, i ? ",%u" : " attributes=%u", c->attributes[i]);
    for (const tactus_value* value = c->values; value != c->values + c->value_count; ++value) {
        CHECK((uintptr_t)value->data % 8 == 0);
        append(text, " %u:%.*s", value->handle, (int)value->length, (const char*)value->data);
    }
    if (c->transportation) append(text, " transportation=%u order=%u", c->transportation, c->order);
    if (c->region) {
        append(text, " space=%u", c->region->space);
        for (size_t i = 0; i < c->region->extent_count * c->region->dimension_count; ++i) {
            append(text, " %" PRIu64 "..%" PRIu64, c->region->ranges[i].lower, c->region->ranges[i].upper);
        }
    }
    if (c->time) append(text, " time=%g", *c->time);
    if (c->event.serial) append(text, " event=%u/%" PRIu64, c->event.sender, c->event.serial);
    if (*c->tag) append(text, " tag=%s", c->tag);
    if (*c->reason) append(text, " reason=%s", c->reason);
}

void record(void* context, const tactus_callback* callback) {
    Federate* federate = context;
    CHECK(federate->pending_count < most_pending);
    federate->pending[federate->pending_count].kind = callback->kind;
    describe(callback, federate->pending[federate->pending_count++].description);
}

void expect(int line, Federate* federate, tactus_callback_kind kind, const char* format, ...) {
    char pattern[longest_description];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(pattern, sizeof pattern, format, arguments);
    va_end(arguments);

    for (int ticks = 0; ticks < 2000; ++ticks) {
        for (int i = 0; i < federate->pending_count; ++i) {
            if (federate->pending[i].kind != kind) continue;
            const char* found = federate->pending[i].description;
            if (fnmatch(pattern, found, 0) != 0) fail(line, "expected \"%s\", got \"%s\"", pattern, found);
            const size_t later = (size_t)(--federate->pending_count - i);
            memmove(&federate->pending[i], &federate->pending[i + 1], later * sizeof federate->pending[i]);
            expected_kinds |= UINT64_C(1) << kind;
            return;
        }
        check_status(line, tactus_tick_between(federate->rti, 0.005, 1, record, federate, NULL), TACTUS_STATUS_OK, "");
    }
    fail(line, "the callback never came");
}

bool has_been_expected(tactus_callback_kind kind) { return expected_kinds >> kind & 1; }
