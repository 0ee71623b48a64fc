//! Nodes whose reducers' messages all take one hop, for scripted tests. The test carries counted messages itself.

use std::mem;

use tactus_protocol::lbts::nodes::{Message, Output, Reducer, Tally, View};
use tactus_protocol::lbts::schedule::Schedule;

use crate::{id, view};

pub struct Node {
    pub reducer: Reducer<u64>,
    pub least: u64,
    /// How each reduction ended.
    pub ends: Vec<Output<u64>>,
    pub messages_sent: u32,
    pub dead: bool,
}

pub struct Cluster {
    pub nodes: Vec<Node>,
    in_transit: Vec<(usize, usize, Message<Tally<u64>>)>,
}

impl Cluster {
    /// A node for each of these least bounds, all in view 1.
    pub fn new(bounds: impl IntoIterator<Item = u64>, schedule: Schedule) -> Self {
        let node = |(index, least)| Node {
            reducer: Reducer::new(id(index)),
            least,
            ends: Vec::new(),
            messages_sent: 0,
            dead: false,
        };
        let mut cluster = Self { nodes: bounds.into_iter().enumerate().map(node).collect(), in_transit: Vec::new() };
        cluster.install(&view(1, 0..cluster.nodes.len(), schedule));
        cluster
    }

    pub fn install(&mut self, view: &View) {
        self.nodes.iter_mut().for_each(|node| node.reducer.install(view).unwrap());
    }

    /// Delivers what is in transit and polls every node. Returns whether any sent more.
    pub fn hop(&mut self) -> bool {
        for (from, to, message) in mem::take(&mut self.in_transit) {
            self.nodes[to].reducer.handle(id(from), &message).unwrap();
        }
        for (from, node) in self.nodes.iter_mut().enumerate().filter(|(_, node)| !node.dead) {
            while let Some(output) = node.reducer.poll(|| node.least) {
                if let Output::Send(to, message) = output {
                    node.messages_sent += 1;
                    self.in_transit.push((from, to.0 as usize, message));
                } else {
                    node.ends.push(output);
                }
            }
        }
        !self.in_transit.is_empty()
    }

    /// Runs until all are silent, and returns how many hops that took.
    pub fn settle(&mut self) -> u32 {
        (0..1000).find(|_| !self.hop()).expect("the nodes never fall silent")
    }

    #[track_caller]
    pub fn assert_results(&self, bounds: &[u64]) {
        let expected: Vec<_> = bounds.iter().copied().map(Output::Bound).collect();
        self.nodes.iter().filter(|node| !node.dead).for_each(|node| assert_eq!(node.ends, expected));
    }
}
