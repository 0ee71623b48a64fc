//! A TCP proxy that can be cut, and that keeps what it has seen.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Open,
    /// Closes every connection.
    Cut,
    /// Leaves connections open, and passes nothing on.
    Mute,
    /// Holds back what goes to the server.
    Stalled,
}

pub struct Proxy {
    listener: TcpListener,
    pub server: SocketAddr,
    /// The client's end and the server's, each with what waits to be written to it.
    pairs: Vec<[(TcpStream, Vec<u8>); 2]>,
    pub state: State,
    pub seen: Vec<u8>,
}

impl Proxy {
    pub fn new(server: SocketAddr) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self { listener, server, pairs: Vec::new(), state: State::Open, seen: Vec::new() }
    }

    pub fn address(&self) -> SocketAddr {
        self.listener.local_addr().unwrap()
    }

    /// Breaks the present connections, losing what is on its way.
    pub fn snap(&mut self) {
        self.pairs.clear();
    }

    pub fn turn(&mut self) -> bool {
        while let Ok((client, _)) = self.listener.accept() {
            if self.state != State::Cut {
                self.pairs.push([client, TcpStream::connect(self.server).unwrap()].map(|stream| {
                    stream.set_nonblocking(true).and(stream.set_nodelay(true)).unwrap();
                    (stream, Vec::new())
                }));
            }
        }
        let (state, seen, before) = (self.state, &mut self.seen, &mut 0);
        *before = seen.len();
        self.pairs.retain_mut(|[client, server]| match state {
            State::Open => pass(&mut client.0, server, seen) & pass(&mut server.0, client, seen),
            State::Stalled => pass(&mut server.0, client, seen),
            State::Mute => true,
            State::Cut => false,
        });
        seen.len() > *before
    }
}

/// Returns whether the connection lives on.
fn pass(from: &mut TcpStream, (to, waiting): &mut (TcpStream, Vec<u8>), seen: &mut Vec<u8>) -> bool {
    if waiting.is_empty() {
        // An odd size, to split frames.
        let mut buffer = [0; 50_021];
        match from.read(&mut buffer) {
            Ok(length @ 1..) => [&mut *waiting, seen].into_iter().for_each(|bytes| bytes.extend(&buffer[..length])),
            outcome => return outcome.is_err_and(|error| error.kind() == ErrorKind::WouldBlock),
        }
    }
    match to.write(waiting) {
        Ok(length) => _ = waiting.drain(..length),
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        Err(_) => waiting.clear(),
    }
    true
}
