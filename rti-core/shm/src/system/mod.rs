//! All that reaches memory or the kernel, so that loom can stand in for it.

pub mod memory;
pub mod sync;
