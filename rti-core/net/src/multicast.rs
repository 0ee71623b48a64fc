//! The sockets for multicast, and the groups that each has joined.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use mio::net::UdpSocket;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use socket2::{Domain, InterfaceIndexOrAddress, SockRef};

use crate::sockets::{Tokens, explained, udp_socket};

/// Linux's default for `igmp_max_memberships`.
const GROUPS_PER_SOCKET: usize = 20;
/// Traffic on further groups comes by unicast.
const MAX_SOCKETS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MulticastConfig {
    pub base_address: Ipv4Addr,
    pub max_address: Ipv4Addr,
    /// With `None`, each mesh picks its own.
    pub port: Option<u16>,
    pub ttl: u8,
    /// An interface's name or IPv4 address. By default, the one on which the node listens.
    pub interface: Option<String>,
}

pub struct Multicast {
    interface: InterfaceIndexOrAddress,
    pub sender: UdpSocket,
    pub receivers: Vec<UdpSocket>,
    /// Which of those has joined each group.
    memberships: FxHashMap<Ipv4Addr, usize>,
}

impl Multicast {
    /// `own` is where the node listens.
    pub fn new(config: &MulticastConfig, own: IpAddr) -> io::Result<Self> {
        if config.max_address < config.base_address {
            return Err(io::Error::other("MaxAddress is below BaseAddress"));
        }
        let sender = udp_socket(Domain::IPV4)?;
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
        let interface = match index {
            0 => InterfaceIndexOrAddress::Address(address),
            index => InterfaceIndexOrAddress::Index(index),
        };
        let sender = UdpSocket::from_std(sender.into());
        Ok(Self { interface, sender, receivers: Vec::new(), memberships: FxHashMap::default() })
    }

    pub fn join(&mut self, group: Ipv4Addr, port: u16, tokens: &Tokens) -> io::Result<()> {
        let socket = self.socket_with_room(port, tokens)?;
        SockRef::from(&self.receivers[socket]).join_multicast_v4_n(&group, &self.interface)?;
        self.memberships.insert(group, socket);
        Ok(())
    }

    pub fn leave(&mut self, group: Ipv4Addr) {
        if let Some(socket) = self.memberships.remove(&group) {
            _ = SockRef::from(&self.receivers[socket]).leave_multicast_v4_n(&group, &self.interface);
        }
    }

    fn socket_with_room(&mut self, port: u16, tokens: &Tokens) -> io::Result<usize> {
        let load = |socket| self.memberships.values().filter(|&&joined| joined == socket).count();
        let Some(index) = (0..MAX_SOCKETS).find(|&socket| load(socket) < GROUPS_PER_SOCKET) else {
            return Err(io::Error::other(format!("this node is in {} groups already", self.memberships.len())));
        };
        if index == self.receivers.len() {
            let socket = udp_socket(Domain::IPV4)?;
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
}
