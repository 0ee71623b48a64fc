// libRTI-NG.so is also a program: the node that the first federate on a host starts.

#include <csignal>

#include "bridge.h"

int main() {
    // Rust's own start-up code does this, and its libraries count on it.
    std::signal(SIGPIPE, SIG_IGN);
    return tactus::ffi::node_main();
}
