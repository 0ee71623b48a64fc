//! A node's listener and its connections, each known by a number that the caller gives it.

use std::io;
use std::net::SocketAddr;

use rustc_hash::FxHashMap;

use crate::carrier::{Carrier, Stream};
use crate::medium::{Listener, Medium};
use crate::plug_in::Transport;
use crate::rdma::{Bypass, Ports};
use crate::sockets::{self, Tokens};
use crate::tls::{Tls, TlsFiles};

pub struct Connections {
    medium: Medium,
    tls: Option<Tls>,
    listener: Option<Listener>,
    connections: FxHashMap<usize, Connection>,
}

impl Connections {
    /// With no plug-in, they are made by TCP.
    pub fn new(plug_in: Option<Transport>, tls: Option<&TlsFiles>) -> io::Result<Self> {
        let (medium, tls) = (plug_in.map_or(Medium::Tcp, Medium::PlugIn), tls.map(Tls::load).transpose()?);
        Ok(Self { medium, tls, listener: None, connections: FxHashMap::default() })
    }

    /// Listens on the first of the addresses that this host has, in place of any other, and returns it with its port.
    pub fn listen(&mut self, addresses: &[SocketAddr], tokens: &Tokens) -> io::Result<SocketAddr> {
        let listener = sockets::listen_on_first(addresses, |address| self.medium.listen(address))?;
        self.listener.insert(listener).watch(tokens)
    }

    pub fn stop_listening(&mut self) {
        self.listener = None;
    }

    /// The next caller that waits, and its address. It is for [`Self::add`].
    pub fn accept(&self) -> Option<(Box<dyn Stream>, SocketAddr)> {
        self.listener.as_ref().and_then(|listener| sockets::next_caller(|| listener.accept()))
    }

    pub fn dial(&mut self, number: usize, remote: SocketAddr, tokens: &Tokens) -> io::Result<()> {
        self.add(number, self.medium.connect(remote)?, Some(remote), tokens)
    }

    /// A stream that was not `dialled` has been accepted.
    pub fn add(
        &mut self,
        number: usize,
        mut stream: Box<dyn Stream>,
        dialled: Option<SocketAddr>,
        tokens: &Tokens,
    ) -> io::Result<()> {
        tokens.watch_stream(&mut stream, tokens.connection(number)?)?;
        let carrier = match (&self.tls, dialled) {
            (None, _) => stream,
            (Some(tls), None) => tls.accept(stream)?,
            (Some(tls), Some(remote)) => tls.dial(stream, remote)?,
        };
        self.connections.insert(number, Connection { carrier, is_connected: dialled.is_none(), bypass: None });
        Ok(())
    }

    #[inline]
    pub fn get(&self, number: usize) -> Option<&Connection> {
        self.connections.get(&number)
    }

    #[inline]
    pub fn get_mut(&mut self, number: usize) -> Option<&mut Connection> {
        self.connections.get_mut(&number)
    }

    /// Writes as much of `last` as the connection takes at once. A queue pair is waited for only if `is_goodbye`.
    pub fn close(&mut self, number: usize, last: &[u8], is_goodbye: bool) {
        let Some(mut connection) = self.connections.remove(&number) else { return };
        if connection.send(last).is_ok()
            && let Some(bypass) = connection.bypass.as_mut().filter(|_| is_goodbye)
        {
            bypass.finish(&mut *connection.carrier);
        }
        connection.carrier.finish();
    }
}

/// A reliable stream of bytes that never blocks. Its end is an error of the kind `UnexpectedEof`, and a failure of TLS
/// one of the kind `InvalidData`.
pub struct Connection {
    /// The queue pair that takes over from the carrier.
    pub bypass: Option<Box<Bypass>>,
    carrier: Box<dyn Carrier>,
    is_connected: bool,
}

impl Connection {
    /// Gives our own end's address once, when a connection that was dialled has been made.
    #[inline]
    pub fn complete(&mut self) -> io::Result<Option<SocketAddr>> {
        let local = if self.is_connected { None } else { self.carrier.connected()? };
        self.is_connected |= local.is_some();
        Ok(local)
    }

    /// Returns how much it has put in `buffer`. If that is not filled, there is no more until the next event.
    #[inline]
    pub fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.bypass {
            Some(bypass) => bypass.receive(&mut *self.carrier, buffer),
            None if self.is_connected => self.carrier.receive(buffer),
            None => Ok(0),
        }
    }

    /// Returns how much it has taken. If that is not all, it has no room until the next event.
    #[inline]
    pub fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.bypass {
            Some(bypass) => bypass.send(&mut *self.carrier, bytes),
            None if self.is_connected => self.carrier.send(bytes),
            None => Ok(0),
        }
    }

    /// Makes a queue pair, and connects it to the other end's if that is known. Gives its address and its port's name.
    pub fn add_bypass(
        &mut self,
        number: usize,
        other_end: Option<&[u8]>,
        ports: &mut Ports,
        tokens: &Tokens,
    ) -> Result<(Vec<u8>, String), String> {
        let local = self.carrier.connected().ok().flatten().map(|address| address.ip().to_canonical());
        let watch = |channel| tokens.watch(&mut mio::unix::SourceFd(&channel), tokens.connection(number)?);
        Ok(self.bypass.insert(Box::new(Bypass::new(ports, local, other_end, watch)?)).offer())
    }
}
