//! The rounds on their own, reducing something other than bounds.

use std::collections::VecDeque;

use tactus_protocol::lbts::nodes::{Merge, Progress, Rounds};

use crate::{SCHEDULES, id, view};

/// Keeps repeats, to show any value that is merged twice.
#[derive(Clone, Debug, PartialEq)]
struct Gathered(Vec<usize>);

impl Merge for Gathered {
    fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
        self.0.sort_unstable();
    }
}

#[test]
fn every_node_gathers_every_value_exactly_once() {
    for (schedule, nodes) in SCHEDULES.into_iter().flat_map(|schedule| (1..=40).map(move |nodes| (schedule, nodes))) {
        let mut all: Vec<_> = (0..nodes).map(|node| Rounds::new(id(node))).collect();
        all.iter_mut().for_each(|rounds| rounds.install(&view(1, 0..nodes, schedule)).unwrap());
        all[0].begin(Gathered(vec![0]));
        let mut results = Vec::new();
        let mut to_poll = VecDeque::from([0]);
        while let Some(node) = to_poll.pop_front() {
            if all[node].is_called() {
                all[node].begin(Gathered(vec![node]));
            }
            while let Some(progress) = all[node].poll() {
                match progress {
                    Progress::Send(to, message) => {
                        all[to.0 as usize].handle(id(node), &message).unwrap();
                        to_poll.push_back(to.0 as usize);
                    }
                    Progress::Done(result) => results.push(result),
                }
            }
        }
        assert_eq!(results, vec![Gathered((0..nodes).collect()); nodes], "{schedule:?}");
    }
}
