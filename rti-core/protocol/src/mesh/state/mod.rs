//! One node's part in a mesh. It passes each input to the parts that it concerns.

mod driver;
mod greeting;
mod loss;
mod owner;

use std::net::SocketAddr;
use std::time::Duration;

use super::datagrams::{Receiver, Sender};
use super::rdma::{Rdma, RdmaUse};
use super::way_to_hub::{Rendezvous, WayToHub};
use super::{calls::Calls, clock::Time, context::Context, counters::Counters, link::FrameBuffers, members::Members};
use super::{session::Sessions, wire::Contact};
use crate::wire::cluster::NodeId;

#[derive(Clone, Copy, Default)]
pub struct MeshSettings {
    /// How long a node may be silent before it is lost. Edges adopt their hub's.
    pub timeout: Duration,
    /// A link is compressed if either end asks.
    pub compression: bool,
    pub rdma: RdmaUse,
    /// 0, or a password that the hub and its edges must share.
    pub secret: u64,
}

/// Its times count from when it was made.
#[derive(Default)]
pub struct MeshState {
    settings: MeshSettings,
    cx: Context,
    sessions: Sessions,
    calls: Calls,
    /// An edge has one until it is down.
    way_to_hub: Option<WayToHub>,
    udp: Option<(Sender, Receiver)>,
    rdma: Rdma,
    /// Where this node listens, and its UDP port.
    address: Option<(SocketAddr, Option<u16>)>,
    /// An edge that requires RDMA is not up until it has it.
    awaited_hub: Option<Contact>,
    /// Whether delivery waits for the driver to read what has come.
    is_catching_up: bool,
    /// The nodes that are lost when it has, each with the reason.
    leaving: Vec<(NodeId, String)>,
    buffers: FrameBuffers,
    freed_memory_at: Time,
    /// All but those of sessions.
    counters: Counters,
}

impl MeshState {
    /// `key` is a random number. The driver calls [`Self::listening`] next.
    pub fn hub(id: NodeId, key: u64, settings: MeshSettings) -> Self {
        let mut hub = Self::new(id, None, settings);
        hub.cx.members.set_hub(id, key);
        hub
    }

    /// Seeks the hub for as long as `retry_for`. `ticket` is a random number.
    pub fn edge(id: NodeId, ticket: u64, hub: Rendezvous, retry_for: Duration, settings: MeshSettings) -> Self {
        Self::new(id, Some(WayToHub::new(hub, ticket, retry_for)), settings)
    }

    fn new(id: NodeId, way_to_hub: Option<WayToHub>, settings: MeshSettings) -> Self {
        let mut cx = Context { members: Members::new(id), ..Context::default() };
        cx.clock.set_timeout(settings.timeout);
        Self { settings, cx, way_to_hub, rdma: Rdma::new(settings.rdma), ..Self::default() }
    }

    fn is_down(&self) -> bool {
        self.way_to_hub.is_none() && !self.cx.members.is_hub()
    }

    /// A node may be written to, or heard from, before the hub's news of it has come. Returns false if it cannot exist.
    fn add_session(&mut self, node: NodeId) -> bool {
        let may_exist = node != self.cx.members.own() && !self.is_lost(node) && !self.is_down();
        if may_exist {
            self.sessions.add(node);
        }
        may_exist
    }
}
