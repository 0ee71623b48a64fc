//! One site's shared memory, as plain data: the board, and the lanes between its seats.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tactus_protocol::cluster::board::SEATS;
use tactus_protocol::model::Peer;
use tactus_protocol::port::Queued;
use tactus_protocol::wire::control::Entry;

#[derive(Default)]
pub struct Lane {
    pub records: VecDeque<Vec<u8>>,
    pub written: u64,
    pub is_closed: bool,
}

/// The words, and a version that counts the writes.
#[derive(Default)]
pub struct Register(Vec<u64>, pub u64);

impl Register {
    pub fn write(&mut self, words: &[u64]) {
        *self = Self(words.to_vec(), self.1 + 1);
    }

    pub fn read(&self, words: &mut [u64]) -> (usize, u64) {
        words[..self.0.len()].copy_from_slice(&self.0);
        (self.0.len(), self.1)
    }

    pub fn contents(&self) -> (Vec<u64>, u64) {
        (self.0.clone(), self.1)
    }
}

#[derive(Default)]
pub struct Seat {
    pub occupant: Peer,
    pub is_remote: bool,
    pub has_ended: bool,
    pub served: u64,
    pub entries: VecDeque<Entry>,
    pub registers: [Register; 2],
    pub sendings: u32,
    pub awaits_time: bool,
    /// Whether anything that ends a sleep has happened since this was cleared.
    pub rung: bool,
    /// Whether the background agent has been called for.
    pub urgent: bool,
    /// The parts of its backlog.
    pub limit: u64,
    pub shares: BTreeMap<Peer, i64>,
    pub queued: Queued,
    pub added_elsewhere: u64,
}

impl Seat {
    pub fn added_here(&self) -> u64 {
        self.shares.values().sum::<i64>().max(0) as u64 + self.queued.entries + self.queued.messages
    }
}

#[derive(Default)]
pub struct Memory {
    seats: BTreeMap<u64, Seat>,
    /// By reader, and then by writer.
    pub lanes: BTreeMap<(Peer, Peer), Lane>,
    /// The federates whose processes use it.
    pub connected: BTreeSet<Peer>,
    pub position: u64,
    pub spans_hosts: bool,
    pub remote_bounds: Register,
}

impl Memory {
    /// As in the product, a peer that has long gone shares its seat with a later one.
    pub fn seat(&mut self, peer: Peer) -> &mut Seat {
        self.seats.entry(peer.0 % SEATS).or_default()
    }

    pub fn seats(&mut self) -> impl Iterator<Item = &mut Seat> {
        self.seats.values_mut()
    }

    pub fn lane(&mut self, writer: Peer, reader: Peer) -> &mut Lane {
        self.lanes.entry((reader, writer)).or_default()
    }

    pub fn open_lanes_to(&self, reader: Peer) -> impl Iterator<Item = (Peer, &Lane)> {
        let lanes = self.lanes.range((reader, Peer(0))..(reader, Peer(u64::MAX)));
        lanes.filter(|(_, lane)| !lane.is_closed).map(|((_, writer), lane)| (*writer, lane))
    }

    pub fn take(&mut self, writer: Peer, reader: Peer) -> Option<Vec<u8>> {
        self.lanes.get_mut(&(reader, writer)).filter(|lane| !lane.is_closed)?.records.pop_front()
    }
}
