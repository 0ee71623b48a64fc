//! Joins the services to the transports: the ambassador in a federate's process, and the node.

mod access;
mod agent;
mod ambassador;
pub mod calls;
mod connection;
mod events;
mod files;
mod fork;
mod launch;
mod lobby;
mod log;
pub mod mesh;
pub mod node;
mod port;
mod respondent;
mod session;
mod spinner;
mod tick;
mod tool;
mod watchers;

pub use access::Access;
pub use ambassador::Ambassador;
pub use connection::Domain;
pub use files::Configuration;
pub use log::{Timestamp, panic_message};
pub use session::FederateGuard;
pub use tick::Tick;
pub use tool::Tool;

/// A joined federate. Its methods are the standard's services.
pub type Federate = protocol::federate::Federate<port::HostPort>;
