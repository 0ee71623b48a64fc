//! What connections are made with: TCP, or a transport plug-in.

use std::io::{self, Read, Write};
use std::net::SocketAddr;

use mio::Token;
use mio::net::{TcpListener, TcpStream};

use crate::carrier::{self, Carrier, unless_blocked};
use crate::plug_in::{Channel, Transport};
use crate::sockets::{self, Tokens};

pub enum Medium {
    Tcp,
    PlugIn(Transport),
}

pub enum Listener {
    Tcp(TcpListener),
    PlugIn(Channel, SocketAddr),
}

pub enum Stream {
    Tcp(TcpStream),
    PlugIn(Channel),
}

impl Medium {
    pub fn new(plug_in: Option<Transport>) -> Self {
        plug_in.map_or(Self::Tcp, Self::PlugIn)
    }

    pub fn listen(&self, address: SocketAddr) -> io::Result<Listener> {
        match self {
            Self::Tcp => sockets::listen(address).map(Listener::Tcp),
            Self::PlugIn(plug_in) => {
                Channel::listen(plug_in, address).map(|(it, address)| Listener::PlugIn(it, address))
            }
        }
    }

    pub fn connect(&self, remote: SocketAddr) -> io::Result<Stream> {
        match self {
            Self::Tcp => TcpStream::connect(remote).map(Stream::Tcp),
            Self::PlugIn(plug_in) => Channel::connect(plug_in, remote).map(Stream::PlugIn),
        }
    }
}

impl Listener {
    /// Returns its address.
    pub fn watch(&mut self, tokens: &Tokens) -> io::Result<SocketAddr> {
        match self {
            Self::Tcp(listener) => tokens.watch(listener, tokens.listener()).and_then(|()| listener.local_addr()),
            Self::PlugIn(listener, address) => tokens.watch(listener, tokens.listener()).map(|()| *address),
        }
    }

    pub fn accept(&self) -> io::Result<(Stream, SocketAddr)> {
        match self {
            Self::Tcp(listener) => listener.accept().map(|(socket, remote)| (Stream::Tcp(socket), remote)),
            Self::PlugIn(listener, _) => listener.accept().map(|(channel, remote)| (Stream::PlugIn(channel), remote)),
        }
    }
}

impl Stream {
    pub fn watch(&mut self, tokens: &Tokens, token: Token) -> io::Result<()> {
        match self {
            Self::Tcp(socket) => tokens.watch_stream(socket, token),
            Self::PlugIn(channel) => tokens.watch_both_ways(channel, token),
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(socket) => socket.read(buffer),
            Self::PlugIn(channel) => channel.read(buffer),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[io::IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, parts: &[io::IoSlice]) -> io::Result<usize> {
        match self {
            Self::Tcp(socket) => socket.write_vectored(parts),
            Self::PlugIn(channel) => channel.write_vectored(parts),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Carrier for Stream {
    fn connected(&mut self) -> io::Result<Option<SocketAddr>> {
        match self {
            Self::Tcp(socket) => socket.connected(),
            Self::PlugIn(channel) => unless_blocked(channel.local_address()),
        }
    }

    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let channel = match self {
            Self::Tcp(socket) => return socket.receive(buffer),
            Self::PlugIn(channel) => channel,
        };
        // Unlike TCP, a plug-in may give less than it has. An end that follows some bytes shows again later.
        let mut filled = 0;
        while filled < buffer.len() {
            match unless_blocked(channel.read(&mut buffer[filled..])) {
                Ok(Some(0)) if filled == 0 => return Err(carrier::closed()),
                Err(error) if filled == 0 => return Err(error),
                Ok(Some(length @ 1..)) => filled += length,
                _ => break,
            }
        }
        Ok(filled)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(socket) => socket.send(bytes),
            Self::PlugIn(channel) => carrier::write_until_blocked(channel, bytes),
        }
    }

    fn finish(&mut self) {
        if let Self::Tcp(socket) = self {
            socket.finish();
        }
    }
}
