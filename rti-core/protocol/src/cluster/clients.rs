//! The processes on this host that wait for a home's answer, or are members.

use std::collections::BTreeMap;

use super::host::{ClientId, Host, MeshId, Outcome, Output, Process};
use super::router::Router;
use crate::model::{Exception, Peer};
use crate::wire::cluster::SiteId;

pub(super) type SiteKey = (MeshId, SiteId);

pub(super) struct Clients<H: Host> {
    /// Each with the mesh that it has called on. A join holds its process until it has a seat.
    waiting: BTreeMap<ClientId, (MeshId, Option<Process<H>>)>,
    members: BTreeMap<ClientId, (SiteKey, Peer)>,
}

impl<H: Host> Clients<H> {
    pub fn new() -> Self {
        Self { waiting: BTreeMap::new(), members: BTreeMap::new() }
    }

    pub fn wait(&mut self, client: ClientId, mesh: MeshId, process: Option<Process<H>>) {
        self.waiting.insert(client, (mesh, process));
    }

    pub fn waits_on(&self, client: ClientId) -> Option<MeshId> {
        self.waiting.get(&client).map(|(mesh, _)| *mesh)
    }

    pub fn membership(&self, client: ClientId) -> Option<(SiteKey, Peer)> {
        self.members.get(&client).copied()
    }

    pub fn members(&self, are_wanted: impl Fn(SiteKey, Peer) -> bool) -> Vec<ClientId> {
        self.members.iter().filter(|(_, (site, peer))| are_wanted(*site, *peer)).map(|(client, _)| *client).collect()
    }

    /// Makes a member of a client that is joining, and gives its process.
    pub fn seat(&mut self, client: ClientId, site: SiteKey, peer: Peer) -> Option<Process<H>> {
        let process = self.waiting.get_mut(&client).filter(|(mesh, _)| *mesh == site.0)?.1.take()?;
        self.members.insert(client, (site, peer));
        Some(process)
    }

    pub fn stop_waiting(&mut self, client: ClientId) {
        self.waiting.remove(&client);
    }

    pub fn remove(&mut self, client: ClientId) {
        self.members.remove(&client);
    }

    /// Does nothing unless the client waits on that mesh.
    pub fn respond(&mut self, client: ClientId, mesh: MeshId, outcome: Outcome<H>, router: &mut Router<H>) {
        if self.waits_on(client) == Some(mesh) {
            self.stop_waiting(client);
            router.output(Output::Respond(client, outcome));
        }
    }

    pub fn fail_calls(&mut self, is_lost: impl Fn(MeshId) -> bool, failure: &Exception, router: &mut Router<H>) {
        for (client, mesh) in self.waiting.iter().map(|(client, (mesh, _))| (*client, *mesh)).collect::<Vec<_>>() {
            if is_lost(mesh) {
                self.respond(client, mesh, Err(failure.clone()), router);
            }
        }
    }
}
