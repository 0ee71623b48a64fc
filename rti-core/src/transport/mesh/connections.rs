//! The life of links: how they are made, read, written, watched and dropped.

use std::io::{self, ErrorKind};
use std::mem;
use std::net::SocketAddr;
use std::time::Duration;

use mio::Token;

use super::link::{Frame, Link, Origin};
use super::medium::{Listener, Stream};
use super::sockets::canonical;
use super::wire::{Fault, Signal};
use super::{Mesh, NodeId};

const READ_BUFFER: usize = 256 << 10;
/// How much one socket gets before the others have their turn.
const READS_PER_TURN: usize = 4;
const ACCEPTS_PER_TURN: usize = 64;

/// How many connections may wait to be admitted. A further one pushes out the oldest, so they cannot lock others out.
const MAX_STRANGERS: usize = 256;
/// The least time that a first handshake gets, however short the timeout.
pub const MIN_HANDSHAKE: Duration = Duration::from_secs(2);

impl Mesh {
    pub(super) fn listen(&mut self, mut listener: Listener) -> io::Result<SocketAddr> {
        let address = listener.watch(&self.tokens)?;
        (self.listener, self.address) = (Some(listener), Some(address));
        self.open_udp(address);
        Ok(address)
    }

    pub(super) fn dial(&mut self, remote: SocketAddr, origin: Origin) -> io::Result<Token> {
        self.add_link(self.medium.connect(remote)?, remote, origin)
    }

    /// An edge that is not yet up lets callers wait, since it could not tell members from others.
    pub(super) fn accept(&mut self) {
        for _ in 0..ACCEPTS_PER_TURN {
            let Some(listener) = self.hub.and(self.listener.as_ref()) else { return };
            match listener.accept().map(|(socket, remote)| (socket, canonical(remote))) {
                Ok((socket, remote)) => match self.add_link(socket, remote, Origin::Accepted) {
                    Ok(token) => {
                        self.serve(token);
                        self.limit_strangers();
                    }
                    Err(error) => self.log_stranger(remote, &error.into()),
                },
                Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
                Err(_) => return,
            }
        }
        self.read_again(self.tokens.listener());
    }

    fn limit_strangers(&mut self) {
        let strangers = self.links.iter().filter(|(_, link)| link.origin == Origin::Accepted && link.peer.is_none());
        if strangers.clone().count() > MAX_STRANGERS
            && let Some((&oldest, _)) = strangers.min_by_key(|(_, link)| link.heard_at)
        {
            self.drop_link(
                oldest,
                Fault::Mismatch(format!("more than {MAX_STRANGERS} connections wait to be admitted")),
            );
        }
    }

    fn add_link(&mut self, mut socket: Stream, remote: SocketAddr, origin: Origin) -> io::Result<Token> {
        let token = self.tokens.allot(|token| self.links.contains_key(token))?;
        socket.watch(&self.tokens, token)?;
        let carrier = match &self.tls {
            None => Box::new(socket),
            Some(tls) if origin == Origin::Accepted => tls.accept(socket)?,
            Some(tls) => tls.dial(socket, remote)?,
        };
        self.links.insert(token, Link::new(carrier, origin, remote, self.clock.now()));
        Ok(token)
    }

    pub(super) fn serve(&mut self, token: Token) {
        match self.complete_connection(token).and_then(|()| self.read(token, READS_PER_TURN)) {
            Ok(()) => _ = self.link_to_write(token),
            Err(fault) => self.drop_link(token, fault),
        }
    }

    fn complete_connection(&mut self, token: Token) -> Result<(), Fault> {
        let Some(link) = self.links.get_mut(&token).filter(|link| !link.is_connected) else { return Ok(()) };
        let Some(local) = link.carrier.connected()? else { return Ok(()) };
        link.is_connected = true;
        match link.origin {
            Origin::ToHub => self.apply(token, local),
            Origin::ToEdge(to) => self.call(token, to),
            Origin::Accepted => {}
        }
        Ok(())
    }

    pub(super) fn read(&mut self, token: Token, reads: usize) -> Result<(), Fault> {
        let (mut buffer, mut unpacked) = (mem::take(&mut self.read_buffer), mem::take(&mut self.unpack_buffer));
        buffer.resize(READ_BUFFER, 0);
        let outcome = self.read_with(token, reads, &mut buffer, &mut unpacked);
        (self.read_buffer, self.unpack_buffer) = (buffer, unpacked);
        outcome
    }

    fn read_with(
        &mut self,
        token: Token,
        reads: usize,
        buffer: &mut [u8],
        unpacked: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        for _ in 0..reads {
            let Some(link) = self.links.get_mut(&token).filter(|link| link.is_connected) else { return Ok(()) };
            let kept = link.unparsed.len();
            let filled = kept + link.receive(&mut buffer[kept..])?;
            if filled == kept {
                return Ok(());
            }
            if let Some(peer) = link.peer.and_then(|node| self.peers.get_mut(&node)) {
                (link.heard_at, peer.heard_at) = (self.clock.now(), self.clock.now());
            }
            buffer[..kept].copy_from_slice(&link.unparsed);
            self.take_frames(token, &buffer[..filled], unpacked)?;
            // To make sure would cost every lone message a second read. An end of the stream that came with these
            // very bytes shows when the next heartbeat is written.
            if filled < buffer.len() {
                return Ok(());
            }
        }
        self.read_again(token);
        Ok(())
    }

    fn take_frames(&mut self, token: Token, mut input: &[u8], unpacked: &mut Vec<u8>) -> Result<(), Fault> {
        // Any frame may be the link's last.
        while let Some(link) = self.links.get_mut(&token) {
            let before = input.len();
            match (link.take_frame(&mut input, unpacked)?, link.peer) {
                (None, _) => {
                    input.clone_into(&mut link.unparsed);
                    break;
                }
                (Some(Frame::Signal(signal)), None) => self.greet(token, signal)?,
                (Some(Frame::Signal(signal)), Some(from)) => self.heed(token, from, signal)?,
                (Some(frame), Some(from)) => self.route(from, frame, (before - input.len()) as u64),
                (Some(_), None) => return Err(Fault::malformed()),
            }
        }
        Ok(())
    }

    pub(super) fn read_again(&mut self, token: Token) {
        if !self.to_read.contains(&token) {
            self.to_read.push(token);
        }
    }

    /// The link, to add to. The next flush writes it.
    pub(super) fn link_to_write(&mut self, token: Token) -> Option<&mut Link> {
        let link = self.links.get_mut(&token)?;
        link.schedule(token, &mut self.to_write);
        Some(link)
    }

    pub(super) fn signal(&mut self, token: Token, signal: &Signal) {
        if let Some(link) = self.link_to_write(token) {
            link.push_signal(signal);
        }
    }

    pub(super) fn write(&mut self, token: Token) {
        let Some(link) = self.links.get_mut(&token) else { return };
        link.is_to_write = false;
        if let Err(fault) = link.write(self.clock.now()) {
            // Its last words may say why.
            let fault = self.read(token, usize::MAX).err().filter(|last| !last.is_hang_up()).unwrap_or(fault);
            self.drop_link(token, fault);
        } else if link.has_room() {
            for node in link.waiting.drain(..) {
                self.peers.entry(node).and_modify(|peer| peer.schedule(&mut self.to_send));
            }
        }
    }

    /// Makes the link the path to `node`, in place of any other.
    pub(super) fn open(&mut self, token: Token, node: NodeId, compression: bool) {
        let (Some(link), Some(peer)) = (self.links.get_mut(&token), self.peers.get_mut(&node)) else { return };
        (link.peer, link.compression) = (Some(node), compression);
        (link.heard_at, peer.heard_at) = (self.clock.now(), self.clock.now());
        peer.counters.reconnections += u64::from(mem::replace(&mut peer.had_link, true));
        peer.resend(&mut self.to_send);
        if let Some(replaced) = peer.link.replace(token) {
            self.links.remove(&replaced);
        }
        self.propose_rdma(token);
    }

    /// Tells the other end why it is turned away.
    pub(super) fn refuse(&mut self, token: Token, reason: &str) -> Result<(), Fault> {
        self.signal(token, &Signal::Refusal(reason.into()));
        Err(Fault::mismatch(reason))
    }

    pub(super) fn drop_link(&mut self, token: Token, fault: Fault) {
        let Some(link) = self.links.remove(&token) else { return };
        let (peer, origin, remote) = (link.peer, link.origin, link.remote);
        link.hang_up();
        if let Some(peer) = peer.and_then(|node| self.peers.get_mut(&node)) {
            peer.link = None;
            peer.resend(&mut self.to_send);
        }
        match (origin, peer) {
            (Origin::ToHub, _) => self.hub_link_failed(remote, fault),
            (_, Some(node)) if self.is_hub() => {
                let (name, timeout) = (self.name_of(node), self.clock.timeout());
                self.log(format!("lost the connection to {name}: {fault}; it has {timeout:?} to come back"));
            }
            (_, Some(node)) => self.direct_link_ended(node, Some(fault)),
            (Origin::ToEdge(node), None) => self.call_failed(node, &fault),
            // To connect and say nothing is how a script waits for a port.
            (Origin::Accepted, None) if fault.is_hang_up() => {}
            (Origin::Accepted, None) => self.log_stranger(remote, &fault),
        }
    }

    fn log_stranger(&mut self, remote: SocketAddr, fault: &Fault) {
        self.counters.connections_refused += 1;
        self.log(format!("dropped a connection from {remote}: {fault}"));
    }

    /// Sends heartbeats, and drops the links that bring none.
    pub(super) fn tend_links(&mut self) {
        let mut silent = Vec::new();
        for (&token, link) in &mut self.links {
            let is_brisk = link.peer.is_some() || (link.origin == Origin::ToHub && self.hub.is_some());
            let patience = if is_brisk { self.clock.patience() } else { self.clock.patience().max(MIN_HANDSHAKE) };
            if self.clock.since(link.heard_at) > patience {
                silent.push(token);
            } else if link.peer.is_some()
                && link.output.is_empty()
                && self.clock.since(link.written_at) >= self.clock.beat()
            {
                link.push_signal(&Signal::Heartbeat);
                link.schedule(token, &mut self.to_write);
            }
        }
        silent.into_iter().for_each(|token| self.drop_link(token, Fault::Silent));
    }
}
