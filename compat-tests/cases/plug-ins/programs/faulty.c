/* Plug-ins for the tests, which show whether they are used. Each FAULT_ macro makes a library that must be refused. */
#include <stdlib.h>
#include <string.h>
#include <tactus_plug_in.h>

#ifdef FAULT_VERSION
#define VERSION (TACTUS_PLUG_IN_VERSION + 1)
#else
#define VERSION TACTUS_PLUG_IN_VERSION
#endif

static const char *keep_first_letter(const char *options, void **self) {
    char *letter = *self = malloc(1);
    if (!letter) return "out of memory";
    *letter = options[0];
    return NULL;
}

#ifdef FAULT_SYMBOL
void defined_nowhere(void);
void use_it(void) { defined_nowhere(); }
#endif

/* A stand-in for a cipher, whose key is a letter. A value grows by more than the room that is first offered. */
enum { SEAL = 100 };

static ptrdiff_t encode(void *self, const uint8_t *in, size_t length, uint8_t *out, size_t room) {
    const uint8_t key = *(uint8_t *)self;
    if (length == strlen("refuse") && !memcmp(in, "refuse", length)) return -1;
    if (SEAL + length <= room) {
        memset(out, key, SEAL);
        for (size_t i = 0; i < length; ++i) out[SEAL + i] = in[i] ^ key;
    }
    return (ptrdiff_t)(SEAL + length);
}

static ptrdiff_t decode(void *self, const uint8_t *in, size_t length, uint8_t *out, size_t room) {
    const uint8_t key = *(uint8_t *)self;
    if (length < SEAL || in[0] != key) return -1;
    for (size_t i = 0; i < length - SEAL && i < room; ++i) out[i] = in[SEAL + i] ^ key;
    return (ptrdiff_t)(length - SEAL);
}

const struct tactus_filter tactus_filter = {{VERSION, "keyed", keep_first_letter, free}, encode, decode};

/* A strategy that finds nothing. With the options "decline", it also says that it keeps nothing. */
static int insert(void *self, uint32_t region, const struct tactus_ddm_extents *extents) {
    (void)region, (void)extents;
    return *(char *)self == 'd' ? -1 : 0;
}

static void forget(void *self, uint32_t region, const struct tactus_ddm_extents *extents) {
    (void)self, (void)region, (void)extents;
}

#ifdef FAULT_FUNCTION
#define search NULL
#else
static void search(void *self, const struct tactus_ddm_extents *extents, void (*found)(void *, uint32_t), void *to) {
    (void)self, (void)extents, (void)found, (void)to;
}
#endif

const struct tactus_ddm tactus_ddm = {{VERSION, "blind", keep_first_letter, free}, insert, forget, search};
