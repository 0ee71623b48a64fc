//! What every binding to another language needs.
//!
//! - One thread at a time is in an ambassador. Any other gets `ConcurrentAccessAttempted`.
//! - A callback's own thread may make the calls that [`Ambassador::admit_from_callback`](crate::Ambassador) admits.
//! - No panic leaves Rust: a binding runs each call in [`catching`].
//! - `pthread_cancel` never unwinds Rust. A joined federate's services see to that themselves. Around the ambassador's
//!   own, and a tick that waits, a binding must put it off, as [`Uncancellable`](crate::Uncancellable) does.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use protocol::model::{Exception, ExceptionKind, Result};

use crate::runtime::panic_message;

thread_local! {
    static PANIC_PLACE: Cell<Option<String>> = const { Cell::new(None) };
}

/// A panic is reported as an exception, and prints nothing.
pub fn silence_panics() {
    static SILENCE: Once = Once::new();
    // The library has its own copy of Rust's runtime, so the hook is not the host program's.
    SILENCE.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            _ = PANIC_PLACE.try_with(|place| place.set(panic.location().map(ToString::to_string)));
        }));
    });
}

pub fn internal_error(reason: impl Into<String>) -> Exception {
    Exception::new(ExceptionKind::RTIinternalError, reason)
}

/// A panic becomes `RTIinternalError`.
#[inline]
pub fn catching<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| Err(describe_panic(&*payload)))
}

#[cold]
fn describe_panic(payload: &(dyn Any + Send)) -> Exception {
    let message = panic_message(payload);
    match PANIC_PLACE.try_with(Cell::take) {
        Ok(Some(place)) => internal_error(format!("{message} (at {place})")),
        _ => internal_error(message),
    }
}
