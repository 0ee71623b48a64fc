//! The node's meshes, and the rest of what its federations need of the system.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use mio::{Poll, Token};
use net::Tokens;
use protocol::cluster::{Address, Carriers, Host, MeshId};
use protocol::model::{Result, Text};
use protocol::wire::cluster::NodeId;

use super::{board::SharedBoard, panics};
use crate::runtime::{calls::memory_failed, mesh::Mesh};

const TOKENS_PER_MESH: usize = 1 << 40;

pub(super) fn tokens_of(mesh: MeshId, poll: &Poll) -> io::Result<Tokens> {
    Tokens::new(poll.registry(), (mesh + 1) * TOKENS_PER_MESH..(mesh + 2) * TOKENS_PER_MESH)
}

pub(super) fn mesh_of(Token(token): Token) -> Option<MeshId> {
    (token / TOKENS_PER_MESH).checked_sub(1)
}

/// A node is the hub of its own, if it listens, and an edge of the others.
#[derive(Default)]
pub(super) struct Meshes(pub BTreeMap<MeshId, Mesh>);

impl Host for Meshes {
    type Board = SharedBoard;

    fn create_board(&mut self) -> Result<SharedBoard> {
        SharedBoard::create().map_err(memory_failed)
    }

    #[inline]
    fn send(&mut self, to: Address, write: impl FnOnce(&mut Vec<u8>)) {
        if let Some(mesh) = self.0.get_mut(&to.mesh) {
            mesh.send(to.node, write);
        }
    }

    fn send_best_effort(&mut self, mesh: MeshId, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) {
        self.0.entry(mesh).and_modify(|mesh| mesh.send_lossy(to, channel, body));
    }

    fn backlog(&self, to: Address) -> usize {
        self.0.get(&to.mesh).map_or(0, |mesh| mesh.backlog(to.node))
    }

    fn is_lost(&self, Address { mesh, node }: Address) -> bool {
        self.0.get(&mesh).is_some_and(|mesh| mesh.is_lost(node))
    }

    fn silence(&self, Address { mesh, node }: Address) -> Option<Duration> {
        self.0.get(&mesh)?.silence(node)
    }

    fn ip_of(&self, Address { mesh, node }: Address) -> Option<IpAddr> {
        self.0.get(&mesh)?.ip_of(node)
    }

    fn carriers(&self, mesh: MeshId) -> BTreeMap<NodeId, Carriers> {
        let counters = self.0.get(&mesh).map(Mesh::counters).unwrap_or_default();
        let carriers = counters.nodes.into_iter().map(|(node, counted)| {
            let udp = counted.unicast_messages.sent + counted.multicast_messages.sent > 0;
            (node, Carriers { udp, rdma: counted.rdma.is_some() })
        });
        carriers.collect()
    }

    fn name(&self) -> Text {
        rustix::system::uname().nodename().to_bytes().into()
    }

    fn time_since_1970(&self) -> Duration {
        SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
    }

    fn describe_panic() -> String {
        panics::latest()
    }

    #[cfg(test)]
    fn observe(&mut self, step: protocol::cluster::Step) {
        if let protocol::cluster::Step::Request(_, submission) = step {
            super::tests::panic_if_asked("home", super::tests::requested_in(submission));
        }
    }
}
