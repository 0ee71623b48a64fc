//! An ambassador as C++ holds it, and the way in which results, exceptions and panics become replies.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use rti_core::{Access, Ambassador, Dialect, Exception, ExceptionKind, FederateGuard, Result, Time, TimeAxis};

use crate::ffi::{self, Failure, Reply};
use crate::user_time;

pub struct Session {
    ambassador: Ambassador,
    failure: Option<Exception>,
    /// The answer to the last query, which C++ has a view of.
    pub(crate) queried_time: Time,
}

/// A panic is reported as an exception, and prints nothing.
pub(crate) fn silence_panics() {
    static SILENCE: Once = Once::new();
    // The library has its own copy of Rust's runtime, so the hook is not the host program's.
    SILENCE.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            _ = PANIC_PLACE.try_with(|place| place.set(panic.location().map(ToString::to_string)));
        }));
    });
}

pub fn new_session(stock_time: bool, dialect: ffi::Dialect) -> Result<Box<Session>, String> {
    silence_panics();
    let session = catching(|| {
        let axis = if stock_time { TimeAxis::stock() } else { user_time::axis()? };
        let dialect = if dialect == ffi::Dialect::Certi { Dialect::Certi } else { Dialect::RtiNg };
        let mut ambassador = Ambassador::with_dialect(axis, dialect);
        ambassador.break_off_waits();
        Ok(Box::new(Session { ambassador, failure: None, queried_time: 0.0.into() }))
    });
    session.map_err(|exception| exception.reason().to_owned())
}

impl Session {
    #[inline]
    pub(crate) fn attempt<T>(&mut self, call: impl FnOnce(&mut Ambassador) -> Result<T>) -> Option<T> {
        catching(|| call(&mut self.ambassador)).map_err(|exception| self.fail(exception)).ok()
    }

    /// Runs a service that needs no membership.
    #[inline]
    pub(crate) fn call<T: Returned>(&mut self, service: impl FnOnce(&mut Ambassador) -> Result<T>) -> Reply {
        match self.attempt(service) {
            Some(returned) => Reply { value: returned.number(), failed: false },
            None => Reply { value: 0, failed: true },
        }
    }

    /// Runs a service of a joined federate.
    #[inline]
    pub(crate) fn serve<T: Returned>(&mut self, service: impl FnOnce(&mut FederateGuard) -> Result<T>) -> Reply {
        self.call(|ambassador| service(&mut ambassador.federate()?))
    }

    pub(crate) fn admit_from_callback(&mut self, access: ffi::Access) -> Reply {
        let access = match access {
            ffi::Access::LookUp => Access::LookUp,
            ffi::Access::Service => Access::Service,
            _ => Access::Exclusive,
        };
        self.call(|ambassador| ambassador.admit_from_callback(access))
    }

    #[cold]
    fn fail(&mut self, exception: Exception) {
        self.failure = Some(exception);
    }

    pub(crate) fn take_failure(&mut self) -> Failure {
        let exception = self.failure.take().unwrap_or_else(|| internal_error("a service failed without a reason"));
        Failure {
            name: exception.kind().name().into(),
            reason: exception.reason().into(),
            is_broken_off: exception.is_broken_off(),
        }
    }
}

/// What fits in a [`Reply`].
pub(crate) trait Returned {
    fn number(self) -> u64;
}

impl Returned for () {
    fn number(self) -> u64 {
        0
    }
}

macro_rules! returned {
    ($($name:ty),*) => {$(
        impl Returned for $name {
            fn number(self) -> u64 {
                self.into()
            }
        }
    )*};
}

returned! {
    bool, rti_core::AttributeHandle, rti_core::DimensionHandle, rti_core::FederateHandle,
    rti_core::InteractionClassHandle, rti_core::ObjectClassHandle, rti_core::ObjectHandle, rti_core::OrderingHandle,
    rti_core::ParameterHandle, rti_core::RegionHandle, rti_core::SpaceHandle, rti_core::TransportationHandle
}

pub(crate) fn internal_error(reason: impl Into<String>) -> Exception {
    Exception::new(ExceptionKind::RTIinternalError, reason)
}

thread_local! {
    static PANIC_PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

#[inline]
pub(crate) fn catching<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| Err(describe_panic(&*payload)))
}

#[cold]
fn describe_panic(payload: &(dyn Any + Send)) -> Exception {
    let message = rti_core::panic_message(payload);
    match PANIC_PLACE.try_with(Cell::take) {
        Ok(Some(place)) => internal_error(format!("{message} (at {place})")),
        _ => internal_error(message),
    }
}
