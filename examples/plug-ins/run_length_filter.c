/* A payload filter that compresses runs of one byte, such as the zeros in a sparse record. It has no options.
 *
 * A value becomes a series of blocks, each begun by a byte N. Below 128, N + 1 bytes follow as they are. From 128 on,
 * one byte follows, and stands for N - 125 of its kind. */
#include <string.h>
#include <tactus_plug_in.h>

enum { LONGEST_LITERAL = 128, SHORTEST_RUN = 3, LONGEST_RUN = 130, RUN_BIAS = 125 };

static size_t run_at(const uint8_t *in, size_t length) {
    size_t run = 1;
    while (run < length && run < LONGEST_RUN && in[run] == in[0]) ++run;
    return run;
}

/* Both functions go on counting when they are out of room, so that Tactus learns how much they need. */
static ptrdiff_t encode(void *self, const uint8_t *in, size_t length, uint8_t *out, size_t room) {
    (void)self;
    size_t at = 0, written = 0;
    while (at < length) {
        size_t span = run_at(in + at, length - at), copied = 1, head = span + RUN_BIAS;
        if (span < SHORTEST_RUN) {
            span = 1;
            while (at + span < length && span < LONGEST_LITERAL &&
                   run_at(in + at + span, length - at - span) < SHORTEST_RUN)
                ++span;
            copied = span;
            head = span - 1;
        }
        if (written + 1 + copied <= room) {
            out[written] = (uint8_t)head;
            memcpy(out + written + 1, in + at, copied);
        }
        written += 1 + copied;
        at += span;
    }
    return (ptrdiff_t)written;
}

static ptrdiff_t decode(void *self, const uint8_t *in, size_t length, uint8_t *out, size_t room) {
    (void)self;
    size_t at = 0, written = 0;
    while (at < length) {
        const size_t head = in[at++];
        const int is_run = head >= LONGEST_LITERAL;
        const size_t span = is_run ? head - RUN_BIAS : head + 1, stored = is_run ? 1 : span;
        if (stored > length - at) return -1;
        if (written + span <= room) {
            if (is_run)
                memset(out + written, in[at], span);
            else
                memcpy(out + written, in + at, span);
        }
        written += span;
        at += stored;
    }
    return (ptrdiff_t)written;
}

const struct tactus_filter tactus_filter = {
    .plug_in = {.version = TACTUS_PLUG_IN_VERSION, .name = "run-length 1"},
    .encode = encode,
    .decode = decode,
};
