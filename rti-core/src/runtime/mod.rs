//! Joins the services to the transports: the ambassador in a federate's process, and the node.

mod access;
mod agent;
mod ambassador;
pub mod calls;
mod connection;
mod events;
mod files;
mod fork;
mod joined;
mod launch;
mod lobby;
mod log;
mod memory;
pub mod mesh;
pub mod node;
mod pace;
mod port;
mod respondent;
mod spinner;
mod tick;
mod tool;
mod watchers;

pub use access::Access;
pub use ambassador::Ambassador;
pub use connection::Domain;
pub use files::Configuration;
pub use joined::FederateGuard;
pub use log::{Timestamp, panic_message};
pub use tick::Tick;
pub use tool::Tool;
