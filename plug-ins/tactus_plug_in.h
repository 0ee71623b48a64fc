/* The interface between Tactus and its plug-ins. The manual's plug-ins.md explains it.
 *
 * A plug-in is a shared library that defines one or more of the four tables declared here. It links with nothing of
 * Tactus. The functions of one instance are called one at a time, but not always from the same thread. They must not
 * throw, nor call the RTI. Whatever they are given is valid until they return. */
#ifndef TACTUS_PLUG_IN_H
#define TACTUS_PLUG_IN_H

#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Raised when anything below changes. */
#define TACTUS_PLUG_IN_VERSION 1

#define TACTUS_PLUG_IN_EXPORT extern __attribute__((visibility("default")))

/* What every table begins with. */
struct tactus_plug_in {
    uint32_t version; /* TACTUS_PLUG_IN_VERSION */
    const char *name;
    /* Makes an instance from the RID file's options, which are "" if it has none. What it puts in *self is passed to
     * all other functions. Returns NULL, or why it failed, in text that outlives the call. It may be NULL itself. */
    const char *(*open)(const char *options, void **self);
    /* It may be NULL. A process can end without calling it. */
    void (*close)(void *self);
};

/* ---- Call observer: one instance for each ambassador ---- */

/* An attribute's or a parameter's value. */
struct tactus_observed_value {
    uint64_t handle;
    const uint8_t *bytes;
    size_t length;
};

struct tactus_observed_argument {
    const char *name; /* such as "object", "values" or "time" */
    const char *text; /* as the trace shows it */
    uint64_t handle;  /* 0 unless the argument is one handle */
    const struct tactus_observed_value *values;
    size_t value_count;
};

/* The texts hold no control characters. */
struct tactus_observed_call {
    const char *federation;
    const char *federate_type; /* "" in a create or a destroy */
    uint64_t federate;         /* 0 if it is not joined */
    const char *service;       /* the name of the C++ method */
    int is_callback;
    const struct tactus_observed_argument *arguments;
    size_t argument_count;
    const struct tactus_observed_argument *result; /* NULL if there is none */
    const char *exception;                         /* the name of its class, or NULL */
    const char *reason;                            /* NULL without an exception */
};

struct tactus_observer {
    struct tactus_plug_in plug_in;
    /* Called when a service has ended, and before a callback is made. */
    void (*observe)(void *self, const struct tactus_observed_call *call);
};

TACTUS_PLUG_IN_EXPORT const struct tactus_observer tactus_observer;

/* ---- Payload filter: one instance for each joined federate ---- */

/* Turns one attribute's or parameter's value into another, and returns the length of the result, or -1 if it cannot.
 * If that length is more than `room`, it need write nothing, and is called again with that much room. */
typedef ptrdiff_t tactus_filter_function(void *self, const uint8_t *in, size_t length, uint8_t *out, size_t room);

/* A receiver may miss values, or get them in another order, so each must be decodable by itself. */
struct tactus_filter {
    struct tactus_plug_in plug_in; /* all members of a federation must have a filter of the same name */
    tactus_filter_function *encode;
    tactus_filter_function *decode;
};

TACTUS_PLUG_IN_EXPORT const struct tactus_filter tactus_filter;

/* ---- DDM strategy: an index of regions. Each joined federate has several instances ---- */

/* From `lower` up to but not including `upper`. If the two are equal, it is that point. */
struct tactus_ddm_range {
    uint64_t lower;
    uint64_t upper;
};

struct tactus_ddm_extents {
    uint32_t space;
    size_t count;
    size_t dimensions;
    const struct tactus_ddm_range *ranges; /* ranges[extent * dimensions + dimension] */
};

struct tactus_ddm {
    struct tactus_plug_in plug_in;
    /* Returns 0, or -1 if it does not keep the region, which is then a candidate in every search. */
    int (*insert)(void *self, uint32_t region, const struct tactus_ddm_extents *extents);
    /* `extents` are those that the region was inserted with. */
    void (*remove)(void *self, uint32_t region, const struct tactus_ddm_extents *extents);
    /* Calls found(context, region) for every region that overlaps `extents`. Tactus tests each exactly, so others,
     * and repeats, cost only time. */
    void (*search)(void *self, const struct tactus_ddm_extents *extents, void (*found)(void *context, uint32_t region),
                   void *context);
};

TACTUS_PLUG_IN_EXPORT const struct tactus_ddm tactus_ddm;

/* ---- Transport: reliable streams of bytes between nodes, in place of TCP ----
 *
 * A node has an instance for each RTI executive that it is or reaches, with at most one listener.
 *
 * A listener or a connection is known by a descriptor, which the node only watches, with edge-triggered epoll.
 * It must raise an event when there is something new: a caller, the outcome of `connect`, bytes, or room.
 * No function may block. Each fails by returning an errno value, negated; -EAGAIN means "not before the next event".
 * Addresses are the IPv4 or IPv6 ones that the RID file's endpoints stand for. They mean what the plug-in likes. */
struct tactus_transport {
    struct tactus_plug_in plug_in;
    /* Returns a listener. If the address has port 0, it chooses a port and stores it there. */
    int (*listen)(void *self, struct sockaddr_storage *address);
    /* Returns a connection, and stores the address of its other end. */
    int (*accept)(void *self, int listener, struct sockaddr_storage *remote);
    /* Returns a connection, which may still be in the making. */
    int (*connect)(void *self, const struct sockaddr_storage *remote);
    /* Returns 0 once the connection is made, and stores an address of this host on which it can listen. */
    int (*connected)(void *self, int connection, struct sockaddr_storage *local);
    /* Each returns how many bytes it has moved, which is at least 1. `receive` returns 0 at the stream's end. */
    ptrdiff_t (*receive)(void *self, int connection, uint8_t *buffer, size_t room);
    ptrdiff_t (*send)(void *self, int connection, const uint8_t *bytes, size_t length);
    /* Closes a listener or a connection. What has been sent should still arrive. */
    void (*hang_up)(void *self, int descriptor);
};

TACTUS_PLUG_IN_EXPORT const struct tactus_transport tactus_transport;

#ifdef __cplusplus
}
#endif

#endif
