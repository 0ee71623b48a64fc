//! Joins the services to the transports: the ambassador in a federate's process, and the node.

mod access;
mod agent;
mod ambassador;
mod connection;
mod files;
mod fork;
mod launch;
mod lobby;
mod log;
pub mod node;
mod onlooker;
mod port;
mod session;
mod spinner;
mod tick;
mod watchers;
mod witness;

pub use access::Access;
pub use ambassador::Ambassador;
pub use connection::Domain;
pub use files::Configuration;
pub use log::{Timestamp, panic_message};
pub use onlooker::Onlooker;
pub use session::FederateGuard;
pub use tick::Tick;

/// A joined federate. Its methods are the standard's services.
pub type Federate = crate::services::federate::Federate<port::HostPort>;
