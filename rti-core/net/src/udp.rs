//! A node's UDP sockets.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use mio::net::UdpSocket;
use socket2::Domain;

use crate::lookup::Lookup;
use crate::multicast::{Multicast, MulticastConfig};
use crate::sockets::{Tokens, canonical, udp_socket};

const DATAGRAMS_PER_TURN: usize = 8192;

pub struct Udp {
    socket: UdpSocket,
    multicast: Option<Multicast>,
    lookups: Vec<(String, Lookup)>,
}

impl Udp {
    /// Takes the number of the TCP port if that is free, so that one rule in a firewall covers both. Gives the port.
    pub fn bind(address: SocketAddr, destinations: &[String], tokens: &Tokens) -> io::Result<(Self, u16)> {
        let socket = udp_socket(Domain::for_address(address))?;
        if address.is_ipv6() {
            socket.set_only_v6(false)?;
        }
        let mut any_port = address;
        any_port.set_port(0);
        socket.bind(&address.into()).or_else(|_| socket.bind(&any_port.into()))?;
        let mut socket = UdpSocket::from_std(socket.into());
        tokens.watch(&mut socket, tokens.datagrams())?;
        let port = socket.local_addr()?.port();
        let lookups = destinations.iter().map(|name| (name.clone(), Lookup::start(name))).collect();
        Ok((Self { socket, multicast: None, lookups }, port))
    }

    /// `own` is where the node listens.
    pub fn use_multicast(&mut self, config: &MulticastConfig, own: IpAddr) -> io::Result<()> {
        Multicast::new(config, own).map(|multicast| self.multicast = Some(multicast))
    }

    /// Whether it waits for a name server, whose answer raises no event.
    #[inline]
    pub fn is_looking_up(&self) -> bool {
        !self.lookups.is_empty()
    }

    /// Calls `each` once for each destination, when it has been looked up.
    pub fn take_destinations(&mut self, mut each: impl FnMut(&str, io::Result<Vec<SocketAddr>>)) {
        self.lookups.retain(|(name, lookup)| lookup.answer().map(|answer| each(name, answer)).is_none());
    }

    pub fn join(&mut self, group: Ipv4Addr, port: u16, tokens: &Tokens) -> io::Result<()> {
        self.multicast.as_mut().ok_or(io::ErrorKind::Unsupported)?.join(group, port, tokens)
    }

    pub fn leave(&mut self, group: Ipv4Addr) {
        self.multicast.iter_mut().for_each(|multicast| multicast.leave(group));
    }

    /// Returns whether the socket has taken it.
    pub fn send(&self, datagram: &[u8], target: SocketAddr, is_for_group: bool) -> bool {
        let socket = self.multicast.as_ref().filter(|_| is_for_group).map_or(&self.socket, |it| &it.sender);
        socket.send_to(datagram, target).is_ok()
    }

    /// Calls `each` with the datagrams that have come, and their sources. Returns false if it has had to leave some.
    pub fn receive(&self, buffer: &mut [u8], mut each: impl FnMut(&[u8], SocketAddr)) -> bool {
        let groups = self.multicast.as_ref().map_or(&[][..], |multicast| &multicast.receivers);
        // Only when all sockets have been empty in a row is none known to hold something older than what was read.
        let (mut empty_in_a_row, mut read) = (0, 0);
        for socket in std::iter::once(&self.socket).chain(groups).cycle() {
            while read < DATAGRAMS_PER_TURN
                && let Ok((length, source)) = socket.recv_from(buffer)
            {
                each(&buffer[..length], canonical(source));
                (empty_in_a_row, read) = (0, read + 1);
            }
            empty_in_a_row += 1;
            if empty_in_a_row > groups.len() {
                break;
            }
        }
        read < DATAGRAMS_PER_TURN
    }
}
