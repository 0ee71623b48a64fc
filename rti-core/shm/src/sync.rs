//! The atomics and the futex of this transport, in one place so that loom can stand in for them.

pub use std::sync::atomic::{AtomicU32, AtomicU64, Ordering, fence};

pub use rustix::thread::futex;
