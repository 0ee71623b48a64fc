//! The C interface. cbindgen makes `include/tactus.h` of it, with these comments, and does not expand macros, so each
//! function is written out.
//!
//! Every exported function has the same terms, which stand at the top of the header: its pointers are NULL or valid.
//! Its one unsafe block relies on them and on nothing else.
#![allow(clippy::undocumented_unsafe_blocks, reason = "see above; the modules beneath the services have it on")]

mod types;

mod status;

#[warn(clippy::undocumented_unsafe_blocks)]
mod ambassador;
mod callback;
#[warn(clippy::undocumented_unsafe_blocks)]
mod pointers;

// The header has the services in this order, which is the standard's.
mod federation;

mod declaration;

mod objects;

mod ownership;

mod time;

mod distribution;

mod support;

use std::ffi::c_char;

use rti_core::{ExceptionKind, Result};

use self::{ambassador::*, pointers::*, status::Status, types::*};
use crate::session::internal_error;
