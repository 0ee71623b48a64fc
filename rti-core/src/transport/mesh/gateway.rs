//! Stands in for a hub at another address. It passes bytes on as they are, so TLS stays between the two ends.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::mem;
use std::net::SocketAddr;
use std::ops::Range;
use std::time::{Duration, Instant};

use mio::net::{TcpListener, TcpStream};
use mio::{Registry, Token};
use rustc_hash::{FxHashMap, FxHashSet};

use super::carrier::{Carrier, unless_blocked};
use super::discovery::Responder;
use super::lookup::{Lookup, POLL_PERIOD};
use super::queue::Queue;
use super::sockets::{self, Tokens, canonical};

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
    passages: FxHashMap<Token, Passage>,
    unfinished: FxHashSet<Token>,
    tended_at: Instant,
    log: VecDeque<String>,
    buffer: Vec<u8>,
}

/// Both of its sockets have the same token.
struct Passage {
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
    held: Queue,
    has_ended: bool,
}

impl Flow {
    /// Returns how many reads brought something.
    fn pass(&mut self, from: &mut TcpStream, to: &mut TcpStream, buffer: &mut [u8]) -> usize {
        for reads in 0..READS_PER_TURN {
            // If `to` is broken, the other flow ends the passage, once it has passed on that side's last words.
            let sent = to.send(self.held.bytes()).unwrap_or(self.held.len());
            self.held.consume(sent);
            if !self.held.is_empty() {
                return reads;
            }
            match unless_blocked(from.read(buffer)) {
                Ok(Some(length @ 1..)) => self.held.tail().extend_from_slice(&buffer[..length]),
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
    pub fn new(
        endpoint: &str,
        upstream: &str,
        discovery: Option<&str>,
        registry: &Registry,
        tokens: Range<usize>,
    ) -> io::Result<Self> {
        let (tokens, mut listener) =
            (Tokens::new(registry, tokens)?, sockets::listen_on_endpoint(endpoint, sockets::listen)?);
        tokens.watch(&mut listener, tokens.listener())?;
        let address = listener.local_addr()?;
        Ok(Self {
            listener,
            responder: discovery.map(|group| Responder::new(group, address, &tokens)).transpose()?,
            upstream: upstream.into(),
            addresses: Vec::new(),
            lookup: Some(Lookup::start(upstream)),
            tokens,
            passages: FxHashMap::default(),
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
        if let Some(answer) = self.lookup.as_ref().and_then(Lookup::answer) {
            self.lookup = None;
            self.take_addresses(answer);
        }
        mem::take(&mut self.unfinished).into_iter().for_each(|token| self.handle(token));
        if now >= self.tended_at + TENDING_PERIOD {
            self.tended_at = now;
            // A connection that could not be accepted for want of descriptors raises no second event.
            self.accept();
            for token in self.passages.keys().copied().collect::<Vec<_>>() {
                let passage = &self.passages[&token];
                let quiet = now.saturating_duration_since(passage.moved_at);
                if quiet > IDLE_TIMEOUT {
                    self.drop_passage(token, "it stayed silent");
                } else if quiet > CONNECT_TIMEOUT && passage.server.is_some() && !passage.is_connected {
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
        let failure = match answer {
            Ok(addresses) if addresses.iter().any(is_own) => Some("that is where this gateway listens".into()),
            Ok(addresses) => {
                self.addresses = addresses;
                None
            }
            Err(error) => Some(error.to_string()),
        };
        if let Some(failure) = failure {
            self.log.push_back(format!("cannot reach rtiexec at {}: {failure}", self.upstream));
        }
        let waiting = self.passages.iter().filter(|(_, passage)| passage.server.is_none());
        for token in waiting.map(|(token, _)| *token).collect::<Vec<_>>() {
            match self.addresses.is_empty() {
                true => _ = self.passages.remove(&token),
                false => self.dial(token, ErrorKind::NotFound.into()),
            }
        }
    }

    fn accept(&mut self) {
        for _ in 0..ACCEPTS_PER_TURN {
            match self.listener.accept().map(|(client, remote)| (client, canonical(remote))) {
                Ok((client, remote)) => match self.add_passage(client, remote) {
                    Ok(_) if self.addresses.is_empty() => self.look_up(),
                    Ok(token) => self.dial(token, ErrorKind::NotFound.into()),
                    Err(error) => self.log.push_back(format!("dropped a connection from {remote}: {error}")),
                },
                Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
                Err(_) => return,
            }
        }
        self.unfinished.insert(self.tokens.listener());
    }

    fn look_up(&mut self) {
        self.lookup.get_or_insert_with(|| Lookup::start(&self.upstream));
    }

    fn add_passage(&mut self, mut client: TcpStream, remote: SocketAddr) -> io::Result<Token> {
        if self.passages.len() >= MAX_CONNECTIONS {
            return Err(io::Error::other(format!("the limit of {MAX_CONNECTIONS} connections is reached")));
        }
        let token = self.tokens.allot(|token| self.passages.contains_key(token))?;
        self.tokens.watch_stream(&mut client, token)?;
        let (up, down, moved_at) = (Flow::default(), Flow::default(), Instant::now());
        let passage = Passage { client, remote, server: None, is_connected: false, tried: 0, up, down, moved_at };
        self.passages.insert(token, passage);
        Ok(token)
    }

    /// Dials the next address. If there is none, `error` is why the last one failed.
    fn dial(&mut self, token: Token, mut error: io::Error) {
        let Some(passage) = self.passages.get_mut(&token) else { return };
        while let Some(&address) = self.addresses.get(passage.tried) {
            (passage.tried, passage.moved_at) = (passage.tried + 1, Instant::now());
            let dialled = TcpStream::connect(address);
            match dialled.and_then(|server| self.tokens.watch_stream(passage.server.insert(server), token)) {
                Ok(()) => return,
                Err(failure) => error = failure,
            }
        }
        self.drop_passage(token, &format!("cannot reach rtiexec at {}: {error}", self.upstream));
        self.look_up();
    }

    fn serve(&mut self, token: Token) {
        let Some(passage) = self.passages.get_mut(&token) else { return };
        let Passage { client, server: Some(server), up, down, .. } = passage else { return };
        if !passage.is_connected {
            match server.connected() {
                Ok(Some(_)) => passage.is_connected = true,
                Ok(None) => return,
                Err(error) => return self.dial(token, error),
            }
        }
        let reads = up.pass(client, server, &mut self.buffer).max(down.pass(server, client, &mut self.buffer));
        if reads > 0 {
            passage.moved_at = Instant::now();
        }
        if up.has_ended || down.has_ended {
            [client, server].into_iter().for_each(Carrier::finish);
            self.passages.remove(&token);
        } else if reads == READS_PER_TURN {
            self.unfinished.insert(token);
        }
    }

    fn drop_passage(&mut self, token: Token, reason: &str) {
        if let Some(Passage { remote, .. }) = self.passages.remove(&token) {
            self.log.push_back(format!("dropped a connection from {remote}: {reason}"));
        }
    }
}
