//! Keeps a panic in the handling of one federation from ending the others.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::model::{Exception, Result, exception};

/// A federation's home or site, which can be reached only by calls that catch a panic. After one it refuses all calls,
/// until its owner ends the federation.
pub(super) struct Guarded<T> {
    value: T,
    guard: Guard,
}

struct Guard {
    describe_panic: fn() -> String,
    failure: OnceCell<Exception>,
}

pub(super) fn failure(panic: &str) -> Exception {
    exception!(RTIinternalError, "an internal error has ended the federation: {panic}")
}

impl Guard {
    #[inline]
    fn run<R>(&self, work: impl FnOnce() -> R) -> Result<R> {
        let fail = || failure(&(self.describe_panic)());
        match self.failure.get() {
            Some(earlier) => Err(earlier.clone()),
            None => catch_unwind(AssertUnwindSafe(work)).map_err(|_| self.failure.get_or_init(fail).clone()),
        }
    }
}

impl<T> Guarded<T> {
    pub fn new(describe_panic: fn() -> String, make: impl FnOnce() -> Result<T>) -> Result<Self> {
        let guard = Guard { describe_panic, failure: OnceCell::new() };
        Ok(Self { value: guard.run(make)??, guard })
    }

    #[inline]
    pub fn look<R>(&self, look: impl FnOnce(&T) -> R) -> Result<R> {
        self.guard.run(|| look(&self.value))
    }

    #[inline]
    pub fn change<R>(&mut self, change: impl FnOnce(&mut T) -> R) -> Result<R> {
        self.guard.run(|| change(&mut self.value))
    }

    /// For a failure in another part of the same federation, or of the node. The first one stands.
    pub fn fail(&self, failure: Exception) {
        _ = self.guard.failure.set(failure);
    }

    pub fn has_failed(&self) -> bool {
        self.guard.failure.get().is_some()
    }

    /// A value that has failed may be half changed, so only its plainest fields can be trusted.
    pub fn into_failed(self) -> Option<(T, Exception)> {
        Some((self.value, self.guard.failure.into_inner()?))
    }
}
