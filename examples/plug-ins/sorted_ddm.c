/* A DDM strategy that keeps regions sorted along one dimension, which suits a world that is long and thin. Its options
 * are that dimension's place in each routing space, from 1, which is the default. */
#include <stdlib.h>
#include <string.h>
#include <tactus_plug_in.h>

/* All that a region's extents cover along the dimension, with both ends included. */
struct span {
    uint64_t lower, upper;
    uint32_t region;
};

struct index {
    size_t dimension, count, capacity;
    struct span *spans; /* in order of their lower ends */
    uint64_t widest;    /* of any span that it has held */
};

static const char *open_index(const char *options, void **self) {
    char *end = NULL;
    const long dimension = *options ? strtol(options, &end, 10) : 1;
    if (dimension < 1 || (end && *end)) return "DdmOptions must be the number of a dimension, from 1";
    struct index *index = *self = calloc(1, sizeof *index);
    if (!index) return "out of memory";
    index->dimension = (size_t)dimension - 1;
    return NULL;
}

static void close_index(void *self) {
    free(((struct index *)self)->spans);
    free(self);
}

static struct span span_of(const struct index *index, uint32_t region, const struct tactus_ddm_extents *extents) {
    if (index->dimension >= extents->dimensions) return (struct span){0, UINT64_MAX, region};
    struct span span = {UINT64_MAX, 0, region};
    for (size_t extent = 0; extent < extents->count; ++extent) {
        const struct tactus_ddm_range range = extents->ranges[extent * extents->dimensions + index->dimension];
        if (range.lower < span.lower) span.lower = range.lower;
        if (range.upper > span.upper) span.upper = range.upper;
    }
    return span;
}

/* The place of the first span that begins at `lower` or later. */
static size_t first_from(const struct index *index, uint64_t lower) {
    size_t first = 0, end = index->count;
    while (first < end) {
        const size_t middle = first + (end - first) / 2;
        if (index->spans[middle].lower < lower)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

static int insert(void *self, uint32_t region, const struct tactus_ddm_extents *extents) {
    struct index *index = self;
    if (index->count == index->capacity) {
        const size_t capacity = 2 * index->capacity + 16;
        struct span *spans = realloc(index->spans, capacity * sizeof *spans);
        if (!spans) return -1;
        index->spans = spans;
        index->capacity = capacity;
    }
    const struct span span = span_of(index, region, extents);
    const size_t at = first_from(index, span.lower);
    memmove(index->spans + at + 1, index->spans + at, (index->count++ - at) * sizeof span);
    index->spans[at] = span;
    if (span.upper - span.lower > index->widest) index->widest = span.upper - span.lower;
    return 0;
}

static void remove_region(void *self, uint32_t region, const struct tactus_ddm_extents *extents) {
    struct index *index = self;
    size_t at = first_from(index, span_of(index, region, extents).lower);
    while (index->spans[at].region != region) ++at;
    memmove(index->spans + at, index->spans + at + 1, (--index->count - at) * sizeof *index->spans);
}

static void search(void *self, const struct tactus_ddm_extents *extents, void (*found)(void *, uint32_t),
                   void *context) {
    const struct index *index = self;
    const struct span sought = span_of(index, 0, extents);
    size_t at = first_from(index, sought.lower > index->widest ? sought.lower - index->widest : 0);
    for (; at < index->count && index->spans[at].lower <= sought.upper; ++at)
        if (index->spans[at].upper >= sought.lower) found(context, index->spans[at].region);
}

const struct tactus_ddm tactus_ddm = {
    .plug_in = {.version = TACTUS_PLUG_IN_VERSION, .name = "sorted", .open = open_index, .close = close_index},
    .insert = insert,
    .remove = remove_region,
    .search = search,
};
