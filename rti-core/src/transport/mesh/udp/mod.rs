//! Lossy messages by UDP, on paths that probes have shown to work.
//!
//! Each message carries a number, by which the receiver orders messages and counts the missing, and the length of the
//! sender's session at that moment, by which the receiver holds it until earlier reliable messages are delivered.

mod datagram;
mod groups;
mod receive;
mod send;

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use mio::net::UdpSocket;
use rustc_hash::FxHashMap;
use socket2::{Domain, Socket, Type};

use self::datagram::Framer;
pub use self::datagram::Reassembly;
use self::groups::Groups;
pub use self::{receive::Inbound, send::Outbound};
use super::clock::{Clock, Time};
use super::lookup::{Lookup, POLL_PERIOD};
use super::{Mesh, NodeId};

/// What sockets ask for. The system may give less.
const SOCKET_BUFFER: usize = 4 << 20;
/// For how many beats after it was sent a probe vouches for its path.
const LEASE: u32 = 4;

pub struct Udp {
    socket: UdpSocket,
    port: u16,
    framer: Framer,
    /// Members, by the tags of their datagrams.
    senders: FxHashMap<u32, NodeId>,
    destinations: Vec<SocketAddr>,
    lookups: Vec<(String, Lookup)>,
    groups: Option<Groups>,
    /// Peers for which a bundle may wait.
    unsent: Vec<NodeId>,
    read_buffer: Vec<u8>,
}

impl Udp {
    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn has_unsent(&self) -> bool {
        !self.unsent.is_empty() || self.groups.as_ref().is_some_and(|groups| !groups.bundle.is_empty())
    }

    pub fn groups_joined(&self) -> usize {
        self.groups.as_ref().map_or(0, Groups::joined)
    }

    /// A node whose tag is taken gets no answer to its probes, and so uses its session.
    pub fn enrol(&mut self, node: NodeId, key: u64) {
        self.senders.entry(datagram::tag(node, key)).or_insert(node);
    }

    pub fn forget(&mut self, node: NodeId) {
        self.senders.retain(|_, sender| *sender != node);
    }
}

/// When to probe a path that is in use: often at first, and then once a beat.
#[derive(Default)]
struct Probing {
    next: Time,
    pause: Duration,
}

impl Probing {
    fn take_turn(&mut self, clock: &Clock) -> bool {
        let is_due = clock.now() >= self.next;
        if is_due {
            let pause = if self.is_idle(clock) { Duration::ZERO } else { self.pause * 2 };
            self.pause = pause.max(Duration::from_millis(2)).min(clock.beat());
            self.next = clock.now() + self.pause;
        }
        is_due
    }

    fn is_idle(&self, clock: &Clock) -> bool {
        clock.since(self.next) > clock.beat() * LEASE
    }
}

fn new_socket(domain: Domain) -> io::Result<Socket> {
    let socket = Socket::new(domain, Type::DGRAM.nonblocking(), None)?;
    socket.set_recv_buffer_size(SOCKET_BUFFER)?;
    socket.set_send_buffer_size(SOCKET_BUFFER)?;
    Ok(socket)
}

impl Mesh {
    /// Without UDP, lossy messages still arrive, so a failure is only logged.
    pub(super) fn open_udp(&mut self, address: SocketAddr) {
        if self.config.udp.enabled && self.tls.is_none() && self.config.plug_in.is_none() {
            match self.bind_udp(address) {
                Ok(udp) => self.udp = Some(udp),
                Err(error) => self.log(format!("cannot use UDP on {address}: {error}; best effort goes by TCP")),
            }
        }
    }

    /// Takes the number of the TCP port if that is free, so that one rule in a firewall covers both.
    fn bind_udp(&mut self, address: SocketAddr) -> io::Result<Udp> {
        let socket = new_socket(Domain::for_address(address))?;
        if address.is_ipv6() {
            socket.set_only_v6(false)?;
        }
        let mut any_port = address;
        any_port.set_port(0);
        socket.bind(&address.into()).or_else(|_| socket.bind(&any_port.into()))?;
        let mut socket = UdpSocket::from_std(socket.into());
        self.tokens.watch(&mut socket, self.tokens.datagrams())?;

        // Any user could join a group, and so read what a secret is to keep from them.
        let multicast = self.config.udp.multicast.clone().filter(|_| self.config.secret == 0);
        let groups = multicast.map(|config| Groups::new(config, address.ip())).transpose().unwrap_or_else(|error| {
            self.log(format!("cannot use multicast: {error}; best effort goes to each host by itself"));
            None
        });
        self.clock.wake_in(Duration::ZERO);
        Ok(Udp {
            port: socket.local_addr()?.port(),
            socket,
            framer: Framer::new(self.config.udp.fragment_size),
            senders: FxHashMap::default(),
            destinations: Vec::new(),
            lookups: self.config.udp.destinations.iter().map(|name| (name.clone(), Lookup::start(name))).collect(),
            groups,
            unsent: Vec::new(),
            read_buffer: Vec::new(),
        })
    }

    pub(super) fn tend_udp(&mut self) {
        let Some(udp) = &mut self.udp else { return };
        let mut failures = Vec::new();
        udp.lookups.retain(|(name, lookup)| {
            let answer = lookup.answer();
            match &answer {
                Some(Ok(addresses)) => udp.destinations.extend(addresses),
                Some(Err(error)) => failures.push(format!("cannot find the UDP destination {name}: {error}")),
                None => self.clock.wake_in(POLL_PERIOD),
            }
            answer.is_none()
        });
        if let Some(groups) = &mut udp.groups {
            groups.tend(&self.clock);
        }
        for peer in self.peers.values_mut() {
            peer.outbound.expire(&self.clock);
            peer.inbound.expire(&self.clock, self.config.udp.reassembly_timeout);
        }
        failures.into_iter().for_each(|line| self.log(line));
    }
}
