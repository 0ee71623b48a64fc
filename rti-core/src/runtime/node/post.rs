//! How a node reaches others, and itself: its meshes, and a queue for what it sends to its own homes and sites.

use std::collections::{BTreeMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::IpAddr;
use std::ops::Range;

use mio::{Registry, Token};

use crate::transport::mesh::{Mesh, MeshConfig, NodeId, Rendezvous};
use protocol::wire;
use protocol::wire::cluster::{ENVELOPE, Envelope};

/// One of the node's meshes. A node is the hub of one at most, and an edge of one for each rtiexec that its federates name.
pub(super) type MeshId = usize;

/// The mesh whose hub this node is. It need not exist: the node's own federations are reached by this id all the same.
pub(super) const OWN: MeshId = 0;

const TOKENS_PER_MESH: usize = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub mesh: MeshId,
    pub node: NodeId,
}

pub(super) struct Uplink {
    pub rendezvous: Rendezvous,
    pub config: MeshConfig,
    /// Once it is known.
    pub hub: Option<NodeId>,
    /// Kept if the hub has turned out to be this very node, and the mesh has been closed.
    pub own_ip: Option<IpAddr>,
}

pub(super) struct Post {
    /// This node's name in its own mesh. In each other it has another.
    pub id: NodeId,
    pub meshes: BTreeMap<MeshId, Mesh>,
    pub uplinks: BTreeMap<MeshId, Uplink>,
    pub to_self: VecDeque<Envelope>,
    last_mesh: MeshId,
}

pub fn random_number() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

pub(super) fn tokens_of(mesh: MeshId) -> Range<usize> {
    (mesh + 1) * TOKENS_PER_MESH..(mesh + 2) * TOKENS_PER_MESH
}

pub(super) fn mesh_of(Token(token): Token) -> Option<MeshId> {
    (token / TOKENS_PER_MESH).checked_sub(1)
}

impl Post {
    pub fn new() -> Self {
        let (meshes, uplinks, to_self) = Default::default();
        Self { id: NodeId(random_number()), meshes, uplinks, to_self, last_mesh: OWN }
    }

    pub fn own_address(&self) -> Address {
        Address { mesh: OWN, node: self.id }
    }

    /// Where a mesh's federations are, once that is known.
    pub fn hub_of(&self, mesh: MeshId) -> Option<Address> {
        if mesh == OWN { Some(self.own_address()) } else { Some(Address { mesh, node: self.uplinks.get(&mesh)?.hub? }) }
    }

    pub fn listen(
        &mut self,
        endpoint: &str,
        discovery: Option<&str>,
        config: MeshConfig,
        registry: &Registry,
    ) -> io::Result<()> {
        self.meshes.insert(OWN, Mesh::hub(self.id, endpoint, discovery, config, registry, tokens_of(OWN))?);
        Ok(())
    }

    /// Federates with the same settings share a mesh.
    pub fn connect(&mut self, rendezvous: Rendezvous, config: MeshConfig, registry: &Registry) -> io::Result<MeshId> {
        if let Some((mesh, _)) = self.uplinks.iter().find(|(_, up)| up.rendezvous == rendezvous && up.config == config)
        {
            return Ok(*mesh);
        }
        self.last_mesh += 1;
        let edge = Mesh::edge(
            NodeId(random_number()),
            rendezvous.clone(),
            config.clone(),
            registry,
            tokens_of(self.last_mesh),
        )?;
        self.meshes.insert(self.last_mesh, edge);
        self.uplinks.insert(self.last_mesh, Uplink { rendezvous, config, hub: None, own_ip: None });
        Ok(self.last_mesh)
    }

    pub fn close(&mut self, mesh: MeshId) {
        self.uplinks.remove(&mesh);
        self.meshes.remove(&mesh).into_iter().for_each(Mesh::close);
    }

    pub fn send(&mut self, to: Address, envelope: Envelope) {
        if to == self.own_address() {
            self.to_self.push_back(envelope);
        } else if let Some(mesh) = self.meshes.get_mut(&to.mesh) {
            mesh.send(to.node, |message| {
                message.push(ENVELOPE);
                wire::encode_into(&envelope, message);
            });
        }
    }
}
