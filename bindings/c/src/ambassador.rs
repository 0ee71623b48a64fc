//! The ambassador, `tick`, and the frame in which each service runs. The unsafe functions need `rti` to be null, or
//! an ambassador that has not been deleted.

use std::ffi::{c_ulong, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use rti_core::binding::{catching, internal_error, silence_panics};
use rti_core::{Access, Exception, ExceptionKind, FederateGuard, Result, Tick, Uncancellable, ValueSet};

use crate::callback::{Arguments, Callback};
use crate::pointers::give;
use crate::status::Status;
use crate::types::Range;

// SAFETY: as <pthread.h> declares it on Linux. The threads are the host program's, and not Rust's.
unsafe extern "C" {
    safe fn pthread_self() -> c_ulong;
}

/// A process's way into federations, one at a time. A process may hold many.
pub struct Ambassador(Mutex<State>);

/// Is given each callback of a tick. It may call the `tactus_get_*` functions, and other services only if the RID
/// file has `CallsInCallbacks`. It must return: neither longjmp nor an exception may leave it.
pub type Handler = Option<unsafe extern "C" fn(context: *mut c_void, callback: *const Callback)>;

#[derive(Default)]
pub(super) struct State {
    pub ambassador: rti_core::Ambassador,
    /// The answer of `tactus_get_region_extents`.
    pub ranges: Vec<Range>,
    /// The values of the message that is being sent.
    pub gathered: ValueSet,
    /// Away while a tick uses them.
    arguments: Option<Box<Arguments>>,
    /// The thread whose handler is running. Meanwhile the lock is free, for that handler's calls.
    calling_back: Option<c_ulong>,
}

impl Ambassador {
    /// The lock is poisoned only by a panic that has been reported, and rti-core knows whether it can go on.
    #[inline]
    fn take_turn(&self, access: Access) -> Result<MutexGuard<'_, State>> {
        let in_use = || {
            Exception::new(ExceptionKind::ConcurrentAccessAttempted, "another thread is in a call to this ambassador")
        };
        let state = match self.0.try_lock() {
            Ok(state) => state,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return Err(in_use()),
        };
        match state.calling_back {
            Some(thread) if thread != pthread_self() => Err(in_use()),
            Some(_) => state.ambassador.admit_from_callback(access).map(|()| state),
            None => Ok(state),
        }
    }

    fn tick(&self, mut tick: Tick, handle: impl Fn(&Callback)) -> Result<bool> {
        let mut state = self.take_turn(Access::Exclusive)?;
        let mut arguments = state.arguments.take().unwrap_or_default();
        while let Some(callback) = tick.next(&mut state.ambassador)? {
            let callback = arguments.translate(callback)?;
            state.calling_back = Some(pthread_self());
            drop(state);
            handle(&callback);
            state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            state.calling_back = None;
        }
        state.arguments = Some(arguments);
        Ok(tick.was_cut_short())
    }
}

#[inline]
unsafe fn run(rti: *mut Ambassador, body: impl FnOnce(&Ambassador) -> Result<()>) -> Status {
    let _uncancellable = Uncancellable::begin();
    // SAFETY: the caller's promise.
    let rti = unsafe { rti.as_ref() };
    catching(|| body(rti.ok_or_else(|| internal_error("`rti` is NULL"))?)).into()
}

#[inline]
pub(super) unsafe fn enter(
    rti: *mut Ambassador,
    access: Access,
    body: impl FnOnce(&mut State) -> Result<()>,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe { run(rti, |rti| body(&mut *rti.take_turn(access)?)) }
}

/// Runs a service of a joined federate.
pub(super) unsafe fn serve(rti: *mut Ambassador, service: impl FnOnce(&mut FederateGuard) -> Result<()>) -> Status {
    // SAFETY: the caller's promise.
    unsafe { enter(rti, Access::Service, |state| service(&mut state.ambassador.federate()?)) }
}

/// It touches nothing outside the process until its first service is called. It is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tactus_new_ambassador() -> *mut Ambassador {
    silence_panics();
    Box::into_raw(Box::new(Ambassador(Mutex::default())))
}

/// If it is joined, this counts as the federate's death. It fails only within a callback, and does nothing with NULL.
/// No other thread may be using the ambassador.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_delete_ambassador(rti: *mut Ambassador) -> Status {
    if rti.is_null() {
        return Status::Ok;
    }
    let _uncancellable = Uncancellable::begin();
    // SAFETY: it came from `tactus_new_ambassador`. No other thread has it, and the turn shows that no tick does.
    catching(|| unsafe { (*rti).take_turn(Access::Exclusive).map(drop).map(|()| drop(Box::from_raw(rti))) }).into()
}

unsafe fn tick(rti: *mut Ambassador, tick: Tick, handler: Handler, context: *mut c_void, more: *mut bool) -> Status {
    // SAFETY: the caller's promise, which covers the handler and `more`.
    unsafe {
        run(rti, |rti| {
            let handler = handler.ok_or_else(|| internal_error("`handler` is NULL"))?;
            rti.tick(tick, |callback| handler(context, callback)).map(|was_cut_short| give(more, was_cut_short))
        })
    }
}

/// Delivers the callbacks that are ready, and never waits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_tick(rti: *mut Ambassador, handler: Handler, context: *mut c_void) -> Status {
    // SAFETY: the caller's promise.
    unsafe { tick(rti, Tick::now(), handler, context, std::ptr::null_mut()) }
}

/// Delivers callbacks as they come for `minimum` seconds, and goes on while they are ready up to `maximum`. A
/// `minimum` above `maximum` is how long it waits for the first. `more` says whether it stopped with some still ready.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tactus_tick_between(
    rti: *mut Ambassador,
    minimum: f64,
    maximum: f64,
    handler: Handler,
    context: *mut c_void,
    more: *mut bool,
) -> Status {
    // SAFETY: the caller's promise.
    unsafe { tick(rti, Tick::between(minimum, maximum), handler, context, more) }
}
