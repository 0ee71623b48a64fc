//! The port's part in keeping memory to its limit. [`protocol::backlog`] has the rules.

use std::time::{Duration, Instant};

use protocol::backlog::{Backlog, Demand, Room, STEP, step_between_hosts};
use protocol::model::{Peer, Result, exception};
use protocol::port::Queued;
use shm::board::Header;
use shm::seat_of;
use shm::sync::Ordering::Relaxed;

use super::HostPort;
use crate::cancellation;
use crate::runtime::{memory, spinner::SPIN};

/// The memory of queues that have held this many bytes is given back to the system once they are empty.
const LONG_QUEUE: u64 = 4 << 20;
pub(super) const LONGEST_SLEEP_FOR_ROOM: Duration = Duration::from_millis(10);
/// How often a sender whose own memory seems full looks for what its receivers are done with.
const RECLAIM_PERIOD: Duration = Duration::from_millis(5);

pub(super) struct Accounts {
    pub waiting_since: Instant,
    /// When the sender last looked for memory to free, and what it had in use afterwards.
    reclaimed_at: Instant,
    left_in_use: u64,
    /// Since the queues were last empty: the most that they have held, and the most that there has proved to be room for.
    most_queued: u64,
    may_queue: u64,
    /// Whether the queues are so long that a second copy in the lanes would matter.
    pub is_queue_long: bool,
    /// Of the entries that have been read, the bytes that are still counted as unread.
    entries_read: u64,
}

impl Accounts {
    pub fn new() -> Self {
        let (now, may_queue) = (Instant::now(), LONG_QUEUE);
        Self {
            waiting_since: now,
            reclaimed_at: now,
            left_in_use: 0,
            most_queued: 0,
            may_queue,
            is_queue_long: false,
            entries_read: 0,
        }
    }
}

impl HostPort {
    #[inline]
    fn backlog_of(&self, receiver: Peer) -> Backlog {
        let backlog = &self.seat(receiver).backlog.0;
        Backlog { bytes: backlog.total(), limit: backlog.limit.load(Relaxed).min(self.settings.backlog_limit) }
    }

    /// What it holds for all its receivers. What the node holds for other hosts counts only against sends to them.
    #[inline]
    fn own_memory(&self, receiver: Peer) -> Backlog {
        let Header { unsent, to_relay, .. } = self.board.header();
        let in_node = self.is_remote(receiver).then(|| unsent.0.load(Relaxed).saturating_add(to_relay.0.load(Relaxed)));
        let bytes = (self.outbound.bytes_in_use() as u64).saturating_add(in_node.unwrap_or(0));
        Backlog { bytes, limit: self.settings.backlog_limit }
    }

    #[inline(never)]
    pub(super) fn look_for_room(&mut self, receiver: Peer, demand: Demand) -> Option<u64> {
        if self.backlog_of(receiver).is_short() && self.own_memory(receiver).is_short() {
            return Some(STEP);
        }
        self.room(receiver).admits(demand).then_some(0)
    }

    #[cold]
    fn room(&mut self, receiver: Peer) -> Room {
        let (limit, in_use) = (self.settings.backlog_limit, self.outbound.bytes_in_use() as u64);
        let is_due =
            in_use >= self.accounts.left_in_use + limit / 8 || self.accounts.reclaimed_at.elapsed() >= RECLAIM_PERIOD;
        if is_due && !self.own_memory(receiver).is_short() {
            self.outbound.reclaim();
            // Many slow viewers must not together take the room of what is reliable.
            self.outbound.drop_down_to((limit / 8).try_into().unwrap_or(usize::MAX));
            self.accounts.reclaimed_at = Instant::now();
            self.accounts.left_in_use = self.outbound.bytes_in_use() as u64;
        }
        let backlog = &self.seat(receiver).backlog.0;
        let between_hosts = if self.is_remote(receiver) { step_between_hosts(backlog.limit.load(Relaxed)) } else { 0 };
        Room {
            receiver: self.backlog_of(receiver),
            sender: self.own_memory(receiver),
            share: backlog.share(seat_of(self.peer.0)),
            unreported: STEP + between_hosts,
        }
    }

    pub(super) fn sleep_for_room(&mut self, receiver: Peer, first: bool) -> Result<(), String> {
        if first {
            self.accounts.waiting_since = Instant::now();
        }
        self.own_seat().awaited_room.0.note(receiver.0);
        let waited = self.accounts.waiting_since.elapsed();
        if waited >= self.settings.backlog_timeout {
            let Room { receiver, sender, share, .. } = self.room(receiver);
            return Err(match (receiver.has_room(Demand::Reliable, share), receiver, sender) {
                (false, Backlog { bytes, limit }, _) => {
                    format!("its backlog of {bytes} bytes has stayed at the limit of {limit} for {waited:.1?}")
                }
                (true, _, Backlog { bytes, limit }) => format!(
                    "with others, it has kept this federate's backlog of {bytes} bytes for all receivers at the limit \
                     of {limit} for {waited:.1?}"
                ),
            });
        }
        // The receiver may be waiting for frames that a direct connection has lost. A failure shows again later.
        _ = self.mend_direct_lanes();
        cancellation::sleep((waited / 8).clamp(SPIN, LONGEST_SLEEP_FOR_ROOM));
        Ok(())
    }

    pub(super) fn charge_share(&self, receiver: Peer, bytes: u64) {
        self.seat(receiver).backlog.0.charge(seat_of(self.peer.0), bytes);
        if self.is_remote(receiver) {
            self.board.header().to_relay.0.fetch_add(bytes, Relaxed);
        }
    }

    pub(super) fn release_share(&mut self, sender: Peer, bytes: u64) {
        if self.is_remote(sender) {
            let step = step_between_hosts(self.settings.backlog_limit);
            self.across(|remote, port| remote.release(port, sender, bytes, step));
        } else {
            self.own_seat().backlog.0.release(seat_of(sender.0), bytes);
        }
    }

    pub(super) fn count_entry_read(&mut self, bytes: u64) {
        self.accounts.entries_read += bytes;
        if self.accounts.entries_read >= STEP {
            let bytes = std::mem::take(&mut self.accounts.entries_read);
            self.own_seat().backlog.0.unread_entries.fetch_sub(bytes, Relaxed);
        }
    }

    pub(super) fn count_queued(&mut self, Queued { total, entries, messages }: Queued) -> Result<()> {
        let backlog = &self.own_seat().backlog.0;
        // Senders read this line at every send, so it is not written for nothing.
        for (word, bytes) in [(&backlog.queued_entries, entries), (&backlog.queued_messages, messages)] {
            if word.load(Relaxed) != bytes - bytes % STEP {
                word.store(bytes - bytes % STEP, Relaxed);
            }
        }
        let accounts = &mut self.accounts;
        accounts.is_queue_long = total > self.settings.backlog_limit / 16;
        self.control.gives_pages_back = entries > self.settings.backlog_limit / 16;
        accounts.most_queued = accounts.most_queued.max(total);
        if total < STEP && std::mem::take(&mut accounts.most_queued) >= LONG_QUEUE {
            accounts.may_queue = LONG_QUEUE;
            memory::give_back();
        }
        if total > accounts.may_queue {
            // A queue that grows may have to be copied, and the federate needs some memory to go on with.
            if !memory::can_allocate(4 * LONG_QUEUE + total / 4) {
                return Err(exception!(
                    RTIinternalError,
                    "this process has no memory left for more than the {total} bytes of callbacks that wait for it; \
                     lower BacklogLimitInBytes, or raise its limit on memory"
                ));
            }
            accounts.may_queue = total + LONG_QUEUE;
        }
        Ok(())
    }
}
