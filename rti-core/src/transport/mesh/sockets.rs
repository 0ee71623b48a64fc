//! Making sockets, and giving them tokens.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::Range;

use mio::event::Source;
use mio::net::{TcpListener, TcpStream};
use mio::{Interest, Registry, Token};
use socket2::{Domain, Socket, Type};

/// The first three tokens of the range have fixed uses, and the rest go round among connections.
pub struct Tokens {
    registry: Registry,
    range: Range<usize>,
    next: usize,
}

impl Tokens {
    const FIXED: usize = 3;

    pub fn new(registry: &Registry, range: Range<usize>) -> io::Result<Self> {
        if range.len() <= Self::FIXED {
            return Err(io::Error::new(ErrorKind::InvalidInput, "the range has too few tokens"));
        }
        Ok(Self { registry: registry.try_clone()?, range, next: 0 })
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

    pub fn allot(&mut self, is_taken: impl Fn(&Token) -> bool) -> io::Result<Token> {
        let count = self.range.len() - Self::FIXED;
        let mut round = (0..count).map(|_| {
            self.next = (self.next + 1) % count;
            Token(self.range.start + Self::FIXED + self.next)
        });
        round.find(|token| !is_taken(token)).ok_or_else(|| io::Error::other("too many connections"))
    }

    pub fn watch(&self, source: &mut impl Source, token: Token) -> io::Result<()> {
        self.registry.register(source, token, Interest::READABLE)
    }

    /// Events come on edges, so room to write is reported only after a write has found none.
    pub fn watch_stream(&self, stream: &mut TcpStream, token: Token) -> io::Result<()> {
        stream.set_nodelay(true)?;
        self.watch_both_ways(stream, token)
    }

    pub fn watch_both_ways(&self, stream: &mut impl Source, token: Token) -> io::Result<()> {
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
pub fn listen_on_first<L>(
    addresses: impl IntoIterator<Item = SocketAddr>,
    listen: impl Fn(SocketAddr) -> io::Result<L>,
) -> io::Result<L> {
    let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
    for address in addresses {
        outcome = listen(address);
        if outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::AddrInUse) {
            break;
        }
    }
    outcome
}

/// May wait for a name server.
pub fn listen_on_endpoint<L>(endpoint: &str, listen: impl Fn(SocketAddr) -> io::Result<L>) -> io::Result<L> {
    let listener = endpoint.to_socket_addrs().and_then(|addresses| listen_on_first(addresses, listen));
    listener.map_err(|error| explained(error, format_args!("cannot listen on {endpoint}")))
}

pub fn explained(error: io::Error, context: impl Display) -> io::Error {
    io::Error::new(error.kind(), format!("{context}: {error}"))
}

/// A socket for both families shows IPv4 addresses as IPv6 ones.
pub fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}
