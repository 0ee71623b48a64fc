//! Moves the bytes of sessions: from outboxes to links, through the hub, and from inboxes to the owner.

use std::mem;
use std::time::Duration;

use super::clock::Clock;
use super::direct::Courtship;
use super::link::Frame;
use super::peer::Peer;
use super::session::{Record, WINDOW};
use super::wire::{self, Fault, Notice};
use super::{Mesh, NodeId};

/// The window while a direct link is expected: what goes through the hub meanwhile may have to be sent again.
const HOPEFUL_WINDOW: usize = 4 * wire::MAX_PIECE;
/// This much is acknowledged at once, and less after a delay, so that a lone message costs no second packet at once.
const ACKNOWLEDGE_AT: u64 = wire::MAX_PIECE as u64;
const ACKNOWLEDGE_AFTER: Duration = Duration::from_millis(10);

impl Mesh {
    /// Gives a link one piece of a session, so that sessions take turns.
    pub(super) fn send_piece(&mut self, node: NodeId) {
        let Some(peer) = self.peers.get_mut(&node) else { return };
        peer.is_to_send = false;
        // Whatever brings a card or a path schedules the peer again.
        let Some(token) = peer.card.and(peer.link.or(self.hub_link)) else { return };
        let Some(link) = self.links.get_mut(&token) else { return };
        let mut added = 0;
        if mem::take(&mut peer.must_acknowledge) {
            added += link.push_acknowledgement(node, peer.inbox.acknowledge());
        }
        let is_relayed = peer.link.is_none();
        let is_hopeful = is_relayed && peer.outbox.backlog() > 0 && court(peer, self.id, &mut self.clock);
        let window = if is_hopeful { HOPEFUL_WINDOW } else { WINDOW };
        if peer.outbox.has_piece(window) {
            if link.has_room() {
                let (offset, bytes) = peer.outbox.take_piece(window);
                added += link.push_own_piece(node, offset, bytes);
                if peer.outbox.has_piece(window) {
                    peer.schedule(&mut self.to_send);
                }
            } else if !link.waiting.contains(&node) {
                link.waiting.push(node);
            }
        }
        if added > 0 {
            link.schedule(token, &mut self.to_write);
            let counters = &mut peer.counters;
            (if is_relayed { &mut counters.relayed_bytes } else { &mut counters.direct_bytes }).sent += added;
        }
    }

    /// Acts on a piece or an acknowledgement of `size` bytes that has come over the link to `from`.
    pub(super) fn route(&mut self, from: NodeId, frame: Frame, size: u64) {
        let (Frame::Piece { node, .. } | Frame::Acknowledgement { node, .. }) = frame else { return };
        let sender = match node == self.id {
            true => from,
            false if self.is_hub() => return self.forward(from, node, frame),
            false if self.hub == Some(from) => node,
            false => return,
        };
        self.peer_or_new(sender);
        let Some(peer) = self.peers.get_mut(&sender) else { return };
        if sender == from {
            peer.counters.direct_bytes.received += size;
        } else {
            peer.counters.relayed_bytes.received += size;
            court(peer, self.id, &mut self.clock);
        }
        match frame {
            Frame::Piece { offset, bytes, .. } => {
                peer.inbox.accept(offset, bytes);
                peer.inbound.may_be_unread = true;
                peer.schedule_delivery(&mut self.to_deliver);
            }
            Frame::Acknowledgement { offset, .. } => {
                peer.outbox.acknowledge(offset);
                if peer.outbox.has_piece(WINDOW) {
                    peer.schedule(&mut self.to_send);
                }
            }
            Frame::Signal(_) => {}
        }
    }

    /// The hub always takes what comes: each session's window bounds what it holds for a slow receiver.
    /// What it cannot pass on is sent again when the receiver is back.
    fn forward(&mut self, from: NodeId, to: NodeId, frame: Frame) {
        let limit = (self.peers.len() + 1) * WINDOW * 2;
        let Some(token) = self.peers.get(&to).and_then(|peer| peer.link).filter(|_| to != from) else { return };
        let Some(link) = self.link_to_write(token) else { return };
        if link.is_held {
            link.has_withheld = true;
            return;
        }
        if link.output.len() > limit {
            return self.drop_link(token, Fault::mismatch("too much waits for it"));
        }
        self.counters.bytes_forwarded += match frame {
            Frame::Piece { offset, bytes, .. } => link.push_piece(from, offset, bytes),
            Frame::Acknowledgement { offset, .. } => link.push_acknowledgement(from, offset),
            Frame::Signal(_) => 0,
        };
    }

    /// Puts the next message from a node in `bytes`, or acts on its next notice.
    pub(super) fn next_record(&mut self, node: NodeId, bytes: &mut Vec<u8>) -> Option<Record> {
        let peer = self.peers.get_mut(&node).filter(|peer| peer.card.is_some() && !peer.is_garbled)?;
        if let Some(message) = peer.inbound.next_message(peer.inbox.taken(), &mut peer.counters) {
            *bytes = message;
            return Some(Record::Message);
        }
        let outcome = match peer.inbox.next_record(bytes).transpose()? {
            Ok(Record::Message) => {
                peer.counters.messages.received += 1;
                return Some(Record::Message);
            }
            Ok(Record::Notice) => self.take_notice(node, bytes),
            Err(fault) => Err(fault),
        };
        if let Err(fault) = outcome {
            self.garbled(node, &fault);
        }
        Some(Record::Notice)
    }

    fn take_notice(&mut self, from: NodeId, bytes: &[u8]) -> Result<(), Fault> {
        let is_from_hub = self.hub == Some(from);
        match postcard::from_bytes(bytes) {
            Ok(Notice::Joined(card)) if is_from_hub => self.enrol(card),
            Ok(Notice::Lost(node, reason)) if is_from_hub && node != from => self.lose(node, wire::printable(&reason)),
            Ok(Notice::Datagrams) => self.read_datagrams_of(from),
            Ok(Notice::Heard { target, sent_at }) => self.probe_heard(from, target, sent_at),
            Ok(Notice::Invite(group, port)) => self.join_group(group, port),
            _ => return Err(Fault::mismatch("it sent a malformed notice")),
        }
        Ok(())
    }

    /// A stream cannot be read beyond a record that makes no sense.
    fn garbled(&mut self, node: NodeId, fault: &Fault) {
        self.peers.entry(node).and_modify(|peer| peer.is_garbled = true);
        if self.is_hub() {
            self.lose(node, format!("{} was dropped: {fault}", self.name_of(node)));
        } else if self.hub == Some(node) {
            self.give_up(&fault.to_string());
        } else {
            self.log(format!("no longer listening to {}: {fault}", self.name_of(node)));
        }
    }

    /// The first node in line has no more to deliver.
    pub(super) fn finish_delivery(&mut self) {
        let Some(peer) = self.to_deliver.pop_front().and_then(|node| self.peers.get_mut(&node)) else { return };
        peer.is_to_deliver = false;
        match peer.inbox.unacknowledged() {
            0 => {}
            1..ACKNOWLEDGE_AT => self.clock.wake_in(ACKNOWLEDGE_AFTER),
            _ => {
                peer.must_acknowledge = true;
                peer.schedule(&mut self.to_send);
            }
        }
    }

    pub(super) fn notify(&mut self, node: NodeId, notice: &Notice) {
        self.peers.entry(node).and_modify(|peer| peer.notify(notice, &mut self.to_send));
    }

    /// Sends the acknowledgements that were delayed, and now and then frees the memory of bursts.
    pub(super) fn tend_sessions(&mut self) {
        for peer in self.peers.values_mut().filter(|peer| peer.inbox.unacknowledged() > 0) {
            peer.must_acknowledge = true;
            peer.schedule(&mut self.to_send);
        }
        if self.clock.since(self.shrunk_at) >= Duration::from_secs(2) {
            self.shrunk_at = self.clock.now();
            let of_peers = self.peers.values_mut().flat_map(|peer| [&mut peer.outbox.queue, &mut peer.inbox.queue]);
            of_peers
                .chain(self.links.values_mut().map(|link| &mut link.output))
                .for_each(|queue| queue.shrink_if_idle());
        }
    }
}

/// Notes traffic through the hub, and returns whether a direct link is still expected.
fn court(peer: &mut Peer, own: NodeId, clock: &mut Clock) -> bool {
    let courtship = peer.courtship.get_or_insert_with(|| {
        clock.wake_in(Duration::ZERO);
        Courtship::new(own, peer.id, clock.now())
    });
    courtship.is_hopeful(clock.now())
}
