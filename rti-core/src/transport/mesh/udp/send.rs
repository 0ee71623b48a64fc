//! Chooses for each receiver of a lossy message between multicast, unicast and its session.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use rustc_hash::FxHashMap;

use super::datagram::{self, MAX_BUNDLE, MAX_STAMP, Probe, Stamp};
use super::{LEASE, Probing};
use crate::transport::mesh::clock::{Clock, Time};
use crate::transport::mesh::peer::Peer;
use crate::transport::mesh::wire::{self, Notice};
use crate::transport::mesh::{Mesh, NodeId};

/// A session that is further behind than this takes no lossy messages.
const MAX_BACKLOG: usize = 32 << 20;

/// What we know of the paths to one peer.
#[derive(Default)]
pub struct Outbound {
    /// Whether datagrams have been sent since the last reliable message.
    pub has_unannounced: bool,
    next_number: u64,
    probing: Probing,
    /// The address that works, and until when that is trusted.
    route: Option<(SocketAddr, Time)>,
    /// The groups that it hears, and until when that is trusted.
    hears: FxHashMap<Ipv4Addr, Time>,
    bundle: Vec<u8>,
}

impl Outbound {
    fn has_route(&self, now: Time) -> bool {
        self.route.is_some_and(|(_, until)| now < until)
    }

    fn hears(&self, group: Ipv4Addr, now: Time) -> bool {
        self.hears.get(&group).is_some_and(|&until| now < until)
    }

    pub(super) fn expire(&mut self, clock: &Clock) {
        self.hears.retain(|_, until| clock.now() < *until);
    }
}

fn next_stamp(peer: &mut Peer) -> Stamp {
    peer.outbound.has_unannounced = true;
    peer.outbound.next_number += 1;
    Stamp { number: peer.outbound.next_number - 1, after: peer.outbox.end() }
}

impl Mesh {
    /// Sends each node its header followed by `body`, as one message that may be lost. It never arrives twice, or
    /// before a message that was sent to that node earlier. `channel` picks the multicast group.
    pub fn send_lossy(&mut self, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) {
        let group = self.multicast(to, channel, body);
        for &(node, header) in to {
            if !group.is_some_and(|group| self.hears(node, group)) && !self.unicast(node, header, body) {
                match self.peers.get_mut(&node).filter(|peer| peer.outbox.backlog() > MAX_BACKLOG) {
                    Some(peer) => peer.counters.drops.sent += 1,
                    None => self.send(node, |buffer| [header, body].iter().for_each(|part| buffer.extend(*part))),
                }
            }
        }
    }

    fn hears(&self, node: NodeId, group: Ipv4Addr) -> bool {
        self.peers.get(&node).is_some_and(|peer| peer.outbound.hears(group, self.clock.now()))
    }

    /// Returns the group if the message has gone to it, for all who hear it.
    fn multicast(&mut self, to: &[(NodeId, &[u8])], channel: u64, body: &[u8]) -> Option<Ipv4Addr> {
        let group = self.udp.as_ref()?.groups.as_ref()?.group_of(channel);
        let length = MAX_STAMP + body.len() + to.iter().map(|(_, header)| MAX_STAMP + header.len()).sum::<usize>();
        if to.len() < 2 || length > MAX_BUNDLE {
            return None;
        }
        self.probe_group(group, to);
        let hearers = to.iter().filter(|(node, _)| self.hears(*node, group)).count();
        if hearers < 2 {
            return None;
        }

        // Bundles leave in the order of their messages.
        to.iter().for_each(|(node, _)| self.flush_unicast(*node));
        let udp = self.udp.as_ref()?;
        let waiting = &udp.groups.as_ref()?.bundle;
        if !waiting.starts_with(&group.octets()) || !udp.framer.fits(waiting.len() + length) {
            self.flush_multicast();
        }
        let groups = self.udp.as_mut()?.groups.as_mut()?;
        if groups.bundle.is_empty() {
            groups.bundle.extend(group.octets());
        }
        wire::put_counted(&mut groups.bundle, &[body]);
        wire::put_number(&mut groups.bundle, hearers as u64);
        for &(node, header) in to {
            if let Some(peer) = self.peers.get_mut(&node).filter(|peer| peer.outbound.hears(group, self.clock.now())) {
                groups.bundle_receivers.insert(node);
                groups.bundle.extend(node.0.to_le_bytes());
                next_stamp(peer).put(&mut groups.bundle);
                wire::put_counted(&mut groups.bundle, &[header]);
                peer.counters.multicast_messages.sent += 1;
            }
        }
        Some(group)
    }

    fn probe_group(&mut self, group: Ipv4Addr, to: &[(NodeId, &[u8])]) {
        let Some(udp) = &mut self.udp else { return };
        let Some(groups) = &mut udp.groups else { return };
        if groups.probing.entry(group).or_default().take_turn(&self.clock) {
            let (port, sent_at) = (groups.port(self.key), self.clock.now());
            let probe = Probe { key: self.key, from: self.id, to: None, target: (group, port).into(), sent_at };
            udp.framer.send_probe(&groups.sender, &probe);
            for &(node, _) in to {
                if !self.hears(node, group) {
                    self.notify(node, &Notice::Invite(group, port));
                }
            }
        }
    }

    /// Returns whether the message has been taken.
    fn unicast(&mut self, node: NodeId, header: &[u8], body: &[u8]) -> bool {
        let length = MAX_STAMP + header.len() + body.len();
        if length > MAX_BUNDLE || self.keeps_to_rdma(node) {
            return false;
        }
        self.probe_peer(node);
        let (Some(udp), Some(peer)) = (&self.udp, self.peers.get(&node)) else { return false };
        if !peer.outbound.has_route(self.clock.now()) {
            return false;
        }
        let is_full = !udp.framer.fits(peer.outbound.bundle.len() + length);
        if udp.groups.as_ref().is_some_and(|groups| groups.bundle_receivers.contains(&node)) {
            self.flush_multicast();
        }
        if is_full {
            self.flush_unicast(node);
        }
        let (Some(udp), Some(peer)) = (&mut self.udp, self.peers.get_mut(&node)) else { return false };
        if peer.outbound.bundle.is_empty() {
            udp.unsent.push(node);
        }
        next_stamp(peer).put(&mut peer.outbound.bundle);
        wire::put_counted(&mut peer.outbound.bundle, &[header, body]);
        peer.counters.unicast_messages.sent += 1;
        true
    }

    fn probe_peer(&mut self, node: NodeId) {
        let is_on_hubs_host = self.is_on_hubs_host();
        let (Some(udp), Some(peer)) = (&mut self.udp, self.peers.get_mut(&node)) else { return };
        if peer.card.is_none_or(|card| card.udp_port.is_none()) || !peer.outbound.probing.take_turn(&self.clock) {
            return;
        }
        let sent_at = self.clock.now();
        let mut targets = match peer.outbound.route {
            Some((address, until)) if sent_at < until => vec![address],
            _ => {
                let on_card = peer.addresses(|card| card.udp_port, is_on_hubs_host);
                [&on_card[..], &peer.inbound.return_addresses(), &udp.destinations].concat()
            }
        };
        targets.sort_unstable();
        targets.dedup();
        for target in targets {
            udp.framer
                .send_probe(&udp.socket, &Probe { key: self.key, from: self.id, to: Some(node), target, sent_at });
        }
    }

    pub(in crate::transport::mesh) fn probe_heard(&mut self, by: NodeId, target: SocketAddr, sent_at: Time) {
        let (Some(udp), Some(peer)) = (&self.udp, self.peers.get_mut(&by)) else { return };
        let (outbound, now) = (&mut peer.outbound, self.clock.now());
        let until = sent_at.min(now) + self.clock.beat() * LEASE;
        match target.ip() {
            IpAddr::V4(group) if group.is_multicast() => {
                if udp.groups.as_ref().is_some_and(|groups| groups.probing.contains_key(&group)) {
                    outbound.hears.insert(group, until);
                }
            }
            // To keep to one address keeps datagrams in order.
            _ if outbound.has_route(now) && outbound.route.is_some_and(|(address, _)| address != target) => {}
            _ => outbound.route = Some((target, until)),
        }
    }

    pub(in crate::transport::mesh) fn flush_datagrams(&mut self) {
        while let Some(node) = self.udp.as_mut().and_then(|udp| udp.unsent.pop()) {
            self.flush_unicast(node);
        }
        self.flush_multicast();
    }

    fn flush_unicast(&mut self, node: NodeId) {
        let (Some(udp), Some(peer)) = (&mut self.udp, self.peers.get_mut(&node)) else { return };
        let Outbound { route: Some((target, _)), bundle, .. } = &mut peer.outbound else { return };
        let sent = udp.framer.send(&udp.socket, *target, datagram::UNICAST, datagram::tag(self.id, self.key), bundle);
        bundle.clear();
        peer.counters.datagrams.sent += sent.datagrams;
        peer.counters.datagram_bytes.sent += sent.bytes;
    }

    fn flush_multicast(&mut self) {
        let Some(udp) = &mut self.udp else { return };
        let Some(groups) = &mut udp.groups else { return };
        let Some(&group) = groups.bundle.first_chunk::<4>() else { return };
        let (target, tag) = ((group, groups.port(self.key)).into(), datagram::tag(self.id, self.key));
        let sent = udp.framer.send(&groups.sender, target, datagram::MULTICAST, tag, &groups.bundle);
        groups.bundle.clear();
        groups.bundle_receivers.clear();
        self.counters.multicast_datagrams_sent += sent.datagrams;
        self.counters.multicast_bytes_sent += sent.bytes;
    }
}
