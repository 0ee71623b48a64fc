//! When an edge dials another. Both ends try for a link from their first traffic, and go through the hub while there
//! is none.

use std::net::SocketAddr;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::clock::{Clock, Time};
use super::{context::Context, link::Origin, wire::Fault};
use crate::wire::cluster::NodeId;

/// The edge with the higher id waits this long, so that both seldom call at once.
const HEAD_START: Duration = Duration::from_millis(250);
/// Within this, a first call is likely to be answered if ever.
const EXPECTED_WITHIN: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// When many edges start together, more calls than this keep them so busy that the calls time out.
const CALLS_AT_ONCE: usize = 4;

/// The attempts to reach one edge.
#[derive(Default)]
struct Attempts {
    began_at: Time,
    next_call: Time,
    is_calling: bool,
    /// Which of its addresses comes next.
    candidate: usize,
    /// How often all of them have failed.
    failures: u32,
}

#[derive(Default)]
pub struct Calls(FxHashMap<NodeId, Attempts>);

impl Calls {
    /// Notes traffic through the hub, and returns whether a direct link is still expected.
    pub fn note_relayed(&mut self, own: NodeId, node: NodeId, clock: &mut Clock) -> bool {
        let now = clock.now();
        let attempts = self.0.entry(node).or_insert_with(|| {
            clock.wake_in(Duration::ZERO);
            Attempts { began_at: now, next_call: now + delay(own, node), ..Attempts::default() }
        });
        attempts.failures == 0 && now < attempts.began_at + EXPECTED_WITHIN
    }

    /// Makes the calls that are due.
    pub fn tend(&mut self, cx: &mut Context) {
        let (mut calls, room) =
            (Vec::new(), CALLS_AT_ONCE.saturating_sub(cx.links.calls_under_way(&cx.clock, HEAD_START)));
        for (&node, attempts) in &mut self.0 {
            let lacks_link = cx.links.to(node).is_none() && cx.members.contact(node).is_some();
            if calls.len() == room || attempts.is_calling || !lacks_link {
                continue;
            }
            if cx.clock.now() < attempts.next_call {
                cx.clock.wake_at(attempts.next_call);
            } else {
                attempts.is_calling = true;
                calls.push((node, addresses(node, cx).get(attempts.candidate).copied()));
            }
        }
        for (node, address) in calls {
            match address {
                Some(address) => cx.dial(address, Origin::ToEdge(node)),
                None => self.failed(node, &Fault::mismatch("it listens only on its own host"), cx),
            }
        }
    }

    pub fn answered(&mut self, node: NodeId, clock: &mut Clock) {
        self.0.entry(node).and_modify(|attempts| attempts.is_calling = false);
        // There is room for another call.
        clock.wake_in(Duration::ZERO);
    }

    pub fn failed(&mut self, node: NodeId, fault: &Fault, cx: &mut Context) {
        let Some(attempts) = self.0.get_mut(&node) else { return };
        (attempts.is_calling, attempts.candidate) = (false, attempts.candidate + 1);
        if attempts.candidate < addresses(node, cx).len() {
            return cx.clock.wake_in(Duration::ZERO);
        }
        let pause = (cx.clock.beat() * (1 << attempts.failures.min(16))).min(LONGEST_PAUSE);
        (attempts.candidate, attempts.next_call) = (0, cx.clock.now() + pause);
        attempts.failures += 1;
        if attempts.failures == 1 && cx.links.to(node).is_none() {
            cx.output.log(format!("cannot connect to {}: {fault}; going through rtiexec", cx.members.name_of(node)));
        }
    }

    pub fn link_ended(&mut self, node: NodeId, cx: &Context) {
        if let Some(attempts) = self.0.get_mut(&node) {
            attempts.next_call = cx.clock.now() + cx.clock.beat() + delay(cx.members.own(), node);
            attempts.failures = 1;
        }
    }

    /// After a failure that is unlikely to pass soon.
    pub fn postpone(&mut self, node: NodeId, now: Time) {
        self.0.insert(node, Attempts { next_call: now + LONGEST_PAUSE, failures: 1, ..Attempts::default() });
    }

    pub fn forget(&mut self, node: NodeId) {
        self.0.remove(&node);
    }
}

fn delay(own: NodeId, other: NodeId) -> Duration {
    if own < other { Duration::ZERO } else { HEAD_START }
}

fn addresses(node: NodeId, cx: &Context) -> Vec<SocketAddr> {
    cx.members.addresses(node, |contact| Some(contact.address.port()))
}
