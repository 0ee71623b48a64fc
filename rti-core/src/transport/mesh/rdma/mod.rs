//! Links over InfiniBand or RoCE. A link is opened by TCP, and moves to a queue pair if both ends can reach each other
//! by one. Whatever the link carries goes with it.

mod bypass;
mod device;
mod negotiation;
mod queue_pair;
mod stream;
mod verbs;

use std::io;

use fed_parser::Settings;
use mio::Token;

pub use self::bypass::Bypass;
pub use self::negotiation::{History, Step};
use self::{device::Port, queue_pair::QueuePair};
use super::clock::Time;
use super::wire::Card;
use super::{Mesh, MeshConfig, NodeId, RdmaConfig, RdmaUse};

/// The device, port and GID index that a node with these settings would offer its peers, or else why it would use no
/// RDMA. Like a node, it raises the process's limit on locked memory as far as it may, and tries a queue pair.
pub fn rdma_status(settings: &Settings) -> Result<String, String> {
    usable_ports(&MeshConfig::from_settings(settings)).map(|ports| device::best(&ports, None, None).to_string())
}

fn usable_ports(config: &MeshConfig) -> Result<Vec<Port>, String> {
    if config.rdma.usage == RdmaUse::Never || config.plug_in.is_some() {
        return Err("the RID file chooses another transport".into());
    } else if config.tls.is_some() {
        return Err("TLS is on, which only TCP carries".into());
    }
    let ports = device::find_ports(&config.rdma)?;
    queue_pair::raise_pinning_limit();
    let port = device::best(&ports, None, None);
    QueuePair::new(port).map_err(|error| no_queue_pair(port, &error))?;
    Ok(ports)
}

fn no_queue_pair(port: &Port, error: &io::Error) -> String {
    format!("no queue pair can be set up on {port}: {error}")
}

fn unmet(reason: &str) -> String {
    format!("(Transport rdma) is asked for, but {reason}")
}

#[derive(Default)]
pub struct Rdma {
    /// Empty until they are needed, and while none is usable.
    ports: Vec<Port>,
    /// The links that have a [`Bypass`], and some that had.
    links: Vec<Token>,
    /// An edge that requires RDMA is not up until it has it.
    awaited_hub: Option<Card>,
    /// Links that are of no use without RDMA: when each is to make way for another attempt, and why.
    retries: Vec<(Token, Time, String)>,
}

impl Rdma {
    /// Fails as `Unsupported` if RDMA is required, and this host lacks something for it.
    pub fn new(config: &MeshConfig) -> io::Result<Self> {
        let mut rdma = Self::default();
        if config.rdma.usage == RdmaUse::Required {
            rdma.ports(config).map_err(|missing| io::Error::new(io::ErrorKind::Unsupported, unmet(&missing)))?;
        }
        Ok(rdma)
    }

    fn ports(&mut self, config: &MeshConfig) -> Result<&[Port], String> {
        if self.ports.is_empty() || !self.ports.iter().all(Port::is_unchanged) {
            self.ports.clear();
            self.ports = usable_ports(config)?;
        }
        Ok(&self.ports)
    }
}

impl Mesh {
    /// Whether this node moves its links to RDMA where it can.
    pub fn has_rdma(&mut self) -> bool {
        self.rdma.ports(&self.config).is_ok()
    }

    /// Serves the links that use RDMA, which raise no event while the owner is awake. Returns whether any had work.
    pub fn poll(&mut self) -> bool {
        let (mut index, mut has_worked) = (0, false);
        while let Some(&token) = self.rdma.links.get(index) {
            let Some(bypass) = self.bypass(token) else {
                self.rdma.links.swap_remove(index);
                continue;
            };
            let (has_work, has_moved) = (bypass.poll(), bypass.has_moved());
            if has_work {
                has_worked = true;
                self.serve(token);
            }
            if !has_moved {
                self.follow_probe(token);
            }
            index += 1;
        }
        has_worked
    }

    /// The owner's last call before it sleeps. Returns false if work came meanwhile.
    pub fn prepare_to_sleep(&mut self) -> bool {
        for token in &self.rdma.links {
            self.links.get_mut(token).and_then(|link| link.bypass.as_deref_mut()).into_iter().for_each(Bypass::arm);
        }
        !self.poll()
    }

    pub(super) fn bypass(&mut self, token: Token) -> Option<&mut Bypass> {
        self.links.get_mut(&token)?.bypass.as_deref_mut()
    }

    /// Whether RDMA carries the session with `node`, or is all that may.
    pub(super) fn keeps_to_rdma(&self, node: NodeId) -> bool {
        let has_moved = || self.links.get(&self.peers.get(&node)?.link?)?.rdma_counters();
        self.requires_rdma() || (!self.rdma.links.is_empty() && has_moved().is_some())
    }

    fn requires_rdma(&self) -> bool {
        self.config.rdma.usage == RdmaUse::Required
    }
}
