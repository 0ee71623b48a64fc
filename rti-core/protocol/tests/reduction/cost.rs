//! What a reduction costs, in messages and hops. `--nocapture` prints the figures.

use tactus_protocol::lbts::schedule::Schedule;

use crate::cluster::Cluster;

/// The most messages that a node sends, and the hops until all have the result, with nothing counted in transit.
fn cost(schedule: Schedule, nodes: u32, starters: u32) -> (u32, u32) {
    let mut cluster = Cluster::new(1..=u64::from(nodes), schedule);
    cluster.nodes.iter_mut().rev().take(starters as usize).for_each(|node| node.reducer.start());
    let hops = cluster.settle();
    cluster.assert_results(&[1]);
    let most = cluster.nodes.iter().map(|node| node.messages_sent).max().unwrap();
    let all: u32 = cluster.nodes.iter().map(|node| node.messages_sent).sum();
    println!("{schedule:?}, {nodes} nodes, {starters} starting: at most {most} a node, {all} in all, {hops} hops");
    (most, hops)
}

#[test]
fn butterfly_takes_logarithmic_messages_and_hops() {
    for nodes in [4_u32, 16, 64, 1024, 3, 7, 100, 1023] {
        let stages = nodes.next_power_of_two().ilog2();
        for starters in [1, nodes] {
            let (messages, hops) = cost(Schedule::Butterfly, nodes, starters);
            assert!(messages <= 2 * stages, "{messages} messages from one of {nodes} nodes");
            assert!(hops <= 2 * stages + 2, "{hops} hops among {nodes} nodes");
        }
    }
}

#[test]
fn star_takes_two_hops_and_loads_its_hub() {
    for nodes in [4, 16, 64, 1024] {
        assert_eq!(cost(Schedule::Star, nodes, nodes), (2 * (nodes - 1), 2));
    }
}

#[test]
fn all_to_all_takes_one_hop_and_loads_every_node() {
    for nodes in [4, 16, 64, 1024] {
        assert_eq!(cost(Schedule::AllToAll, nodes, nodes), (nodes - 1, 1));
    }
}
