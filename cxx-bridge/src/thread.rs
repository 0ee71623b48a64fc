//! The calling thread, which is the host program's and not Rust's.

use std::ffi::c_ulong;

// SAFETY: as <pthread.h> declares it on Linux.
unsafe extern "C" {
    safe fn pthread_self() -> c_ulong;
}

#[derive(Clone, Copy, PartialEq)]
pub struct Thread(c_ulong);

impl Thread {
    pub fn current() -> Self {
        Self(pthread_self())
    }
}
