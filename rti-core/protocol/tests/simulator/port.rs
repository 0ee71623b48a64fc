//! A port in memory. Before each of its operations, the rest of the world may take steps, and its federate may die.

use std::rc::{Rc, Weak};

use tactus_protocol::model::{Peer, Result};
use tactus_protocol::port::{ControlPath, Diagnostics, Lanes, TimeSlots};
use tactus_protocol::wire::control::{Entry, Mark, Submission};
use tactus_protocol::wire::{
    data::{Copier, Payload},
    slot::Register,
};

use crate::node::Seat;
use crate::world::World;

pub struct SimulatedPort {
    pub world: Weak<World>,
    pub peer: Peer,
}

impl SimulatedPort {
    fn after_a_while(&self) -> Rc<World> {
        let world = self.world.upgrade().expect("the world outlives its federates");
        world.interrupt();
        world
    }

    fn at_seat<T>(&self, peer: Peer, act: impl FnOnce(&mut Seat) -> T) -> T {
        act(self.after_a_while().node.borrow_mut().seat(peer))
    }
}

impl ControlPath for SimulatedPort {
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    fn submit(&mut self, submission: Submission) -> Result<()> {
        let world = self.after_a_while();
        world.model.borrow_mut().submitted(self.peer, &submission.request);
        world.node.borrow_mut().seat(self.peer).requests.push_back(Some(submission));
        world.interrupt();
        Ok(())
    }

    fn has_entry(&mut self) -> bool {
        self.at_seat(self.peer, |seat| !seat.entries.is_empty())
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let world = self.after_a_while();
        let entry = world.node.borrow_mut().seat(self.peer).entries.pop_front();
        Ok(entry.inspect(|entry| world.model.borrow_mut().read(self.peer, &entry.notice)))
    }

    fn wait(&mut self) -> Result<()> {
        self.after_a_while().step_node();
        Ok(())
    }

    fn has_logged(&mut self, sender: Peer, mark: Mark) -> bool {
        self.after_a_while().node.borrow().has_logged(self.peer, sender, mark)
    }
}

impl Lanes for SimulatedPort {
    fn has_room(&mut self, _: Peer) -> bool {
        !self.after_a_while().one_in(50)
    }

    fn wait_for_room(&mut self, _: Peer, _: bool) -> Result<(), String> {
        self.after_a_while().step_node();
        Ok(())
    }

    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        assert!(length.is_multiple_of(8), "a record of {length} bytes");
        let mut record = vec![0xAA; length];
        write(&mut record, <[u8]>::copy_from_slice);
        for &receiver in receivers {
            let world = self.after_a_while();
            world.model.borrow_mut().posted(self.peer, receiver, &record);
            let mut node = world.node.borrow_mut();
            let lane = node.seat(receiver).lanes.entry(self.peer).or_default();
            lane.records.push_back(record.clone());
            drop(node);
            // The count lags, so that a death can come between the two.
            self.at_seat(receiver, |seat| {
                seat.lanes.entry(self.peer).or_default().written += 1;
                seat.rung = true;
            });
        }
        Ok(())
    }

    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()> {
        let world = self.after_a_while();
        for (&sender, lane) in &world.node.borrow_mut().seat(self.peer).lanes {
            if !lane.closed && (!lane.records.is_empty() || world.one_in(8)) {
                senders.push(sender);
            }
        }
        world.random.borrow_mut().shuffle(senders);
        Ok(())
    }

    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        let record = self.at_seat(self.peer, |seat| {
            seat.lanes.get_mut(&sender).filter(|lane| !lane.closed).and_then(|lane| lane.records.pop_front())
        });
        Ok(record.map(|record| payload.copy = record).is_some())
    }

    fn written_by(&mut self, sender: Peer) -> u64 {
        self.at_seat(self.peer, |seat| seat.lanes.get(&sender).map_or(0, |lane| lane.written))
    }

    fn set_queued_bytes(&mut self, _: u64) {}

    fn close(&mut self, peer: Peer) {
        self.at_seat(self.peer, |seat| seat.lanes.entry(peer).or_default().closed = true);
    }
}

impl TimeSlots for SimulatedPort {
    fn publish(&mut self, register: Register, words: &[u64]) {
        self.at_seat(self.peer, |seat| {
            let (value, version) = &mut seat.registers[register as usize];
            (*value, *version) = (words.to_vec(), *version + 1);
        });
    }

    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        self.at_seat(peer, |seat| {
            let (value, version) = &seat.registers[register as usize];
            words[..value.len()].copy_from_slice(value);
            (value.len(), *version)
        })
    }

    fn version(&mut self, peer: Peer) -> u64 {
        self.at_seat(peer, |seat| seat.registers[Register::Promise as usize].1)
    }

    fn count_sending(&mut self, receiver: Peer) {
        self.at_seat(receiver, |seat| seat.sendings += 1);
    }

    fn sendings_to(&mut self, peer: Peer) -> u32 {
        self.at_seat(peer, |seat| seat.sendings)
    }

    fn anybody_awaits_time(&mut self) -> bool {
        self.after_a_while().node.borrow().anybody_awaits_time()
    }

    fn awaits_time(&mut self, peer: Peer) -> bool {
        self.at_seat(peer, |seat| seat.awaits_time)
    }

    fn wake(&mut self, peer: Peer) {
        self.at_seat(peer, |seat| seat.rung = true);
    }
}

impl Diagnostics for SimulatedPort {
    fn warn(&mut self, line: &str) {
        panic!("{:?} warns: {line}", self.peer);
    }

    fn log_exception(&mut self, line: &str) {
        panic!("{:?} logs, though nobody asked it to: {line}", self.peer);
    }
}
