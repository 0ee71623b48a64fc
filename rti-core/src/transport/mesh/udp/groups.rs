//! Multicast groups. A node joins those to which senders invite it, and leaves each when it brings nothing more.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use mio::net::UdpSocket;
use rustc_hash::{FxHashMap, FxHashSet};
use socket2::{Domain, InterfaceIndexOrAddress, SockRef};

use super::{LEASE, Probing, new_socket};
use crate::transport::mesh::clock::{Clock, Time};
use crate::transport::mesh::sockets::{Tokens, explained};
use crate::transport::mesh::{MulticastConfig, NodeId};

/// Linux's default for `igmp_max_memberships`.
const GROUPS_PER_SOCKET: usize = 20;
/// Traffic on further groups comes by unicast.
const MAX_SOCKETS: usize = 16;
/// For how many beats after its last use a group's probes are answered. It is left when those answers have lapsed.
const WANTED_FOR: u32 = 4;

pub struct Groups {
    config: MulticastConfig,
    interface: InterfaceIndexOrAddress,
    pub sender: UdpSocket,
    pub(super) probing: FxHashMap<Ipv4Addr, Probing>,
    /// What waits to be sent. It starts with its group.
    pub bundle: Vec<u8>,
    pub bundle_receivers: FxHashSet<NodeId>,
    pub receivers: Vec<UdpSocket>,
    memberships: FxHashMap<Ipv4Addr, Membership>,
    has_failed: bool,
}

struct Membership {
    socket: usize,
    used_at: Time,
}

impl Groups {
    /// `own` is where the node listens.
    pub fn new(config: MulticastConfig, own: IpAddr) -> io::Result<Self> {
        if config.max_address < config.base_address {
            return Err(io::Error::other("MaxAddress is below BaseAddress"));
        }
        let sender = new_socket(Domain::IPV4)?;
        sender.set_multicast_ttl_v4(config.ttl.into())?;
        let any = Ipv4Addr::UNSPECIFIED;
        let (address, index) = match (&config.interface, own) {
            (Some(interface), _) => match interface.parse() {
                Ok(address) => (address, 0),
                Err(_) => {
                    let index = rustix::net::netdevice::name_to_index(&sender, interface);
                    (any, index.map_err(|error| explained(error.into(), format_args!("interface {interface:?}")))?)
                }
            },
            (None, IpAddr::V4(address)) => (address, 0),
            (None, IpAddr::V6(address)) => (if address.is_loopback() { Ipv4Addr::LOCALHOST } else { any }, 0),
        };
        rustix::net::sockopt::set_ip_multicast_if_with_ifindex(&sender, &any, &address, index)
            .map_err(|error| explained(error.into(), format_args!("interface {address}")))?;
        Ok(Self {
            config,
            interface: match index {
                0 => InterfaceIndexOrAddress::Address(address),
                index => InterfaceIndexOrAddress::Index(index),
            },
            sender: UdpSocket::from_std(sender.into()),
            probing: FxHashMap::default(),
            bundle: Vec::new(),
            bundle_receivers: FxHashSet::default(),
            receivers: Vec::new(),
            memberships: FxHashMap::default(),
            has_failed: false,
        })
    }

    pub fn group_of(&self, channel: u64) -> Ipv4Addr {
        let (base, max) = (self.config.base_address.to_bits(), self.config.max_address.to_bits());
        Ipv4Addr::from_bits(base + (channel % (u64::from(max - base) + 1)) as u32)
    }

    /// By default, it follows from the mesh's key, and lies below the ports that the system hands out.
    pub fn port(&self, key: u64) -> u16 {
        self.config.port.unwrap_or(23_000 + (key % 9_000) as u16)
    }

    pub fn joined(&self) -> usize {
        self.memberships.len()
    }

    /// Ignores a group that is not ours. Only the first failure is reported.
    pub fn join(&mut self, group: Ipv4Addr, port: u16, tokens: &Tokens, now: Time) -> io::Result<()> {
        if self.note_use(group, now) || !(self.config.base_address..=self.config.max_address).contains(&group) {
            return Ok(());
        }
        let outcome = self.socket_with_room(port, tokens).and_then(|socket| {
            SockRef::from(&self.receivers[socket]).join_multicast_v4_n(&group, &self.interface)?;
            self.memberships.insert(group, Membership { socket, used_at: now });
            Ok(())
        });
        outcome.or_else(|error| if std::mem::replace(&mut self.has_failed, true) { Ok(()) } else { Err(error) })
    }

    fn socket_with_room(&mut self, port: u16, tokens: &Tokens) -> io::Result<usize> {
        let load = |socket| self.memberships.values().filter(|membership| membership.socket == socket).count();
        let Some(index) = (0..MAX_SOCKETS).find(|&socket| load(socket) < GROUPS_PER_SOCKET) else {
            return Err(io::Error::other(format!("this node is in {} groups already", self.joined())));
        };
        if index == self.receivers.len() {
            let socket = new_socket(Domain::IPV4)?;
            socket.set_reuse_address(true)?;
            // Else it would get the groups that any socket of the host has joined.
            socket.set_multicast_all_v4(false)?;
            socket.bind(&SocketAddr::from((Ipv4Addr::UNSPECIFIED, port)).into())?;
            let mut socket = UdpSocket::from_std(socket.into());
            tokens.watch(&mut socket, tokens.datagrams())?;
            self.receivers.push(socket);
        }
        Ok(index)
    }

    /// Returns whether we are in the group.
    pub fn note_use(&mut self, group: Ipv4Addr, now: Time) -> bool {
        self.memberships.get_mut(&group).map(|membership| membership.used_at = now).is_some()
    }

    pub fn wants(&self, group: Ipv4Addr, clock: &Clock) -> bool {
        self.memberships.get(&group).is_some_and(|member| clock.since(member.used_at) <= clock.beat() * WANTED_FOR)
    }

    pub fn tend(&mut self, clock: &Clock) {
        self.probing.retain(|_, probing| !probing.is_idle(clock));
        self.memberships.retain(|group, membership| {
            let stays = clock.since(membership.used_at) <= clock.beat() * (WANTED_FOR + LEASE + 1);
            if !stays {
                _ = SockRef::from(&self.receivers[membership.socket]).leave_multicast_v4_n(group, &self.interface);
            }
            stays
        });
    }
}
