//! Lanes and slots in shared memory.
//!
//! Each writer has one [`arena`], from which all its [`lane`]s take chunks. Each federation has one [`board`], with a
//! seat for every member: its [`doorbell`], its [`register`]s and its counters.
//!
//! Any process can be killed or stopped at any instruction. So nothing here is a lock, no reader waits for a write to
//! finish, and every offset and length that is read from shared memory is checked before it is used.

pub mod arena;
pub mod board;
mod copying;
pub mod doorbell;
pub mod inbound;
pub mod lane;
pub mod memory;
pub mod outbound;
mod posting;
pub mod register;
pub mod sync;
#[cfg(test)]
mod tests;

/// A process's name in a federation is unique for ever, is never 0, and has its seat in the low bits.
#[inline]
pub fn seat_of(name: u64) -> usize {
    name as usize % board::SEATS
}
