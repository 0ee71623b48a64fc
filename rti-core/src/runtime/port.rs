//! A federate's port on its host: the socket to the node, the lanes, and its seat on the board.

use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::{files, log};
use crate::model::*;
use crate::services::port::Port;
use crate::transport::shm::arena::Window;
use crate::transport::shm::board::{Board, LONG_REGISTER, SHORT_REGISTER, Seat};
use crate::transport::shm::doorbell::{NEW_LANE, bit_of};
use crate::transport::shm::inbound::Inbound;
use crate::transport::shm::lane::{BlobView, Reader, Taken};
use crate::transport::shm::outbound::Outbound;
use crate::transport::shm::seat_of;
use crate::transport::shm::sync::Ordering::{Acquire, Relaxed, Release, SeqCst};
use crate::transport::shm::sync::fence;
use crate::wire;
use crate::wire::control::{Entry, Mark, Submission};
use crate::wire::data::{Loan, Payload};
use crate::wire::session::Call;
use crate::wire::slot::{POSITION_WORDS, PROMISE_WORDS, Register};

const _: () = assert!(PROMISE_WORDS <= SHORT_REGISTER && POSITION_WORDS <= LONG_REGISTER);

/// How long a waiter stays awake. Falling asleep and being woken costs about half of this.
pub const SPIN: Duration = Duration::from_micros(50);

/// What the RID file says to a port.
pub struct PortSettings {
    pub backlog_limit: u64,
    pub backlog_timeout: Duration,
    pub exception_log: PathBuf,
}

pub struct HostPort {
    pub(super) connection: Connection,
    pub(super) board: Arc<Board>,
    pub(super) peer: Peer,
    pub(super) outbound: Outbound,
    inbound: Inbound,
    /// The node's lane to this federate, which carries the log's entries.
    control: Reader,
    entry: Vec<u8>,
    settings: PortSettings,
    waiting_for_room_since: Instant,
    /// Set if the node has hung up while it lives.
    pub(super) is_cut_off: bool,
    /// Whether `check` has failed, so that the federate has been told.
    pub(super) has_told_of_loss: bool,
}

#[cold]
pub fn node_lost(cause: impl std::fmt::Display) -> Exception {
    exception!(RTIinternalError, "the Tactus node that held this federation is lost ({cause}); create and join it anew")
}

#[cold]
pub fn memory_failed(error: io::Error) -> Exception {
    exception!(RTIinternalError, "cannot use shared memory: {error}")
}

pub fn too_few_descriptors() -> Exception {
    exception!(RTIinternalError, "cannot receive shared memory: this process has too many open files (see ulimit -n)")
}

impl Loan for BlobView {
    fn bytes(&self) -> &[u8] {
        BlobView::bytes(self)
    }

    fn is_shared(&self) -> bool {
        self.is_shared
    }
}

impl HostPort {
    pub(super) fn new(
        connection: Connection,
        peer: Peer,
        outbound: Outbound,
        [board, node_arena]: [OwnedFd; 2],
        settings: PortSettings,
    ) -> io::Result<Self> {
        let control = Reader::open(Window::open(node_arena)?, seat_of(peer.0), peer.0)?;
        Ok(Self {
            connection,
            board: Arc::new(Board::open(board)?),
            peer,
            outbound,
            inbound: Inbound::default(),
            control: control.ok_or_else(|| io::Error::other("the node has opened no lane"))?,
            entry: Vec::new(),
            settings,
            waiting_for_room_since: Instant::now(),
            is_cut_off: false,
            has_told_of_loss: false,
        })
    }

    #[inline]
    pub(super) fn seat(&self, peer: Peer) -> &Seat {
        self.board.seat(seat_of(peer.0))
    }

    #[inline]
    pub(super) fn own_seat(&self) -> &Seat {
        self.seat(self.peer)
    }

    #[inline]
    pub(super) fn is_lost(&self) -> bool {
        self.is_cut_off || !self.board.node_is_alive()
    }

    #[cold]
    fn open_lane(&mut self, receiver: Peer) -> Result<()> {
        self.outbound.open(receiver.0).map_err(memory_failed)?;
        self.seat(receiver).writers.insert(seat_of(self.peer.0));
        fence(SeqCst);
        self.seat(receiver).doorbell.ring(NEW_LANE);
        Ok(())
    }

    #[cold]
    fn attach_new_lanes(&mut self) -> Result<()> {
        let board = self.board.clone();
        let own = board.seat(seat_of(self.peer.0));
        own.doorbell.clear(NEW_LANE);
        let mut writers = own.writers.iter().map(|seat| Peer(board.seat(seat).occupancy.0.peer.load(Acquire)));
        writers.try_for_each(|writer| self.attach(writer)).inspect_err(|_| own.doorbell.restore(NEW_LANE))
    }

    /// Maps the writer's arena, if it has opened a lane that is not mapped yet. The descriptor is closed at once.
    #[cold]
    fn attach(&mut self, writer: Peer) -> Result<()> {
        let seat = seat_of(writer.0);
        if self.inbound.lane(writer.0).is_some() || !self.own_seat().writers.contains(seat) {
            return Ok(());
        }
        // A refusal means that the writer has gone, and that its lane was for an earlier occupant of this seat.
        let Ok((_, mut arena)) = self.connection.call(&Call::ArenaOf(writer), &[]).map_err(node_lost)? else {
            return Ok(());
        };
        let window = Window::open(arena.pop().ok_or_else(too_few_descriptors)?).map_err(memory_failed)?;
        if let Some(lane) = Reader::open(window, seat_of(self.peer.0), self.peer.0).map_err(memory_failed)? {
            self.inbound.insert(writer.0, lane);
            self.own_seat().doorbell.restore(1 << bit_of(seat));
        }
        Ok(())
    }

    #[inline]
    fn backlog_of(&self, receiver: Peer) -> (u64, u64) {
        // Relaxed: the limit is a soft one, and nothing else depends on these.
        let Seat { backlog, occupancy, .. } = self.seat(receiver);
        let bytes = (backlog.0.in_lanes.load(Relaxed) as i64).max(0) as u64 + backlog.0.queued.load(Relaxed);
        (bytes, occupancy.0.backlog_limit.load(Relaxed).min(self.settings.backlog_limit))
    }
}

impl Port for HostPort {
    #[inline]
    fn check(&mut self) -> Result<()> {
        if !self.is_lost() {
            return Ok(());
        }
        self.has_told_of_loss = true;
        Err(node_lost(if self.board.node_is_alive() { "it closed the connection" } else { "its process has died" }))
    }

    fn submit(&mut self, submission: Submission) -> Result<()> {
        self.connection.send(&Call::Submit(submission), &[]).map_err(node_lost)
    }

    #[inline]
    fn has_entry(&mut self) -> bool {
        self.control.is_ready()
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        match self.control.take(&mut self.entry).map_err(memory_failed)? {
            Taken::Nothing => Ok(None),
            Taken::Copied => wire::decode(&self.entry).map(Some),
            Taken::Blob(blob) => wire::decode(blob.bytes()).map(Some),
        }
    }

    fn wait(&mut self) -> Result<()> {
        // Yielding, since the node may need this very core.
        let start = Instant::now();
        while start.elapsed() < SPIN {
            if self.has_entry() {
                return Ok(());
            }
            std::thread::yield_now();
        }
        let doorbell = &self.own_seat().doorbell;
        doorbell.prepare_to_sleep();
        if !self.control.is_ready() {
            // The agent cannot tell of a lost node while this call holds the federate.
            doorbell.sleep(Duration::from_millis(100));
        }
        doorbell.stay_awake();
        if self.has_entry() {
            return Ok(());
        }
        self.is_cut_off |= super::agent::has_hung_up(self.connection.socket());
        self.check()
    }

    fn has_logged(&mut self, sender: Peer, mark: Mark) -> bool {
        // Acquire: the node writes the entries first.
        self.board.header().logged.0.load(Acquire) >= mark.seen
            && self.seat(sender).served.0.load(Acquire) >= mark.caused
    }

    #[inline]
    fn has_room(&mut self, receiver: Peer) -> bool {
        let (bytes, limit) = self.backlog_of(receiver);
        bytes < limit
    }

    fn wait_for_room(&mut self, receiver: Peer, first: bool) -> Result<(), String> {
        if first {
            self.waiting_for_room_since = Instant::now();
        }
        let waited = self.waiting_for_room_since.elapsed();
        if waited >= self.settings.backlog_timeout {
            let (bytes, limit) = self.backlog_of(receiver);
            return Err(format!("its backlog of {bytes} bytes has stayed at the limit of {limit} for {waited:.1?}"));
        }
        std::thread::sleep((waited / 8).clamp(SPIN, Duration::from_millis(10)));
        Ok(())
    }

    #[inline]
    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8])) -> Result<()> {
        for &receiver in receivers {
            if !self.outbound.is_open(receiver.0) {
                self.open_lane(receiver)?;
            }
        }
        let grown = |receiver, bytes| {
            _ = self.board.seat(seat_of(receiver)).backlog.0.in_lanes.fetch_add(bytes as u64, Relaxed)
        };
        self.outbound.send(receivers.iter().map(|peer| peer.0), length, write, grown).map_err(memory_failed)?;
        // Pairs with the fences of a receiver that clears its bell or falls asleep.
        fence(SeqCst);
        let bit = 1 << bit_of(seat_of(self.peer.0));
        receivers.iter().for_each(|&receiver| self.seat(receiver).doorbell.ring(bit));
        Ok(())
    }

    #[inline]
    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()> {
        if self.own_seat().doorbell.bits() & NEW_LANE != 0 {
            self.attach_new_lanes()?;
        }
        self.inbound.poll(&self.board.seat(seat_of(self.peer.0)).doorbell, |writer| senders.push(Peer(writer)));
        Ok(())
    }

    #[inline]
    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        if self.inbound.lane(sender.0).is_none() {
            self.attach(sender)?;
        }
        let Some(lane) = self.inbound.lane(sender.0) else { return Ok(false) };
        let taken = lane.take(&mut payload.copy).map_err(memory_failed)?;
        if lane.consumed > 0 {
            let consumed = std::mem::take(&mut lane.consumed) as u64;
            self.own_seat().backlog.0.in_lanes.fetch_sub(consumed, Relaxed);
        }
        match taken {
            Taken::Nothing => return Ok(false),
            Taken::Copied => {}
            Taken::Blob(blob) => payload.loan = Some(Box::new(blob)),
        }
        Ok(true)
    }

    fn written_by(&mut self, sender: Peer) -> u64 {
        // A failure shows again when the lane is read.
        _ = self.attach(sender);
        self.inbound.lane(sender.0).map_or(0, |lane| lane.written())
    }

    fn set_queued_bytes(&mut self, bytes: u64) {
        self.own_seat().backlog.0.queued.store(bytes, Release);
    }

    fn close(&mut self, peer: Peer) {
        // A peer that was resigned against its will may have written on.
        let mut unread = Payload::default();
        while self.inbound.lane(peer.0).is_some() && self.receive(peer, &mut unread).unwrap_or(false) {}
        self.inbound.remove(peer.0);
        self.outbound.close(peer.0);
        // Its seat may be somebody else's by now, unless the bit is its own.
        if self.seat(peer).occupancy.0.peer.load(Acquire) == peer.0 {
            self.own_seat().writers.remove(seat_of(peer.0));
        }
    }

    #[inline]
    fn publish(&mut self, register: Register, words: &[u64]) {
        match register {
            Register::Promise => self.own_seat().short_register.write(words),
            Register::Position => self.own_seat().long_register.write(words),
        }
        // Of two that each publish and then look at the other's state, at least one sees the other.
        fence(SeqCst);
    }

    #[inline]
    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        match register {
            Register::Promise => self.seat(peer).short_register.read(words),
            Register::Position => self.seat(peer).long_register.read(words),
        }
    }

    #[inline]
    fn version(&mut self, peer: Peer) -> u64 {
        self.seat(peer).short_register.version()
    }

    #[inline]
    fn count_sending(&mut self, receiver: Peer) {
        // SeqCst: whoever reads the new count finds the records that it stands for.
        self.seat(receiver).sendings.0.fetch_add(1, SeqCst);
    }

    #[inline]
    fn sendings_to(&mut self, peer: Peer) -> u32 {
        self.seat(peer).sendings.0.load(SeqCst)
    }

    #[inline]
    fn anybody_awaits_time(&mut self) -> bool {
        self.board.header().watcher_count.0.load(SeqCst) != 0
    }

    fn awaits_time(&mut self, peer: Peer) -> bool {
        self.board.header().watchers.contains(seat_of(peer.0))
    }

    fn wake(&mut self, peer: Peer) {
        self.seat(peer).doorbell.wake();
    }

    fn warn(&mut self, line: &str) {
        log::warn(line);
    }

    fn log_exception(&mut self, line: &str) {
        let path = &self.settings.exception_log;
        let file = std::fs::File::options().create(true).append(true).open(path);
        if let Err(error) = file.and_then(|mut file| file.write_all(format!("{line}\n").as_bytes())) {
            log::warn(&format!("cannot write the exception log {}: {error}", files::shown(path)));
        }
    }
}
