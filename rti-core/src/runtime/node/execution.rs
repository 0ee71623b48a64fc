//! One federation execution on the node: its executive, its board, and the lanes that carry its log.

use std::collections::BTreeMap;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::PathBuf;

use super::save_store::JobResult;
use crate::model::*;
use crate::runtime::agent;
use crate::runtime::port::memory_failed;
use crate::services::executive::{Executive, MAX_FEDERATES, StoreJob};
use crate::transport::shm::board::{Board, SEATS};
use crate::transport::shm::outbound::Outbound;
use crate::transport::shm::seat_of;
use crate::transport::shm::sync::Ordering::{Relaxed, Release, SeqCst};
use crate::transport::shm::sync::fence;
use crate::wire;
use crate::wire::control::{Application, Charter, Submission, Welcome};

const _: () = assert!(MAX_FEDERATES <= SEATS);

#[derive(Clone, Copy)]
pub(super) enum Departure {
    Resigned,
    Died,
}

/// A seat is kept after its federate has left: until its process has let go, and others have read its lanes.
struct Occupant {
    peer: Peer,
    /// For the log.
    name: String,
    arena: OwnedFd,
    /// Wakes its agent. `None` once its connection has closed.
    event: Option<OwnedFd>,
    is_member: bool,
    served: u64,
}

pub(super) struct Execution {
    executive: Executive,
    board: Board,
    outbound: Outbound,
    /// The board's and the node's arena's, for those who join.
    files: [OwnedFd; 2],
    occupants: BTreeMap<usize, Occupant>,
    joins: u64,
    entry: Vec<u8>,
    written_to: Vec<Peer>,
    pub save_directory: PathBuf,
    pub last_departure: Option<Departure>,
    /// Lines for the node's log.
    pub news: Vec<String>,
    /// Those who have missed an entry for want of memory, and cannot go on.
    pub unreachable: Vec<Peer>,
}

impl Execution {
    pub fn new(charter: Charter, save_directory: PathBuf) -> Result<Self> {
        let (board, board_file) = Board::create().map_err(memory_failed)?;
        let (outbound, arena_file) = Outbound::create().map_err(memory_failed)?;
        Ok(Self {
            executive: Executive::new(charter)?,
            board,
            outbound,
            files: [board_file, arena_file],
            occupants: BTreeMap::new(),
            joins: 0,
            entry: Vec::new(),
            written_to: Vec::new(),
            save_directory,
            last_departure: None,
            news: Vec::new(),
            unreachable: Vec::new(),
        })
    }

    pub fn name(&self) -> &Text {
        &self.executive.charter().name
    }

    pub fn descriptors(&self) -> [BorrowedFd<'_>; 2] {
        [self.files[0].as_fd(), self.files[1].as_fd()]
    }

    pub fn ensure_destroyable(&self) -> Result<()> {
        self.executive.ensure_destroyable()
    }

    pub fn has_connections(&self) -> bool {
        self.occupants.values().any(|occupant| occupant.event.is_some())
    }

    pub fn arena_of(&self, peer: Peer) -> Option<&OwnedFd> {
        self.occupants.get(&seat_of(peer.0)).filter(|occupant| occupant.peer == peer).map(|occupant| &occupant.arena)
    }

    pub fn join(
        &mut self,
        application: Application,
        backlog_limit: u64,
        descriptors: Vec<OwnedFd>,
    ) -> Result<(Peer, Welcome)> {
        let [arena, event] = descriptors.try_into().map_err(|_| {
            exception!(RTIinternalError, "the node has too many open files to take another federate (see ulimit -Hn)")
        })?;
        self.free_seats();
        let index = (0..SEATS).find(|seat| !self.occupants.contains_key(seat)).ok_or_else(|| {
            exception!(
                RTIinternalError,
                "the limit of {SEATS} federates is reached, counting those whose messages are unread"
            )
        })?;
        self.joins += 1;
        let peer = Peer(self.joins * SEATS as u64 + index as u64);
        self.outbound.open(peer.0).map_err(memory_failed)?;
        let federate_type = application.federate_type.clone();
        let welcome = self.executive.join(peer, application).inspect_err(|_| self.outbound.close(peer.0))?;

        self.board.clear_seat(index);
        let occupancy = &self.board.seat(index).occupancy.0;
        occupancy.backlog_limit.store(backlog_limit, Relaxed);
        // Release: whoever finds the name finds the seat cleared.
        occupancy.peer.store(peer.0, Release);
        self.board.header().members.0.fetch_add(1, Relaxed);
        let name = format!("{federate_type:?} ({})", welcome.handle);
        self.occupants.insert(index, Occupant { peer, name, arena, event: Some(event), is_member: true, served: 0 });
        self.publish(None, Departure::Resigned);
        Ok((peer, welcome))
    }

    pub fn submit(&mut self, peer: Peer, submission: Submission) {
        self.executive.submit(peer, submission);
        self.publish(Some(peer), Departure::Resigned);
    }

    pub fn disconnect(&mut self, peer: Peer) {
        self.executive.lose(peer);
        self.publish(None, Departure::Died);
        self.outbound.close(peer.0);
        self.board.stop_watching(seat_of(peer.0));
        self.occupants.entry(seat_of(peer.0)).and_modify(|occupant| occupant.event = None);
    }

    pub fn take_jobs(&mut self) -> Vec<StoreJob> {
        std::mem::take(&mut self.executive.output().jobs)
    }

    pub fn finish_job(&mut self, result: JobResult) {
        match result {
            JobResult::Written(outcome) => self.executive.save_written(outcome),
            JobResult::Read(body) => self.executive.save_read(body),
        }
        self.publish(None, Departure::Resigned);
    }

    /// Writes the entries of the latest event, then says how far the log has got, and only then wakes anybody.
    fn publish(&mut self, author: Option<Peer>, departure: Departure) {
        let departed = std::mem::take(&mut self.executive.output().departed);
        departed.iter().for_each(|&peer| self.note_departure(peer, departure));

        let mut urgent = Vec::new();
        for (peer, entry) in self.executive.output().entries.drain(..) {
            if !self.outbound.is_open(peer.0) {
                continue;
            }
            self.entry.clear();
            wire::encode_into(&entry, &mut self.entry);
            let sent = self.outbound.send(
                [peer.0].into_iter(),
                self.entry.len(),
                |place| place.copy_from_slice(&self.entry),
                |_, _| {},
            );
            if sent.is_err() {
                self.outbound.close(peer.0);
                self.unreachable.push(peer);
            }
            if self.written_to.last() != Some(&peer) {
                self.written_to.push(peer);
            }
            urgent.extend(entry.notice.is_urgent().then_some(peer));
        }
        self.executive.output().entries.shrink_to(1024);
        self.entry.clear();
        self.entry.shrink_to(64 << 10);

        // Release: whoever reads these counts finds the entries.
        self.board.header().logged.0.store(self.executive.position(), Release);
        if let Some(occupant) = author.and_then(|peer| self.occupants.get_mut(&seat_of(peer.0))).filter(|o| o.is_member)
        {
            occupant.served += 1;
            self.board.seat(seat_of(occupant.peer.0)).served.0.store(occupant.served, Release);
        }
        departed.iter().for_each(|peer| self.board.seat(seat_of(peer.0)).served.0.store(u64::MAX, Release));

        // Pairs with the fence of a federate that is falling asleep.
        fence(SeqCst);
        self.written_to.drain(..).for_each(|peer| self.board.seat(seat_of(peer.0)).doorbell.wake());
        urgent.iter().filter_map(|peer| self.occupants.get(&seat_of(peer.0))?.event.as_ref()).for_each(agent::summon);
    }

    /// It may have sent without counting, so everybody's conditional bound is void until they have drained again.
    fn note_departure(&mut self, peer: Peer, departure: Departure) {
        self.last_departure = Some(departure);
        self.board.header().members.0.fetch_sub(1, Relaxed);
        self.occupants.keys().for_each(|&seat| _ = self.board.seat(seat).sendings.0.fetch_add(1, SeqCst));
        if let Some(occupant) = self.occupants.get_mut(&seat_of(peer.0)) {
            occupant.is_member = false;
            let how = if let Departure::Died = departure { "was lost to" } else { "resigned from" };
            self.news.push(format!("federate {} {how} {:?}", occupant.name, self.executive.charter().name));
        }
    }

    fn free_seats(&mut self) {
        let readers: Vec<_> =
            self.occupants.iter().filter(|(_, o)| o.event.is_some()).map(|(seat, _)| self.board.seat(*seat)).collect();
        self.occupants.retain(|&seat, occupant| {
            occupant.event.is_some() || readers.iter().any(|reader| reader.writers.contains(seat))
        });
    }

    /// Returns whether no departed federate's memory is left.
    pub fn free_memory(&mut self) -> bool {
        self.free_seats();
        self.outbound.reclaim();
        self.occupants.values().all(|occupant| occupant.event.is_some())
    }
}
