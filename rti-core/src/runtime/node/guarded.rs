//! Keeps a panic in the handling of one federation from ending the others.

use std::cell::OnceCell;

use super::panics;
use protocol::model::*;

/// A federation's home or site, which can be reached only by calls that catch a panic. After one it refuses all calls,
/// until its owner ends the federation.
pub(super) struct Guarded<T> {
    value: T,
    failure: OnceCell<Exception>,
}

#[inline]
fn catch<R>(work: impl FnOnce() -> R) -> Result<R> {
    panics::catch(work)
        .map_err(|panic| exception!(RTIinternalError, "an internal error has ended the federation: {panic}"))
}

#[inline]
fn unless_failed<R>(failure: &OnceCell<Exception>, work: impl FnOnce() -> R) -> Result<R> {
    match failure.get() {
        Some(failure) => Err(failure.clone()),
        None => catch(work).inspect_err(|error| _ = failure.set(error.clone())),
    }
}

impl<T> Guarded<T> {
    pub fn new(make: impl FnOnce() -> Result<T>) -> Result<Self> {
        Ok(Self { value: catch(make)??, failure: OnceCell::new() })
    }

    #[inline]
    pub fn look<R>(&self, look: impl FnOnce(&T) -> R) -> Result<R> {
        unless_failed(&self.failure, || look(&self.value))
    }

    #[inline]
    pub fn change<R>(&mut self, change: impl FnOnce(&mut T) -> R) -> Result<R> {
        unless_failed(&self.failure, || change(&mut self.value))
    }

    /// For a failure in another part of the same federation, or of the node. The first one stands.
    pub fn fail(&self, failure: Exception) {
        _ = self.failure.set(failure);
    }

    #[inline]
    pub fn has_failed(&self) -> bool {
        self.failure.get().is_some()
    }

    /// A value that has failed may be half changed, so only its plainest fields can be trusted.
    pub fn into_failed(self) -> Option<(T, Exception)> {
        Some((self.value, self.failure.into_inner()?))
    }
}
