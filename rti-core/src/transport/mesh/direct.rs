//! Links between edges. Both ends try for one from their first traffic, and go through the hub while there is none.

use std::time::Duration;

use mio::Token;

use super::clock::Time;
use super::link::Origin;
use super::wire::{Fault, Signal};
use super::{Mesh, NodeId};

/// The edge with the higher id waits this long, so that both seldom call at once.
const DEFERENCE: Duration = Duration::from_millis(250);
/// Within this, a first call is likely to be answered if ever.
const HOPEFUL_FOR: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// When many edges start together, more calls than this keep them so busy that the calls time out.
const CALLS_AT_ONCE: usize = 4;

pub struct Courtship {
    began_at: Time,
    next_call: Time,
    is_calling: bool,
    /// Which of the peer's addresses comes next.
    candidate: usize,
    failed_rounds: u32,
}

impl Courtship {
    pub fn new(own: NodeId, other: NodeId, now: Time) -> Self {
        let next_call = if own < other { now } else { now + DEFERENCE };
        Self { began_at: now, next_call, is_calling: false, candidate: 0, failed_rounds: 0 }
    }

    /// After a failure that is unlikely to pass soon.
    pub fn postponed(now: Time) -> Self {
        Self { began_at: now, next_call: now + LONGEST_PAUSE, is_calling: false, candidate: 0, failed_rounds: 1 }
    }

    pub fn is_hopeful(&self, now: Time) -> bool {
        self.failed_rounds == 0 && now < self.began_at + HOPEFUL_FOR
    }
}

impl Mesh {
    pub(super) fn seek_direct_links(&mut self) {
        let (mut calls, is_on_hubs_host) = (Vec::new(), self.is_on_hubs_host());
        let room = CALLS_AT_ONCE.saturating_sub(self.calls_under_way());
        for peer in self.peers.values_mut().filter(|peer| peer.link.is_none() && peer.card.is_some()) {
            if calls.len() == room {
                break;
            }
            let Some(courtship) = peer.courtship.as_mut().filter(|courtship| !courtship.is_calling) else { continue };
            if self.clock.now() < courtship.next_call {
                self.clock.wake_at(courtship.next_call);
                continue;
            }
            courtship.is_calling = true;
            let candidate = courtship.candidate;
            let addresses = peer.addresses(|card| Some(card.address.port()), is_on_hubs_host);
            calls.push((peer.id, addresses.get(candidate).copied()));
        }
        for (node, address) in calls {
            match address.map(|address| self.dial(address, Origin::ToEdge(node))) {
                Some(Ok(_)) => {}
                Some(Err(error)) => self.call_failed(node, &error.into()),
                None => self.call_failed(node, &Fault::mismatch("it listens only on its own host")),
            }
        }
    }

    /// One that is slow to connect has most likely met a firewall, and keeps nobody busy.
    fn calls_under_way(&self) -> usize {
        let calls = self.links.values().filter(|link| matches!(link.origin, Origin::ToEdge(_)) && link.peer.is_none());
        calls.filter(|link| link.is_connected || self.clock.since(link.heard_at) < DEFERENCE).count()
    }

    /// Speaks first on a link that has just connected.
    pub(super) fn call(&mut self, token: Token, to: NodeId) {
        self.signal(token, &Signal::Call { from: self.id, to, key: self.key, compression: self.config.compression });
    }

    pub(super) fn answer(&mut self, token: Token, from: NodeId, compression: bool) -> Result<(), Fault> {
        let Some(current) = self.peer_or_new(from).map(|peer| peer.link) else {
            return self.refuse(token, "the node has been declared dead");
        };
        // Of two calls that cross, both ends keep the one from the lower id.
        let is_ours = |token| self.links.get(&token).is_some_and(|link| link.origin != Origin::Accepted);
        if self.id < from && current.is_some_and(is_ours) {
            return Err(Fault::Closed);
        }
        let compression = compression || self.config.compression;
        self.signal(token, &Signal::Answer { compression });
        self.open(token, from, compression);
        Ok(())
    }

    pub(super) fn answered(&mut self, token: Token, node: NodeId, compression: bool) {
        let Some(peer) = self.peers.get_mut(&node) else { return };
        if let Some(courtship) = &mut peer.courtship {
            courtship.is_calling = false;
        }
        // There is room for another call.
        self.clock.wake_in(Duration::ZERO);
        if node < self.id && peer.link.is_some() {
            self.links.remove(&token);
        } else {
            self.open(token, node, compression);
        }
    }

    pub(super) fn call_failed(&mut self, node: NodeId, fault: &Fault) {
        let is_on_hubs_host = self.is_on_hubs_host();
        let Some(peer) = self.peers.get_mut(&node) else { return };
        let candidates = peer.addresses(|card| Some(card.address.port()), is_on_hubs_host).len();
        let Some(courtship) = &mut peer.courtship else { return };
        (courtship.is_calling, courtship.candidate) = (false, courtship.candidate + 1);
        if courtship.candidate < candidates {
            return self.clock.wake_in(Duration::ZERO);
        }
        let pause = (self.clock.beat() * (1 << courtship.failed_rounds.min(16))).min(LONGEST_PAUSE);
        (courtship.candidate, courtship.next_call) = (0, self.clock.now() + pause);
        courtship.failed_rounds += 1;
        if courtship.failed_rounds == 1 && peer.link.is_none() {
            self.log(format!("cannot connect to {}: {fault}; going through rtiexec", self.name_of(node)));
        }
    }

    /// With no fault, the peer has said goodbye.
    pub(super) fn direct_link_ended(&mut self, node: NodeId, fault: Option<Fault>) {
        let Some(peer) = self.peers.get_mut(&node) else { return };
        peer.link = None;
        peer.resend(&mut self.to_send);
        if let Some(courtship) = &mut peer.courtship {
            let deference = if self.id < node { Duration::ZERO } else { DEFERENCE };
            (courtship.next_call, courtship.failed_rounds) = (self.clock.now() + self.clock.beat() + deference, 1);
        }
        if let Some(fault) = fault {
            self.log(format!("lost the connection to {}: {fault}; going through rtiexec", self.name_of(node)));
        }
    }
}
