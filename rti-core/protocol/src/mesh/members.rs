//! Who belongs to the mesh. The hub decides that, and tells the edges.

use std::net::{IpAddr, SocketAddr};

use rustc_hash::{FxHashMap, FxHashSet};

use super::wire::{Contact, JoinRequest};
use crate::wire::cluster::NodeId;

#[derive(Default)]
pub struct Members {
    own: NodeId,
    /// Its own id on the hub; `None` on an edge that has not been welcomed.
    hub: Option<NodeId>,
    /// Made by the hub. By it, members know each other's calls and datagrams.
    key: u64,
    contacts: FxHashMap<NodeId, Contact>,
    /// On the hub: see [`JoinRequest::ticket`].
    tickets: FxHashMap<NodeId, u64>,
    lost: FxHashSet<NodeId>,
}

impl Members {
    pub fn new(own: NodeId) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn own(&self) -> NodeId {
        self.own
    }

    pub fn hub(&self) -> Option<NodeId> {
        self.hub
    }

    pub fn is_hub(&self) -> bool {
        self.hub == Some(self.own)
    }

    pub fn key(&self) -> u64 {
        self.key
    }

    pub fn set_hub(&mut self, hub: NodeId, key: u64) {
        (self.hub, self.key) = (Some(hub), key);
    }

    /// `None` for a node that is not a member, or not yet known to be one.
    pub fn contact(&self, node: NodeId) -> Option<&Contact> {
        self.contacts.get(&node)
    }

    /// Of all members but this node.
    pub fn contacts(&self) -> Vec<Contact> {
        self.contacts.values().copied().collect()
    }

    pub fn is_lost(&self, node: NodeId) -> bool {
        self.lost.contains(&node)
    }

    /// On the hub: takes note of a node that asks to join or to come back, unless there is a reason to refuse it.
    pub fn admit(&mut self, request: &JoinRequest, secret: u64) -> Result<(), &'static str> {
        if request.secret != secret {
            Err("the two ends have different secrets")
        } else if request.resumes.is_some_and(|key| key != self.key) {
            Err("rtiexec has been restarted since the node joined")
        } else if self.is_lost(request.node) {
            Err("the node has been declared dead")
        } else if *self.tickets.entry(request.node).or_insert(request.ticket) != request.ticket {
            Err("another node has the same id")
        } else {
            Ok(())
        }
    }

    pub fn add(&mut self, contact: Contact) {
        self.contacts.insert(contact.node, contact);
    }

    /// Returns false if the node was lost already.
    pub fn declare_lost(&mut self, node: NodeId) -> bool {
        self.lost.insert(node)
    }

    /// Returns whether the node was a member.
    pub fn remove(&mut self, node: NodeId) -> bool {
        self.tickets.remove(&node);
        self.contacts.remove(&node).is_some()
    }

    /// Where a port of a member may be. Loopback means something only to nodes on the hub's host.
    pub fn addresses(&self, node: NodeId, port: impl Fn(&Contact) -> Option<u16>) -> Vec<SocketAddr> {
        let Some((contact, port)) = self.contact(node).and_then(|it| Some((it, port(it)?))) else { return Vec::new() };
        let hub = self.hub.and_then(|hub| self.contact(hub));
        let is_on_hubs_host = self.is_hub() || hub.is_some_and(|hub| hub.observed.is_loopback());
        let is_usable = |ip: &IpAddr| !ip.is_unspecified() && (is_on_hubs_host || !ip.is_loopback());
        let ips = [contact.address.ip(), contact.observed].into_iter().filter(is_usable);
        let mut addresses: Vec<_> = ips.map(|ip| (ip, port).into()).collect();
        addresses.dedup();
        addresses
    }

    pub fn name_of(&self, node: NodeId) -> String {
        self.contact(node).map_or_else(|| format!("node {node}"), |contact| format!("the node at {}", contact.address))
    }
}
