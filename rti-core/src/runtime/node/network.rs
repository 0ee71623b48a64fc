//! The node's part in networks: listening, finding an RTI executive, and what comes from other nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Instant;

use mio::Token;
use protocol::cluster::{Address, MeshId, OWN};
use protocol::model::exception;
use protocol::wire::cluster::NodeId;

use super::{Node, meshes::tokens_of};
use crate::runtime::calls::{Outcome, Response, Route};
use crate::runtime::mesh::{Mesh, MeshConfig};
use net::{Gateway, random_number};
use protocol::mesh::{Event, RdmaUse, Rendezvous};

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
    /// The meshes in which this node is an edge. Federates with the same settings share one.
    routes: BTreeMap<MeshId, (Route, Hub)>,
    last_mesh: MeshId,
    message: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Hub {
    Sought,
    Reached,
    /// It has turned out to be this very node, which others reach by this address. The mesh has been closed.
    Own(Option<IpAddr>),
}

impl Node {
    pub(super) fn meshes(&mut self) -> &mut BTreeMap<MeshId, Mesh> {
        &mut self.federations.host().0
    }

    fn become_hub(&mut self, endpoint: &str, discovery: Option<&str>, config: MeshConfig) -> io::Result<()> {
        let hub = Mesh::hub(self.id, endpoint, discovery, config, tokens_of(OWN, &self.poll)?)?;
        self.meshes().insert(OWN, hub);
        Ok(())
    }

    /// Returns the address that it listens on.
    pub fn listen(&mut self, listening: Listening) -> io::Result<Option<SocketAddr>> {
        let Listening { endpoint, discovery, join, config, save_directory } = listening;
        if let Some(upstream) = join {
            if config.plug_in.is_some() {
                return Err(io::Error::other("-join passes on TCP alone, and the RID file names a TransportPlugIn"));
            }
            let gateway = Gateway::new(&endpoint, &upstream, discovery.as_deref(), tokens_of(OWN, &self.poll)?)?;
            self.network.default_route = Some(Route { rendezvous: Rendezvous::Endpoint(upstream), config });
            return Ok(self.network.gateway.insert(gateway).local_address());
        }
        self.federations.set_save_directory(save_directory.as_os_str().as_bytes().into());
        self.become_hub(&endpoint, discovery.as_deref(), config)?;
        Ok(self.meshes()[&OWN].local_address())
    }

    /// For federates that are to use a network within one host. Each has a node of its own, which connects to this one.
    pub(super) fn listen_on_loopback(&mut self, token: usize, mut config: MeshConfig) -> io::Result<()> {
        let mut listen = || {
            if let Some(route) = &self.network.default_route {
                return Ok(route.rendezvous.clone());
            }
            if !self.meshes().contains_key(&OWN) {
                // Later federates may ask for the other transport.
                config.rdma.usage = RdmaUse::IfPossible;
                config.secret = *self.network.secret.insert(random_number() | 1);
                self.become_hub("127.0.0.1:0", None, config.clone())?;
            }
            let mut address = self.meshes()[&OWN].local_address().ok_or(io::ErrorKind::AddrNotAvailable)?;
            if address.ip().is_unspecified() {
                address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
            }
            io::Result::Ok(Rendezvous::Endpoint(address.to_string()))
        };
        let outcome = match listen() {
            Ok(rendezvous) => Ok(Response::Listening { rendezvous, secret: self.network.secret.unwrap_or(0) }),
            Err(error) => Err(exception!(RTIinternalError, "the node cannot listen on loopback: {error}")),
        };
        self.clients.get_mut(&token).map_or(Ok(()), |client| client.respond(&outcome))
    }

    /// Says where the client's next calls go, and answers once that can be reached.
    pub(super) fn locate(&mut self, token: usize, route: Option<Box<Route>>) -> io::Result<()> {
        let route = route.map(|route| *route).or_else(|| self.network.default_route.clone());
        let mesh = route.map_or(Ok(OWN), |route| self.connect(route));
        let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
        match mesh {
            Ok(mesh) => (client.mesh, client.is_locating) = (mesh, true),
            Err(error) => {
                let context =
                    if error.kind() == io::ErrorKind::Unsupported { "" } else { "cannot reach the RTI executive: " };
                return client.respond(&Err(exception!(RTIinternalError, "{context}{error}")));
            }
        }
        let mesh = client.mesh;
        self.answer_located(mesh);
        Ok(())
    }

    fn connect(&mut self, route: Route) -> io::Result<MeshId> {
        if let Some((mesh, _)) = self.network.routes.iter().find(|(_, (other, _))| *other == route) {
            return Ok(*mesh);
        }
        self.network.last_mesh += 1;
        let (mesh, Route { rendezvous, config }) = (self.network.last_mesh, route.clone());
        let edge = Mesh::edge(NodeId(random_number()), rendezvous, config, tokens_of(mesh, &self.poll)?)?;
        self.meshes().insert(mesh, edge);
        self.network.routes.insert(mesh, (route, Hub::Sought));
        Ok(mesh)
    }

    fn answer_located(&mut self, mesh: MeshId) {
        let (carrying, ip) = match self.network.routes.get(&mesh).map(|(_, hub)| *hub) {
            Some(Hub::Sought) => return,
            Some(Hub::Reached) => (mesh, self.meshes().get(&mesh).and_then(ip_of)),
            Some(Hub::Own(ip)) => (OWN, ip),
            None => (OWN, None),
        };
        let has_rdma = ip.is_some() && self.meshes().get_mut(&carrying).is_some_and(|mesh| mesh.has_rdma());
        self.end_locating(mesh, carrying, || Ok(Response::Located { ip, has_rdma }));
    }

    fn end_locating(&mut self, mesh: MeshId, carrying: MeshId, outcome: impl Fn() -> Outcome) {
        let waiting = self.clients.iter_mut().filter(|(_, client)| client.is_locating && client.mesh == mesh);
        let waiting = waiting.map(|(token, client)| {
            (client.is_locating, client.mesh) = (false, carrying);
            *token
        });
        waiting.collect::<Vec<_>>().into_iter().for_each(|token| self.respond(token, outcome()));
    }

    pub(super) fn handle_mesh(&mut self, id: MeshId, token: Token) {
        match (self.federations.host().0.get_mut(&id), &mut self.network.gateway) {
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
        while let Some((&id, mesh)) = self.meshes().range_mut(next..).next() {
            if mesh.deadline().is_some_and(|deadline| now >= deadline) {
                mesh.tick(now);
            }
            self.take_events(id);
            next = id + 1;
        }
    }

    pub(super) fn network_deadline(&mut self) -> Option<Instant> {
        let gateway = self.network.gateway.as_ref().and_then(Gateway::deadline);
        self.meshes().values().filter_map(|mesh| mesh.deadline()).chain(gateway).min()
    }

    pub(super) fn network_is_idle(&mut self) -> bool {
        self.network.edges.is_empty() && self.meshes().values().all(|mesh| mesh.is_drained())
    }

    /// Returns whether none is left that will have to be closed later.
    pub(super) fn close_unused_meshes(&mut self) -> bool {
        let mut is_tidy = true;
        for id in self.network.routes.keys().copied().collect::<Vec<_>>() {
            let is_used = self.clients.values().any(|client| client.mesh == id) || self.federations.has_site_on(id);
            match self.meshes().get(&id).filter(|_| !is_used).map(|mesh| mesh.is_drained()) {
                Some(true) => self.close_mesh(id, "nobody uses it"),
                Some(false) => is_tidy = false,
                None => {}
            }
        }
        is_tidy
    }

    pub(super) fn leave_network(&mut self) {
        std::mem::take(self.meshes()).into_values().for_each(Mesh::close);
    }

    fn close_mesh(&mut self, id: MeshId, reason: &str) {
        self.network.routes.remove(&id);
        self.meshes().remove(&id).into_iter().for_each(Mesh::close);
        self.federations.lose_mesh(id, reason);
    }

    fn take_events(&mut self, mesh: MeshId) {
        let mut message = std::mem::take(&mut self.network.message);
        while let Some(event) = self.meshes().get_mut(&mesh).and_then(|mesh| mesh.next_event(&mut message)) {
            match event {
                Event::Message(node) => self.federations.receive(Address { mesh, node }, &message),
                Event::Up { hub } => self.reach_hub(mesh, hub),
                Event::Down(reason) => self.lose_hub(mesh, &reason),
                Event::Joined(node, address) if mesh == OWN => {
                    self.network.edges.insert(node);
                    (self.log)(format!("node {:x} connected from {address}", node.0));
                }
                Event::Joined(..) => {}
                Event::Lost(node, reason) => {
                    self.settle();
                    (self.log)(format!("node {:x} has gone: {reason}", node.0));
                    self.network.edges.retain(|edge| (mesh, *edge) != (OWN, node));
                    self.federations.lose_node(Address { mesh, node }, &reason);
                }
                Event::Log(line) => (self.log)(line),
            }
        }
        message.clear();
        message.shrink_to(1 << 20);
        self.network.message = message;
    }

    /// Here the node that admits the others also holds their federations.
    fn reach_hub(&mut self, mesh: MeshId, node: NodeId) {
        let hub = if node == self.id {
            let needless = self.meshes().remove(&mesh);
            let ip = needless.as_ref().and_then(ip_of);
            needless.into_iter().for_each(Mesh::close);
            Hub::Own(ip)
        } else {
            self.federations.set_holder(Address { mesh, node });
            Hub::Reached
        };
        self.network.routes.entry(mesh).and_modify(|route| route.1 = hub);
        self.answer_located(mesh);
    }

    fn lose_hub(&mut self, mesh: MeshId, reason: &str) {
        let was_reached = self.network.routes.get(&mesh).is_some_and(|(_, hub)| *hub != Hub::Sought);
        let reason = format!("{} the RTI executive: {reason}", if was_reached { "lost" } else { "cannot reach" });
        (self.log)(reason.clone());
        self.close_mesh(mesh, &reason);
        self.end_locating(mesh, mesh, || Err(exception!(RTIinternalError, "{reason}")));
    }
}

fn ip_of(mesh: &Mesh) -> Option<IpAddr> {
    mesh.local_address().map(|address| address.ip())
}
