//! Messages between nodes, with no knowledge of HLA. One node is the hub, and the others, the edges, connect to it.

mod config;

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

pub use self::config::{MeshConfig, MulticastConfig, Rendezvous, TlsFiles, UdpConfig};

/// Chosen at random by the owner. A hub never takes back an id that it has declared lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u64);

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Up { hub: NodeId },
    Down(String),
    Joined(NodeId, SocketAddr),
    Lost(NodeId, String),
    Message(NodeId),
    Log(String),
}
