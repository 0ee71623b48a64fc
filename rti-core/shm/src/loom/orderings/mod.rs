//! Races between processes on one host. To loom a `SeqCst` fence also acquires and releases, which would hide a
//! missing `Acquire` or `Release`; so the tests of registers and lanes have no such fence, and the others do.

mod departure;
mod doorbell;
mod host;
mod lane;
mod register;
mod time;
