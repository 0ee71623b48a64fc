//! Messages between nodes, with no knowledge of HLA. One node is the hub, and the others, the edges, connect to it.
//!
//! Each pair of nodes has a *session*: two streams of bytes, acknowledged from end to end. A *link* is a connection
//! that carries pieces of sessions. The hub passes on the pieces of two edges that have no link of their own. When a
//! session's path changes or breaks, both ends resend what is unacknowledged, so nothing is lost or repeated.
//!
//! The owner's loop polls until [`Mesh::deadline`], gives each event to [`Mesh::handle`], calls [`Mesh::tick`], takes
//! every [`Mesh::next_event`], and ends with [`Mesh::flush`]. None of them blocks. For links that use RDMA, it
//! also calls [`Mesh::poll`] in every turn, and [`Mesh::prepare_to_sleep`] before it waits.

mod carrier;
mod clock;
mod config;
mod connections;
mod counters;
mod direct;
mod discovery;
mod gateway;
mod link;
mod lookup;
mod medium;
mod membership;
mod peer;
mod queue;
mod rdma;
mod session;
mod sockets;
mod streams;
mod tls;
mod udp;
mod uplink;
pub mod wire;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::ops::Range;
use std::time::Instant;
use std::{io, mem};

use mio::{Registry, Token};
pub use protocol::wire::cluster::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::config::{MeshConfig, MulticastConfig, RdmaConfig, RdmaUse, Rendezvous, TlsFiles, UdpConfig};
pub use self::counters::{Counters, Path, PeerCounters, RdmaCounters, Traffic};
pub use self::gateway::Gateway;
pub use self::rdma::rdma_status;
pub use self::udp::Reassembly;
use self::{
    clock::Clock, discovery::Responder, link::Link, medium::Listener, medium::Medium, peer::Peer, sockets::Tokens,
    tls::Tls, udp::Udp, uplink::Uplink,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// An edge has been admitted. If `hub` is its own id, it has dialled itself, and this mesh does nothing more.
    Up {
        hub: NodeId,
    },
    /// An edge could not reach its hub, or lost it, or was declared dead. Nothing follows.
    Down(String),
    /// Another edge, and where it listens. This comes before its first message.
    Joined(NodeId, SocketAddr),
    /// Decided by the hub, and told to all. Nothing from that node follows.
    Lost(NodeId, String),
    Message(NodeId),
    Log(String),
}

pub struct Mesh {
    id: NodeId,
    config: MeshConfig,
    medium: Medium,
    tls: Option<Tls>,
    tokens: Tokens,
    clock: Clock,
    /// Its own id on the hub; `None` on an edge that is not yet up.
    hub: Option<NodeId>,
    /// Made by the hub. By it, members know each other's calls and datagrams.
    key: u64,
    listener: Option<Listener>,
    address: Option<SocketAddr>,
    responder: Option<Responder>,
    /// An edge has one until it is down.
    uplink: Option<Uplink>,
    /// An edge's open link to the hub.
    hub_link: Option<Token>,
    udp: Option<Udp>,
    rdma: rdma::Rdma,
    links: FxHashMap<Token, Link>,
    peers: FxHashMap<NodeId, Peer>,
    lost: FxHashSet<NodeId>,
    /// Sockets that have more to read than their turn allowed.
    to_read: Vec<Token>,
    to_deliver: VecDeque<NodeId>,
    to_send: VecDeque<NodeId>,
    to_write: Vec<Token>,
    /// These come before whatever is still in a session.
    events: VecDeque<(Event, Vec<u8>)>,
    read_buffer: Vec<u8>,
    unpack_buffer: Vec<u8>,
    shrunk_at: clock::Time,
    /// All but those of peers.
    counters: Counters,
}

impl Mesh {
    /// Listens on `endpoint`, and answers those who ask the `discovery` group. Only this call waits for a name server.
    pub fn hub(
        id: NodeId,
        endpoint: &str,
        discovery: Option<&str>,
        config: MeshConfig,
        registry: &Registry,
        tokens: Range<usize>,
    ) -> io::Result<Self> {
        let mut mesh = Self::new(id, config, registry, tokens)?;
        (mesh.hub, mesh.key) = (Some(id), tls::random()?);
        let address = mesh.listen(sockets::listen_on_endpoint(endpoint, |at| mesh.medium.listen(at))?)?;
        mesh.responder = discovery.map(|group| Responder::new(group, address, &mesh.tokens)).transpose()?;
        Ok(mesh)
    }

    /// Starts to seek the hub. [`Event::Up`] or [`Event::Down`] tells the outcome.
    pub fn edge(
        id: NodeId,
        hub: Rendezvous,
        config: MeshConfig,
        registry: &Registry,
        tokens: Range<usize>,
    ) -> io::Result<Self> {
        let mut mesh = Self::new(id, config, registry, tokens)?;
        mesh.uplink = Some(Uplink::new(hub, mesh.config.interface.as_deref(), &mesh.tokens)?);
        Ok(mesh)
    }

    fn new(id: NodeId, config: MeshConfig, registry: &Registry, tokens: Range<usize>) -> io::Result<Self> {
        Ok(Self {
            id,
            medium: Medium::new(config.plug_in.as_ref())?,
            tls: config.tls.as_ref().map(Tls::load).transpose()?,
            rdma: rdma::Rdma::new(&config)?,
            tokens: Tokens::new(registry, tokens)?,
            clock: Clock::new(config.timeout),
            config,
            hub: None,
            key: 0,
            listener: None,
            address: None,
            responder: None,
            uplink: None,
            hub_link: None,
            udp: None,
            links: FxHashMap::default(),
            peers: FxHashMap::default(),
            lost: FxHashSet::default(),
            to_read: Vec::new(),
            to_deliver: VecDeque::new(),
            to_send: VecDeque::new(),
            to_write: Vec::new(),
            events: VecDeque::new(),
            read_buffer: Vec::new(),
            unpack_buffer: Vec::new(),
            shrunk_at: clock::Time::ZERO,
            counters: Counters::default(),
        })
    }

    /// Where the hub listens, or where others reach an edge that is up.
    pub fn local_address(&self) -> Option<SocketAddr> {
        self.hub.and(self.address)
    }

    /// Queues the one message, of at most 4 GiB, that `write` appends to the buffer. It arrives once and in order.
    /// For a lost node it is dropped, and for one not yet heard of it waits.
    pub fn send(&mut self, to: NodeId, write: impl FnOnce(&mut Vec<u8>)) {
        if let Some(peer) = self.peers.get_mut(&to) {
            peer.push_message(write);
            peer.schedule(&mut self.to_send);
        } else if to == self.id && !self.is_down() {
            let mut message = Vec::new();
            write(&mut message);
            self.events.push_back((Event::Message(to), message));
        } else if self.peer_or_new(to).is_some() {
            self.send(to, write);
        }
    }

    /// Writes what has been queued, as far as sockets and windows allow. What one call finds travels together.
    pub fn flush(&mut self) {
        // A receiver looks for datagrams when it comes to the next reliable message, so they must leave first.
        self.flush_datagrams();
        while !self.to_send.is_empty() || !self.to_write.is_empty() {
            while let Some(node) = self.to_send.pop_front() {
                self.send_piece(node);
            }
            while let Some(token) = self.to_write.pop() {
                self.write(token);
            }
        }
    }

    /// The bytes that `to` has not yet acknowledged.
    pub fn backlog(&self, to: NodeId) -> usize {
        self.peers.get(&to).map_or(0, |peer| peer.outbox.backlog())
    }

    pub fn is_lost(&self, node: NodeId) -> bool {
        self.lost.contains(&node)
    }

    /// Whether everything sent has been acknowledged. A node acknowledges what its owner has taken.
    pub fn is_drained(&self) -> bool {
        self.peers.values().all(|peer| peer.outbox.backlog() == 0)
    }

    pub fn handle(&mut self, token: Token) {
        self.clock.advance(Instant::now());
        if token == self.tokens.listener() {
            self.accept();
        } else if token == self.tokens.datagrams() {
            self.read_datagrams();
        } else if token == self.tokens.discovery() {
            self.responder.iter().for_each(Responder::answer);
            self.seek_hub();
        } else {
            self.bypass(token).into_iter().for_each(rdma::Bypass::wake);
            self.serve(token);
        }
    }

    pub fn tick(&mut self, now: Instant) {
        self.clock.advance(now);
        mem::take(&mut self.to_read).into_iter().for_each(|token| self.handle(token));
        if self.clock.take_alarm() {
            // A connection that could not be accepted for want of descriptors raises no second event.
            self.accept();
            self.tend_links();
            self.tend_rdma();
            self.tend_members();
            self.seek_hub();
            self.seek_direct_links();
            self.tend_sessions();
            self.tend_udp();
        }
    }

    /// When the owner's next turn is due, even if no socket is ready.
    pub fn deadline(&self) -> Option<Instant> {
        let waiting = [self.to_read.len(), self.to_deliver.len(), self.to_send.len(), self.to_write.len()];
        if waiting != [0; 4] || !self.events.is_empty() || self.udp.as_ref().is_some_and(Udp::has_unsent) {
            return Some(self.clock.last_reading());
        }
        (!self.is_down()).then(|| self.clock.alarm())
    }

    /// For [`Event::Message`], its bytes replace the contents of `message`.
    pub fn next_event(&mut self, message: &mut Vec<u8>) -> Option<Event> {
        loop {
            if let Some((event, bytes)) = self.events.pop_front() {
                if let Event::Message(_) = event {
                    *message = bytes;
                }
                return Some(event);
            }
            let node = *self.to_deliver.front()?;
            match self.next_record(node, message) {
                Some(session::Record::Message) => return Some(Event::Message(node)),
                Some(session::Record::Notice) => {}
                None => self.finish_delivery(),
            }
        }
    }

    /// Says goodbye, so that peers learn at once. What [`Self::is_drained`] does not vouch for may not arrive.
    pub fn close(mut self) {
        self.tend_sessions();
        self.flush();
        self.links.into_values().for_each(Link::say_goodbye);
    }

    pub fn counters(&self) -> Counters {
        let peers = self.peers.values().filter(|peer| peer.card.is_some()).map(|peer| {
            let path = peer.link.map(|_| Path::Direct).or(self.hub_link.map(|_| Path::Relayed));
            let rdma = peer.link.and_then(|token| self.links.get(&token)?.rdma_counters());
            (peer.id, PeerCounters { path, rdma, ..peer.counters.clone() })
        });
        Counters {
            peers: peers.collect(),
            groups_joined: self.udp.as_ref().map_or(0, Udp::groups_joined),
            ..self.counters.clone()
        }
    }

    fn is_hub(&self) -> bool {
        self.hub == Some(self.id)
    }

    fn is_down(&self) -> bool {
        self.uplink.is_none() && !self.is_hub()
    }

    /// A node may be written to, or heard from, before the hub's news of it has come.
    fn peer_or_new(&mut self, node: NodeId) -> Option<&mut Peer> {
        let may_exist = node != self.id && !self.lost.contains(&node) && !self.is_down();
        may_exist.then(|| self.peers.entry(node).or_insert_with(|| Peer::new(node)))
    }

    fn emit(&mut self, event: Event) {
        self.events.push_back((event, Vec::new()));
    }

    fn log(&mut self, line: String) {
        self.emit(Event::Log(line));
    }
}
