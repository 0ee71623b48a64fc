//! `pthread_cancel` ends a thread at its next call of libc that may block, by an unwinding that Rust does not survive.
//!
//! To put that off for every service would cost each send two more atomic operations. So whatever makes such a call on
//! a member's behalf, or calls a plug-in, puts it off for itself.

use std::ffi::c_int;

const PTHREAD_CANCEL_DISABLE: c_int = 1;

// SAFETY: as <pthread.h> declares it on Linux. It cannot fail with such arguments.
unsafe extern "C" {
    safe fn pthread_setcancelstate(state: c_int, previous: &mut c_int) -> c_int;
}

/// Puts off `pthread_cancel` for as long as it lives.
pub struct Uncancellable(c_int);

impl Uncancellable {
    #[inline]
    pub fn begin() -> Self {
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

/// As `std::thread::sleep`.
pub fn sleep(duration: std::time::Duration) {
    let _uncancellable = Uncancellable::begin();
    std::thread::sleep(duration);
}
