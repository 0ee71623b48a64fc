//! Probes paths, and bundles lossy messages for those that work.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use rustc_hash::{FxHashMap, FxHashSet};

use super::framing::{self, Datagram, Destination, Framer, MAX_BUNDLE, MAX_STAMP, Probe};
use super::probing::{LEASE, Probing};
use super::{groups::GroupRange, receiver::Receiver};
use crate::mesh::clock::{Clock, Time};
use crate::mesh::wire::{Notice, put_counted};
use crate::mesh::{context::Context, counters::Counters, session::Sessions};
use crate::wire::{cluster::NodeId, compact::put_number};

/// What we know of the paths to one member.
#[derive(Default)]
struct Outbound {
    probing: Probing,
    /// The address that works, and until when that is trusted.
    route: Option<(SocketAddr, Time)>,
    /// The groups that it hears, and until when that is trusted.
    hears: FxHashMap<Ipv4Addr, Time>,
    bundle: Vec<u8>,
}

impl Outbound {
    fn route(&self, now: Time) -> Option<SocketAddr> {
        self.route.filter(|(_, until)| now < *until).map(|(address, _)| address)
    }

    fn flush(&mut self, node: NodeId, framer: &mut Framer, cx: &Context) {
        if let Some((target, _)) = self.route {
            framer.push_bundle(Destination { target, node: Some(node) }, own_tag(cx), &mut self.bundle);
        }
    }
}

pub struct Sender {
    framer: Framer,
    /// Those that have UDP.
    members: FxHashMap<NodeId, Outbound>,
    /// Members for which a bundle may wait.
    unsent: Vec<NodeId>,
    /// Further addresses at which any member may turn out to be.
    destinations: Vec<SocketAddr>,
    range: Option<GroupRange>,
    group_probing: FxHashMap<Ipv4Addr, Probing>,
    /// It starts with its group.
    group_bundle: Vec<u8>,
    group_receivers: FxHashSet<NodeId>,
}

impl Sender {
    pub fn new(range: Option<GroupRange>, fragment_size: usize) -> Self {
        let (members, unsent, destinations, group_probing, group_bundle, group_receivers) = Default::default();
        let framer = Framer::new(fragment_size);
        Self { framer, members, unsent, destinations, range, group_probing, group_bundle, group_receivers }
    }

    pub fn add(&mut self, node: NodeId) {
        self.members.entry(node).or_default();
    }

    pub fn forget(&mut self, node: NodeId) {
        self.members.remove(&node);
    }

    pub fn add_destinations(&mut self, addresses: &[SocketAddr]) {
        self.destinations.extend(addresses);
    }

    #[inline]
    pub fn has_unsent(&self) -> bool {
        !(self.unsent.is_empty() && self.group_bundle.is_empty() && self.framer.is_empty())
    }

    pub fn hears(&self, node: NodeId, group: Ipv4Addr, clock: &Clock) -> bool {
        let until = self.members.get(&node).and_then(|outbound| outbound.hears.get(&group));
        until.is_some_and(|&until| clock.now() < until)
    }

    /// Returns the group if the message has gone to it, for all who hear it.
    pub fn multicast(
        &mut self,
        to: &[(NodeId, &[u8])],
        channel: u64,
        body: &[u8],
        sessions: &mut Sessions,
        cx: &Context,
    ) -> Option<Ipv4Addr> {
        let range = self.range?;
        let length = MAX_STAMP + body.len() + to.iter().map(|(_, header)| MAX_STAMP + header.len()).sum::<usize>();
        if to.len() < 2 || length > MAX_BUNDLE {
            return None;
        }
        let (group, port) = (range.group_of(channel), range.port(cx.members.key()));
        if self.group_probing.entry(group).or_default().take_turn(&cx.clock) {
            self.framer.push_probe(&probe(None, (group, port).into(), cx));
            let deaf = to.iter().filter(|(node, _)| !self.hears(*node, group, &cx.clock));
            deaf.for_each(|(node, _)| sessions.notify(*node, &Notice::Invite(group, port)));
        }
        let hearers = to.iter().filter(|(node, _)| self.hears(*node, group, &cx.clock)).count();
        if hearers < 2 {
            return None;
        }

        // Bundles leave in the order of their messages.
        to.iter().for_each(|(node, _)| self.flush_unicast(*node, cx));
        if !self.group_bundle.starts_with(&group.octets()) || !self.framer.fits(self.group_bundle.len() + length) {
            self.flush_multicast(cx);
            self.group_bundle.extend(group.octets());
        }
        put_counted(&mut self.group_bundle, &[body]);
        put_number(&mut self.group_bundle, hearers as u64);
        for &(node, header) in to {
            if let Some(session) = sessions.get_mut(node).filter(|_| self.hears(node, group, &cx.clock)) {
                self.group_receivers.insert(node);
                self.group_bundle.extend(node.0.to_le_bytes());
                session.next_stamp().put(&mut self.group_bundle);
                put_counted(&mut self.group_bundle, &[header]);
                session.counters.multicast_messages.sent += 1;
            }
        }
        Some(group)
    }

    /// Returns `None` if the message has not been taken.
    pub fn unicast(
        &mut self,
        node: NodeId,
        parts: [&[u8]; 2],
        receiver: &Receiver,
        sessions: &mut Sessions,
        cx: &Context,
    ) -> Option<()> {
        let length = MAX_STAMP + parts[0].len() + parts[1].len();
        if self.group_receivers.contains(&node) {
            self.flush_multicast(cx);
        }
        let outbound = self.members.get_mut(&node).filter(|_| length <= MAX_BUNDLE)?;
        let route = outbound.route(cx.clock.now());
        if outbound.probing.take_turn(&cx.clock) {
            let mut targets = Vec::from_iter(route);
            if route.is_none() {
                targets = cx.members.addresses(node, |contact| contact.udp_port);
                targets.extend(receiver.return_addresses(node, cx.members.key()).chain(self.destinations.clone()));
                targets.sort_unstable();
                targets.dedup();
            }
            targets.into_iter().for_each(|target| self.framer.push_probe(&probe(Some(node), target, cx)));
        }
        let session = route.and(sessions.get_mut(node))?;
        if !self.framer.fits(outbound.bundle.len() + length) {
            outbound.flush(node, &mut self.framer, cx);
        }
        if outbound.bundle.is_empty() {
            self.unsent.push(node);
        }
        session.next_stamp().put(&mut outbound.bundle);
        put_counted(&mut outbound.bundle, &parts);
        session.counters.unicast_messages.sent += 1;
        Some(())
    }

    pub fn probe_heard(&mut self, by: NodeId, target: SocketAddr, sent_at: Time, clock: &Clock) {
        let Some(outbound) = self.members.get_mut(&by) else { return };
        let until = sent_at.min(clock.now()) + clock.beat() * LEASE;
        match target.ip() {
            IpAddr::V4(group) if group.is_multicast() => {
                if self.group_probing.contains_key(&group) {
                    outbound.hears.insert(group, until);
                }
            }
            // To keep to one address keeps datagrams in order.
            _ if outbound.route(clock.now()).is_some_and(|address| address != target) => {}
            _ => outbound.route = Some((target, until)),
        }
    }

    pub fn tend(&mut self, clock: &Clock) {
        self.group_probing.retain(|_, probing| !probing.is_idle(clock));
        self.members.values_mut().for_each(|outbound| outbound.hears.retain(|_, until| clock.now() < *until));
    }

    /// Turns the bundles that wait into datagrams.
    pub fn flush(&mut self, cx: &Context) {
        while let Some(node) = self.unsent.pop() {
            self.flush_unicast(node, cx);
        }
        self.flush_multicast(cx);
    }

    fn flush_unicast(&mut self, node: NodeId, cx: &Context) {
        self.members.entry(node).and_modify(|outbound| outbound.flush(node, &mut self.framer, cx));
    }

    fn flush_multicast(&mut self, cx: &Context) {
        let (Some(&group), Some(range)) = (self.group_bundle.first_chunk::<4>(), self.range) else { return };
        let target = (group, range.port(cx.members.key())).into();
        self.framer.push_bundle(Destination { target, node: None }, own_tag(cx), &mut self.group_bundle);
        self.group_receivers.clear();
    }

    /// Counts the datagrams that `send` says have left. Any other is lost like one on the way.
    pub fn drain(&mut self, sessions: &mut Sessions, counters: &mut Counters, mut send: impl FnMut(Datagram) -> bool) {
        self.framer.drain(|Destination { target, node }, bytes| {
            if !send(Datagram { is_for_group: node.is_none(), target, bytes }) || bytes[0] == framing::PROBE {
                return;
            }
            let (datagrams, total) = match node.map(|node| sessions.get_mut(node)) {
                None => (&mut counters.multicast_datagrams_sent, &mut counters.multicast_bytes_sent),
                Some(Some(session)) => {
                    (&mut session.counters.datagrams.sent, &mut session.counters.datagram_bytes.sent)
                }
                Some(None) => return,
            };
            *datagrams += 1;
            *total += bytes.len() as u64;
        });
    }
}

fn own_tag(cx: &Context) -> u32 {
    framing::tag(cx.members.own(), cx.members.key())
}

fn probe(to: Option<NodeId>, target: SocketAddr, cx: &Context) -> Probe {
    Probe { key: cx.members.key(), from: cx.members.own(), to, target, sent_at: cx.clock.now() }
}
