//! Reads datagrams, and holds their messages until it is their turn.

use std::collections::BTreeMap;
use std::mem;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::Udp;
use super::datagram::{self, FRAGMENT, MAX_DATAGRAM, MULTICAST, PROBE, Probe, Reassembly, Stamp, UNICAST};
use crate::transport::mesh::clock::Clock;
use crate::transport::mesh::peer::Peer;
use crate::transport::mesh::sockets::canonical;
use crate::transport::mesh::wire::{self, Notice};
use crate::transport::mesh::{Mesh, NodeId, PeerCounters};

const DATAGRAMS_PER_TURN: usize = 8192;
/// How much may be held from one peer, with each message counting for a little more than its bytes.
const MAX_HELD: usize = 8 << 20;
const HOLDING_COST: usize = 64;
const MAX_SOURCES: usize = 8;

/// What has come from one peer.
#[derive(Default)]
pub struct Inbound {
    /// Whether its session has brought anything since the sockets were last read for its sake.
    pub may_be_unread: bool,
    /// Where its probes have come from, and whether each was for us alone. Data is taken only from these.
    sources: Vec<(SocketAddr, bool)>,
    reassembly: Reassembly,
    /// By number: what must be delivered first, and the message.
    held: BTreeMap<u64, (u64, Vec<u8>)>,
    held_cost: usize,
    next_number: u64,
}

impl Inbound {
    /// The next message that may be delivered, now that the session has been up to `taken`.
    pub fn next_message(&mut self, taken: u64, counters: &mut PeerCounters) -> Option<Vec<u8>> {
        let (number, (_, message)) = self.held.first_entry().filter(|first| first.get().0 <= taken)?.remove_entry();
        counters.drops.received = counters.drops.received.saturating_add(number - self.next_number);
        self.next_number = number.saturating_add(1);
        self.held_cost -= HOLDING_COST + message.len();
        Some(message)
    }

    /// Returns false for a message that is late, repeated, or one too many.
    fn hold(&mut self, Stamp { number, after }: Stamp, parts: &[&[u8]]) -> bool {
        let cost = HOLDING_COST + parts.iter().map(|part| part.len()).sum::<usize>();
        let is_held =
            number >= self.next_number && self.held_cost + cost <= MAX_HELD && !self.held.contains_key(&number);
        if is_held {
            self.held.insert(number, (after, parts.concat()));
            self.held_cost += cost;
        }
        is_held
    }

    /// A router that has let a probe out may let one back in.
    pub(super) fn return_addresses(&self) -> Vec<SocketAddr> {
        self.sources.iter().filter(|(_, is_unicast)| *is_unicast).map(|(source, _)| *source).collect()
    }

    pub(super) fn expire(&mut self, clock: &Clock, timeout: Duration) {
        self.reassembly.drop_older_than(clock.now().saturating_sub(timeout));
    }
}

impl Udp {
    /// Socket 0 is that for unicast.
    fn receive(&self, socket: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddr)> {
        let socket = if socket == 0 { &self.socket } else { &self.groups.as_ref()?.receivers[socket - 1] };
        socket.recv_from(buffer).ok().map(|(length, source)| (length, canonical(source)))
    }
}

impl Mesh {
    /// The peer has sent datagrams before its next message.
    pub(in crate::transport::mesh) fn read_datagrams_of(&mut self, node: NodeId) {
        if self.peers.get_mut(&node).is_some_and(|peer| mem::take(&mut peer.inbound.may_be_unread)) {
            self.read_datagrams();
        }
    }

    pub(in crate::transport::mesh) fn read_datagrams(&mut self) {
        let Some(udp) = &mut self.udp else { return };
        let sockets = 1 + udp.groups.as_ref().map_or(0, |groups| groups.receivers.len());
        let mut buffer = mem::take(&mut udp.read_buffer);
        buffer.resize(MAX_DATAGRAM, 0);
        // Only when all sockets have been empty in a row is none known to hold something older than what was read.
        let (mut socket, mut empty_in_a_row, mut read) = (0, 0, 0);
        while empty_in_a_row < sockets && read < DATAGRAMS_PER_TURN {
            match self.udp.as_ref().and_then(|udp| udp.receive(socket, &mut buffer)) {
                Some((length, source)) => {
                    self.take_datagram(&buffer[..length], source);
                    (empty_in_a_row, read) = (0, read + 1);
                }
                None => (empty_in_a_row, socket) = (empty_in_a_row + 1, (socket + 1) % sockets),
            }
        }
        if read == DATAGRAMS_PER_TURN {
            self.read_again(self.tokens.datagrams());
        }
        if let Some(udp) = &mut self.udp {
            udp.read_buffer = buffer;
        }
    }

    /// Whatever is not from a member, or makes no sense, is ignored: a group may be shared with anyone.
    fn take_datagram(&mut self, datagram: &[u8], source: SocketAddr) -> Option<()> {
        let (&kind, mut rest) = datagram.split_first()?;
        if kind == PROBE {
            return self.take_probe(&postcard::from_bytes(rest).ok()?, source);
        }
        let udp = self.udp.as_mut()?;
        let peer = self.peers.get_mut(udp.senders.get(&u32::from_le_bytes(wire::take_array(&mut rest)?))?)?;
        peer.inbound.sources.iter().find(|(known, _)| *known == source)?;
        peer.counters.datagrams.received += 1;
        peer.counters.datagram_bytes.received += datagram.len() as u64;
        let whole;
        if kind & FRAGMENT != 0 {
            whole = peer.inbound.reassembly.add(rest, self.clock.now())?;
            rest = &whole;
        }
        peer.schedule_delivery(&mut self.to_deliver);
        match kind & !FRAGMENT {
            UNICAST => take_unicast(peer, rest),
            MULTICAST => {
                let (group, before) = (wire::take_array(&mut rest)?, peer.counters.multicast_messages.received);
                take_multicast(peer, self.id, rest)?;
                if peer.counters.multicast_messages.received > before {
                    udp.groups.as_mut()?.note_use(group.into(), self.clock.now());
                }
                Some(())
            }
            _ => None,
        }
    }

    fn take_probe(&mut self, probe: &Probe, source: SocketAddr) -> Option<()> {
        let udp = self.udp.as_ref()?;
        let is_for_us = match (probe.to, probe.target.ip()) {
            (Some(node), _) => node == self.id,
            (None, IpAddr::V4(group)) => udp.groups.as_ref()?.wants(group, &self.clock),
            (None, IpAddr::V6(_)) => false,
        };
        let is_from_member = udp.senders.get(&datagram::tag(probe.from, self.key)) == Some(&probe.from);
        let peer = self.peers.get_mut(&probe.from).filter(|_| is_for_us && is_from_member && probe.key == self.key)?;
        let sources = &mut peer.inbound.sources;
        sources.retain(|(known, _)| *known != source);
        sources.truncate(MAX_SOURCES - 1);
        sources.insert(0, (source, probe.to.is_some()));
        peer.notify(&Notice::Heard { target: probe.target, sent_at: probe.sent_at }, &mut self.to_send);
        Some(())
    }

    pub(in crate::transport::mesh) fn join_group(&mut self, group: Ipv4Addr, port: u16) {
        let groups = self.udp.as_mut().and_then(|udp| udp.groups.as_mut());
        if let Some(groups) = groups.filter(|groups| groups.port(self.key) == port)
            && let Err(error) = groups.join(group, port, &self.tokens, self.clock.now())
        {
            self.log(format!("cannot join the group {group}:{port}: {error}; its traffic comes by unicast"));
        }
    }
}

fn take_unicast(peer: &mut Peer, mut bundle: &[u8]) -> Option<()> {
    while !bundle.is_empty() {
        let (stamp, message) = (Stamp::take(&mut bundle)?, wire::take_counted(&mut bundle)?);
        peer.counters.unicast_messages.received += u64::from(peer.inbound.hold(stamp, &[message]));
    }
    Some(())
}

fn take_multicast(peer: &mut Peer, own: NodeId, mut bundle: &[u8]) -> Option<()> {
    while !bundle.is_empty() {
        let body = wire::take_counted(&mut bundle)?;
        for _ in 0..wire::take_number(&mut bundle)? {
            let receiver = NodeId(u64::from_le_bytes(wire::take_array(&mut bundle)?));
            let (stamp, header) = (Stamp::take(&mut bundle)?, wire::take_counted(&mut bundle)?);
            if receiver == own {
                peer.counters.multicast_messages.received += u64::from(peer.inbound.hold(stamp, &[header, body]));
            }
        }
    }
    Some(())
}
