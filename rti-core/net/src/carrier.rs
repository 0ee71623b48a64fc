//! What carries a connection: a reliable stream of bytes that never blocks.

use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;

use mio::{event::Source, net::TcpStream};

/// It raises an event under its token when it connects, has more to read, or has room again.
pub trait Carrier: Send {
    /// Our own end's address, once the connection has been made.
    fn connected(&mut self) -> io::Result<Option<SocketAddr>>;

    /// Returns how much it has put in `buffer`. If that is not filled, there is no more until the next event.
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Returns how much it has taken. If that is not all, it has no room until the next event.
    /// With no bytes, it only moves on what it holds itself.
    fn send(&mut self, bytes: &[u8]) -> io::Result<usize>;

    /// Readies it to be dropped in such a way that what has been sent still arrives.
    fn finish(&mut self) {}
}

/// A carrier with nothing beneath it, on which TLS can be put.
pub trait Stream: Carrier + Read + Write + Source {}

impl<T: Carrier + Read + Write + Source> Stream for T {}

impl Carrier for TcpStream {
    fn connected(&mut self) -> io::Result<Option<SocketAddr>> {
        if let Some(error) = self.take_error()? {
            return Err(error);
        }
        match (self.peer_addr(), self.local_addr()?) {
            // TCP lets a socket that dials a free port of its own host get that very port, and answer itself.
            (Ok(remote), local) if remote == local => Err(ErrorKind::ConnectionRefused.into()),
            (Ok(_), local) => Ok(Some(local)),
            (Err(error), _) if error.kind() == ErrorKind::NotConnected => Ok(None),
            (Err(error), _) => Err(error),
        }
    }

    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match unless_blocked(self.read(buffer))? {
            Some(0) => Err(closed()),
            length => Ok(length.unwrap_or(0)),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write_until_blocked(self, bytes)
    }

    fn finish(&mut self) {
        // Closing a socket that has unread bytes resets it, and discards what it has yet to send.
        _ = io::copy(&mut Read::take(self, 1 << 20), &mut io::sink());
    }
}

pub fn closed() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "it closed the connection")
}

pub fn write_until_blocked(stream: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    let mut taken = 0;
    while taken < bytes.len()
        && let Some(length) = unless_blocked(stream.write(&bytes[taken..]))?
    {
        taken += length;
    }
    Ok(taken)
}

pub fn unless_blocked<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
        outcome => outcome.map(Some),
    }
}
