//! Stands in for a hub at another address. It passes bytes on as they are, so TLS stays between the two ends.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::mem;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::{Buf, BytesMut};
use mio::Token;
use mio::net::{TcpListener, TcpStream};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::carrier::{Carrier, unless_blocked};
use crate::discovery::Responder;
use crate::lookup::{Lookup, POLL_PERIOD};
use crate::sockets::{self, Tokens};

/// The most that is held for each direction of a connection.
const BUFFER: usize = 64 << 10;
const READS_PER_TURN: usize = 16;
const ACCEPTS_PER_TURN: usize = 64;
const MAX_CONNECTIONS: usize = 4096;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// Nodes send heartbeats far more often, and connect again if they were only paused.
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);
const TENDING_PERIOD: Duration = Duration::from_secs(1);

pub struct Gateway {
    listener: TcpListener,
    responder: Option<Responder>,
    upstream: String,
    /// What `upstream` stands for. It is looked up again when none of these answers.
    addresses: Vec<SocketAddr>,
    lookup: Option<Lookup>,
    tokens: Tokens,
    accepted: usize,
    tunnels: FxHashMap<Token, Tunnel>,
    unfinished: FxHashSet<Token>,
    tended_at: Instant,
    log: VecDeque<String>,
    buffer: Vec<u8>,
}

/// A client's connection, and the one to the hub that goes with it. Both sockets have the same token.
struct Tunnel {
    client: TcpStream,
    remote: SocketAddr,
    server: Option<TcpStream>,
    is_connected: bool,
    /// How many of the addresses have been dialled.
    tried: usize,
    up: Flow,
    down: Flow,
    moved_at: Instant,
}

#[derive(Default)]
struct Flow {
    held: BytesMut,
    has_ended: bool,
}

impl Flow {
    /// Returns how many reads brought something.
    fn pass(&mut self, from: &mut TcpStream, to: &mut TcpStream, buffer: &mut [u8]) -> usize {
        for reads in 0..READS_PER_TURN {
            // If `to` is broken, the other flow ends the tunnel, once it has passed on that side's last words.
            let sent = to.send(&self.held).unwrap_or(self.held.len());
            self.held.advance(sent);
            if !self.held.is_empty() {
                return reads;
            }
            match unless_blocked(from.read(buffer)) {
                Ok(Some(length @ 1..)) => self.held.extend_from_slice(&buffer[..length]),
                outcome => {
                    self.has_ended = !matches!(outcome, Ok(None));
                    return reads;
                }
            }
        }
        READS_PER_TURN
    }
}

impl Gateway {
    /// Listens on `endpoint`, and answers those who ask the `discovery` group. Only this call waits for a name server.
    pub fn new(endpoint: &str, upstream: &str, discovery: Option<&str>, tokens: Tokens) -> io::Result<Self> {
        let mut listener = sockets::on_endpoint(endpoint, |at| sockets::listen_on_first(at, sockets::listen))?;
        tokens.watch(&mut listener, tokens.listener())?;
        let address = listener.local_addr()?;
        Ok(Self {
            listener,
            responder: discovery.map(|group| Responder::new(group, address, &tokens)).transpose()?,
            upstream: upstream.into(),
            addresses: Vec::new(),
            lookup: Some(Lookup::start(upstream)),
            tokens,
            accepted: 0,
            tunnels: FxHashMap::default(),
            unfinished: FxHashSet::default(),
            tended_at: Instant::now(),
            log: VecDeque::new(),
            buffer: vec![0; BUFFER],
        })
    }

    pub fn local_address(&self) -> Option<SocketAddr> {
        self.listener.local_addr().ok()
    }

    pub fn handle(&mut self, token: Token) {
        if token == self.tokens.listener() {
            self.accept();
        } else if token == self.tokens.discovery() {
            self.responder.iter().for_each(Responder::answer);
        } else {
            self.serve(token);
        }
    }

    pub fn tick(&mut self, now: Instant) {
        if let Some(answer) = Lookup::take_answer(&mut self.lookup) {
            self.take_addresses(answer);
        }
        mem::take(&mut self.unfinished).into_iter().for_each(|token| self.handle(token));
        if now >= self.tended_at + TENDING_PERIOD {
            self.tended_at = now;
            // A connection that could not be accepted for want of descriptors raises no second event.
            self.accept();
            for token in self.tunnels.keys().copied().collect::<Vec<_>>() {
                let tunnel = &self.tunnels[&token];
                let quiet = now.saturating_duration_since(tunnel.moved_at);
                if quiet > IDLE_TIMEOUT {
                    self.drop_tunnel(token, "it stayed silent");
                } else if quiet > CONNECT_TIMEOUT && tunnel.server.is_some() && !tunnel.is_connected {
                    self.dial(token, ErrorKind::TimedOut.into());
                }
            }
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        Some(match self.lookup {
            _ if !self.unfinished.is_empty() => self.tended_at,
            Some(_) => Instant::now() + POLL_PERIOD,
            None => self.tended_at + TENDING_PERIOD,
        })
    }

    pub fn next_log(&mut self) -> Option<String> {
        self.log.pop_front()
    }

    fn take_addresses(&mut self, answer: io::Result<Vec<SocketAddr>>) {
        let own = self.local_address();
        // To dial itself would never end.
        let is_own = |address: &SocketAddr| {
            let is_local = address.ip().is_loopback() || address.ip().is_unspecified();
            own.is_some_and(|own| {
                *address == own || (own.ip().is_unspecified() && is_local && own.port() == address.port())
            })
        };
        let mut log = |why: String| self.log.push_back(format!("cannot reach rtiexec at {}: {why}", self.upstream));
        match answer {
            Ok(addresses) if addresses.iter().any(is_own) => log("that is where this gateway listens".into()),
            Ok(addresses) => self.addresses = addresses,
            Err(error) => log(error.to_string()),
        }
        let waiting = self.tunnels.iter().filter(|(_, tunnel)| tunnel.server.is_none());
        for token in waiting.map(|(token, _)| *token).collect::<Vec<_>>() {
            match self.addresses.is_empty() {
                true => _ = self.tunnels.remove(&token),
                false => self.dial(token, ErrorKind::NotFound.into()),
            }
        }
    }

    fn accept(&mut self) {
        for _ in 0..ACCEPTS_PER_TURN {
            let Some((client, remote)) = sockets::next_caller(|| sockets::accept(&self.listener)) else { return };
            match self.add_tunnel(client, remote) {
                Ok(_) if self.addresses.is_empty() => self.look_up(),
                Ok(token) => self.dial(token, ErrorKind::NotFound.into()),
                Err(error) => self.log.push_back(format!("dropped a connection from {remote}: {error}")),
            }
        }
        self.unfinished.insert(self.tokens.listener());
    }

    fn look_up(&mut self) {
        self.lookup.get_or_insert_with(|| Lookup::start(&self.upstream));
    }

    fn add_tunnel(&mut self, mut client: TcpStream, remote: SocketAddr) -> io::Result<Token> {
        if self.tunnels.len() >= MAX_CONNECTIONS {
            return Err(io::Error::other(format!("the limit of {MAX_CONNECTIONS} connections is reached")));
        }
        let token = self.tokens.connection(self.accepted)?;
        self.accepted += 1;
        self.tokens.watch_stream(&mut client, token)?;
        let (up, down, moved_at) = (Flow::default(), Flow::default(), Instant::now());
        let tunnel = Tunnel { client, remote, server: None, is_connected: false, tried: 0, up, down, moved_at };
        self.tunnels.insert(token, tunnel);
        Ok(token)
    }

    /// Dials the next address. If there is none, `error` is why the last one failed.
    fn dial(&mut self, token: Token, mut error: io::Error) {
        let Some(tunnel) = self.tunnels.get_mut(&token) else { return };
        while let Some(&address) = self.addresses.get(tunnel.tried) {
            (tunnel.tried, tunnel.moved_at) = (tunnel.tried + 1, Instant::now());
            let dialled = TcpStream::connect(address).and_then(sockets::without_delay);
            match dialled.and_then(|server| self.tokens.watch_stream(tunnel.server.insert(server), token)) {
                Ok(()) => return,
                Err(failure) => error = failure,
            }
        }
        self.drop_tunnel(token, &format!("cannot reach rtiexec at {}: {error}", self.upstream));
        self.look_up();
    }

    fn serve(&mut self, token: Token) {
        let Some(tunnel) = self.tunnels.get_mut(&token) else { return };
        let Tunnel { client, server: Some(server), up, down, .. } = tunnel else { return };
        if !tunnel.is_connected {
            match server.connected() {
                Ok(Some(_)) => tunnel.is_connected = true,
                Ok(None) => return,
                Err(error) => return self.dial(token, error),
            }
        }
        let reads = up.pass(client, server, &mut self.buffer).max(down.pass(server, client, &mut self.buffer));
        if reads > 0 {
            tunnel.moved_at = Instant::now();
        }
        if up.has_ended || down.has_ended {
            [client, server].into_iter().for_each(Carrier::finish);
            self.tunnels.remove(&token);
        } else if reads == READS_PER_TURN {
            self.unfinished.insert(token);
        }
    }

    fn drop_tunnel(&mut self, token: Token, reason: &str) {
        if let Some(Tunnel { remote, .. }) = self.tunnels.remove(&token) {
            self.log.push_back(format!("dropped a connection from {remote}: {reason}"));
        }
    }
}
