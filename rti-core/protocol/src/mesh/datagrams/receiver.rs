//! Reads datagrams, answers probes, and gives messages to their sessions to hold.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::framing::{self, FRAGMENT, MULTICAST, PROBE, Probe, Reassembly, UNICAST};
use super::groups::{GroupRange, Groups};
use crate::mesh::context::Context;
use crate::mesh::session::{Session, Sessions, Stamp};
use crate::mesh::wire::{Notice, take_array, take_counted};
use crate::wire::{cluster::NodeId, compact::take_number};

const MAX_SOURCES: usize = 8;

/// What has come from one member.
struct Inbound {
    node: NodeId,
    /// Where its probes have come from, and whether each was for us alone. Data is taken only from these.
    sources: Vec<(SocketAddr, bool)>,
    reassembly: Reassembly,
}

pub struct Receiver {
    pub groups: Groups,
    range: Option<GroupRange>,
    reassembly_timeout: Duration,
    /// By the tags of their datagrams.
    members: FxHashMap<u32, Inbound>,
}

impl Receiver {
    pub fn new(range: Option<GroupRange>, reassembly_timeout: Duration) -> Self {
        Self { groups: Groups::default(), range, reassembly_timeout, members: FxHashMap::default() }
    }

    /// A node whose tag is taken gets no answer to its probes, and so uses its session.
    pub fn add(&mut self, node: NodeId, key: u64) {
        let inbound = Inbound { node, sources: Vec::new(), reassembly: Reassembly::default() };
        self.members.entry(framing::tag(node, key)).or_insert(inbound);
    }

    pub fn forget(&mut self, node: NodeId) {
        self.members.retain(|_, inbound| inbound.node != node);
    }

    /// A router that has let a probe out may let one back in.
    pub fn return_addresses(&self, node: NodeId, key: u64) -> impl Iterator<Item = SocketAddr> {
        let inbound = self.members.get(&framing::tag(node, key)).filter(|inbound| inbound.node == node);
        inbound.into_iter().flat_map(|inbound| &inbound.sources).filter(|source| source.1).map(|source| source.0)
    }

    pub fn invited(&mut self, group: Ipv4Addr, port: u16, cx: &mut Context) {
        if let Some(range) = self.range {
            self.groups.join(group, port, range, cx);
        }
    }

    pub fn tend(&mut self, cx: &mut Context) {
        self.groups.tend(cx);
        let oldest = cx.clock.now().saturating_sub(self.reassembly_timeout);
        self.members.values_mut().for_each(|inbound| inbound.reassembly.drop_older_than(oldest));
    }

    /// Whatever is not from a member, or makes no sense, is ignored: a group may be shared with anyone.
    pub fn take(&mut self, datagram: &[u8], source: SocketAddr, sessions: &mut Sessions, cx: &Context) -> Option<()> {
        let (&kind, mut rest) = datagram.split_first()?;
        if kind == PROBE {
            return self.take_probe(&postcard::from_bytes(rest).ok()?, source, sessions, cx);
        }
        let inbound = self.members.get_mut(&u32::from_le_bytes(take_array(&mut rest)?))?;
        inbound.sources.iter().find(|(known, _)| *known == source)?;
        sessions.schedule_delivery(inbound.node);
        let session = sessions.get_mut(inbound.node)?;
        session.counters.datagrams.received += 1;
        session.counters.datagram_bytes.received += datagram.len() as u64;
        let whole;
        if kind & FRAGMENT != 0 {
            whole = inbound.reassembly.add(rest, cx.clock.now())?;
            rest = &whole;
        }
        match kind & !FRAGMENT {
            UNICAST => take_unicast(session, rest),
            MULTICAST => {
                let (group, before) = (take_array(&mut rest)?, session.counters.multicast_messages.received);
                take_multicast(session, cx.members.own(), rest)?;
                let is_used = session.counters.multicast_messages.received > before;
                is_used.then(|| self.groups.note_use(group.into(), cx.clock.now()))
            }
            _ => None,
        }
    }

    fn take_probe(&mut self, probe: &Probe, source: SocketAddr, sessions: &mut Sessions, cx: &Context) -> Option<()> {
        let is_for_us = match (probe.to, probe.target.ip()) {
            (Some(node), _) => node == cx.members.own(),
            (None, IpAddr::V4(group)) => self.groups.wants(group, &cx.clock),
            (None, IpAddr::V6(_)) => false,
        };
        let inbound = self.members.get_mut(&framing::tag(probe.from, probe.key))?;
        (is_for_us && inbound.node == probe.from && probe.key == cx.members.key()).then_some(())?;
        inbound.sources.retain(|(known, _)| *known != source);
        inbound.sources.truncate(MAX_SOURCES - 1);
        inbound.sources.insert(0, (source, probe.to.is_some()));
        sessions.notify(probe.from, &Notice::Heard { target: probe.target, sent_at: probe.sent_at });
        Some(())
    }
}

fn take_unicast(session: &mut Session, mut bundle: &[u8]) -> Option<()> {
    while !bundle.is_empty() {
        let (stamp, message) = (Stamp::take(&mut bundle)?, take_counted(&mut bundle)?);
        session.counters.unicast_messages.received += u64::from(session.hold(stamp, &[message]));
    }
    Some(())
}

fn take_multicast(session: &mut Session, own: NodeId, mut bundle: &[u8]) -> Option<()> {
    while !bundle.is_empty() {
        let body = take_counted(&mut bundle)?;
        for _ in 0..take_number(&mut bundle)? {
            let receiver = NodeId(u64::from_le_bytes(take_array(&mut bundle)?));
            let (stamp, header) = (Stamp::take(&mut bundle)?, take_counted(&mut bundle)?);
            if receiver == own {
                session.counters.multicast_messages.received += u64::from(session.hold(stamp, &[header, body]));
            }
        }
    }
    Some(())
}
