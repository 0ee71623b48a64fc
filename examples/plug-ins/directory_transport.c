/* A transport over Unix sockets in one directory, for containers that share a volume and no network. Its options are
 * the directory's absolute path.
 *
 * Only an endpoint's port counts: it names the socket. A listener holds a lock on a file beside its socket, by which
 * others tell a port in use from one that a dead node has left behind. */
#define _GNU_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/un.h>
#include <tactus_plug_in.h>
#include <unistd.h>

enum { FIRST_CHOSEN_PORT = 49152, LAST_PORT = 65535 };

/* An instance has at most one listener. */
struct transport {
    int directory, listener, lock;
    unsigned port;
};

static const char *open_directory(const char *options, void **self) {
    if (options[0] != '/') return "TransportOptions must be the absolute path of a directory";
    const int directory = open(options, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0) return strerror(errno);
    struct transport *transport = *self = malloc(sizeof *transport);
    if (!transport) {
        close(directory);
        return "out of memory";
    }
    *transport = (struct transport){.directory = directory, .listener = -1, .lock = -1};
    return NULL;
}

static void close_directory(void *self) {
    close(((struct transport *)self)->directory);
    free(self);
}

/* By way of /proc, since a socket's address has room for only 107 bytes. */
static struct sockaddr_un path_of(const struct transport *transport, unsigned port, const char *suffix) {
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    snprintf(path.sun_path, sizeof path.sun_path, "/proc/self/fd/%d/%u.%s", transport->directory, port, suffix);
    return path;
}

static unsigned port_of(const struct sockaddr_storage *address) {
    /* IPv6 has it in the same place. */
    struct sockaddr_in as_ipv4;
    memcpy(&as_ipv4, address, sizeof as_ipv4);
    return ntohs(as_ipv4.sin_port);
}

static void set_address(struct sockaddr_storage *address, unsigned port) {
    const struct sockaddr_in loopback = {
        .sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    memcpy(address, &loopback, sizeof loopback);
}

static int new_socket(void) { return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0); }

static int give_up(int descriptor, int error) {
    if (descriptor >= 0) close(descriptor);
    return -error;
}

static int listen_on_port(struct transport *transport, unsigned port) {
    const int lock = open(path_of(transport, port, "lock").sun_path, O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0 || flock(lock, LOCK_EX | LOCK_NB) < 0) return give_up(lock, errno == EAGAIN ? EADDRINUSE : errno);
    const struct sockaddr_un path = path_of(transport, port, "socket");
    unlink(path.sun_path);
    const int listener = new_socket();
    if (listener < 0 || bind(listener, (const struct sockaddr *)&path, sizeof path) < 0 ||
        listen(listener, SOMAXCONN) < 0)
        return give_up(lock, -give_up(listener, errno));
    transport->lock = lock;
    transport->port = port;
    return transport->listener = listener;
}

static int listen_at(void *self, struct sockaddr_storage *address) {
    const unsigned asked = port_of(address);
    unsigned port = asked ? asked : FIRST_CHOSEN_PORT;
    int listener = listen_on_port(self, port);
    while (listener == -EADDRINUSE && !asked && port < LAST_PORT) listener = listen_on_port(self, ++port);
    set_address(address, port);
    return listener;
}

static int accept_from(void *self, int listener, struct sockaddr_storage *remote) {
    (void)self;
    set_address(remote, 0);
    const int connection = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    return connection < 0 ? -errno : connection;
}

static int connect_to(void *self, const struct sockaddr_storage *remote) {
    const struct sockaddr_un path = path_of(self, port_of(remote), "socket");
    const int connection = new_socket();
    if (connection < 0 || connect(connection, (const struct sockaddr *)&path, sizeof path) < 0)
        return give_up(connection, errno == ENOENT ? ECONNREFUSED : errno);
    return connection;
}

/* A Unix socket connects at once or not at all. */
static int connected(void *self, int connection, struct sockaddr_storage *local) {
    (void)self, (void)connection;
    set_address(local, 0);
    return 0;
}

static ptrdiff_t receive_bytes(void *self, int connection, uint8_t *buffer, size_t room) {
    (void)self;
    const ssize_t length = recv(connection, buffer, room, 0);
    return length < 0 ? -errno : length;
}

static ptrdiff_t send_bytes(void *self, int connection, const uint8_t *bytes, size_t length) {
    (void)self;
    const ssize_t sent = send(connection, bytes, length, MSG_NOSIGNAL);
    return sent < 0 ? -errno : sent;
}

static void hang_up(void *self, int descriptor) {
    struct transport *transport = self;
    if (descriptor == transport->listener) {
        unlink(path_of(transport, transport->port, "socket").sun_path);
        close(transport->lock);
        transport->listener = -1;
    }
    close(descriptor);
}

const struct tactus_transport tactus_transport = {
    .plug_in = {.version = TACTUS_PLUG_IN_VERSION, .name = "directory", .open = open_directory, .close = close_directory},
    .listen = listen_at,
    .accept = accept_from,
    .connect = connect_to,
    .connected = connected,
    .receive = receive_bytes,
    .send = send_bytes,
    .hang_up = hang_up,
};
