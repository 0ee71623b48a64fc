#pragma once

#include <pthread.h>

namespace tactus {

// Puts off pthread_cancel while Rust may be in a system call, since Rust cannot be unwound by it.
class Uncancellable {
public:
    Uncancellable() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &previous_); }
    Uncancellable(const Uncancellable&) = delete;
    ~Uncancellable() { pthread_setcancelstate(previous_, nullptr); }

private:
    int previous_;
};

} // namespace tactus
