//! Bytes between processes and hosts, with no knowledge of HLA or of what the bytes mean.
//!
//! This crate serves the project's other crates, and can change in any release. Federates use `rti-core`.

pub mod cancellation;
mod carrier;
mod connections;
pub mod direct;
mod discovery;
mod finder;
mod gateway;
pub mod local_socket;
mod lookup;
mod medium;
mod multicast;
pub mod plug_in;
mod random;
pub mod rdma;
mod sockets;
mod tls;
mod udp;

pub use self::connections::{Connection, Connections};
pub use self::discovery::Responder;
pub use self::finder::Finder;
pub use self::gateway::Gateway;
pub use self::lookup::POLL_PERIOD;
pub use self::multicast::MulticastConfig;
pub use self::random::random_number;
pub use self::sockets::{Purpose, Tokens, on_endpoint};
pub use self::tls::TlsFiles;
pub use self::udp::Udp;
