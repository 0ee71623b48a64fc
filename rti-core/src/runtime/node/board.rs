//! A site's board in shared memory, with the lanes that the node reads and writes there.

use std::collections::hash_map;
use std::io;
use std::os::fd::OwnedFd;
use std::rc::Rc;

use protocol::backlog::{Backlog, STEP};
use protocol::cluster::board::{Agents, Backlogs, Entries, NODE, Relaying, SEATS, Seats, Slots};
use protocol::model::Peer;
use protocol::wire;
use protocol::wire::cluster::{Card, DirectAddress};
use protocol::wire::{control::Entry, data, slot::Register};
use rustc_hash::FxHashMap;
use shm::board::{Board, FAILURE_REGISTER, QUESTION_REGISTER, Seat};
use shm::doorbell::{NEW_LANE, bit_of};
use shm::lane::{Reader, Taken};
use shm::sync::Ordering::{Relaxed, Release, SeqCst};
use shm::{arena::ArenaView, inbound::Inbound, outbound::Outbound, seat_of, sync::fence};

use crate::runtime::{calls::READER_HAS_LET_GO, calls::entry_cost, events};

/// What may wait of best effort in each uplink.
const DROPPABLE_IN_UPLINK: u64 = 16 << 20;

const _: () = assert!(SEATS == shm::board::SEATS as u64);

pub(super) struct Process {
    pub arena: OwnedFd,
    /// Wakes its agent.
    pub event: OwnedFd,
    pub id: Option<u32>,
}

/// A federate of this host whose process has not let go.
struct Connected {
    event: OwnedFd,
    process_id: Option<u32>,
    /// Set once an entry could not be written to it. It gets no later one.
    has_missed_entry: bool,
    has_departed: bool,
    /// The bytes of entries that have yet to be added to its backlog.
    uncounted: u64,
}

pub(super) struct SharedBoard {
    board: Board,
    /// The lanes that carry entries.
    outbound: Outbound,
    /// The board's and the node's arena's, for those who join.
    files: [Rc<OwnedFd>; 2],
    /// Each federate's own, or the one in which the node writes for it.
    arenas: FxHashMap<Peer, Rc<OwnedFd>>,
    connected: FxHashMap<Peer, Connected>,
    /// For each member here, how many records have been taken from its uplink.
    members: FxHashMap<Peer, u64>,
    uplinks: Inbound,
    /// For each member elsewhere that has sent to this site, the lanes that the node writes for it.
    proxies: FxHashMap<Peer, Outbound>,
    written_to: Vec<Peer>,
    unreachable: Vec<Peer>,
    entry: Vec<u8>,
    record: Vec<u8>,
}

impl SharedBoard {
    pub fn create() -> io::Result<Self> {
        let ((board, board_file), (outbound, arena_file)) = (Board::create()?, Outbound::create()?);
        board.seat(seat_of(NODE.0)).occupancy.0.describe(false, DROPPABLE_IN_UPLINK, [0; 4]);
        board.seat(seat_of(NODE.0)).occupancy.0.peer.store(NODE.0, Release);
        let (arenas, connected, members, uplinks, proxies, written_to, unreachable, entry, record) = Default::default();
        let files = [board_file, arena_file].map(Rc::new);
        Ok(Self {
            board,
            outbound,
            files,
            arenas,
            connected,
            members,
            uplinks,
            proxies,
            written_to,
            unreachable,
            entry,
            record,
        })
    }

    pub fn arena_of(&self, peer: Peer) -> Option<Rc<OwnedFd>> {
        self.arenas.get(&peer).cloned()
    }

    /// Tells federates to use the socket to wake the node. It then takes one more turn before it sleeps.
    pub fn prepare_to_sleep(&self) {
        self.seat(NODE).doorbell.prepare_to_sleep();
    }

    pub fn stay_awake(&self) {
        self.seat(NODE).doorbell.stay_awake();
    }

    fn seat(&self, peer: Peer) -> &Seat {
        self.board.seat(seat_of(peer.0))
    }

    fn occupy(&self, peer: Peer, card: Card, is_remote: bool) {
        self.board.clear_seat(seat_of(peer.0));
        let occupancy = &self.seat(peer).occupancy.0;
        self.seat(peer).backlog.0.limit.store(card.backlog_limit, Relaxed);
        occupancy.describe(is_remote, card.best_effort_limit, card.direct.map_or([0; 4], DirectAddress::to_words));
        // Release: whoever finds the name finds the seat as it is for this occupant.
        occupancy.peer.store(peer.0, Release);
    }

    fn write_record(&mut self, peer: Peer, record: &[u8], cost: u64) {
        let reader = self.connected.get_mut(&peer).filter(|reader| !reader.has_missed_entry);
        let Some(reader) = reader.filter(|_| self.outbound.is_open(peer.0)) else { return };
        let copy = |place: &mut [u8], _| place.copy_from_slice(record);
        if self.outbound.send([peer.0].into_iter(), record.len(), copy, |_| false).is_err() {
            reader.has_missed_entry = true;
            self.unreachable.push(peer);
        }
        reader.uncounted += cost;
        if reader.uncounted >= STEP {
            let unread = &self.board.seat(seat_of(peer.0)).backlog.0.unread_entries;
            unread.fetch_add(std::mem::take(&mut reader.uncounted), Relaxed);
        }
        if self.written_to.last() != Some(&peer) {
            self.written_to.push(peer);
        }
    }

    fn attach_uplink(&mut self, sender: Peer) -> io::Result<()> {
        if self.uplinks.lane(sender.0).is_none()
            && self.seat(NODE).writers.remove(seat_of(sender.0))
            && let Some(arena) = self.arenas.get(&sender)
            && let Some(lane) = Reader::open(ArenaView::open(arena)?, seat_of(NODE.0), NODE.0)?
        {
            self.uplinks.insert(sender.0, lane);
            self.seat(NODE).doorbell.restore(1 << bit_of(seat_of(sender.0)));
        }
        Ok(())
    }

    fn try_read_uplink(&mut self, sender: Peer, mut take: impl FnMut(&[u8]) -> Option<()>) -> io::Result<()> {
        self.attach_uplink(sender)?;
        let (Some(lane), Some(taken)) = (self.uplinks.lane(sender.0), self.members.get_mut(&sender)) else {
            return Ok(());
        };
        // Up to what is there now, and the one record that the count may lag by, so that others have their turn.
        let last = lane.written().max(*taken);
        while *taken <= last {
            let outcome = match lane.take(&mut self.record)? {
                Taken::Nothing => break,
                Taken::Copied => take(&self.record),
                Taken::Blob(blob) => take(blob.bytes()),
                Taken::Dropped(count) => {
                    *taken = taken.saturating_add(count).min(u64::MAX / 2);
                    continue;
                }
            };
            *taken += 1;
            outcome.ok_or(io::ErrorKind::InvalidData)?;
        }
        Ok(())
    }

    fn try_write_for(
        &mut self,
        sender: Peer,
        receivers: &[Peer],
        length: usize,
        write: impl FnOnce(&mut [u8]),
    ) -> io::Result<()> {
        let proxy = match self.proxies.entry(sender) {
            hash_map::Entry::Occupied(proxy) => proxy.into_mut(),
            hash_map::Entry::Vacant(place) => {
                let (mut proxy, arena) = Outbound::create()?;
                let limit = self.board.seat(seat_of(sender.0)).backlog.0.limit.load(Relaxed);
                proxy.keep_at_most((limit / 16).try_into().unwrap_or(usize::MAX));
                self.arenas.insert(sender, Rc::new(arena));
                place.insert(proxy)
            }
        };
        proxy.post(
            &self.board,
            sender.0,
            receivers.iter().map(|peer| peer.0),
            length,
            |place, _| write(place),
            data::is_lossy,
        )
    }
}

impl Seats for SharedBoard {
    type Process = Process;
    type Shared = Vec<Rc<OwnedFd>>;

    fn share(&self) -> Self::Shared {
        self.files.to_vec()
    }

    fn seat_local(&mut self, peer: Peer, card: Card, process: Option<Process>) {
        self.occupy(peer, card, false);
        self.members.insert(peer, 0);
        self.board.header().members.0.fetch_add(1, Relaxed);
        let Some(Process { arena, event, id: process_id }) = process else { return };
        self.arenas.insert(peer, Rc::new(arena));
        self.connected
            .insert(peer, Connected { event, process_id, has_missed_entry: false, has_departed: false, uncounted: 0 });
        self.unreachable.extend(self.outbound.open(peer.0).err().map(|_| peer));
    }

    fn seat_remote(&mut self, peer: Peer, card: Card) {
        self.occupy(peer, card, true);
        // SeqCst: a federate that does not see this has published its promise before the node first reads it.
        self.board.header().spans_hosts.0.store(1, SeqCst);
    }

    fn depart(&mut self, peer: Peer) {
        self.board.header().members.0.fetch_sub(1, Relaxed);
        self.members.remove(&peer);
        self.uplinks.remove(peer.0);
        self.connected.entry(peer).and_modify(|connected| connected.has_departed = true);
    }

    fn let_go(&mut self, peer: Peer) {
        let has_departed = self.connected.remove(&peer).is_some_and(|connected| connected.has_departed);
        self.outbound.close(peer.0);
        self.proxies.values_mut().for_each(|proxy| proxy.close(peer.0));
        self.board.stop_watching(seat_of(peer.0));

        // Writers look at the board when they hear of a departure. Those who have heard already must look again.
        let seats = self.board.let_go(peer.0).filter(|_| has_departed);
        // Relaxed: the node wrote the names itself.
        let writers: Vec<_> = seats.map(|seat| Peer(self.board.seat(seat).occupancy.0.peer.load(Relaxed))).collect();
        writers.into_iter().for_each(|writer| self.write_record(writer, READER_HAS_LET_GO, 0));
        self.wake_readers();
    }

    fn is_unread(&self, peer: Peer) -> bool {
        self.connected.keys().any(|&reader| self.seat(reader).writers.contains(seat_of(peer.0)))
    }

    fn free(&mut self, peer: Peer) {
        self.arenas.remove(&peer);
        self.proxies.remove(&peer);
    }

    fn reclaim(&mut self) -> bool {
        self.proxies.values_mut().for_each(|proxy| _ = proxy.reclaim());
        self.outbound.reclaim()
    }

    fn take_unreachable(&mut self) -> Option<Peer> {
        self.unreachable.pop()
    }

    fn give_up(self, reason: &str) {
        let words = wire::slot::words_of(reason.as_bytes());
        self.board.header().failure.write(&words[..words.len().min(FAILURE_REGISTER)]);
    }
}

impl Entries for SharedBoard {
    fn write(&mut self, peer: Peer, entry: &Entry) {
        #[cfg(test)]
        super::tests::panic_if_asked("site", super::tests::registered_in(entry));
        let mut record = std::mem::take(&mut self.entry);
        wire::encode_into(entry, &mut record);
        self.write_record(peer, &record, entry_cost(entry, record.len()));
        record.clear();
        record.shrink_to(64 << 10);
        self.entry = record;
    }

    fn fence(&mut self) {
        fence(SeqCst);
    }

    fn set_position(&mut self, position: u64) {
        // Release: whoever reads this finds the entries.
        self.board.header().logged.0.store(position, Release);
    }

    fn set_served(&mut self, peer: Peer, requests: u64) {
        // Release: as above.
        self.seat(peer).served.0.store(requests, Release);
    }

    fn wake_readers(&mut self) {
        // Pairs with the fence of a federate that is falling asleep.
        fence(SeqCst);
        self.written_to.drain(..).for_each(|peer| self.board.seat(seat_of(peer.0)).doorbell.wake());
    }
}

impl Slots for SharedBoard {
    fn read(&self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        match register {
            Register::Promise => self.seat(peer).short_register.read(words),
            Register::Position => self.seat(peer).long_register.read(words),
        }
    }

    fn version(&self, peer: Peer) -> u64 {
        self.seat(peer).short_register.version()
    }

    fn sendings_to(&self, peer: Peer) -> u32 {
        self.seat(peer).sendings.0.load(SeqCst)
    }

    fn count_sending(&mut self, receiver: Peer) {
        // SeqCst: whoever reads the new count finds the records that it stands for.
        self.seat(receiver).sendings.0.fetch_add(1, SeqCst);
    }

    fn write_position(&mut self, peer: Peer, words: &[u64]) {
        self.seat(peer).long_register.write(words);
    }

    fn write_bounds(&mut self, words: &[u64]) {
        self.board.header().remote_bounds.write(words);
    }

    fn wake(&mut self, peer: Peer) {
        // Pairs with the fence of a federate that is falling asleep.
        fence(SeqCst);
        self.seat(peer).doorbell.wake();
    }

    fn wake_those_awaiting_time(&mut self) {
        // As above.
        fence(SeqCst);
        if self.board.header().watcher_count.0.load(SeqCst) != 0 {
            self.board.header().watchers.iter().for_each(|seat| self.board.seat(seat).doorbell.wake());
        }
    }
}

impl Relaying for SharedBoard {
    fn poll_uplinks(&mut self, senders: &mut Vec<Peer>) {
        if self.seat(NODE).doorbell.bits() & NEW_LANE != 0 {
            self.seat(NODE).doorbell.clear(NEW_LANE);
            for member in self.members.keys().copied().collect::<Vec<_>>() {
                let failure = self.attach_uplink(member).err();
                self.unreachable.extend(failure.map(|_| member));
            }
        }
        self.uplinks.poll(&self.board.seat(seat_of(NODE.0)).doorbell, |sender| senders.push(Peer(sender)));
    }

    fn read_uplink(&mut self, sender: Peer, take: impl FnMut(&[u8]) -> Option<()>) {
        if self.try_read_uplink(sender, take).is_err() {
            self.uplinks.remove(sender.0);
            self.unreachable.push(sender);
        }
    }

    fn write_for(&mut self, sender: Peer, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8])) {
        if self.try_write_for(sender, receivers, length, write).is_err() {
            self.unreachable.extend(receivers);
        }
    }

    fn end_lanes(&mut self, sender: Peer) {
        // Release: whoever sees this finds the last record.
        self.seat(sender).occupancy.0.has_ended.store(1, Release);
    }
}

/// All relaxed: the limit is a soft one.
impl Backlogs for SharedBoard {
    fn added_here(&self, peer: Peer) -> Backlog {
        let backlog = &self.seat(peer).backlog.0;
        Backlog { bytes: backlog.added_here(), limit: backlog.limit.load(Relaxed) }
    }

    fn entries_waiting(&self, peer: Peer) -> u64 {
        self.seat(peer).backlog.0.entries()
    }

    fn set_added_elsewhere(&mut self, peer: Peer, bytes: u64) {
        self.seat(peer).backlog.0.added_elsewhere.store(bytes, Relaxed);
    }

    fn release(&mut self, sender: Peer, receiver: Peer, bytes: u64) {
        self.seat(receiver).backlog.0.release(seat_of(sender.0), bytes);
    }

    fn release_all(&mut self, sender: Peer, receiver: Peer) -> u64 {
        self.seat(receiver).backlog.0.release_all(seat_of(sender.0))
    }

    fn charge(&mut self, sender: Peer, receiver: Peer, bytes: u64) {
        self.seat(receiver).backlog.0.charge(seat_of(sender.0), bytes);
    }

    fn to_relay(&self) -> u64 {
        self.board.header().to_relay.0.load(Relaxed)
    }

    fn set_unsent(&mut self, bytes: u64, relayed: u64) {
        self.board.header().unsent.0.store(bytes, Relaxed);
        self.board.header().to_relay.0.fetch_sub(relayed, Relaxed);
    }
}

impl Agents for SharedBoard {
    fn summon(&mut self, peer: Peer) {
        self.connected.get(&peer).inspect(|connected| events::summon(&connected.event));
    }

    fn ask(&mut self, question: &[u64], whom: impl Iterator<Item = Peer>) -> bool {
        let fits = question.len() <= QUESTION_REGISTER;
        if fits {
            self.board.header().question.write(question);
            whom.filter_map(|peer| self.connected.get(&peer)).for_each(|connected| events::question(&connected.event));
        }
        fits
    }

    fn awaits_room(&self, peer: Peer) -> Option<Peer> {
        self.seat(peer).awaited_room.0.receiver().map(Peer)
    }

    fn process_id(&self, peer: Peer) -> Option<u32> {
        self.connected.get(&peer)?.process_id
    }

    /// proc(5): the state follows the command's name, which is in parentheses and may hold more of them.
    fn is_stopped(&self, peer: Peer) -> bool {
        let stat =
            self.process_id(peer).and_then(|id| std::fs::read(format!("/proc/{id}/stat")).ok()).unwrap_or_default();
        let state = stat.iter().rposition(|&byte| byte == b')').and_then(|end| stat.get(end + 2));
        matches!(state, Some(b'T' | b't'))
    }
}
