//! The atomics and the futex of this transport.

pub use std::sync::atomic::{AtomicU32, AtomicU64, Ordering, fence};

pub use rustix::thread::futex;
