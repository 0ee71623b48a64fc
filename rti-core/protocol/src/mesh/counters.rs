//! What a mesh has done. Bytes include the mesh's framing, but not that of TLS, TCP or IP.

use std::collections::BTreeMap;

use crate::wire::cluster::NodeId;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counters {
    /// The nodes that are members now.
    pub nodes: BTreeMap<NodeId, SessionCounters>,
    /// What the hub has passed from one edge to another.
    pub bytes_forwarded: u64,
    /// Connections that were dropped before they had been admitted.
    pub connections_refused: u64,
    pub multicast_bytes_sent: u64,
    pub multicast_datagrams_sent: u64,
    /// The multicast groups of which this node is a member now.
    pub groups_joined: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SessionCounters {
    /// `None` while a broken connection is being made again.
    pub path: Option<Path>,
    /// Messages in the session, among them lossy ones that could not go by UDP.
    pub messages: Traffic,
    pub direct_bytes: Traffic,
    pub relayed_bytes: Traffic,
    pub unicast_messages: Traffic,
    pub multicast_messages: Traffic,
    /// Those sent are unicast; those received are of either kind. Probes are left out.
    pub datagrams: Traffic,
    pub datagram_bytes: Traffic,
    /// Lossy messages that were not sent because the session was too far behind, and those of the node that were
    /// missing when a later one was delivered.
    pub drops: Traffic,
    /// How often a connection to this node was made again.
    pub reconnections: u64,
    /// `Some` while the link to this node uses RDMA. The driver fills it in.
    pub rdma: Option<RdmaCounters>,
}

impl SessionCounters {
    pub(super) fn bytes(&mut self, is_relayed: bool) -> &mut Traffic {
        if is_relayed { &mut self.relayed_bytes } else { &mut self.direct_bytes }
    }
}

/// The work requests that a link has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RdmaCounters {
    pub writes: u64,
    pub inline_writes: u64,
    pub signalled_writes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    Direct,
    /// Through the hub.
    Relayed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub sent: u64,
    pub received: u64,
}
