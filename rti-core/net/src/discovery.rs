//! Finding the hub by multicast. A query goes to the group, and the answer comes back to its sender alone.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4};

use mio::net::UdpSocket;
use socket2::{Domain, SockRef, Socket, Type};

use crate::sockets::{Tokens, explained};

/// A name, and the version of what follows.
const PREAMBLE: [u8; 8] = *b"TACTUS\0\x02";
const QUERY: u8 = b'?';
const ANSWER: u8 = b'!';
/// A query is padded to this, so that no answer is larger than what caused it.
const LENGTH: usize = 32;
/// Enough to cross a site's routers, where they pass multicast at all.
const TIME_TO_LIVE: u32 = 8;

fn parse_group(group: &str) -> io::Result<SocketAddrV4> {
    let parsed = group.parse().ok().filter(|group: &SocketAddrV4| group.ip().is_multicast());
    parsed.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "expected an IPv4 multicast group and a port"))
}

/// The interface with this address; failing that, both the one that the routes choose and loopback.
fn interfaces(own: Option<IpAddr>) -> Vec<Ipv4Addr> {
    match own {
        Some(IpAddr::V4(ip)) if !ip.is_unspecified() => vec![ip],
        Some(ip) if ip.is_loopback() => vec![Ipv4Addr::LOCALHOST],
        _ => vec![Ipv4Addr::UNSPECIFIED, Ipv4Addr::LOCALHOST],
    }
}

/// Tries each, and fails only if all do.
fn on_each(interfaces: &[Ipv4Addr], act: impl FnMut(&Ipv4Addr) -> io::Result<()>) -> io::Result<()> {
    interfaces.iter().map(act).reduce(Result::or).unwrap_or(Ok(()))
}

fn body(datagram: &[u8], kind: u8) -> Option<&[u8]> {
    datagram.strip_prefix(&PREAMBLE)?.strip_prefix(&[kind])
}

pub struct Responder {
    socket: UdpSocket,
    answer: Vec<u8>,
}

impl Responder {
    pub fn new(group: &str, address: SocketAddr, tokens: &Tokens) -> io::Result<Self> {
        let join = || {
            let group = parse_group(group)?;
            let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
            socket.set_reuse_address(true)?;
            socket.set_multicast_all_v4(false)?;
            socket.bind(&group.into())?;
            on_each(&interfaces(Some(address.ip())), |interface| socket.join_multicast_v4(group.ip(), interface))?;
            let mut socket = UdpSocket::from_std(socket.into());
            tokens.watch(&mut socket, tokens.discovery()).map(|()| socket)
        };
        let socket = join().map_err(|error| explained(error, format_args!("cannot answer discovery on {group}")))?;
        let answer = postcard::to_extend(&address, [&PREAMBLE[..], &[ANSWER]].concat()).map_err(io::Error::other)?;
        Ok(Self { socket, answer })
    }

    /// A flood cannot hold it: what it leaves is read when the next query comes.
    pub fn answer(&self) {
        let mut datagram = [0; LENGTH];
        for _ in 0..4096 {
            let Ok((length, source)) = self.socket.recv_from(&mut datagram) else { return };
            if length == LENGTH && body(&datagram, QUERY).is_some() {
                _ = self.socket.send_to(&self.answer, source);
            }
        }
    }
}

pub struct Seeker {
    socket: UdpSocket,
    group: SocketAddrV4,
}

impl Seeker {
    pub fn new(group: &str, tokens: &Tokens) -> io::Result<Self> {
        let open = || {
            let group = parse_group(group)?;
            let mut socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0).into())?;
            socket.set_multicast_ttl_v4(TIME_TO_LIVE)?;
            tokens.watch(&mut socket, tokens.discovery()).map(|()| Self { socket, group })
        };
        open().map_err(|error| explained(error, format_args!("cannot ask for rtiexec on {group}")))
    }

    pub fn ask(&self, own: Option<IpAddr>) -> io::Result<()> {
        let mut query = [&PREAMBLE[..], &[QUERY]].concat();
        query.resize(LENGTH, 0);
        on_each(&interfaces(own), |interface| {
            SockRef::from(&self.socket).set_multicast_if_v4(interface)?;
            self.socket.send_to(&query, self.group.into()).map(drop)
        })
    }

    /// Where those who have answered listen.
    pub fn answers(&self) -> Vec<SocketAddr> {
        let mut datagram = [0; LENGTH];
        let received = std::iter::from_fn(|| {
            let (length, source) = self.socket.recv_from(&mut datagram).ok()?;
            let address = body(&datagram[..length], ANSWER).and_then(|body| postcard::from_bytes(body).ok());
            Some(address.map(|address: SocketAddr| match address.ip().is_unspecified() {
                true => SocketAddr::new(source.ip(), address.port()),
                false => address,
            }))
        });
        received.take(64).flatten().collect()
    }
}
