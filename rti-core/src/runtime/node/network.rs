//! The node's part in networks: listening, finding an RTI executive, and what comes from other nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Instant;

use mio::Token;

use super::client::Pending;
use super::post::{Address, MeshId, OWN, random_number, tokens_of};
use super::site::Site;
use super::{Node, SiteKey};
use crate::runtime::calls::{Response, Route};
use crate::transport::mesh::{Event, Gateway, MeshConfig, NodeId, RdmaUse, Rendezvous};
use protocol::model::*;
use protocol::wire::cluster::*;
use protocol::wire::{self, compact};

/// News for sites that the home has yet to tell this node of. It is only ever moments early.
const MOST_EARLY_NEWS: usize = 1 << 16;

/// What `rtiexec` is asked to do.
pub struct Listening {
    pub endpoint: String,
    pub discovery: Option<String>,
    /// Another rtiexec, which holds the federations.
    pub join: Option<String>,
    pub config: MeshConfig,
    pub save_directory: PathBuf,
}

#[derive(Default)]
pub(super) struct Network {
    gateway: Option<Gateway>,
    /// Where the federations of clients that name no executive are, if not here.
    default_route: Option<Route>,
    /// What a hub on loopback asks of the nodes that connect to it.
    secret: Option<u64>,
    /// The nodes that are connected to this one's hub.
    edges: BTreeSet<NodeId>,
    /// The latest site that each mesh's hub has given this node.
    latest_sites: BTreeMap<MeshId, SiteId>,
    early: Vec<(Address, SiteId, SiteId, SiteNews)>,
    message: Vec<u8>,
}

impl Network {
    pub fn note_site(&mut self, (mesh, site): SiteKey) {
        self.latest_sites.insert(mesh, site);
    }
}

impl Node {
    /// Returns the address that it listens on.
    pub fn listen(
        &mut self,
        Listening { endpoint, discovery, join, config, save_directory }: Listening,
    ) -> io::Result<Option<SocketAddr>> {
        let registry = self.poll.registry();
        if let Some(upstream) = join {
            if config.plug_in.is_some() {
                return Err(io::Error::other("-join passes on TCP alone, and the RID file names a TransportPlugIn"));
            }
            let gateway = Gateway::new(&endpoint, &upstream, discovery.as_deref(), registry, tokens_of(OWN))?;
            self.network.default_route = Some(Route { rendezvous: Rendezvous::Endpoint(upstream), config });
            return Ok(self.network.gateway.insert(gateway).local_address());
        }
        self.homes.save_directory = Some(save_directory);
        self.post.listen(&endpoint, discovery.as_deref(), config, registry)?;
        Ok(self.post.meshes[&OWN].local_address())
    }

    /// For federates that are to use a network within one host. Each has a node of its own, which connects to this one.
    pub(super) fn listen_on_loopback(&mut self, token: usize, mut config: MeshConfig) -> io::Result<()> {
        let mut listen = || {
            if let Some(route) = &self.network.default_route {
                return Ok(route.rendezvous.clone());
            }
            if !self.post.meshes.contains_key(&OWN) {
                // Later federates may ask for the other transport.
                config.rdma.usage = RdmaUse::IfPossible;
                config.secret = *self.network.secret.insert(random_number() | 1);
                self.post.listen("127.0.0.1:0", None, config.clone(), self.poll.registry())?;
            }
            let mut address = self.post.meshes[&OWN].local_address().ok_or(io::ErrorKind::AddrNotAvailable)?;
            if address.ip().is_unspecified() {
                address.set_ip(if address.is_ipv4() {
                    std::net::Ipv4Addr::LOCALHOST.into()
                } else {
                    std::net::Ipv6Addr::LOCALHOST.into()
                });
            }
            io::Result::Ok(Rendezvous::Endpoint(address.to_string()))
        };
        let outcome =
            listen().map_err(|error| exception!(RTIinternalError, "the node cannot listen on loopback: {error}"));
        let outcome =
            outcome.map(|rendezvous| Response::Listening { rendezvous, secret: self.network.secret.unwrap_or(0) });
        self.clients.get_mut(&token).map_or(Ok(()), |client| client.respond(&outcome))
    }

    /// Says where the client's next calls go, and answers once that can be reached.
    pub(super) fn locate(&mut self, token: usize, route: Option<Box<Route>>) -> io::Result<()> {
        let route = route.map(|route| *route).or_else(|| self.network.default_route.clone());
        let mesh = route.map_or(Ok(OWN), |Route { rendezvous, config }| {
            self.post.connect(rendezvous, config, self.poll.registry())
        });
        let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
        match mesh {
            Ok(mesh) => (client.mesh, client.pending) = (mesh, Some(Pending::Route)),
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                return client.respond(&Err(exception!(RTIinternalError, "{error}")));
            }
            Err(error) => {
                return client.respond(&Err(exception!(RTIinternalError, "cannot reach the RTI executive: {error}")));
            }
        }
        self.answer_located();
        Ok(())
    }

    fn answer_located(&mut self) {
        let waiting = self.clients.iter().filter(|(_, client)| matches!(client.pending, Some(Pending::Route)));
        for (token, mesh) in waiting.map(|(token, client)| (*token, client.mesh)).collect::<Vec<_>>() {
            let Some(hub) = self.post.hub_of(mesh) else { continue };
            let ip = self
                .post
                .meshes
                .get(&mesh)
                .filter(|_| mesh != OWN)
                .and_then(|mesh| mesh.local_address())
                .map(|address| address.ip());
            if hub.node == self.post.id {
                // The endpoint is this very node.
                self.clients.entry(token).and_modify(|client| client.mesh = OWN);
            }
            let ip = ip.or(self.post.uplinks.get(&mesh).and_then(|uplink| uplink.own_ip));
            let carrying = if hub.node == self.post.id { OWN } else { mesh };
            let has_rdma = ip.is_some() && self.post.meshes.get_mut(&carrying).is_some_and(|mesh| mesh.has_rdma());
            self.conclude(token, &Ok(Response::Located { ip, has_rdma }));
        }
    }

    pub(super) fn handle_mesh(&mut self, id: MeshId, token: Token) {
        match (self.post.meshes.get_mut(&id), &mut self.network.gateway) {
            (Some(mesh), _) => mesh.handle(token),
            (None, Some(gateway)) if id == OWN => gateway.handle(token),
            _ => {}
        }
        self.take_events(id);
    }

    pub(super) fn tend_network(&mut self, now: Instant) {
        if let Some(gateway) = &mut self.network.gateway {
            gateway.tick(now);
            std::iter::from_fn(|| gateway.next_log()).for_each(&mut self.log);
        }
        let mut next = 0;
        while let Some((&id, mesh)) = self.post.meshes.range_mut(next..).next() {
            if mesh.deadline().is_some_and(|deadline| now >= deadline) {
                mesh.tick(now);
            }
            self.take_events(id);
            next = id + 1;
        }
    }

    pub(super) fn network_deadline(&self) -> Option<Instant> {
        let gateway = self.network.gateway.as_ref().and_then(Gateway::deadline);
        self.post.meshes.values().filter_map(|mesh| mesh.deadline()).chain(gateway).min()
    }

    pub(super) fn network_is_idle(&self) -> bool {
        self.network.edges.is_empty() && self.post.meshes.values().all(|mesh| mesh.is_drained())
    }

    /// Returns whether none is left that will have to be closed later.
    pub(super) fn close_unused_meshes(&mut self) -> bool {
        let is_used =
            |mesh: &MeshId| self.clients.values().any(|c| c.mesh == *mesh) || self.sites.keys().any(|(m, _)| m == mesh);
        let unused: Vec<_> = self
            .post
            .uplinks
            .keys()
            .copied()
            .filter(|mesh| !is_used(mesh) && self.post.meshes.contains_key(mesh))
            .collect();
        let (drained, busy): (Vec<_>, Vec<_>) =
            unused.into_iter().partition(|mesh| self.post.meshes[mesh].is_drained());
        drained.into_iter().for_each(|mesh| self.close_mesh(mesh));
        busy.is_empty()
    }

    pub(super) fn leave_network(&mut self) {
        std::mem::take(&mut self.post.meshes).into_values().for_each(|mesh| mesh.close());
    }

    fn close_mesh(&mut self, mesh: MeshId) {
        self.post.close(mesh);
        self.network.latest_sites.remove(&mesh);
        self.network.early.retain(|(from, ..)| from.mesh != mesh);
    }

    fn take_events(&mut self, id: MeshId) {
        let mut message = std::mem::take(&mut self.network.message);
        while let Some(event) = self.post.meshes.get_mut(&id).and_then(|mesh| mesh.next_event(&mut message)) {
            match event {
                Event::Message(node) => {
                    if self.take_message(Address { mesh: id, node }, &message).is_none() {
                        (self.log)(format!("dropped a damaged message from node {:x}", node.0));
                    }
                }
                Event::Up { hub } => self.reach_hub(id, hub),
                Event::Down(reason) => self.lose_hub(id, &reason),
                Event::Joined(node, address) if id == OWN => {
                    self.network.edges.insert(node);
                    (self.log)(format!("node {:x} connected from {address}", node.0));
                }
                Event::Joined(..) => {}
                Event::Lost(node, reason) => {
                    (self.log)(format!("node {:x} has gone: {reason}", node.0));
                    self.sites
                        .range_mut((id, 0)..=(id, SiteId::MAX))
                        .for_each(|(_, site)| _ = site.change(|site| site.lose_node(node)));
                    if id == OWN {
                        self.network.edges.remove(&node);
                        self.homes.lose_node(Address { mesh: id, node }, &mut self.post);
                    }
                }
                Event::Log(line) => (self.log)(line),
            }
            // In order: a batch for this node's own site is written before the next message is looked at.
            if !self.post.to_self.is_empty() {
                self.settle();
            }
        }
        message.clear();
        message.shrink_to(1 << 20);
        self.network.message = message;
    }

    fn take_message(&mut self, from: Address, message: &[u8]) -> Option<()> {
        match message.split_first()? {
            (&ENVELOPE, envelope) => self.open(from, wire::decode(envelope).ok()?),
            (&(RECORD | COUNTED_RECORD), mut header) => {
                if let Some(site) = self.sites.get_mut(&(from.mesh, compact::take_number(&mut header)?)) {
                    site.change(|site| site.deliver(from.node, message, &mut self.post)).unwrap_or(Some(()))?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn reach_hub(&mut self, id: MeshId, hub: NodeId) {
        let Some(uplink) = self.post.uplinks.get_mut(&id) else { return };
        uplink.hub = Some(hub);
        if hub == self.post.id
            && let Some(mesh) = self.post.meshes.remove(&id)
        {
            uplink.own_ip = mesh.local_address().map(|address| address.ip());
            mesh.close();
        }
        self.answer_located();
    }

    fn lose_hub(&mut self, id: MeshId, reason: &str) {
        let was_reached = self.post.hub_of(id).is_some();
        let reason = format!("{} the RTI executive: {reason}", if was_reached { "lost" } else { "cannot reach" });
        (self.log)(reason.clone());
        self.close_mesh(id);
        self.sites
            .range_mut((id, 0)..=(id, SiteId::MAX))
            .for_each(|(_, site)| _ = site.change(|site| site.sever(&reason)));
        for token in
            self.clients.iter().filter(|(_, client)| client.mesh == id).map(|(token, _)| *token).collect::<Vec<_>>()
        {
            self.conclude(token, &Err(exception!(RTIinternalError, "{reason}")));
        }
    }

    /// Sites reach each other by other ways than the home reaches them, so their news can overtake the home's.
    pub(super) fn hear_site(&mut self, sender: Address, to: SiteId, from: SiteId, news: SiteNews) {
        let is_behind =
            self.network.early.iter().any(|(_, other_to, other_from, _)| (*other_to, *other_from) == (to, from));
        let is_early_for = |site: &Site| match &news {
            SiteNews::End(peer) | SiteNews::Backlog(peer, _) => !site.has_heard_of(*peer),
            SiteNews::Positions(mirrors) => mirrors.iter().any(|mirror| !site.has_heard_of(mirror.peer)),
            SiteNews::Reduction(_) => false,
        };
        let is_early = match self.sites.get(&(sender.mesh, to)) {
            Some(site) => site.look(is_early_for) == Ok(true),
            None => self.network.latest_sites.get(&sender.mesh).is_none_or(|&latest| latest < to),
        };
        if is_early || is_behind {
            if self.network.early.len() < MOST_EARLY_NEWS {
                self.network.early.push((sender, to, from, news));
            }
        } else if let Some(site) = self.sites.get_mut(&(sender.mesh, to)) {
            _ = site.change(|site| site.hear(from, news));
        }
    }

    pub(super) fn retry_early_news(&mut self) {
        for (sender, to, from, news) in std::mem::take(&mut self.network.early) {
            self.hear_site(sender, to, from, news);
        }
    }
}
