//! A network in memory between real meshes, on a virtual clock. A seed chooses which link moves, and how many bytes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::{Index, IndexMut};
use std::time::Duration;

use fastrand::Rng;
use tactus_protocol::mesh::wire::Fault;
use tactus_protocol::mesh::{Action, GroupRange, LinkId, MeshSettings, MeshState, RdmaAction, Rendezvous, UdpSettings};
use tactus_protocol::wire::cluster::NodeId;

pub const HUB: NodeId = NodeId(0);

/// How many bytes a connection holds each way.
const SOCKET_BUFFER: usize = 96 << 10;
const PORT: u16 = 4000;
const UDP: UdpSettings = UdpSettings {
    port: PORT,
    fragment_size: 1400,
    reassembly_timeout: Duration::from_secs(1),
    groups: Some(GroupRange { first: Ipv4Addr::new(239, 0, 0, 1), last: Ipv4Addr::new(239, 0, 0, 2), port: None }),
};

/// One end of a connection.
type End = (NodeId, LinkId);

struct Host {
    mesh: MeshState,
    started_at: Duration,
    is_alive: bool,
    is_listening: bool,
    groups: BTreeSet<Ipv4Addr>,
}

struct Socket {
    remote: NodeId,
    state: State,
    /// On the way to this end.
    incoming: VecDeque<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Dialling,
    Connected(LinkId),
    /// The other end has gone, which shows after what is on the way.
    Broken,
}

/// Node `i` has the id `i`. Indexing gives its mesh, to which the caller is the owner.
#[derive(Default)]
pub struct Network {
    /// The share of datagrams that are lost. The others come in any order.
    pub datagram_loss: f32,
    timeout: Duration,
    now: Duration,
    hosts: Vec<Host>,
    sockets: BTreeMap<End, Socket>,
    /// Each with its sender and its receiver.
    datagrams: Vec<(NodeId, NodeId, Vec<u8>)>,
    partitions: BTreeSet<[NodeId; 2]>,
    firewalls: BTreeSet<[NodeId; 2]>,
}

fn address_of(node: NodeId) -> SocketAddr {
    ([192, 0, 2, node.0 as u8 + 1], PORT).into()
}

fn node_at(address: SocketAddr) -> NodeId {
    (0..255).map(NodeId).find(|&node| address_of(node) == address).expect("only hosts are dialled")
}

fn pair(a: NodeId, b: NodeId) -> [NodeId; 2] {
    [a.min(b), a.max(b)]
}

impl Network {
    /// A hub, and edges that have yet to dial it.
    pub fn new(nodes: usize, timeout: Duration) -> Self {
        let mut network = Self { timeout, ..Self::default() };
        network.add(MeshState::hub(HUB, 0x5eed_0000_cafe, MeshSettings { timeout, ..MeshSettings::default() }));
        (1..nodes).for_each(|_| _ = network.add_edge());
        network
    }

    /// Every third edge compresses its links.
    pub fn add_edge(&mut self) -> NodeId {
        let (id, hub) = (self.hosts.len() as u64, Rendezvous::Endpoint(address_of(HUB).to_string()));
        let settings = MeshSettings { timeout: self.timeout, compression: id % 3 == 0, ..MeshSettings::default() };
        self.add(MeshState::edge(NodeId(id), id, hub, self.timeout, settings))
    }

    fn add(&mut self, mut mesh: MeshState) -> NodeId {
        let id = NodeId(self.hosts.len() as u64);
        mesh.listening(address_of(id), Some(UDP));
        let groups = BTreeSet::new();
        self.hosts.push(Host { mesh, started_at: self.now, is_alive: true, is_listening: true, groups });
        id
    }

    /// Those that have not been killed, and have not left.
    pub fn nodes(&self) -> Vec<NodeId> {
        (0..).map(NodeId).zip(&self.hosts).filter(|(_, host)| host.is_alive).map(|(id, _)| id).collect()
    }

    pub fn now(&self) -> Duration {
        self.now
    }

    /// How long it is until some node has something to do.
    pub fn next_deadline(&self) -> Duration {
        let deadlines = self.living().filter_map(|host| Some(host.started_at + host.mesh.deadline()?));
        deadlines.min().map_or(self.timeout, |deadline| deadline.saturating_sub(self.now))
    }

    /// Nothing moves meanwhile, so this is a delay on every link.
    pub fn advance(&mut self, duration: Duration) {
        let end = self.now + duration;
        while self.now < end {
            // A mesh takes a longer jump for a pause of its own process.
            self.now = end.min(self.now + (self.timeout / 12).min(Duration::from_secs(1)));
            let living = self.hosts.iter_mut().filter(|host| host.is_alive);
            living.for_each(|host| host.mesh.tick(self.now - host.started_at));
        }
    }

    /// Whether nothing will happen until time passes, or an owner sends.
    pub fn is_quiet(&self) -> bool {
        self.datagrams.is_empty() && self.ready_ends().next().is_none() && !self.next_deadline().is_zero()
    }

    /// Serves every node, and then moves one thing. Returns false if there was none.
    pub fn step(&mut self, random: &mut Rng) -> bool {
        for node in self.nodes() {
            let host = &mut self.hosts[node.0 as usize];
            host.mesh.tick(self.now - host.started_at);
            self.flush(node, random);
        }
        let ends: Vec<_> = self.ready_ends().collect();
        let Some(choice) = random.choice(0..ends.len() + self.datagrams.len().min(2)) else { return false };
        if let Some(&end) = ends.get(choice) {
            let waiting = self.sockets[&end].incoming.len().max(1);
            let most = [waiting, waiting, waiting.min(12)][random.usize(..3)];
            self.serve(end, if random.bool() { most } else { random.usize(1..=most) });
        } else {
            let (from, to, datagram) = self.datagrams.swap_remove(random.usize(..self.datagrams.len()));
            self[to].receive_datagram(&datagram, address_of(from));
        }
        true
    }

    /// Breaks the connections between two nodes. What is on the way is lost.
    pub fn reset(&mut self, a: NodeId, b: NodeId) {
        for (_, socket) in self.sockets.iter_mut().filter(|(end, socket)| pair(end.0, socket.remote) == pair(a, b)) {
            (socket.state, socket.incoming) = (State::Broken, VecDeque::new());
        }
    }

    /// Until [`Self::heal`], bytes and dials between the two wait, and datagrams are lost.
    pub fn partition(&mut self, a: NodeId, b: NodeId) {
        self.partitions.insert(pair(a, b));
    }

    pub fn isolate(&mut self, node: NodeId) {
        (0..self.hosts.len() as u64).for_each(|other| self.partition(node, NodeId(other)));
    }

    pub fn heal(&mut self) {
        self.partitions.clear();
    }

    /// From now on, the two edges refuse each other's dials and datagrams.
    pub fn forbid_direct(&mut self, a: NodeId, b: NodeId) {
        self.firewalls.insert(pair(a, b));
    }

    /// The process dies, and its host closes its connections.
    pub fn kill(&mut self, node: NodeId) {
        let host = &mut self.hosts[node.0 as usize];
        (host.is_alive, host.is_listening) = (false, false);
        self.datagrams.retain(|(_, to, _)| *to != node);
        let ends: Vec<_> = self.sockets.keys().copied().filter(|end| end.0 == node).collect();
        ends.into_iter().for_each(|end| self.close(end));
    }

    /// The node says goodbye.
    pub fn leave(&mut self, node: NodeId) {
        let random = &mut Rng::with_seed(0);
        self[node].acknowledge_all();
        self.flush(node, random);
        self[node].stop();
        self.act(node, random);
        self.kill(node);
    }

    fn living(&self) -> impl Iterator<Item = &Host> {
        self.hosts.iter().filter(|host| host.is_alive)
    }

    fn is_ready(&self, node: NodeId, socket: &Socket) -> bool {
        let has_something = match socket.state {
            State::Dialling => {
                let callee = &self.hosts[socket.remote.0 as usize];
                !callee.is_listening || callee.mesh.local_address().is_some()
            }
            State::Connected(_) => !socket.incoming.is_empty(),
            State::Broken => true,
        };
        has_something && !self.partitions.contains(&pair(node, socket.remote))
    }

    fn ready_ends(&self) -> impl Iterator<Item = End> {
        self.sockets.iter().filter(|(end, socket)| self.is_ready(end.0, socket)).map(|(end, _)| *end)
    }

    /// Lets an end that is ready have what comes next, up to `most` bytes.
    fn serve(&mut self, end @ (node, link): End, most: usize) {
        let socket = self.sockets.get_mut(&end).expect("it is ready");
        let (remote, state) = (socket.remote, socket.state);
        let bytes: Vec<_> = socket.incoming.drain(..most.min(socket.incoming.len())).collect();
        let is_refused = !self.hosts[remote.0 as usize].is_listening || self.firewalls.contains(&pair(node, remote));
        match state {
            State::Dialling if is_refused => self[node].link_failed(link, Fault::Failed("connection refused".into())),
            State::Dialling => {
                let other = self[remote].accepted(address_of(node));
                for (end, remote, other) in [(end, remote, other), ((remote, other), node, link)] {
                    self.sockets.insert(end, Socket { remote, state: State::Connected(other), incoming: [].into() });
                }
                self[node].connected(link);
            }
            State::Connected(other) => {
                self[node].receive(link, &bytes);
                self[remote].writable(other);
            }
            State::Broken if bytes.is_empty() => self[node].link_failed(link, Fault::closed()),
            State::Broken => self[node].receive(link, &bytes),
        }
    }

    /// Returns how much the connection has taken.
    fn write(sockets: &mut BTreeMap<End, Socket>, end: End, bytes: &[u8]) -> usize {
        let Some(&Socket { remote, state: State::Connected(other), .. }) = sockets.get(&end) else { return 0 };
        let incoming = &mut sockets.get_mut(&(remote, other)).expect("it is connected").incoming;
        let length = bytes.len().min(SOCKET_BUFFER - incoming.len());
        incoming.extend(&bytes[..length]);
        length
    }

    fn close(&mut self, end: End) {
        if let Some(Socket { remote, state: State::Connected(other), .. }) = self.sockets.remove(&end) {
            self.sockets.entry((remote, other)).and_modify(|socket| socket.state = State::Broken);
        }
    }

    fn flush(&mut self, node: NodeId, random: &mut Rng) {
        self.act(node, random);
        let mut sent = Vec::new();
        self[node].take_datagrams(true, |datagram| {
            sent.push((datagram.target, datagram.bytes.to_vec()));
            true
        });
        for (target, bytes) in sent {
            for (to, host) in (0..).map(NodeId).zip(&self.hosts).filter(|(_, host)| host.is_listening) {
                let is_for_it = target == address_of(to) || host.groups.iter().any(|&group| target.ip() == group);
                let is_blocked = [&self.partitions, &self.firewalls].iter().any(|set| set.contains(&pair(node, to)));
                if is_for_it && !is_blocked && random.f32() >= self.datagram_loss {
                    self.datagrams.push((node, to, bytes.clone()));
                }
            }
        }
        let mesh = &mut self.hosts[node.0 as usize].mesh;
        while let Some((link, bytes)) = mesh.next_to_write() {
            let length = Self::write(&mut self.sockets, (node, link), bytes);
            mesh.written(link, length);
        }
    }

    fn act(&mut self, node: NodeId, random: &mut Rng) {
        while let Some(action) = self[node].next_action() {
            let host = &mut self.hosts[node.0 as usize];
            match action {
                Action::SeekHub => host.mesh.found_hub(Ok(vec![address_of(HUB)])),
                Action::Dial(link, address) => {
                    let socket = Socket { remote: node_at(address), state: State::Dialling, incoming: [].into() };
                    self.sockets.insert((node, link), socket);
                }
                Action::Close { link, last, .. } => {
                    Self::write(&mut self.sockets, (node, link), &last);
                    self.close((node, link));
                }
                Action::CatchUp(link) => self.catch_up(node, link, random),
                Action::JoinGroup(group, _) => _ = host.groups.insert(group),
                Action::LeaveGroup(group) => _ = host.groups.remove(&group),
                Action::Rdma(link, RdmaAction::Prepare(_)) => host.mesh.rdma_prepared(link, Err("none".into()), false),
                Action::Stop => host.is_listening = false,
                Action::Accept | Action::Rdma(..) => {}
            }
        }
    }

    /// What is on the way may or may not have come.
    fn catch_up(&mut self, node: NodeId, link: Option<LinkId>, random: &mut Rng) {
        if let Some(end) =
            link.map(|link| (node, link)).filter(|&end| self.ready_ends().any(|ready| ready == end) && random.bool())
        {
            self.serve(end, usize::MAX);
        }
        let arrived: Vec<_> = self.datagrams.extract_if(.., |(_, to, _)| *to == node && random.bool()).collect();
        arrived.into_iter().for_each(|(from, _, datagram)| self[node].receive_datagram(&datagram, address_of(from)));
        self[node].caught_up();
    }
}

impl Index<NodeId> for Network {
    type Output = MeshState;

    fn index(&self, node: NodeId) -> &MeshState {
        &self.hosts[node.0 as usize].mesh
    }
}

impl IndexMut<NodeId> for Network {
    fn index_mut(&mut self, node: NodeId) -> &mut MeshState {
        &mut self.hosts[node.0 as usize].mesh
    }
}
