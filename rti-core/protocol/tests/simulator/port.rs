//! A port on a site's memory. Before each of its operations, the rest of the world may take steps, and its federate
//! may die. What crosses hosts goes through the product's own `RemoteLanes`.

use std::cell::{RefCell, RefMut};
use std::hash::Hash;
use std::rc::{Rc, Weak};
use std::time::Duration;

use tactus_protocol::backlog::{Backlog, Demand, Room, STEP, step_between_hosts};
use tactus_protocol::cluster::board::NODE;
use tactus_protocol::cluster::{RemoteLanes, Ways};
use tactus_protocol::model::{Peer, Result, TimeAxis, exception};
use tactus_protocol::port::{ControlPath, Diagnostics, Lanes, Queued, TimeSlots};
use tactus_protocol::wire::control::{Entry, Mark, Notice, Request, Submission};
use tactus_protocol::wire::data::{self, Copier, Payload};
use tactus_protocol::wire::{slot::Register, uplink};

use crate::call::Patience;
use crate::cluster::Client;
use crate::memory::Memory;
use crate::node::Input;
use crate::world::World;

pub struct SimulatedPort {
    ways: SimulatedWays,
    remote: RemoteLanes,
    axis: TimeAxis,
    has_achieved: bool,
    severed: Option<String>,
    /// Runs only while no direct frame is under way, since a wait for those is meant to be long enough.
    patience: Duration,
    /// What the present call may wait for, and for how long it has waited while nothing could move.
    may_wait_for: Patience,
    waited: Duration,
    /// Whether the backlog that was last looked at is really full.
    is_full: bool,
}

struct SimulatedWays {
    world: Weak<World>,
    peer: Peer,
    client: Client,
    memory: Rc<RefCell<Memory>>,
    /// The record that the federate is sending, and whom the node was last told that records are for.
    sending: Option<Vec<u8>>,
    addressed: Vec<Peer>,
}

impl SimulatedWays {
    fn world(&self) -> Rc<World> {
        self.world.upgrade().expect("the world outlives its federates")
    }

    fn after_a_while(&self) -> RefMut<'_, Memory> {
        self.world().interrupt();
        self.memory.borrow_mut()
    }

    fn tell_model(&self, receiver: Peer, is_remote: bool) {
        if let Some(record) = &self.sending {
            let world = self.world();
            let mut model = world.model.borrow_mut();
            model.posted(self.peer, receiver, record, is_remote && data::is_lossy(record));
            if is_remote {
                model.left_host(self.peer, receiver, record);
            }
        }
    }
}

impl Ways for SimulatedWays {
    fn is_on_another_host(&self, peer: Peer) -> bool {
        let mut memory = self.memory.borrow_mut();
        memory.spans_hosts && (memory.seat(peer).is_remote || memory.seat(peer).occupant != peer)
    }

    fn post(&mut self, readers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        let mut record = vec![0xAA; length];
        write(&mut record, <[u8]>::copy_from_slice);
        for &reader in readers {
            self.after_a_while().lane(self.peer, reader).records.push_back(record.clone());
            if let Some((_, receivers)) = uplink::read_addresses(&record) {
                self.addressed = receivers.collect();
            } else if reader != NODE {
                self.tell_model(reader, false);
            } else if uplink::read_sequence(&record).is_none() {
                self.addressed.iter().for_each(|&receiver| self.tell_model(receiver, true));
            }
            // The count lags, so that a death can come between the two.
            let mut memory = self.after_a_while();
            memory.lane(self.peer, reader).written += 1;
            memory.seat(reader).rung = true;
        }
        Ok(())
    }

    fn wake_node(&mut self) {
        self.world().interrupt();
        self.client.mailbox.wake();
    }

    fn take(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        Ok(self.after_a_while().take(sender, self.peer).map(|record| payload.copy = record).is_some())
    }

    fn may_go_directly(&mut self, _: usize, _: usize) -> bool {
        self.world().one_in(2)
    }

    fn offer(&mut self, receiver: Peer, frame: &[u8]) -> bool {
        let world = self.world();
        world.interrupt();
        let is_sent = !world.one_in(4);
        if is_sent {
            world.cluster.borrow_mut().direct.send(self.peer, receiver, frame);
            world.model.borrow_mut().count("records sent directly");
            self.tell_model(receiver, true);
        }
        is_sent
    }

    fn poll_direct(&mut self, mut take: impl FnMut(Peer, &[u8]) -> bool) {
        let frames = self.world().cluster.borrow_mut().direct.take(self.peer);
        frames.into_iter().for_each(|(sender, frame)| assert!(take(sender, &frame), "a frame is damaged"));
    }
}

impl SimulatedPort {
    pub fn new(world: Weak<World>, peer: Peer, client: Client, memory: Rc<RefCell<Memory>>, axis: TimeAxis) -> Self {
        let ways = SimulatedWays { world, peer, client, memory, sending: None, addressed: Vec::new() };
        let (remote, has_achieved, severed, patience, waited, is_full) = Default::default();
        Self { ways, remote, axis, has_achieved, severed, patience, may_wait_for: Patience::Nothing, waited, is_full }
    }

    pub fn allow_waiting(&mut self, patience: Patience) {
        (self.may_wait_for, self.waited) = (patience, Duration::ZERO);
    }

    /// An entry may be waiting for what has come.
    pub fn poll_direct(&mut self) {
        self.remote.poll(&mut self.ways);
    }

    /// Breaks its direct connections, and relays what they may have lost.
    pub fn break_direct_connections(&mut self) -> Result<()> {
        let broken = self.ways.world().cluster.borrow_mut().direct.break_all_from(self.ways.peer);
        for (receiver, frames) in broken.into_iter().filter(|(_, frames)| !frames.is_empty()) {
            self.ways.world().model.borrow_mut().count("direct records relayed instead");
            self.remote.relay_instead(&mut self.ways, receiver, &frames)?;
        }
        Ok(())
    }
}

impl ControlPath for SimulatedPort {
    fn check(&mut self) -> Result<()> {
        self.severed.as_ref().map_or(Ok(()), |reason| Err(exception!(RTIinternalError, "{reason}")))
    }

    fn submit(&mut self, submission: Submission) -> Result<()> {
        let world = self.ways.world();
        self.has_achieved = matches!(submission.request, Request::AchieveSynchronizationPoint { .. });
        if let Request::Resign(_) = submission.request {
            world.without_interruption(|| self.break_direct_connections())?;
        }
        world.interrupt();
        world.model.borrow_mut().submitted(self.ways.peer, &submission.request);
        self.ways.client.send(Input::Submit(submission));
        world.interrupt();
        Ok(())
    }

    fn has_entry(&mut self) -> bool {
        !self.ways.after_a_while().seat(self.ways.peer).entries.is_empty()
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let Some(entry) = self.ways.after_a_while().seat(self.ways.peer).entries.pop_front() else { return Ok(None) };
        if let Notice::Severed { reason } = &entry.notice {
            self.severed = Some(reason.clone());
            self.check()?;
        }
        if entry.notice == Notice::PositionsKnown {
            self.ways.world().model.borrow_mut().count("regulators that wait for a silent host");
        }
        self.ways.world().model.borrow_mut().read(self.ways.peer, &entry.notice);
        Ok(Some(entry))
    }

    fn wait(&mut self) -> Result<()> {
        let world = self.ways.world();
        assert_ne!(self.may_wait_for, Patience::Nothing, "{:?} waits", self.ways.peer);
        world.interrupt();
        if self.ways.memory.borrow_mut().seat(self.ways.peer).entries.is_empty() {
            let (is_idle, before) = (world.cluster.borrow().is_idle(), world.cluster.borrow().now());
            if is_idle {
                world.step_cluster_once()
            } else {
                world.step_cluster()
            }
            let cluster = world.cluster.borrow();
            if is_idle && !cluster.may_be_out_of_reach(self.ways.client.host) {
                self.waited += cluster.now() - before;
                let longest = Duration::from_millis(if self.may_wait_for == Patience::Hosts { 500 } else { 0 });
                assert!(self.waited <= longest, "{:?} waits {:?} for a third party", self.ways.peer, self.waited);
            }
        }
        self.poll_direct();
        self.check()
    }

    fn logged(&mut self) -> u64 {
        self.ways.after_a_while().position
    }

    fn has_logged(&mut self, sender: Peer, mark: Mark) -> bool {
        self.logged() >= mark.seen && self.ways.after_a_while().seat(sender).served >= mark.caused
    }
}

impl Lanes for SimulatedPort {
    /// Besides when it is, a backlog is full by chance.
    fn find_room(&mut self, receiver: Peer, demand: Demand) -> Option<u64> {
        let mut memory = self.ways.after_a_while();
        let seat = memory.seat(receiver);
        let room = Room {
            receiver: Backlog { bytes: seat.added_here() + seat.added_elsewhere, limit: seat.limit },
            sender: Backlog { bytes: 0, limit: seat.limit },
            share: seat.shares.get(&self.ways.peer).map_or(0, |share| (*share).max(0) as u64),
            unreported: STEP + if seat.is_remote { step_between_hosts(seat.limit) } else { 0 },
        };
        self.is_full = !room.admits(demand);
        let plenty = if room.receiver.is_short() && self.ways.world().one_in(20) { STEP } else { 0 };
        (!self.is_full && !self.ways.world().one_in(50)).then_some(plenty)
    }

    fn charge(&mut self, receiver: Peer, bytes: u64) {
        *self.ways.after_a_while().seat(receiver).shares.entry(self.ways.peer).or_default() += bytes as i64;
    }

    fn release(&mut self, sender: Peer, bytes: u64) {
        if self.ways.is_on_another_host(sender) {
            let step = step_between_hosts(self.ways.world().setup.backlog_limit);
            return self.remote.release(&mut self.ways, sender, bytes, step);
        }
        *self.ways.after_a_while().seat(self.ways.peer).shares.entry(sender).or_default() -= bytes as i64;
    }

    fn wait_for_room(&mut self, _: Peer, _: bool) -> Result<(), String> {
        self.ways.world().step_cluster();
        Ok(())
    }

    /// So that the others get their turn.
    fn breaks_off_wait(&self) -> bool {
        self.is_full
    }

    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        assert!(length.is_multiple_of(8), "a record of {length} bytes");
        if std::mem::take(&mut self.has_achieved) {
            self.ways.client.send(Input::Hurry);
        }
        let mut record = vec![0xAA; length];
        write(&mut record, <[u8]>::copy_from_slice);
        self.ways.sending = Some(record.clone());
        let write = |place: &mut [u8], copy: Copier| copy(place, &record);
        let outcome = match receivers.iter().any(|&receiver| self.ways.is_on_another_host(receiver)) {
            true => self.remote.send(&mut self.ways, receivers, length, write),
            false => self.ways.post(receivers, length, write),
        };
        self.ways.sending = None;
        outcome
    }

    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()> {
        let (world, memory) = (self.ways.world(), self.ways.after_a_while());
        let lanes = memory.open_lanes_to(self.ways.peer);
        senders.extend(lanes.filter(|(_, lane)| !lane.records.is_empty() || world.one_in(8)).map(|(sender, _)| sender));
        drop(memory);
        senders.extend(self.remote.poll(&mut self.ways));
        world.random.borrow_mut().shuffle(senders);
        Ok(())
    }

    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        match self.ways.is_on_another_host(sender) {
            true => self.remote.receive(&mut self.ways, sender, payload),
            false => self.ways.take(sender, payload),
        }
    }

    fn written_by(&mut self, sender: Peer) -> u64 {
        let written = self.ways.after_a_while().lanes.get(&(self.ways.peer, sender)).map_or(0, |lane| lane.written);
        self.remote.arrived(sender, written)
    }

    fn set_queued(&mut self, queued: Queued) -> Result<()> {
        self.ways.memory.borrow_mut().seat(self.ways.peer).queued = queued;
        Ok(())
    }

    fn set_channel(&mut self, subject: impl Hash) {
        self.remote.set_channel(subject);
    }

    fn lossy_to(&mut self, receiver: Peer) -> u64 {
        self.remote.lossy_to(receiver)
    }

    fn lossy_from(&mut self, sender: Peer) -> u64 {
        self.remote.lossy_from(sender)
    }

    fn is_held_up(&mut self, sender: Peer) -> bool {
        self.remote.has_gap(sender)
    }

    fn has_ended(&mut self, sender: Peer) -> bool {
        if !self.ways.is_on_another_host(sender) {
            return true;
        }
        let mut memory = self.ways.after_a_while();
        if !memory.seat(sender).has_ended && memory.seat(sender).occupant == sender {
            return false;
        }
        drop(memory);
        self.remote.poll(&mut self.ways);
        let world = self.ways.world();
        let direct = &world.cluster.borrow().direct;
        self.patience += Duration::from_millis(if direct.is_quiet() { 100 } else { 0 });
        self.remote.has_ended(sender, direct.is_open(sender, self.ways.peer), self.patience)
    }

    fn close(&mut self, peer: Peer) {
        self.ways.after_a_while().lanes.entry((self.ways.peer, peer)).and_modify(|lane| lane.is_closed = true);
        self.ways.memory.borrow_mut().seat(self.ways.peer).shares.remove(&peer);
        self.remote.forget(peer);
        self.ways.world().cluster.borrow_mut().direct.forget(self.ways.peer, peer);
    }
}

impl TimeSlots for SimulatedPort {
    fn publish(&mut self, register: Register, words: &[u64]) {
        self.ways.after_a_while().seat(self.ways.peer).registers[register as usize].write(words);
        if register == Register::Promise && self.ways.after_a_while().spans_hosts {
            self.count_sending(NODE);
            self.ways.wake_node();
        }
    }

    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        let is_remote = self.ways.is_on_another_host(peer);
        let mut memory = self.ways.after_a_while();
        if register == Register::Position || !is_remote {
            return memory.seat(peer).registers[register as usize].read(words);
        }
        let promise = self.remote.promise(memory.remote_bounds.1, || memory.remote_bounds.contents(), &self.axis);
        words[..promise.len()].copy_from_slice(promise);
        (promise.len(), 0)
    }

    fn version(&mut self, peer: Peer) -> u64 {
        let is_remote = self.ways.is_on_another_host(peer);
        if is_remote { 0 } else { self.ways.after_a_while().seat(peer).registers[Register::Promise as usize].1 }
    }

    fn count_sending(&mut self, receiver: Peer) {
        self.ways.after_a_while().seat(receiver).sendings += 1;
    }

    fn sendings_to(&mut self, peer: Peer) -> u32 {
        self.ways.after_a_while().seat(peer).sendings
    }

    fn anybody_awaits_time(&mut self) -> bool {
        self.ways.after_a_while().seats().any(|seat| seat.awaits_time)
    }

    fn awaits_time(&mut self, peer: Peer) -> bool {
        self.ways.after_a_while().seat(peer).awaits_time
    }

    fn wake(&mut self, peer: Peer) {
        self.ways.after_a_while().seat(peer).rung = true;
    }
}

impl Diagnostics for SimulatedPort {
    fn warn(&mut self, line: &str) {
        panic!("{:?} warns: {line}", self.ways.peer);
    }

    fn abandon(&mut self, reason: &str) {
        assert!(self.severed.is_some(), "{:?} gives up: {reason}", self.ways.peer);
    }

    fn log_exception(&mut self, line: &str) {
        panic!("{:?} logs, though nobody asked it to: {line}", self.ways.peer);
    }
}
