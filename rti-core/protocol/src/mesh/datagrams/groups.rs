//! Multicast groups. A node joins those to which senders invite it, and leaves each when it brings nothing more.

use std::net::Ipv4Addr;

use rustc_hash::FxHashMap;

use super::probing::LEASE;
use crate::mesh::clock::{Clock, Time};
use crate::mesh::context::Context;
use crate::mesh::output::{Action, Output};

/// For how many beats after its last use a group's probes are answered. It is left when those answers have lapsed.
const WANTED_FOR: u32 = 4;

/// The groups that a mesh may use. `first` is not above `last`.
#[derive(Clone, Copy)]
pub struct GroupRange {
    pub first: Ipv4Addr,
    pub last: Ipv4Addr,
    pub port: Option<u16>,
}

impl GroupRange {
    pub(super) fn group_of(&self, channel: u64) -> Ipv4Addr {
        let (first, last) = (self.first.to_bits(), self.last.to_bits());
        Ipv4Addr::from_bits(first + (channel % (u64::from(last - first) + 1)) as u32)
    }

    /// By default, it follows from the mesh's key, and lies below the ports that the system hands out.
    pub(super) fn port(&self, key: u64) -> u16 {
        self.port.unwrap_or(23_000 + (key % 9_000) as u16)
    }
}

/// The groups that this node is in.
#[derive(Default)]
pub struct Groups {
    used_at: FxHashMap<Ipv4Addr, Time>,
    has_failed: bool,
}

impl Groups {
    pub fn count(&self) -> usize {
        self.used_at.len()
    }

    /// Ignores a group that is not in the range.
    pub fn join(&mut self, group: Ipv4Addr, port: u16, range: GroupRange, cx: &mut Context) {
        let is_ours = (range.first..=range.last).contains(&group) && range.port(cx.members.key()) == port;
        if is_ours && self.used_at.insert(group, cx.clock.now()).is_none() {
            cx.output.ask(Action::JoinGroup(group, port));
        }
    }

    /// Only the first failure is logged.
    pub fn join_failed(&mut self, group: Ipv4Addr, port: u16, error: &str, output: &mut Output) {
        self.used_at.remove(&group);
        if !std::mem::replace(&mut self.has_failed, true) {
            output.log(format!("cannot join the group {group}:{port}: {error}; its traffic comes by unicast"));
        }
    }

    pub fn note_use(&mut self, group: Ipv4Addr, now: Time) {
        self.used_at.entry(group).and_modify(|time| *time = now);
    }

    pub fn wants(&self, group: Ipv4Addr, clock: &Clock) -> bool {
        self.used_at.get(&group).is_some_and(|&time| clock.since(time) <= clock.beat() * WANTED_FOR)
    }

    pub fn tend(&mut self, Context { clock, output, .. }: &mut Context) {
        let idle = self.used_at.extract_if(|_, time| clock.since(*time) > clock.beat() * (WANTED_FOR + LEASE + 1));
        idle.for_each(|(group, _)| output.ask(Action::LeaveGroup(group)));
    }
}
