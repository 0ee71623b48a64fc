//! Who sends to whom in a round of a reduction, as data.
//!
//! Nodes are named by rank, `0..nodes`. Every schedule keeps three promises, on which the rounds rely:
//! - when all have taken their steps in order, each holds every node's value, merged exactly once;
//! - two nodes exchange either nothing, or one message each way;
//! - no order of delivery leaves a node waiting for ever.

use serde::{Deserialize, Serialize};

/// A pattern of messages that leaves every node with the merged values of all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Schedule {
    /// Pairs exchange values, then pairs of pairs, and so on: each node sends about log₂ n times.
    #[default]
    Butterfly,
    /// All send to the first node, which answers each: two hops, and n - 1 sends by that node.
    Star,
    /// Each sends to each: one hop, and n - 1 sends by every node.
    AllToAll,
}

/// What a node does next with the value that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Sends it to the peer.
    Send,
    /// Waits for the peer's value, and merges that into it.
    Merge,
    /// Waits for the peer's value, which already includes it, and takes that in its place.
    Adopt,
}

impl Schedule {
    /// The steps of the node at `rank`, each with the rank of its peer. A rank beyond `nodes` has none.
    pub fn steps(self, rank: usize, nodes: usize) -> Vec<(Action, usize)> {
        if rank >= nodes {
            return Vec::new();
        }
        let with_others = |action| (0..nodes).filter(move |&peer| peer != rank).map(move |peer| (action, peer));
        match self {
            Self::Butterfly => butterfly(rank, nodes),
            Self::Star if rank == 0 => with_others(Action::Merge).chain(with_others(Action::Send)).collect(),
            Self::Star => delegate_to(0),
            Self::AllToAll => with_others(Action::Send).chain(with_others(Action::Merge)).collect(),
        }
    }
}

/// The largest power of two of the nodes form the butterfly, and each of the rest is the guest of one of them.
fn butterfly(rank: usize, nodes: usize) -> Vec<(Action, usize)> {
    let stages = nodes.ilog2();
    let width = 1 << stages;
    if rank >= width {
        return delegate_to(rank - width);
    }
    let guest = Some(rank + width).filter(|&guest| guest < nodes);
    let mut steps = Vec::new();
    steps.extend(guest.map(|guest| (Action::Merge, guest)));
    for stage in 0..stages {
        let partner = rank ^ (1 << stage);
        steps.extend([(Action::Send, partner), (Action::Merge, partner)]);
    }
    steps.extend(guest.map(|guest| (Action::Send, guest)));
    steps
}

fn delegate_to(peer: usize) -> Vec<(Action, usize)> {
    vec![(Action::Send, peer), (Action::Adopt, peer)]
}
