//! What a call returns, and why it failed.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};

use rti_core::{ExceptionKind, Result};

use crate::pointers::c_string;

macro_rules! statuses {
    ($($name:ident = $number:literal,)*) => {
        /// Success, or the exception that the C++ interface would throw. A call that fails has changed nothing.
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub enum Status { Ok = 0, $($name = $number),* }

        const STATUSES: &[(ExceptionKind, Status, &str)] =
            &[$((ExceptionKind::$name, Status::$name, concat!(stringify!($name), "\0"))),*];
    };
}

protocol::exception_table!(statuses);

thread_local! {
    static REASON: RefCell<CString> = RefCell::default();
}

impl From<Result<()>> for Status {
    #[inline]
    fn from(outcome: Result<()>) -> Self {
        let Err(exception) = outcome else { return Self::Ok };
        // A thread that is ending may have lost its variables already.
        _ = REASON.try_with(|reason| reason.replace(c_string(exception.reason().as_bytes())));
        let row = STATUSES.iter().find(|(kind, ..)| *kind == exception.kind());
        row.map_or(Self::RTIinternalError, |(_, status, _)| *status)
    }
}

/// The name of a `tactus_status` as the standard spells it, such as "NameNotFound". It is never NULL, nor to be freed.
#[unsafe(no_mangle)]
pub extern "C" fn tactus_status_name(status: u32) -> *const c_char {
    let other = if status == Status::Ok as u32 { "OK\0" } else { "not a status\0" };
    STATUSES.iter().find(|row| row.1 as u32 == status).map_or(other, |(.., name)| name).as_ptr().cast()
}

/// Why this thread's last failed call failed, in a sentence. It lasts until the next one fails, and is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tactus_last_reason() -> *const c_char {
    REASON.try_with(|reason| reason.borrow().as_ptr()).unwrap_or(<&CStr>::default().as_ptr())
}
