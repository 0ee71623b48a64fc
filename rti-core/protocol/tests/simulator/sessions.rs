//! The mesh by itself, under every fault that the network has.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use tactus_protocol::mesh::{Event, Path};
use tactus_protocol::wire::cluster::NodeId;

use crate::model::Tally;
use crate::network::{HUB, Network};
use crate::seeds::for_each_seed;

const TIMEOUT: Duration = Duration::from_secs(6);

/// What one node has sent to another.
#[derive(Default)]
struct Flow {
    /// Each message, and whether it is reliable.
    sent: Vec<(Vec<u8>, bool)>,
    received: BTreeSet<usize>,
}

impl Flow {
    fn first_owed(&self) -> Option<usize> {
        (0..self.sent.len()).find(|index| self.sent[*index].1 && !self.received.contains(index))
    }
}

#[derive(Default)]
struct Run {
    network: Network,
    random: Rng,
    flows: BTreeMap<(NodeId, NodeId), Flow>,
    /// Each node, with each member that it has been told of.
    known: BTreeSet<(NodeId, NodeId)>,
    down: BTreeSet<NodeId>,
    tally: Tally,
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut network = Network::new(random.usize(1..=7), TIMEOUT);
        network.datagram_loss = [0.0, 0.3][random.usize(..2)];
        Self { network, random, ..Self::default() }
    }

    fn count(&mut self, what: &'static str, count: u64) {
        if count > 0 {
            *self.tally.entry(what).or_default() += count;
        }
    }

    fn any_node(&mut self) -> NodeId {
        self.random.choice(self.network.nodes()).unwrap_or(HUB)
    }

    /// A message is its place in its flow, and then a body.
    fn send(&mut self) {
        let (from, is_reliable) = (self.any_node(), self.random.bool());
        let to: BTreeSet<_> = (0..3).map(|_| self.any_node()).filter(|to| *to != from).collect();
        let most = if self.random.usize(..100) == 0 { 300_000 } else { [20, 3000][self.random.usize(..2)] };
        let mut body = vec![7; self.random.usize(..most)];
        self.random.fill(body.get_mut(..most / 4).unwrap_or_default());
        let mut headers = Vec::new();
        for to in to {
            let sent = &mut self.flows.entry((from, to)).or_default().sent;
            let header = sent.len().to_le_bytes();
            let message = [&header, &body[..]].concat();
            match is_reliable {
                true => self.network[from].send(to, |buffer| buffer.extend(&message)),
                false => headers.push((to, header)),
            }
            sent.push((message, is_reliable));
        }
        let headers: Vec<_> = headers.iter().map(|(to, header)| (*to, &header[..])).collect();
        self.network[from].send_lossy(&headers, self.random.u64(..3), &body);
    }

    fn take_events(&mut self, node: NodeId) {
        let mut message = Vec::new();
        while let Some(event) = self.network[node].next_event(&mut message) {
            trace!("{:?} node {}: {event:?}", self.network.now(), node.0);
            assert!(!self.down.contains(&node), "{event:?} follows going down");
            match event {
                Event::Up { hub: other } | Event::Joined(other, _) => assert!(self.known.insert((node, other))),
                Event::Lost(other, _) => assert!(self.known.remove(&(node, other))),
                Event::Down(_) => _ = self.down.insert(node),
                Event::Log(_) => {}
                Event::Message(from) => {
                    assert!(self.known.contains(&(node, from)), "a message from a node that is not a member");
                    let flow = self.flows.get_mut(&(from, node)).expect("something was sent");
                    let index = usize::from_le_bytes(*message.first_chunk().expect("it has a header"));
                    assert!(flow.sent.get(index).is_some_and(|(sent, _)| *sent == message), "a message is damaged");
                    assert!(flow.first_owed().is_none_or(|owed| owed >= index), "a reliable message is overtaken");
                    assert!(flow.received.insert(index), "a message is repeated");
                }
            }
        }
    }

    /// Until all is quiet.
    fn settle(&mut self) {
        for _ in 0..1_000_000 {
            if !self.network.step(&mut self.random) {
                self.network.nodes().into_iter().for_each(|node| self.take_events(node));
                if self.network.is_quiet() {
                    return;
                }
            }
        }
        panic!("the network never falls quiet");
    }

    fn run_for(&mut self, duration: Duration) {
        let end = self.network.now() + duration;
        while self.network.now() < end {
            self.network.advance(self.network.next_deadline().max(Duration::from_millis(100)));
            self.settle();
        }
    }

    /// `harm` is called now and then, with two nodes.
    fn run(mut self, harm: impl Fn(&mut Self, NodeId, NodeId)) -> Self {
        for _ in 0..600 {
            let (a, b) = (self.any_node(), self.any_node());
            match self.random.usize(..100) {
                0..15 => self.send(),
                15..45 => self.network.nodes().into_iter().for_each(|node| self.take_events(node)),
                45..50 => self.network.advance(Duration::from_millis(self.random.u64(..20))),
                50..52 => harm(&mut self, a, b),
                _ => (0..4).for_each(|_| _ = self.network.step(&mut self.random)),
            }
        }
        self.network.heal();
        self.run_for(TIMEOUT * 3 / 2);
        self
    }

    /// Those who are left have had all that they sent each other, and know that the others have gone.
    fn check(mut self) -> Tally {
        let left: Vec<_> = self.network.nodes().into_iter().filter(|node| !self.down.contains(node)).collect();
        assert!(left.is_empty() || left[0] == HUB, "edges outlive their hub");
        for &node in &left {
            let known = self.known.iter().filter(|(knower, _)| *knower == node).map(|(_, other)| other);
            assert!(known.eq(left.iter().filter(|other| **other != node)), "node {node} has the wrong members");
            let counters = self.network[node].counters();
            for (other, session) in counters.nodes {
                assert_eq!(self.flows.get(&(node, other)).and_then(Flow::first_owed), None, "a message is lost");
                assert_eq!(self.network[node].backlog(other), 0);
                self.count("links made again", session.reconnections);
                self.count(
                    "direct links",
                    u64::from(node != HUB && other != HUB && session.path == Some(Path::Direct)),
                );
                self.count("messages by unicast", session.unicast_messages.received);
                self.count("messages by multicast", session.multicast_messages.received);
                self.count("datagrams missed", session.drops.received);
            }
            self.count("bytes passed on", counters.bytes_forwarded);
        }
        self.count("edges that went down", self.down.len() as u64);
        self.tally
    }
}

#[test]
fn resets_and_short_partitions_lose_no_node_and_lose_or_repeat_no_message() {
    let expected = [
        "links made again",
        "direct links",
        "bytes passed on",
        "messages by unicast",
        "messages by multicast",
        "datagrams missed",
    ];
    for_each_seed(&expected, |seed| {
        let run = Run::new(seed).run(|run, a, b| match run.random.usize(..8) {
            0 => run.network.partition(a, b),
            1 => run.network.heal(),
            2 if a != HUB && b != HUB => run.network.forbid_direct(a, b),
            3 if run.network.nodes().len() < 8 => _ = run.network.add_edge(),
            _ => run.network.reset(a, b),
        });
        assert_eq!(run.down, BTreeSet::new());
        run.check()
    });
}

#[test]
fn a_node_that_dies_leaves_or_is_cut_off_is_lost_to_all_and_the_rest_lose_nothing() {
    for_each_seed(&["edges that went down", "links made again"], |seed| {
        let run = Run::new(seed).run(|run, a, b| match run.random.usize(..12) {
            0 if a != HUB || b == HUB => run.network.kill(a),
            1 if a != HUB || b == HUB => run.network.leave(a),
            2 if a != HUB => run.network.isolate(a),
            3 => run.network.partition(a, b),
            4 => run.run_for(TIMEOUT.mul_f32(1.5 * run.random.clone().f32())),
            5 => run.network.heal(),
            _ => run.network.reset(a, b),
        });
        run.check()
    });
}
