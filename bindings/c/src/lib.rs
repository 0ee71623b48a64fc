//! The C interface. It only translates, and needs no C++. `make c-header` makes `include/tactus.h` of it, with these
//! comments and in this order.
//!
//! Every exported function has the same terms, which stand at the top of the header: its pointers are NULL or valid.
//! Its one unsafe block relies on them and on nothing else.
#![warn(clippy::undocumented_unsafe_blocks)]

mod types;

mod status;

mod ambassador;
mod callback;
#[macro_use]
mod export;
mod pointers;

#[allow(clippy::undocumented_unsafe_blocks, reason = "see above")]
mod services;
