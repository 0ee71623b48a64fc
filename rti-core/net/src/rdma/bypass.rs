//! Carries a link's bytes past its connection. Each direction moves over at a known byte, so none is lost or repeated.
//!
//! The connection stays open and silent: a queue pair does not tell when the process at its other end dies.

use std::fmt::Display;
use std::net::IpAddr;
use std::os::fd::RawFd;
use std::time::{Duration, Instant};
use std::{io, mem};

use super::device;
use super::ports::{Ports, no_queue_pair};
use super::queue_pair::{Address, QueuePair};
use super::stream::{Stream, WriteCounts};
use crate::carrier::Carrier;

/// Longer than a device tries, so that it is mostly the device that says why the first write has failed.
const PROBE_PATIENCE: Duration = Duration::from_secs(10);
/// How long a link's last words may take to arrive. They need one round trip.
const LAST_WORDS: Duration = Duration::from_millis(100);

enum Stage {
    Waiting,
    /// Our first write has been under way since then.
    Probing(Instant),
    /// Our direction has moved, but for so many bytes that the connection has yet to take.
    Moved {
        left: usize,
    },
}

pub struct Bypass {
    stream: Stream,
    stage: Stage,
    /// Whether the other end's direction has moved.
    is_receiving: bool,
    is_armed: bool,
    /// Whether the connection may have closed since it was last read.
    must_look: bool,
    /// It is told of after all that came before it.
    fault: Option<io::Error>,
}

impl Bypass {
    /// `local` is our end of the connection. `watch` is given the descriptor that raises the queue pair's events.
    pub(crate) fn new(
        ports: &mut Ports,
        local: Option<IpAddr>,
        other_end: Option<&[u8]>,
        watch: impl FnOnce(RawFd) -> io::Result<()>,
    ) -> Result<Self, String> {
        let (ports, other_end) = (ports.usable()?, other_end.map(decode).transpose()?);
        let port = device::best(ports, local, other_end.map(|address| address.is_ethernet));
        let make = || {
            let mut pair = QueuePair::new(port)?;
            other_end.map_or(Ok(()), |address| pair.connect(address))?;
            watch(pair.channel()).map(|()| pair)
        };
        let stream = Stream::new(make().map_err(|error| no_queue_pair(port, &error))?);
        Ok(Self { stream, stage: Stage::Waiting, is_receiving: false, is_armed: false, must_look: false, fault: None })
    }

    /// The address for the other end, and the name of our port.
    pub(crate) fn offer(&self) -> (Vec<u8>, String) {
        let pair = &self.stream.pair;
        (postcard::to_stdvec(&pair.address()).expect("an address is plain data"), pair.port.to_string())
    }

    /// Connects, and makes one empty write.
    pub fn probe(&mut self, other_end: &[u8]) -> Result<(), String> {
        self.stage = Stage::Probing(Instant::now());
        let outcome = self.stream.pair.connect(decode(other_end)?).and_then(|()| self.stream.probe());
        outcome.map_err(|error| self.unreachable(&error))
    }

    /// `Some` once that write has arrived, or is not going to.
    pub fn probe_outcome(&mut self) -> Option<Result<(), String>> {
        let Stage::Probing(since) = self.stage else { return None };
        match &self.fault {
            _ if self.stream.has_arrived() => Some(Ok(())),
            Some(fault) => Some(Err(self.unreachable(fault))),
            None => (since.elapsed() > PROBE_PATIENCE).then(|| Err(self.unreachable(&"it stayed silent"))),
        }
    }

    fn unreachable(&self, cause: &dyn Display) -> String {
        format!("the other end cannot be reached from {}: {cause}", self.stream.pair.port)
    }

    pub fn counts(&self) -> WriteCounts {
        self.stream.counters
    }

    pub fn start_sending_after(&mut self, left: usize) {
        self.stage = Stage::Moved { left };
    }

    #[inline]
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
        outcome.map_err(|error| _ = self.fault.get_or_insert(error)).ok()
    }

    /// As [`Carrier::receive`], except that [`Self::poll`] tells when there is more.
    pub(crate) fn receive(&mut self, connection: &mut dyn Carrier, buffer: &mut [u8]) -> io::Result<usize> {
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
        let outcome = connection.receive(&mut [0]);
        if self.note(outcome).is_some_and(|length| length > 0) {
            self.fault.get_or_insert(io::Error::new(io::ErrorKind::InvalidData, "it sent a malformed frame"));
        }
    }

    /// As [`Carrier::send`].
    pub(crate) fn send(&mut self, connection: &mut dyn Carrier, bytes: &[u8]) -> io::Result<usize> {
        let Stage::Moved { left } = &mut self.stage else { return connection.send(bytes) };
        let taken = if *left > 0 { connection.send(&bytes[..*left])? } else { 0 };
        *left -= taken;
        Ok(taken + if *left == 0 { self.stream.send(&bytes[taken..])? } else { 0 })
    }

    /// Waits briefly for what has been written, since destroying the queue pair would discard it.
    pub(crate) fn finish(&mut self, connection: &mut dyn Carrier) {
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

fn decode(address: &[u8]) -> Result<Address, String> {
    postcard::from_bytes(address).map_err(|_| "the other end's address is malformed".into())
}
