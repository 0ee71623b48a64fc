/* A call observer that appends a row for each call and callback to a CSV file. Its options are the file's path.
 *
 * Columns: federation, federate type, federate handle, "call" or "callback", service, bytes of values, arguments,
 * result, exception. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <tactus_plug_in.h>

static const char *open_file(const char *options, void **self) {
    if (!*options) return "ObserverOptions must name a file";
    *self = fopen(options, "ae");
    return *self ? NULL : strerror(errno);
}

static void close_file(void *self) { fclose(self); }

/* Within a quoted field. */
static void put_text(FILE *file, const char *text) {
    for (; *text; ++text) {
        if (*text == '"') putc('"', file);
        putc(*text, file);
    }
}

static void put_field(FILE *file, const char *text, char end) {
    putc('"', file);
    put_text(file, text);
    fprintf(file, "\"%c", end);
}

static void observe(void *self, const struct tactus_observed_call *call) {
    FILE *file = self;
    size_t bytes = 0;
    for (size_t i = 0; i < call->argument_count; ++i)
        for (size_t j = 0; j < call->arguments[i].value_count; ++j) bytes += call->arguments[i].values[j].length;

    put_field(file, call->federation, ',');
    put_field(file, call->federate_type, ',');
    fprintf(file, "%" PRIu64 ",%s,%s,%zu,\"", call->federate, call->is_callback ? "callback" : "call", call->service,
            bytes);
    for (size_t i = 0; i < call->argument_count; ++i) {
        fprintf(file, "%s%s=", i ? " " : "", call->arguments[i].name);
        put_text(file, call->arguments[i].text);
    }
    fputs("\",", file);
    put_field(file, call->result ? call->result->text : "", ',');
    put_field(file, call->exception ? call->exception : "", '\n');
    fflush(file);
}

const struct tactus_observer tactus_observer = {
    .plug_in = {.version = TACTUS_PLUG_IN_VERSION, .name = "CSV", .open = open_file, .close = close_file},
    .observe = observe,
};
