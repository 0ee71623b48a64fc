//! The calling thread, which is the host program's and not Rust's.

use std::ffi::{c_int, c_ulong};

const PTHREAD_CANCEL_DISABLE: c_int = 1;

// SAFETY: as <pthread.h> declares them on Linux. Neither can fail with such arguments.
unsafe extern "C" {
    safe fn pthread_self() -> c_ulong;
    safe fn pthread_setcancelstate(state: c_int, previous: &mut c_int) -> c_int;
}

#[derive(Clone, Copy, PartialEq)]
pub struct Thread(c_ulong);

impl Thread {
    pub fn current() -> Self {
        Self(pthread_self())
    }
}

/// Puts off `pthread_cancel` for as long as it lives, since Rust cannot be unwound by that.
pub struct Uncancellable(c_int);

impl Uncancellable {
    #[inline]
    pub fn new() -> Self {
        let mut previous = 0;
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut previous);
        Self(previous)
    }
}

impl Drop for Uncancellable {
    #[inline]
    fn drop(&mut self) {
        pthread_setcancelstate(self.0, &mut 0);
    }
}
