//! What connections are made with: TCP, or a transport plug-in.

use std::io;
use std::net::SocketAddr;

use mio::net::{TcpListener, TcpStream};

use crate::carrier::Stream;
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

impl Medium {
    pub fn listen(&self, address: SocketAddr) -> io::Result<Listener> {
        match self {
            Self::Tcp => sockets::listen(address).map(Listener::Tcp),
            Self::PlugIn(plug_in) => Channel::listen(plug_in, address).map(|(it, at)| Listener::PlugIn(it, at)),
        }
    }

    pub fn connect(&self, remote: SocketAddr) -> io::Result<Box<dyn Stream>> {
        match self {
            Self::Tcp => Ok(Box::new(sockets::without_delay(TcpStream::connect(remote)?)?)),
            Self::PlugIn(plug_in) => Ok(Box::new(Channel::connect(plug_in, remote)?)),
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

    pub fn accept(&self) -> io::Result<(Box<dyn Stream>, SocketAddr)> {
        match self {
            Self::Tcp(listener) => sockets::accept(listener).map(|(socket, remote)| (Box::new(socket) as _, remote)),
            Self::PlugIn(listener, _) => listener.accept().map(|(channel, remote)| (Box::new(channel) as _, remote)),
        }
    }
}
