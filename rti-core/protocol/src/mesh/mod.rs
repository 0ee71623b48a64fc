//! Messages between nodes, with no knowledge of HLA. One node is the hub, and the others, the edges, connect to it.
//!
//! Each pair of nodes has a *session*: two streams of bytes, acknowledged from end to end. A *link* is a connection
//! that carries pieces of sessions. The hub passes on the pieces of two edges that have no link of their own. When a
//! session's path changes or breaks, both ends resend what is unacknowledged, so nothing is lost or repeated.
//!
//! A [`MeshState`] is one node's part in this. Its *owner* sends messages and takes [`Event`]s. Its *driver* has the
//! sockets and the clock: it reports what they do, and carries out each [`Action`].

mod calls;
mod clock;
mod context;
mod counters;
mod datagrams;
mod link;
mod members;
mod output;
mod rdma;
mod session;
mod state;
mod way_to_hub;
pub mod wire;

pub use self::counters::{Counters, Path, RdmaCounters, SessionCounters, Traffic};
pub use self::datagrams::{Datagram, GroupRange, Reassembly, UdpSettings};
pub use self::output::{Action, Event, LinkId, RdmaAction};
pub use self::rdma::RdmaUse;
pub use self::state::{MeshSettings, MeshState};
pub use self::way_to_hub::Rendezvous;
