//! Lanes and slots in shared memory.
//!
//! Each writer has one [`arena`], from which all its [`lane`]s take chunks. Each federation has one [`board`], with a
//! seat for every member: its [`doorbell`], its [`register`]s and its counters.
//!
//! Any process can be killed or stopped at any instruction. So nothing here is a lock, no reader waits for a write to
//! finish, and every offset and length that is read from shared memory is checked before it is used.

pub mod arena;
pub mod backlog;
pub mod board;
mod copying;
pub mod doorbell;
pub mod inbound;
pub mod lane;
pub mod outbound;
mod posting;
pub mod register;
mod system;

pub use self::board::seat_of;
#[cfg(not(test))]
pub use self::system::{memory, sync};

// The crate's own test build is the one for loom, so it needs no flag that would rebuild other crates.
#[cfg(test)]
mod loom;
#[cfg(test)]
pub use self::loom::{memory, sync};
