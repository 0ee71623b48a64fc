//! Carries a link's bytes past its connection. Each direction moves over at a known byte, so none is lost or repeated.
//!
//! The connection stays open and silent: a queue pair does not tell when the process at its other end dies.

use std::time::{Duration, Instant};
use std::{io, mem};

use super::stream::Stream;
use crate::transport::mesh::carrier::Carrier;
use crate::transport::mesh::clock::Time;
use crate::transport::mesh::wire::Fault;

/// How long a link's last words may take to arrive. They need one round trip.
const LAST_WORDS: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// The dialler waits for the other end's address.
    Offered,
    /// The dialler waits for its first write to complete.
    Probing,
    /// The other end waits for the dialler's verdict.
    Connected,
    /// Our direction has moved, but for so many bytes that the connection has yet to take.
    Moved { left: usize },
}

pub struct Bypass {
    pub stream: Stream,
    pub stage: Stage,
    pub began_at: Time,
    /// Whether the peer's direction has moved.
    is_receiving: bool,
    is_armed: bool,
    /// Whether the connection may have closed since it was last read.
    must_look: bool,
    /// It is told of after all that came before it.
    fault: Option<Fault>,
}

impl Bypass {
    pub fn new(stream: Stream, stage: Stage, began_at: Time) -> Self {
        Self { stream, stage, began_at, is_receiving: false, is_armed: false, must_look: false, fault: None }
    }

    pub fn has_moved(&self) -> bool {
        matches!(self.stage, Stage::Moved { .. })
    }

    pub fn start_receiving(&mut self) {
        (self.is_receiving, self.must_look) = (true, true);
    }

    /// The link's token has had an event, from the connection or from the completion channel.
    pub fn wake(&mut self) {
        self.must_look = self.is_receiving;
        self.is_armed = self.is_armed && !self.stream.pair.take_event();
    }

    /// Has the next completion raise an event.
    pub fn arm(&mut self) {
        if !mem::replace(&mut self.is_armed, true) {
            let outcome = self.stream.pair.arm();
            self.note(outcome);
        }
    }

    /// Whether the link should be read and written. Makes no system call.
    pub fn poll(&mut self) -> bool {
        let has_news = self.reap();
        has_news || self.must_look || (self.is_receiving && (self.stream.has_unread() || self.fault.is_some()))
    }

    fn reap(&mut self) -> bool {
        let outcome = self.stream.reap();
        self.note(outcome).unwrap_or(true)
    }

    fn note<T>(&mut self, outcome: io::Result<T>) -> Option<T> {
        outcome.map_err(|error| _ = self.fault.get_or_insert(error.into())).ok()
    }

    pub fn take_fault(&mut self) -> Option<Fault> {
        self.fault.take()
    }

    /// As [`Carrier::receive`], except that [`Self::poll`] tells when there is more.
    pub fn receive(&mut self, connection: &mut dyn Carrier, buffer: &mut [u8]) -> Result<usize, Fault> {
        if !self.is_receiving {
            return connection.receive(buffer);
        }
        if mem::take(&mut self.must_look) {
            self.look_at(connection);
        }
        self.reap();
        match self.stream.receive(buffer) {
            0 => self.fault.take().map_or(Ok(0), Err),
            length => Ok(length),
        }
    }

    fn look_at(&mut self, connection: &mut dyn Carrier) {
        match connection.receive(&mut [0]) {
            Ok(0) => {}
            outcome => _ = self.fault.get_or_insert(outcome.err().unwrap_or_else(Fault::malformed)),
        }
    }

    /// As [`Carrier::send`].
    pub fn send(&mut self, connection: &mut dyn Carrier, bytes: &[u8]) -> Result<usize, Fault> {
        let Stage::Moved { left } = &mut self.stage else { return connection.send(bytes) };
        let taken = if *left > 0 { connection.send(&bytes[..*left])? } else { 0 };
        *left -= taken;
        Ok(taken + if *left == 0 { self.stream.send(&bytes[taken..])? } else { 0 })
    }

    /// Waits briefly for what has been written, since destroying the queue pair would discard it.
    pub fn finish(&mut self, connection: &mut dyn Carrier) {
        if self.is_receiving && self.stream.probe().is_ok() {
            let end = Instant::now() + LAST_WORDS;
            while !self.stream.has_arrived() && self.fault.is_none() && Instant::now() < end {
                std::thread::yield_now();
                self.reap();
                self.look_at(connection);
            }
        }
    }
}
