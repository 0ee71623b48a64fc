//! All that lies between the federates: the executive, its store, the logs, the lanes and the slots. Requests are
//! served, and entries handed over, as late and in as odd an order as the contract of a port allows.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use tactus_protocol::executive::{Executive, StoreJob};
use tactus_protocol::model::{Peer, Result, Text};
use tactus_protocol::wire::control::*;

use crate::model::Model;

#[derive(Default)]
pub struct Lane {
    pub records: VecDeque<Vec<u8>>,
    pub written: u64,
    pub closed: bool,
}

/// What the node holds for one peer.
#[derive(Default)]
pub struct Seat {
    /// `None` stands for its death.
    pub requests: VecDeque<Option<Submission>>,
    /// The position of the log after each of its requests.
    served: Vec<u64>,
    /// Entries that have been logged, each with its number among all, and that it cannot read yet.
    withheld: VecDeque<(u64, Entry)>,
    pub entries: VecDeque<Entry>,
    /// By sender.
    pub lanes: BTreeMap<Peer, Lane>,
    /// The words and the version of each register.
    pub registers: [(Vec<u64>, u64); 2],
    pub sendings: u32,
    pub awaits_time: bool,
    /// Whether anything that ends a sleep has happened since this was cleared.
    pub rung: bool,
    /// Whether the background agent has been called for.
    pub urgent: bool,
}

pub struct Node {
    executive: Executive,
    seats: Vec<Seat>,
    logged: u64,
    jobs: VecDeque<StoreJob>,
    pub store: BTreeMap<Text, Vec<u8>>,
}

#[derive(Clone, Copy)]
enum Work {
    Serve(Peer),
    HandOver(Peer),
    Store,
}

impl Node {
    pub fn new(charter: Charter) -> Self {
        let executive = Executive::new(charter).expect("a sound charter");
        Self { executive, seats: Vec::new(), logged: 0, jobs: VecDeque::new(), store: BTreeMap::new() }
    }

    pub fn seat(&mut self, peer: Peer) -> &mut Seat {
        &mut self.seats[peer.0 as usize]
    }

    pub fn anybody_awaits_time(&self) -> bool {
        self.seats.iter().any(|seat| seat.awaits_time)
    }

    pub fn join(&mut self, application: Application, model: &mut Model) -> Result<(Peer, Welcome)> {
        let (peer, federate_type) = (Peer(self.seats.len() as u64), application.federate_type.clone());
        let welcome = self.executive.join(peer, application)?;
        self.seats.push(Seat::default());
        model.joined(peer, welcome.handle, federate_type);
        self.take_output(model);
        self.hand_over_all_before(self.logged);
        Ok((peer, welcome))
    }

    pub fn has_logged(&self, reader: Peer, sender: Peer, mark: Mark) -> bool {
        let served = &self.seats[sender.0 as usize].served;
        let Some(caused) = served.get(..mark.caused as usize) else { return false };
        let position = mark.seen.max(caused.last().copied().unwrap_or(0));
        self.seats[reader.0 as usize].withheld.front().is_none_or(|(_, entry)| entry.position > position)
    }

    fn work(&self) -> impl Iterator<Item = Work> {
        let for_seats = self.seats.iter().zip((0..).map(Peer)).flat_map(|(seat, peer)| {
            [seat.requests.front().map(|_| Work::Serve(peer)), seat.withheld.front().map(|_| Work::HandOver(peer))]
        });
        for_seats.chain([self.jobs.front().map(|_| Work::Store)]).flatten()
    }

    pub fn is_idle(&self) -> bool {
        self.work().next().is_none()
    }

    pub fn step(&mut self, random: &mut Rng, model: &mut Model) {
        match random.choice(self.work().collect::<Vec<_>>()) {
            Some(Work::Serve(peer)) => self.serve(peer, model),
            Some(Work::HandOver(peer)) => {
                let count = random.usize(1..=self.seat(peer).withheld.len());
                (0..count).for_each(|_| self.hand_over(peer));
            }
            Some(Work::Store) => self.do_job(model),
            None => {}
        }
    }

    fn serve(&mut self, peer: Peer, model: &mut Model) {
        if let Some(submission) = self.seat(peer).requests.pop_front().flatten() {
            trace!("the executive serves {peer:?}: {:?}", submission.request);
            model.served(peer, &submission);
            self.executive.submit(peer, submission);
            let position = self.executive.position();
            self.seat(peer).served.push(position);
        } else {
            trace!("the executive loses {peer:?}");
            model.lost(peer);
            self.executive.lose(peer);
        }
        self.take_output(model);
    }

    fn do_job(&mut self, model: &mut Model) {
        match self.jobs.pop_front() {
            Some(StoreJob::Write { label, body }) => {
                self.store.insert(label, body);
                self.executive.save_written(Ok(()));
            }
            Some(StoreJob::Read { label }) => {
                self.executive.save_read(self.store.get(&label).cloned().ok_or_else(|| "there is no such save".into()));
            }
            None => {}
        }
        self.take_output(model);
    }

    fn take_output(&mut self, model: &mut Model) {
        let output = std::mem::take(self.executive.output());
        for peer in output.departed {
            self.seat(peer).awaits_time = false;
            self.seats.iter_mut().for_each(|seat| seat.sendings += 1);
        }
        for (peer, entry) in output.entries {
            model.logged(peer, &entry.notice);
            self.seats[peer.0 as usize].withheld.push_back((self.logged, entry));
            self.logged += 1;
        }
        for job in output.jobs {
            if matches!(job, StoreJob::Write { .. }) {
                model.save();
            }
            self.jobs.push_back(job);
        }
    }

    fn hand_over(&mut self, peer: Peer) {
        let Some((number, entry)) = self.seat(peer).withheld.pop_front() else { return };
        if matches!(entry.notice, Notice::Reply(_)) {
            self.hand_over_all_before(number);
        }
        let seat = self.seat(peer);
        (seat.rung, seat.urgent) = (true, seat.urgent || entry.notice.is_urgent());
        seat.entries.push_back(entry);
    }

    fn hand_over_all_before(&mut self, end: u64) {
        for peer in (0..self.seats.len() as u64).map(Peer) {
            while self.seat(peer).withheld.front().is_some_and(|(number, _)| *number < end) {
                self.hand_over(peer);
            }
        }
    }
}
