//! Making sockets, and giving them tokens.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::Range;

use mio::net::{TcpListener, TcpStream};
use mio::{Interest, Registry, Token, event::Source};
use socket2::{Domain, Socket, Type};

/// What UDP sockets ask for. The system may give less.
const UDP_BUFFER: usize = 4 << 20;

/// What a token stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Listener,
    Datagrams,
    Discovery,
    Connection(usize),
}

/// The first three tokens of the range have fixed uses, and the rest are for connections.
pub struct Tokens {
    registry: Registry,
    range: Range<usize>,
}

impl Tokens {
    const FIXED: usize = 3;

    pub fn new(registry: &Registry, range: Range<usize>) -> io::Result<Self> {
        if range.len() <= Self::FIXED {
            return Err(io::Error::new(ErrorKind::InvalidInput, "the range has too few tokens"));
        }
        Ok(Self { registry: registry.try_clone()?, range })
    }

    pub fn listener(&self) -> Token {
        Token(self.range.start)
    }

    pub fn datagrams(&self) -> Token {
        Token(self.range.start + 1)
    }

    pub fn discovery(&self) -> Token {
        Token(self.range.start + 2)
    }

    pub fn connection(&self, number: usize) -> io::Result<Token> {
        let token = self.range.clone().nth(Self::FIXED + number);
        token.map(Token).ok_or_else(|| io::Error::other("too many connections"))
    }

    #[inline]
    pub fn purpose(&self, token: Token) -> Purpose {
        match token.0 - self.range.start {
            0 => Purpose::Listener,
            1 => Purpose::Datagrams,
            2 => Purpose::Discovery,
            index => Purpose::Connection(index - Self::FIXED),
        }
    }

    pub fn watch(&self, source: &mut impl Source, token: Token) -> io::Result<()> {
        self.registry.register(source, token, Interest::READABLE)
    }

    /// Events come on edges, so room to write is reported only after a write has found none.
    pub fn watch_stream(&self, stream: &mut impl Source, token: Token) -> io::Result<()> {
        self.registry.register(stream, token, Interest::READABLE | Interest::WRITABLE)
    }
}

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(false)?;
    }
    socket.bind(&address.into())?;
    socket.listen(4096)?;
    Ok(TcpListener::from_std(socket.into()))
}

/// Takes the first address that this host has. One that is in use is an error, since others would dial it.
pub fn listen_on_first<L>(addresses: &[SocketAddr], listen: impl Fn(SocketAddr) -> io::Result<L>) -> io::Result<L> {
    let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
    for &address in addresses {
        outcome = listen(address);
        if outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::AddrInUse) {
            break;
        }
    }
    outcome
}

/// Calls `listen` with the addresses of an endpoint. May wait for a name server.
pub fn on_endpoint<L>(endpoint: &str, listen: impl FnOnce(&[SocketAddr]) -> io::Result<L>) -> io::Result<L> {
    let listener = endpoint.to_socket_addrs().and_then(|addresses| listen(addresses.as_slice()));
    listener.map_err(|error| explained(error, format_args!("cannot listen on {endpoint}")))
}

pub fn without_delay(socket: TcpStream) -> io::Result<TcpStream> {
    socket.set_nodelay(true).map(|()| socket)
}

pub fn accept(listener: &TcpListener) -> io::Result<(TcpStream, SocketAddr)> {
    listener.accept().and_then(|(socket, remote)| Ok((without_delay(socket)?, remote)))
}

/// `None` if no more callers can be accepted for now.
pub fn next_caller<S>(accept: impl Fn() -> io::Result<(S, SocketAddr)>) -> Option<(S, SocketAddr)> {
    loop {
        match accept() {
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
            outcome => return outcome.ok().map(|(stream, remote)| (stream, canonical(remote))),
        }
    }
}

pub fn udp_socket(domain: Domain) -> io::Result<Socket> {
    let socket = Socket::new(domain, Type::DGRAM.nonblocking(), None)?;
    socket.set_recv_buffer_size(UDP_BUFFER)?;
    socket.set_send_buffer_size(UDP_BUFFER)?;
    Ok(socket)
}

pub fn explained(error: io::Error, context: impl Display) -> io::Error {
    io::Error::new(error.kind(), format!("{context}: {error}"))
}

/// A socket for both families shows IPv4 addresses as IPv6 ones.
pub fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}
