//! Gives a [`MeshState`] its sockets and its clock.
//!
//! The owner's loop polls until [`Mesh::deadline`], gives each event to [`Mesh::handle`], calls [`Mesh::tick`], takes
//! every [`Mesh::next_event`], and ends with [`Mesh::flush`]. None of them blocks. For links that use RDMA, it
//! also calls [`Mesh::poll`] in every turn, and [`Mesh::prepare_to_sleep`] before it waits.

mod config;
mod listening;
mod rdma;
mod traffic;

use std::net::SocketAddr;
use std::ops::Deref;
use std::time::Instant;
use std::{io, mem};

use mio::Token;
use net::{Connections, Finder, Purpose, Responder, Tokens, Udp, random_number, rdma::Ports};
use protocol::mesh::{Action, Counters, Event, LinkId, MeshState, RdmaUse, Rendezvous};
use protocol::wire::cluster::NodeId;

pub use self::config::{MeshConfig, RdmaConfig, UdpConfig, rdma_status};
use crate::plug_in::Transport;

const READ_BUFFER: usize = 256 << 10;

/// The methods that say nothing of their own are those of [`MeshState`].
pub struct Mesh {
    state: MeshState,
    config: MeshConfig,
    started_at: Instant,
    /// When name servers were last asked for their answers.
    polled_at: Instant,
    tokens: Tokens,
    connections: Connections,
    /// Where an edge listens.
    address: Option<SocketAddr>,
    responder: Option<Responder>,
    /// An edge has one until it has found its hub.
    finder: Option<Finder>,
    udp: Option<Udp>,
    ports: Ports,
    /// The links that have a queue pair, and some that had.
    rdma_links: Vec<LinkId>,
    /// Sockets that have more to read than their turn allowed.
    to_read: Vec<Purpose>,
    buffer: Box<[u8]>,
}

/// Only to look at: what changes the state may leave work for the sockets.
impl Deref for Mesh {
    type Target = MeshState;

    fn deref(&self) -> &MeshState {
        &self.state
    }
}

impl Mesh {
    /// Listens on `endpoint`, and answers those who ask the `discovery` group. Only this call waits for a name server.
    /// Each connection uses up one of the tokens.
    pub fn hub(
        id: NodeId,
        endpoint: &str,
        discovery: Option<&str>,
        config: MeshConfig,
        tokens: Tokens,
    ) -> io::Result<Self> {
        let mut mesh = Self::new(MeshState::hub(id, random_number(), config.settings()), config, tokens)?;
        let address = net::on_endpoint(endpoint, |addresses| mesh.listen(addresses, None))?;
        mesh.responder = discovery.map(|group| Responder::new(group, address, &mesh.tokens)).transpose()?;
        Ok(mesh)
    }

    /// Starts to seek the hub. [`Event::Up`] or [`Event::Down`] tells the outcome.
    pub fn edge(id: NodeId, hub: Rendezvous, config: MeshConfig, tokens: Tokens) -> io::Result<Self> {
        let state = MeshState::edge(id, random_number(), hub.clone(), config.retry_for, config.settings());
        let mut mesh = Self::new(state, config, tokens)?;
        let (Rendezvous::Endpoint(name) | Rendezvous::Discover(name)) = &hub;
        let is_group = matches!(hub, Rendezvous::Discover(_));
        mesh.finder = Some(Finder::new(name, is_group, mesh.config.interface.as_deref(), &mesh.tokens)?);
        Ok(mesh)
    }

    /// Fails as `Unsupported` if RDMA is required, and this host lacks something for it.
    fn new(state: MeshState, config: MeshConfig, tokens: Tokens) -> io::Result<Self> {
        let plug_in = config.plug_in.as_ref().map(Transport::open).transpose()?;
        let (connections, mut ports) = (Connections::new(plug_in, config.tls.as_ref())?, config.rdma_ports());
        if config.rdma.usage == RdmaUse::Required {
            ports.status().map_err(|missing| io::Error::new(io::ErrorKind::Unsupported, RdmaUse::unmet(&missing)))?;
        }
        Ok(Self {
            state,
            config,
            started_at: Instant::now(),
            polled_at: Instant::now(),
            tokens,
            connections,
            address: None,
            responder: None,
            finder: None,
            udp: None,
            ports,
            rdma_links: Vec::new(),
            to_read: Vec::new(),
            buffer: vec![0; READ_BUFFER].into(),
        })
    }

    pub fn send(&mut self, to: NodeId, write: impl FnOnce(&mut Vec<u8>)) {
        self.state.send(to, write);
    }

    pub fn send_lossy(&mut self, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) {
        self.state.send_lossy(to, channel, body);
        self.send_datagrams(false);
    }

    pub fn counters(&self) -> Counters {
        let mut counters = self.state.counters();
        counters.nodes.iter_mut().for_each(|(node, session)| session.rdma = self.rdma_counters(*node));
        counters
    }

    pub fn next_event(&mut self, message: &mut Vec<u8>) -> Option<Event> {
        loop {
            match self.state.next_event(message) {
                None if self.act() => {}
                event => return event,
            }
        }
    }

    pub fn handle(&mut self, token: Token) {
        self.state.set_time(self.started_at.elapsed());
        self.serve(self.tokens.purpose(token));
    }

    pub fn tick(&mut self, now: Instant) {
        let time = now.saturating_duration_since(self.started_at);
        // What has come may show that a node is alive.
        for socket in mem::take(&mut self.to_read) {
            self.state.set_time(time);
            self.serve(socket);
        }
        if self.is_looking_up() {
            self.polled_at = now;
            self.state.set_time(time);
            self.take_answers();
        }
        self.state.tick(time);
        self.act();
    }

    /// When the owner's next turn is due, even if no socket is ready.
    pub fn deadline(&self) -> Option<Instant> {
        let deadline = self.started_at + self.state.deadline()?;
        Some(match self.is_looking_up() {
            _ if !self.to_read.is_empty() => self.started_at,
            true => deadline.min(self.polled_at + net::POLL_PERIOD),
            false => deadline,
        })
    }

    /// Says goodbye, so that the others learn at once. What [`MeshState::is_drained`] does not vouch for may not arrive.
    pub fn close(mut self) {
        self.state.acknowledge_all();
        self.flush();
        self.state.stop();
        self.act();
    }

    fn serve(&mut self, socket: Purpose) {
        match socket {
            Purpose::Listener => self.accept(),
            Purpose::Datagrams => self.read_datagrams(),
            Purpose::Discovery => {
                self.responder.iter().for_each(Responder::answer);
                self.take_answers();
            }
            Purpose::Connection(number) => {
                self.bypass(LinkId(number)).into_iter().for_each(|bypass| bypass.wake());
                self.serve_link(LinkId(number));
            }
        }
        self.act();
    }

    fn read_again(&mut self, socket: Purpose) {
        if !self.to_read.contains(&socket) {
            self.to_read.push(socket);
        }
    }

    /// Does all that the state asks for, and returns whether there was anything.
    #[inline]
    fn act(&mut self) -> bool {
        let mut has_acted = false;
        while let Some(action) = self.state.next_action() {
            self.carry_out(action);
            has_acted = true;
        }
        has_acted
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::SeekHub => {
                self.finder.iter_mut().for_each(Finder::ask);
                self.take_answers();
            }
            Action::Accept => self.accept(),
            Action::Dial(link, remote) => {
                if let Err(error) = self.connections.dial(link.0, remote, &self.tokens) {
                    self.fail(link, &error);
                }
            }
            Action::Close { link, last, is_goodbye } => self.connections.close(link.0, &last, is_goodbye),
            Action::CatchUp(link) => {
                link.into_iter().for_each(|link| _ = self.read(link, usize::MAX));
                self.read_datagrams();
                self.state.caught_up();
            }
            Action::JoinGroup(group, port) => {
                if let Some(Err(error)) = self.udp.as_mut().map(|udp| udp.join(group, port, &self.tokens)) {
                    self.state.join_failed(group, port, &error.to_string());
                }
            }
            Action::LeaveGroup(group) => self.udp.iter_mut().for_each(|udp| udp.leave(group)),
            Action::Rdma(link, action) => self.carry_out_rdma(link, action),
            Action::Stop => {
                self.connections.stop_listening();
                (self.finder, self.udp) = (None, None);
            }
        }
    }
}
