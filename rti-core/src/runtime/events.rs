//! How the node and a federate's agent get each other's attention.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use rustix::event::{PollFd, PollFlags, Timespec};

/// What a question adds to the event's counter, where a summons adds 1.
pub const QUESTION: u64 = 1 << 32;

pub fn create_event() -> io::Result<OwnedFd> {
    Ok(rustix::event::eventfd(0, rustix::event::EventfdFlags::CLOEXEC | rustix::event::EventfdFlags::NONBLOCK)?)
}

/// If the counter is full, the agent has been summoned already.
pub fn summon(event: impl AsFd) {
    _ = rustix::io::write(event, &1_u64.to_ne_bytes());
}

/// Has the agent answer the question on the board, and do nothing else.
pub fn question(event: impl AsFd) {
    _ = rustix::io::write(event, &QUESTION.to_ne_bytes());
}

pub fn has_hung_up(socket: impl AsFd) -> bool {
    let mut watched = [PollFd::new(&socket, PollFlags::RDHUP)];
    rustix::event::poll(&mut watched, Some(&Timespec::default())).is_ok_and(|ready| ready > 0)
}
