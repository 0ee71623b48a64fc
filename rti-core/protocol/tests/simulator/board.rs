//! A site's view of its memory. Before each of its operations, the rest of the world may take steps.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use tactus_protocol::backlog::Backlog;
use tactus_protocol::cluster::board::{Agents, Backlogs, Entries, NODE, Relaying, Seats, Slots};
use tactus_protocol::model::Peer;
use tactus_protocol::wire::cluster::Card;
use tactus_protocol::wire::control::Entry;
use tactus_protocol::wire::slot::Register;

use crate::memory::{Memory, Seat};
use crate::model::Model;

pub struct SimulatedBoard<'a> {
    memory: Rc<RefCell<Memory>>,
    pause: &'a dyn Fn(),
    model: &'a RefCell<Model>,
    members: Vec<Peer>,
    /// Those whose seats have yet to be freed.
    occupants: Vec<Peer>,
    written_to: Vec<Peer>,
}

impl<'a> SimulatedBoard<'a> {
    pub fn new(pause: &'a dyn Fn(), model: &'a RefCell<Model>) -> Self {
        Self { memory: Rc::default(), pause, model, members: Vec::new(), occupants: Vec::new(), written_to: Vec::new() }
    }

    fn after_a_while(&self) -> RefMut<'_, Memory> {
        (self.pause)();
        self.memory.borrow_mut()
    }

    fn occupy(&mut self, occupant: Peer, card: Card, is_remote: bool) {
        let mut memory = self.after_a_while();
        let seat = memory.seat(occupant);
        assert!(!self.occupants.contains(&seat.occupant), "{occupant:?} is given the seat of {:?}", seat.occupant);
        let mut registers = std::mem::take(&mut seat.registers);
        registers.iter_mut().for_each(|register| register.write(&[]));
        *seat = Seat {
            occupant,
            is_remote,
            registers,
            sendings: seat.sendings,
            limit: card.backlog_limit,
            ..Seat::default()
        };
        drop(memory);
        self.occupants.push(occupant);
    }
}

impl Seats for SimulatedBoard<'_> {
    type Process = ();
    type Shared = Rc<RefCell<Memory>>;

    fn share(&self) -> Self::Shared {
        self.memory.clone()
    }

    fn seat_local(&mut self, peer: Peer, card: Card, process: Option<()>) {
        self.occupy(peer, card, false);
        self.members.push(peer);
        self.after_a_while().connected.extend(process.map(|()| peer));
    }

    fn seat_remote(&mut self, peer: Peer, card: Card) {
        self.occupy(peer, card, true);
        self.after_a_while().spans_hosts = true;
    }

    fn depart(&mut self, peer: Peer) {
        self.members.retain(|member| *member != peer);
    }

    fn let_go(&mut self, peer: Peer) {
        let mut memory = self.after_a_while();
        memory.connected.remove(&peer);
        memory.seat(peer).awaits_time = false;
    }

    fn is_unread(&self, peer: Peer) -> bool {
        let memory = self.after_a_while();
        memory.connected.iter().any(|&reader| memory.open_lanes_to(reader).any(|(writer, _)| writer == peer))
    }

    fn free(&mut self, peer: Peer) {
        self.occupants.retain(|occupant| *occupant != peer);
        self.after_a_while().lanes.retain(|(_, writer), _| *writer != peer);
    }

    fn reclaim(&mut self) -> bool {
        true
    }

    fn take_unreachable(&mut self) -> Option<Peer> {
        None
    }

    fn give_up(self, reason: &str) {
        panic!("a site has failed: {reason}");
    }
}

impl Entries for SimulatedBoard<'_> {
    fn write(&mut self, peer: Peer, entry: &Entry) {
        let mut memory = self.after_a_while();
        self.model.borrow_mut().written(peer, entry);
        if memory.connected.contains(&peer) {
            memory.seat(peer).entries.push_back(entry.clone());
            drop(memory);
            self.written_to.push(peer);
        }
    }

    fn fence(&mut self) {}

    fn set_position(&mut self, position: u64) {
        self.after_a_while().position = position;
    }

    fn set_served(&mut self, peer: Peer, requests: u64) {
        self.after_a_while().seat(peer).served = requests;
    }

    fn wake_readers(&mut self) {
        std::mem::take(&mut self.written_to).into_iter().for_each(|peer| self.wake(peer));
    }
}

impl Slots for SimulatedBoard<'_> {
    fn read(&self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        self.after_a_while().seat(peer).registers[register as usize].read(words)
    }

    fn version(&self, peer: Peer) -> u64 {
        self.after_a_while().seat(peer).registers[Register::Promise as usize].1
    }

    fn sendings_to(&self, peer: Peer) -> u32 {
        self.after_a_while().seat(peer).sendings
    }

    fn count_sending(&mut self, receiver: Peer) {
        self.after_a_while().seat(receiver).sendings += 1;
    }

    fn write_position(&mut self, peer: Peer, words: &[u64]) {
        self.after_a_while().seat(peer).registers[Register::Position as usize].write(words);
    }

    fn write_bounds(&mut self, words: &[u64]) {
        let mut memory = self.after_a_while();
        memory.remote_bounds.write(words);
        if !words.is_empty() {
            self.model.borrow_mut().check_bounds(words, &memory.connected);
        }
    }

    fn wake(&mut self, peer: Peer) {
        self.after_a_while().seat(peer).rung = true;
    }

    fn wake_those_awaiting_time(&mut self) {
        self.after_a_while().seats().for_each(|seat| seat.rung |= seat.awaits_time);
    }
}

impl Relaying for SimulatedBoard<'_> {
    fn poll_uplinks(&mut self, senders: &mut Vec<Peer>) {
        let memory = self.after_a_while();
        let ready = memory.open_lanes_to(NODE).filter(|(_, lane)| !lane.records.is_empty());
        senders.extend(ready.map(|(sender, _)| sender).filter(|sender| self.members.contains(sender)));
    }

    fn read_uplink(&mut self, sender: Peer, mut take: impl FnMut(&[u8]) -> Option<()>) {
        let count = self.after_a_while().lanes.get(&(NODE, sender)).map_or(0, |lane| lane.records.len());
        for _ in 0..count {
            let record = self.after_a_while().take(sender, NODE).expect("only the node reads it");
            take(&record).expect("a sound record");
        }
    }

    fn write_for(&mut self, sender: Peer, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8])) {
        let mut record = vec![0xAA; length];
        write(&mut record);
        for &receiver in receivers {
            self.after_a_while().lane(sender, receiver).records.push_back(record.clone());
            self.model.borrow_mut().reached_host(sender, receiver, &record);
            self.after_a_while().lane(sender, receiver).written += 1;
            self.wake(receiver);
        }
    }

    fn end_lanes(&mut self, sender: Peer) {
        self.after_a_while().seat(sender).has_ended = true;
    }
}

impl Backlogs for SimulatedBoard<'_> {
    fn added_here(&self, peer: Peer) -> Backlog {
        let mut memory = self.memory.borrow_mut();
        let seat = memory.seat(peer);
        Backlog { bytes: seat.added_here(), limit: seat.limit }
    }

    fn entries_waiting(&self, peer: Peer) -> u64 {
        self.after_a_while().seat(peer).queued.entries
    }

    fn set_added_elsewhere(&mut self, peer: Peer, bytes: u64) {
        self.after_a_while().seat(peer).added_elsewhere = bytes;
    }

    fn release(&mut self, sender: Peer, receiver: Peer, bytes: u64) {
        let mut memory = self.after_a_while();
        let Seat { is_remote, shares, .. } = memory.seat(receiver);
        assert!(*is_remote, "the node releases for {receiver:?}, which is here");
        *shares.entry(sender).or_default() -= bytes as i64;
    }

    fn release_all(&mut self, sender: Peer, receiver: Peer) -> u64 {
        self.after_a_while().seat(receiver).shares.remove(&sender).map_or(0, |share| share.max(0) as u64)
    }

    fn charge(&mut self, sender: Peer, receiver: Peer, bytes: u64) {
        *self.after_a_while().seat(receiver).shares.entry(sender).or_default() += bytes as i64;
    }

    fn to_relay(&self) -> u64 {
        0
    }

    fn set_unsent(&mut self, _: u64, _: u64) {}
}

/// Simulated agents answer no questions, as if their federates were stopped.
impl Agents for SimulatedBoard<'_> {
    fn summon(&mut self, peer: Peer) {
        self.after_a_while().seat(peer).urgent = true;
    }

    fn ask(&mut self, _: &[u64], _: impl Iterator<Item = Peer>) -> bool {
        true
    }

    fn awaits_room(&self, _: Peer) -> Option<Peer> {
        None
    }

    fn process_id(&self, _: Peer) -> Option<u32> {
        None
    }

    fn is_stopped(&self, _: Peer) -> bool {
        true
    }
}
