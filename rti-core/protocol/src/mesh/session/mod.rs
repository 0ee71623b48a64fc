//! A node's sessions: what each has to send and to deliver, and whose turn it is.

mod lossy;
mod queued;
mod stream;

use std::collections::VecDeque;
use std::mem;
use std::time::Duration;

use rustc_hash::FxHashMap;

use self::lossy::Held;
pub use self::lossy::Stamp;
use self::queued::Queued;
use self::stream::{Inbox, Outbox};
pub use self::stream::{Record, WINDOW};
use super::clock::{Clock, Time};
use super::link::{RESERVE, Segment};
use super::wire::{MAX_PIECE, Notice};
use super::{calls::Calls, context::Context, counters::SessionCounters};
use crate::wire::{cluster::NodeId, encode_into};

/// The window while a direct link is expected: what goes through the hub meanwhile may have to be sent again.
const EARLY_WINDOW: usize = 4 * MAX_PIECE;
/// A session that is further behind than this takes no lossy message into its stream.
const BEHIND: usize = 1 << 20;
/// This much is acknowledged at once, and less after a delay, so that a lone message costs no second packet at once.
const ACKNOWLEDGE_AT: u64 = MAX_PIECE as u64;
const ACKNOWLEDGE_AFTER: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Session {
    pub counters: SessionCounters,
    node: NodeId,
    /// Until the hub has said that the node is a member, nothing is sent to it or delivered from it.
    is_started: bool,
    outbox: Outbox,
    inbox: Inbox,
    must_acknowledge: bool,
    /// Whether its stream has stopped making sense.
    is_garbled: bool,
    held: Held,
    queued: Queued,
    lossy_sent: u64,
    /// Whether datagrams have been sent since the last reliable message.
    has_unannounced: bool,
    /// Whether the stream has brought anything since datagrams were last read for its sake.
    may_have_datagrams: bool,
    /// How much had been sent and received when that was last looked at.
    passed: [u64; 2],
    is_to_send: bool,
    is_to_deliver: bool,
}

impl Session {
    #[inline]
    pub fn backlog(&self) -> usize {
        self.outbox.backlog()
    }

    /// For a lossy message that is about to go in a datagram.
    pub fn next_stamp(&mut self) -> Stamp {
        (self.has_unannounced, self.lossy_sent) = (true, self.lossy_sent + 1);
        Stamp { number: self.lossy_sent - 1, after: self.outbox.end() }
    }

    /// Keeps a lossy message until it is its turn. Returns false if it is of no use.
    pub fn hold(&mut self, stamp: Stamp, parts: &[&[u8]]) -> bool {
        self.held.add(stamp, parts)
    }

    /// Whether it is worth looking for the datagrams that the node has announced.
    pub fn expects_datagrams(&mut self) -> bool {
        mem::take(&mut self.may_have_datagrams)
    }

    fn push_notice(&mut self, notice: &Notice) {
        self.outbox.push(Record::Notice, |buffer| encode_into(notice, buffer));
    }

    #[inline]
    fn schedule(&mut self, to_send: &mut VecDeque<NodeId>) {
        if !mem::replace(&mut self.is_to_send, true) {
            to_send.push_back(self.node);
        }
    }

    fn schedule_delivery(&mut self, to_deliver: &mut VecDeque<NodeId>) {
        if !mem::replace(&mut self.is_to_deliver, true) {
            to_deliver.push_back(self.node);
        }
    }

    fn acknowledge(&mut self, to_send: &mut VecDeque<NodeId>) {
        self.must_acknowledge = true;
        self.schedule(to_send);
    }
}

#[derive(Default)]
pub struct Sessions {
    sessions: FxHashMap<NodeId, Session>,
    to_send: VecDeque<NodeId>,
    to_deliver: VecDeque<NodeId>,
}

impl Sessions {
    #[inline]
    pub fn get(&self, node: NodeId) -> Option<&Session> {
        self.sessions.get(&node)
    }

    pub fn get_mut(&mut self, node: NodeId) -> Option<&mut Session> {
        self.sessions.get_mut(&node)
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.sessions.keys().copied().collect()
    }

    pub fn count(&self) -> usize {
        self.sessions.len()
    }

    pub fn is_drained(&self) -> bool {
        self.sessions.values().all(|session| session.backlog() == 0)
    }

    #[inline]
    pub fn has_work(&self) -> bool {
        !self.to_send.is_empty() || !self.to_deliver.is_empty()
    }

    pub fn add(&mut self, node: NodeId) {
        self.sessions.entry(node).or_insert_with(|| Session { node, ..Session::default() });
    }

    /// Lets go of what waited for the node to be a member.
    pub fn start(&mut self, node: NodeId) {
        self.sessions.entry(node).and_modify(|session| session.is_started = true);
        self.schedule(node);
        self.schedule_delivery(node);
    }

    pub fn remove(&mut self, node: NodeId) {
        self.sessions.remove(&node);
    }

    /// Gives `write` back if there is no such session.
    pub fn send<W: FnOnce(&mut Vec<u8>)>(&mut self, to: NodeId, write: W) -> Result<(), W> {
        let Some(session) = self.sessions.get_mut(&to) else { return Err(write) };
        if mem::take(&mut session.has_unannounced) {
            session.push_notice(&Notice::Datagrams);
        }
        session.outbox.push(Record::Message, write);
        session.counters.messages.sent += 1;
        session.schedule(&mut self.to_send);
        Ok(())
    }

    /// Keeps a lossy message for later if the session is behind, and returns whether it has.
    pub fn keep_if_behind(&mut self, to: NodeId, parts: [&[u8]; 2], now: Time) -> bool {
        let behind =
            self.sessions.get_mut(&to).filter(|session| session.backlog() > BEHIND || !session.queued.is_empty());
        behind.map(|session| session.counters.drops.sent += session.queued.push(parts.concat(), now)).is_some()
    }

    pub fn notify(&mut self, node: NodeId, notice: &Notice) {
        self.sessions.entry(node).and_modify(|session| session.push_notice(notice));
        self.schedule(node);
    }

    /// The path has changed or had a break, so pieces and acknowledgements may have been lost.
    pub fn resend(&mut self, node: NodeId) {
        if let Some(session) = self.sessions.get_mut(&node) {
            session.outbox.rewind();
            session.must_acknowledge |= session.inbox.taken() > 0;
            session.schedule(&mut self.to_send);
        }
    }

    pub fn schedule(&mut self, node: NodeId) {
        self.sessions.entry(node).and_modify(|session| session.schedule(&mut self.to_send));
    }

    pub fn schedule_delivery(&mut self, node: NodeId) {
        self.sessions.entry(node).and_modify(|session| session.schedule_delivery(&mut self.to_deliver));
    }

    /// Gives links all that they have room for, one piece at a time, so that sessions take turns.
    #[inline]
    pub fn fill_links(&mut self, calls: &mut Calls, cx: &mut Context) {
        while let Some(node) = self.to_send.pop_front() {
            self.send_piece(node, calls, cx);
        }
    }

    fn send_piece(&mut self, node: NodeId, calls: &mut Calls, cx: &mut Context) -> Option<()> {
        let session = self.sessions.get_mut(&node)?;
        session.is_to_send = false;
        // Whatever starts a session or brings it a path schedules it again.
        let direct = cx.links.to(node);
        let id = direct.or_else(|| cx.hub_link()).filter(|_| session.is_started)?;
        let is_early =
            direct.is_none() && session.backlog() > 0 && calls.note_relayed(cx.members.own(), node, &mut cx.clock);
        let window = if is_early { EARLY_WINDOW } else { WINDOW };
        let (link, mut added) = (cx.links.get_mut(id)?, 0);
        if mem::take(&mut session.must_acknowledge) {
            added += link.push(node, Segment::Acknowledgement { offset: session.inbox.acknowledge() });
        }
        if session.outbox.has_piece(window) && link.has_room_for(node) {
            let (offset, bytes) = session.outbox.take_piece(window);
            added += link.push(node, Segment::Piece { offset, bytes });
            if session.outbox.has_piece(window) {
                session.schedule(&mut self.to_send);
            }
        }
        if added > 0 {
            cx.links.schedule(id);
            session.counters.bytes(direct.is_none()).sent += added;
        }
        Some(())
    }

    /// Takes what a frame of `size` bytes says.
    pub fn receive(&mut self, from: NodeId, segment: Segment, size: usize, is_relayed: bool) {
        let Some(session) = self.sessions.get_mut(&from) else { return };
        session.counters.bytes(is_relayed).received += size as u64;
        match segment {
            Segment::Piece { offset, bytes } => {
                session.inbox.accept(offset, bytes);
                session.may_have_datagrams = true;
                session.schedule_delivery(&mut self.to_deliver);
            }
            Segment::Acknowledgement { offset } => {
                session.outbox.acknowledge(offset);
                while session.backlog() <= BEHIND
                    && let Some(message) = session.queued.pop()
                {
                    session.outbox.push(Record::Message, |buffer| buffer.extend_from_slice(&message));
                    session.counters.messages.sent += 1;
                }
                if session.outbox.has_piece(WINDOW) {
                    session.schedule(&mut self.to_send);
                }
            }
        }
    }

    /// The node whose turn it is to deliver.
    #[inline]
    pub fn first_in_line(&self) -> Option<NodeId> {
        self.to_deliver.front().copied()
    }

    /// Puts a node's next record in `bytes`. A lossy message counts as one.
    #[inline]
    pub fn next_record(&mut self, node: NodeId, bytes: &mut Vec<u8>) -> Option<Record> {
        let session = self.sessions.get_mut(&node).filter(|session| session.is_started && !session.is_garbled)?;
        if !session.held.is_empty()
            && let Some(message) = session.held.next(session.inbox.taken(), &mut session.counters.drops.received)
        {
            *bytes = message;
            return Some(Record::Message);
        }
        let record = session.inbox.next_record(bytes)?;
        session.counters.messages.received += u64::from(record == Record::Message);
        Some(record)
    }

    /// A stream cannot be read beyond a record that makes no sense.
    pub fn stop_listening(&mut self, node: NodeId) {
        self.sessions.entry(node).and_modify(|session| session.is_garbled = true);
    }

    /// The first in line has no more to deliver.
    pub fn finish_delivery(&mut self, clock: &mut Clock) {
        let Some(session) = self.to_deliver.pop_front().and_then(|node| self.sessions.get_mut(&node)) else { return };
        session.is_to_deliver = false;
        match session.inbox.unacknowledged() {
            0 => {}
            1..ACKNOWLEDGE_AT => clock.wake_in(ACKNOWLEDGE_AFTER),
            _ => session.acknowledge(&mut self.to_send),
        }
    }

    /// Sends the acknowledgements that were delayed.
    pub fn acknowledge_all(&mut self) {
        let behind = self.sessions.values_mut().filter(|session| session.inbox.unacknowledged() > 0);
        behind.for_each(|session| session.acknowledge(&mut self.to_send));
    }

    pub fn free_idle_memory(&mut self) {
        for session in self.sessions.values_mut() {
            let (sent, received) = (session.outbox.end(), session.inbox.taken());
            let [sent_before, received_before] = mem::replace(&mut session.passed, [sent, received]);
            if sent - sent_before < RESERVE as u64 {
                session.outbox.free_memory();
            }
            if received - received_before < RESERVE as u64 {
                session.inbox.free_memory();
            }
        }
    }
}
