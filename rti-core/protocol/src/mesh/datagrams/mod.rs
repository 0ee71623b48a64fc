//! Lossy messages by UDP, on paths that probes have shown to work.

mod framing;
mod groups;
mod probing;
mod receiver;
mod sender;

use std::time::Duration;

pub use self::framing::{Datagram, Reassembly};
pub use self::groups::GroupRange;
pub use self::{receiver::Receiver, sender::Sender};

/// What the driver's UDP sockets can do.
#[derive(Clone, Copy)]
pub struct UdpSettings {
    pub port: u16,
    /// The largest UDP payload.
    pub fragment_size: usize,
    /// How long the fragments of an incomplete message are kept.
    pub reassembly_timeout: Duration,
    pub groups: Option<GroupRange>,
}
