//! Nodes that take turns on one thread, so that a busy machine delays them all alike.

use std::net::SocketAddr;
use std::ops::{Index, IndexMut};
use std::time::{Duration, Instant};

use mio::{Events, Poll};
use net::{Gateway, Tokens};
use protocol::mesh::{Event, Path, Rendezvous, SessionCounters};
use protocol::wire::cluster::NodeId;
use rti_core::mesh::{Mesh, MeshConfig};

use crate::proxy::Proxy;

pub const HUB: NodeId = NodeId(0);

pub fn tokens(poll: &Poll) -> Tokens {
    Tokens::new(poll.registry(), 100..10_000).unwrap()
}

pub fn config() -> MeshConfig {
    // On a host with a device, RDMA would go round the proxies.
    MeshConfig {
        interface: None,
        rdma: Default::default(),
        ..MeshConfig::from_settings(&fed_parser::Settings::default())
    }
}

pub fn config_with_timeout(milliseconds: u64) -> MeshConfig {
    MeshConfig { timeout: Duration::from_millis(milliseconds), ..config() }
}

/// Bytes that differ with the seed, and do not compress.
pub fn noise(seed: usize, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed as u64).fill(&mut bytes);
    bytes
}

pub struct Node {
    pub poll: Poll,
    pub mesh: Option<Mesh>,
    pub is_paused: bool,
    pub events: Vec<Event>,
    pub messages: Vec<(NodeId, Vec<u8>)>,
    pub logs: Vec<String>,
}

impl Node {
    /// Acts only when a socket or the deadline says so, as an owner would. Returns whether it did.
    fn turn(&mut self) -> bool {
        let Some(mesh) = self.mesh.as_mut().filter(|_| !self.is_paused) else { return false };
        let mut ready = Events::with_capacity(1024);
        let may_sleep = mesh.prepare_to_sleep();
        self.poll.poll(&mut ready, Some(Duration::ZERO)).unwrap();
        if may_sleep && ready.is_empty() && mesh.deadline().is_none_or(|deadline| deadline > Instant::now()) {
            return false;
        }
        ready.iter().for_each(|event| mesh.handle(event.token()));
        mesh.tick(Instant::now());
        let mut message = Vec::new();
        while let Some(event) = mesh.next_event(&mut message) {
            match event {
                Event::Message(from) => {
                    assert!(is_member(&self.events, from), "a message from {from} after {:?}", self.events);
                    self.messages.push((from, message.clone()));
                }
                Event::Log(line) => self.logs.push(line),
                event => self.events.push(event),
            }
        }
        mesh.flush();
        true
    }

    pub fn mesh(&mut self) -> &mut Mesh {
        self.mesh.as_mut().unwrap()
    }

    pub fn is_up(&self) -> bool {
        matches!(self.events.first(), Some(Event::Up { .. }))
    }

    pub fn down(&self) -> Option<&str> {
        self.events.iter().find_map(|event| if let Event::Down(reason) = event { Some(&reason[..]) } else { None })
    }

    pub fn lost(&self) -> Vec<NodeId> {
        self.events
            .iter()
            .filter_map(|event| if let Event::Lost(node, _) = event { Some(*node) } else { None })
            .collect()
    }

    pub fn from(&self, sender: NodeId) -> Vec<&[u8]> {
        self.messages.iter().filter(|(from, _)| *from == sender).map(|(_, bytes)| &bytes[..]).collect()
    }

    pub fn counters(&self, peer: NodeId) -> SessionCounters {
        self.mesh.as_ref().unwrap().counters().nodes.remove(&peer).unwrap_or_default()
    }

    pub fn is_direct(&self, peer: NodeId) -> bool {
        self.counters(peer).path == Some(Path::Direct)
    }

    pub fn is_drained(&self) -> bool {
        self.mesh.as_ref().unwrap().is_drained()
    }
}

fn is_member(events: &[Event], node: NodeId) -> bool {
    events.iter().fold(false, |is_member, event| match event {
        Event::Up { hub: other } | Event::Joined(other, _) => is_member || *other == node,
        Event::Lost(other, _) => is_member && *other != node,
        _ => false,
    })
}

/// A node's id is its place in `nodes`.
#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub proxies: Vec<Proxy>,
    pub gateway: Option<(Poll, Gateway)>,
}

impl Network {
    pub fn with_hub(config: MeshConfig) -> Self {
        Self::with_hub_at("127.0.0.1:0", None, config)
    }

    pub fn with_hub_at(endpoint: &str, discovery: Option<&str>, config: MeshConfig) -> Self {
        let mut network = Self::default();
        network.add(|id, poll| Mesh::hub(id, endpoint, discovery, config, tokens(poll)).unwrap());
        network
    }

    pub fn add(&mut self, make: impl FnOnce(NodeId, &Poll) -> Mesh) -> NodeId {
        let (id, poll) = (NodeId(self.nodes.len() as u64), Poll::new().unwrap());
        let mesh = Some(make(id, &poll));
        self.nodes.push(Node { poll, mesh, is_paused: false, events: vec![], messages: vec![], logs: vec![] });
        id
    }

    pub fn address(&self, node: NodeId) -> SocketAddr {
        self[node].mesh.as_ref().unwrap().local_address().unwrap()
    }

    pub fn start_edge(&mut self, hub: impl ToString, config: MeshConfig) -> NodeId {
        let hub = Rendezvous::Endpoint(hub.to_string());
        self.add(|id, poll| Mesh::edge(id, hub, config, tokens(poll)).unwrap())
    }

    #[track_caller]
    pub fn join_at(&mut self, hub: impl ToString, config: MeshConfig) -> NodeId {
        let edge = self.start_edge(hub, config);
        self.until(|net| net[edge].is_up());
        edge
    }

    #[track_caller]
    pub fn join(&mut self, config: MeshConfig) -> NodeId {
        self.join_at(self.address(HUB), config)
    }

    /// Joins by way of a new proxy.
    #[track_caller]
    pub fn join_by_proxy(&mut self, config: MeshConfig) -> NodeId {
        let proxy = Proxy::new(self.address(HUB));
        let address = proxy.address();
        self.proxies.push(proxy);
        self.join_at(address, config)
    }

    /// Why an edge that is started so goes down.
    #[track_caller]
    pub fn refusal(&mut self, hub: impl ToString, config: MeshConfig) -> String {
        let edge = self.start_edge(hub, config);
        self.until(|net| net[edge].down().is_some());
        assert!(!self[edge].is_up());
        self[edge].down().unwrap().into()
    }

    pub fn send(&mut self, from: NodeId, to: NodeId, message: &[u8]) {
        self[from].mesh().send(to, |buffer| buffer.extend_from_slice(message));
    }

    /// Sends messages, and checks that just those arrive.
    #[track_caller]
    pub fn transfer(&mut self, from: NodeId, to: NodeId, messages: &[Vec<u8>]) {
        self[to].messages.clear();
        messages.iter().for_each(|message| self.send(from, to, message));
        self.until(|net| net[from].mesh.as_ref().unwrap().backlog(to) == 0);
        assert!(self[to].from(from) == messages, "{} of {} arrived", self[to].from(from).len(), messages.len());
    }

    pub fn turn(&mut self) {
        let mut has_acted = self.nodes.iter_mut().fold(false, |has_acted, node| node.turn() | has_acted);
        has_acted |= self.proxies.iter_mut().fold(false, |has_acted, proxy| proxy.turn() | has_acted);
        if let Some((poll, gateway)) = &mut self.gateway {
            let mut ready = Events::with_capacity(64);
            poll.poll(&mut ready, Some(Duration::ZERO)).unwrap();
            ready.iter().for_each(|event| gateway.handle(event.token()));
            if gateway.deadline().is_some_and(|deadline| deadline <= Instant::now() + Duration::from_millis(2)) {
                gateway.tick(Instant::now());
            }
            has_acted |= !ready.is_empty();
        }
        if !has_acted {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    #[track_caller]
    pub fn until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            let story = || self.nodes.iter().map(|node| (&node.events, &node.logs)).collect::<Vec<_>>();
            assert!(start.elapsed() < Duration::from_secs(60), "it did not come about: {:#?}", story());
            self.turn();
        }
    }

    pub fn run_for(&mut self, milliseconds: u64) {
        let end = Instant::now() + Duration::from_millis(milliseconds);
        self.until(|_| Instant::now() >= end);
    }
}

impl Index<NodeId> for Network {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl IndexMut<NodeId> for Network {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }
}
