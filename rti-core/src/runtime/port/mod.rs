//! A federate's port on its host: the socket to the node, the lanes, and its seat on the board.

mod backlog;
mod burst;
mod inspection;
mod local;
mod remote;
mod taps;

use std::hash::Hash;
use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::backlog::{Accounts, LONGEST_SLEEP_FOR_ROOM};
use self::burst::Burst;
use super::connection::Connection;
use super::spinner::Spinner;
use super::watchers::Watchers;
use super::{events, log};
use crate::cancellation::Uncancellable;
use crate::runtime::calls::{Call, READER_HAS_LET_GO, entry_cost, memory_failed};
use net::direct::Direct;
use protocol::backlog::Demand;
use protocol::cluster::board::NODE;
use protocol::cluster::{RemoteLanes, Ways};
use protocol::model::{Exception, Peer, Result, TimeAxis, exception};
use protocol::port::{ControlPath, Diagnostics, Lanes, Queued, TimeSlots};
use protocol::wire;
use protocol::wire::control::{Entry, Mark, Notice, Request, Submission};
use protocol::wire::data::{Copier, Payload};
use protocol::wire::invocation::Invocation;
use protocol::wire::slot::{POSITION_WORDS, PROMISE_WORDS, Register};
use shm::arena::ArenaView;
use shm::board::{Board, LONG_REGISTER, SHORT_REGISTER, Seat};
use shm::doorbell::NEW_LANE;
use shm::inbound::Inbound;
use shm::lane::{Reader, Taken};
use shm::outbound::Outbound;
use shm::seat_of;
use shm::sync::Ordering::{Acquire, SeqCst};
use shm::sync::fence;

const _: () = assert!(PROMISE_WORDS <= SHORT_REGISTER && POSITION_WORDS <= LONG_REGISTER);

pub struct PortSettings {
    pub backlog_limit: u64,
    pub backlog_timeout: Duration,
    pub breaks_off_waits: bool,
    pub exception_log: PathBuf,
    /// Whether the executive is reached over a network.
    pub is_networked: bool,
    /// A record for more peers on other hosts than this is relayed.
    pub most_direct_receivers: usize,
    pub axis: TimeAxis,
    pub watchers: Watchers,
    pub has_payload_filter: bool,
}

pub type Federate = protocol::federate::Federate<HostPort>;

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
    accounts: Accounts,
    spinner: Spinner,
    /// Whether its last request was an achievement, which the node may be gathering with others.
    has_achieved: bool,
    /// Made when the federation is first seen to have a member on another host.
    remote: Option<Box<RemoteLanes>>,
    burst: Burst,
    joined_at: Instant,
    pub(super) direct: Option<Direct>,
    /// Why the federation is over for this federate, though its node lives.
    cut_off: Option<String>,
    /// Whether `check` has failed on the federate's own thread, so that the federate has been told.
    pub(super) has_told_of_loss: bool,
    is_watched: bool,
    taps: Vec<taps::Tapping>,
}

pub fn too_few_descriptors() -> Exception {
    exception!(RTIinternalError, "cannot receive shared memory: this process has too many open files (see ulimit -n)")
}

impl HostPort {
    pub(super) fn new(
        connection: Connection,
        peer: Peer,
        outbound: Outbound,
        [board, node_arena]: [OwnedFd; 2],
        direct: Option<Direct>,
        settings: PortSettings,
    ) -> io::Result<Self> {
        let control = Reader::open(ArenaView::open(node_arena)?, seat_of(peer.0), peer.0)?;
        let mut port = Self {
            connection,
            board: Arc::new(Board::open(board)?),
            peer,
            outbound,
            inbound: Inbound::default(),
            control: control.ok_or_else(|| io::Error::other("the node has opened no lane"))?,
            entry: Vec::new(),
            taps: Vec::new(),
            is_watched: settings.watchers.want_all(),
            settings,
            accounts: Accounts::new(),
            spinner: Spinner::default(),
            has_achieved: false,
            remote: None,
            burst: Burst::default(),
            joined_at: Instant::now(),
            direct,
            cut_off: None,
            has_told_of_loss: false,
        };
        port.outbound.keep_at_most((port.settings.backlog_limit / 16).try_into().unwrap_or(usize::MAX));
        port.notice_other_hosts();
        Ok(port)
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
        self.cut_off.is_some() || !self.board.node_is_alive()
    }

    #[cold]
    fn tell_of_loss(&mut self) -> Exception {
        self.has_told_of_loss = true;
        match self.cut_off.as_ref().filter(|_| self.board.node_is_alive()) {
            Some(reason) => exception!(RTIinternalError, "this federate is cut off from its federation: {reason}"),
            None => self.node_lost("its process has died"),
        }
    }

    pub(super) fn notice_hang_up(&mut self) {
        if events::has_hung_up(self.connection.socket()) {
            self.cut_off.get_or_insert_with(|| "its node has closed the connection".into());
        }
    }

    /// The node says so on the board before it tells of any such member.
    fn notice_other_hosts(&mut self) {
        if self.remote.is_none() && self.board.header().spans_hosts.0.load(Acquire) != 0 {
            self.remote = Some(Box::default());
        }
    }

    #[inline]
    fn is_remote(&self, peer: Peer) -> bool {
        self.remote.is_some() && self.is_on_another_host(peer)
    }

    /// Whether a peer has left so long ago that its seat is somebody else's.
    #[inline]
    fn has_lost_seat(&self, peer: Peer) -> bool {
        self.seat(peer).occupancy.0.peer.load(Acquire) != peer.0
    }
}

impl ControlPath for HostPort {
    #[inline]
    fn check(&mut self) -> Result<()> {
        if self.is_lost() { Err(self.tell_of_loss()) } else { Ok(()) }
    }

    fn submit(&mut self, submission: Submission) -> Result<()> {
        self.has_achieved =
            self.settings.is_networked && matches!(submission.request, Request::AchieveSynchronizationPoint { .. });
        self.remote.iter_mut().for_each(|remote| remote.is_direct = false);
        if let (Request::Resign(_), Some(direct)) = (&submission.request, &self.direct) {
            // What is still on its way by them would be lost with the process.
            self.relay_instead(direct.receivers())?;
        }
        self.connection.send(&Call::Submit(submission), &[]).map_err(|error| self.node_lost(error))
    }

    #[inline]
    fn has_entry(&mut self) -> bool {
        self.control.is_ready()
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let (entry, length): (Entry, _) = match self.control.take(&mut self.entry).map_err(memory_failed)? {
            Taken::Nothing => return Ok(None),
            Taken::Copied if self.entry == READER_HAS_LET_GO => {
                self.outbound.close_let_go(&self.board);
                return self.next_entry();
            }
            Taken::Copied => (wire::decode(&self.entry)?, self.entry.len()),
            Taken::Blob(blob) => (wire::decode(blob.bytes())?, blob.bytes().len()),
            Taken::Dropped(_) => return Err(memory_failed(io::ErrorKind::InvalidData.into())),
        };
        self.count_entry_read(entry_cost(&entry, length));
        if let Notice::Taps(taps) = entry.notice {
            self.set_taps(taps);
            return self.next_entry();
        }
        if let Notice::Severed { reason } = &entry.notice {
            self.cut_off = Some(reason.clone());
            self.check()?;
        }
        // A new regulator goes on from its reply to read the slots, and may get there before the node has fenced.
        fence(SeqCst);
        self.notice_other_hosts();
        Ok(Some(entry))
    }

    fn logged(&mut self) -> u64 {
        // Acquire: the node writes the entries first.
        self.board.header().logged.0.load(Acquire)
    }

    fn wait(&mut self) -> Result<()> {
        let mut now = Instant::now();
        self.spinner.start(now);
        while self.spinner.is_spinning(now) {
            if self.has_entry() {
                self.spinner.succeed(now);
                return Ok(());
            }
            std::thread::yield_now();
            now = Instant::now();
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
        self.notice_hang_up();
        self.mend_direct_lanes()?;
        self.check()
    }

    fn has_logged(&mut self, sender: Peer, mark: Mark) -> bool {
        // Acquire: as in `logged`.
        self.logged() >= mark.seen && self.seat(sender).served.0.load(Acquire) >= mark.caused
    }
}

impl Lanes for HostPort {
    #[inline]
    fn find_room(&mut self, receiver: Peer, demand: Demand) -> Option<u64> {
        self.look_for_room(receiver, demand)
    }

    fn charge(&mut self, receiver: Peer, bytes: u64) {
        if !self.has_lost_seat(receiver) {
            self.charge_share(receiver, bytes);
        }
    }

    fn release(&mut self, sender: Peer, bytes: u64) {
        self.release_share(sender, bytes);
    }

    fn wait_for_room(&mut self, receiver: Peer, first: bool) -> Result<(), String> {
        self.sleep_for_room(receiver, first)
    }

    fn breaks_off_wait(&self) -> bool {
        self.settings.breaks_off_waits && self.accounts.waiting_since.elapsed() >= LONGEST_SLEEP_FOR_ROOM
    }

    #[inline(always)]
    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        if std::mem::take(&mut self.has_achieved) {
            self.connection.send(&Call::Hurry, &[]).map_err(|error| self.node_lost(error))?;
        }
        if self.remote.is_some() && receivers.iter().any(|&receiver| self.is_remote(receiver)) {
            return self.across(|remote, port| remote.send(port, receivers, length, write));
        }
        self.post(receivers, length, write)
    }

    #[inline(always)]
    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()> {
        if self.own_seat().doorbell.bits() & NEW_LANE != 0 {
            self.attach_new_lanes()?;
        }
        self.inbound.poll(&self.board.seat(seat_of(self.peer.0)).doorbell, |writer| senders.push(Peer(writer)));
        if self.remote.is_some() {
            self.across(|remote, port| senders.extend(remote.poll(port)));
            self.burst.tick(!senders.is_empty());
        }
        Ok(())
    }

    #[inline(always)]
    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        match self.is_remote(sender) {
            true => self.across(|remote, port| remote.receive(port, sender, payload)),
            false => self.take(sender, payload),
        }
    }

    fn written_by(&mut self, sender: Peer) -> u64 {
        // A failure shows again when the lane is read.
        _ = self.attach(sender);
        let written = self.inbound.lane(sender.0).map_or(0, |lane| lane.written());
        self.remote.as_ref().map_or(written, |remote| remote.arrived(sender, written))
    }

    fn set_channel(&mut self, subject: impl Hash) {
        if let Some(remote) = &mut self.remote {
            remote.set_channel(subject);
        }
    }

    fn lossy_to(&mut self, receiver: Peer) -> u64 {
        self.remote.as_ref().map_or(0, |remote| remote.lossy_to(receiver))
    }

    fn lossy_from(&mut self, sender: Peer) -> u64 {
        self.remote.as_ref().map_or(0, |remote| remote.lossy_from(sender))
    }

    #[inline]
    fn is_held_up(&mut self, sender: Peer) -> bool {
        self.remote.as_ref().is_some_and(|remote| remote.has_gap(sender))
    }

    fn has_ended(&mut self, sender: Peer) -> bool {
        !self.is_remote(sender) || self.has_ended_across(sender)
    }

    fn set_queued(&mut self, queued: Queued) -> Result<()> {
        self.count_queued(queued)
    }

    fn stop_sending(&mut self, peer: Peer) {
        self.outbound.close_once_let_go(&self.board, peer.0);
    }

    fn close(&mut self, peer: Peer) {
        // A peer that was resigned against its will may have written on, and its blobs are to be let go.
        let mut unread = Payload::default();
        while self.inbound.lane(peer.0).is_some() && self.take(peer, &mut unread).unwrap_or(false) {}
        if !self.has_lost_seat(peer) {
            self.own_seat().backlog.0.release_all(seat_of(peer.0));
        }
        self.remote.iter_mut().for_each(|remote| remote.forget(peer));
        self.direct.iter_mut().for_each(|direct| direct.forget(peer.0));
        self.inbound.remove(peer.0);
        self.stop_sending(peer);
        if !self.has_lost_seat(peer) {
            self.own_seat().writers.remove(seat_of(peer.0));
        }
    }
}

impl TimeSlots for HostPort {
    #[inline]
    fn publish(&mut self, register: Register, words: &[u64]) {
        match register {
            Register::Promise => self.own_seat().short_register.write(words),
            Register::Position => self.own_seat().long_register.write(words),
        }
        // Of two that each publish and then look at the other's state, at least one sees the other.
        fence(SeqCst);
        if register == Register::Promise && self.board.header().spans_hosts.0.load(SeqCst) != 0 {
            self.seat(NODE).sendings.0.fetch_add(1, SeqCst);
            fence(SeqCst);
            self.wake_node();
        }
    }

    #[inline]
    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        match register {
            Register::Promise if self.is_remote(peer) => self.read_remote_promise(words),
            Register::Promise => self.seat(peer).short_register.read(words),
            Register::Position => self.seat(peer).long_register.read(words),
        }
    }

    #[inline]
    fn version(&mut self, peer: Peer) -> u64 {
        // Each result of the nodes' reduction holds by itself, so a newer one does not void a scan.
        if self.is_remote(peer) { 0 } else { self.seat(peer).short_register.version() }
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
}

impl Diagnostics for HostPort {
    #[inline]
    fn is_watched(&self) -> bool {
        self.is_watched
    }

    fn failures_are_watched(&self) -> bool {
        self.settings.watchers.want_failures()
    }

    fn show(&mut self, invocation: &Invocation) {
        self.settings.watchers.show(invocation);
        self.tell_taps(invocation);
    }

    fn warn(&mut self, line: &str) {
        log::warn(line);
    }

    fn abandon(&mut self, reason: &str) {
        if !self.is_lost() && self.connection.send(&Call::Leave, &[]).is_ok() {
            log::warn(reason);
            self.cut_off = Some(reason.into());
        }
    }

    fn log_exception(&mut self, line: &str) {
        let _uncancellable = Uncancellable::begin();
        let path = &self.settings.exception_log;
        let file = std::fs::File::options().create(true).append(true).open(path);
        if let Err(error) = file.and_then(|mut file| file.write_all(format!("{line}\n").as_bytes())) {
            log::warn(&format!("cannot write the exception log {}: {error}", log::shown(path)));
        }
    }
}
