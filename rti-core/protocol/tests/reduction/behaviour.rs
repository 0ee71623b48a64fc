//! The cases that the algorithm exists for, one at a time.

use std::collections::VecDeque;

use tactus_protocol::lbts::nodes::{Error, Output, Reducer, Round};
use tactus_protocol::lbts::schedule::Schedule;

use crate::cluster::Cluster;
use crate::{SCHEDULES, id, view};

fn hop_for_long(cluster: &mut Cluster) {
    (0..50).for_each(|_| _ = cluster.hop());
}

#[test]
fn any_node_can_start_a_reduction_among_any_number() {
    for schedule in SCHEDULES {
        for nodes in 1..=19 {
            for starter in 0..nodes {
                let mut cluster = Cluster::new((0..nodes).map(|node| 7 + (node + 3) % nodes), schedule);
                cluster.nodes[starter as usize].reducer.start();
                cluster.settle();
                cluster.assert_results(&[7]);
            }
        }
    }
}

#[test]
fn starts_made_at_once_merge() {
    for schedule in SCHEDULES {
        let mut cluster = Cluster::new(3..9, schedule);
        cluster.nodes.iter_mut().for_each(|node| node.reducer.start());
        cluster.settle();
        cluster.assert_results(&[3]);
    }
}

#[test]
fn starts_made_during_a_reduction_share_the_next() {
    let mut cluster = Cluster::new([1, 5, 6], Schedule::Butterfly);
    cluster.nodes[0].reducer.start();
    cluster.hop();
    cluster.nodes[0].least = 4;
    (0..3).for_each(|_| cluster.nodes[0].reducer.start());
    cluster.settle();
    cluster.assert_results(&[1, 4]);
}

#[test]
fn a_message_in_transit_holds_the_result_back() {
    let mut cluster = Cluster::new([50, 60, 70], Schedule::Butterfly);
    let colour = cluster.nodes[0].reducer.sent(id(2), &10).unwrap();
    cluster.nodes[1].reducer.start();
    hop_for_long(&mut cluster);
    cluster.assert_results(&[]);

    cluster.nodes[2].least = 10;
    cluster.nodes[2].reducer.received(id(0), colour).unwrap();
    cluster.settle();
    cluster.assert_results(&[10]);
}

#[test]
fn a_new_message_that_arrives_does_not_cancel_an_old_one_in_transit() {
    let mut cluster = Cluster::new([50, 60], Schedule::Butterfly);
    cluster.nodes[0].reducer.sent(id(1), &10).unwrap();
    cluster.nodes[0].reducer.start();
    cluster.hop();
    let overtaking = cluster.nodes[0].reducer.sent(id(1), &55).unwrap();
    cluster.nodes[1].reducer.received(id(0), overtaking).unwrap();
    hop_for_long(&mut cluster);
    cluster.assert_results(&[]);
}

#[test]
fn reductions_end_and_advance_while_messages_never_stop() {
    const NODES: usize = 6;
    const DELAY: usize = 20;
    for schedule in SCHEDULES {
        let mut cluster = Cluster::new([0; NODES], schedule);
        let mut in_transit = VecDeque::new();
        for now in 0..1000 {
            for (from, node) in cluster.nodes.iter_mut().enumerate() {
                let to = (from + 1) % NODES;
                node.least = now;
                in_transit.push_back((from, to, node.reducer.sent(id(to), &now).unwrap()));
            }
            for (from, to, colour) in in_transit.drain(..in_transit.len().saturating_sub(DELAY * NODES)) {
                cluster.nodes[to].reducer.received(id(from), colour).unwrap();
            }
            cluster.nodes[0].reducer.start();
            cluster.hop();
        }
        for node in &cluster.nodes {
            assert!(matches!(node.ends.last(), Some(Output::Bound(900..))), "{schedule:?}: {:?}", node.ends);
        }
    }
}

#[test]
fn a_dead_node_takes_its_counts_with_it() {
    let mut cluster = Cluster::new([50, 60, 1], Schedule::Butterfly);
    cluster.nodes[0].reducer.sent(id(2), &10).unwrap();
    let arrives = cluster.nodes[2].reducer.sent(id(0), &50).unwrap();
    cluster.nodes[0].reducer.received(id(2), arrives).unwrap();
    let late = cluster.nodes[2].reducer.sent(id(1), &2).unwrap();
    cluster.nodes[2].dead = true;
    cluster.nodes[0].reducer.start();
    cluster.settle();
    cluster.assert_results(&[]);

    cluster.install(&view(2, 0..2, Schedule::Butterfly));
    cluster.settle();
    cluster.assert_results(&[50]);
    assert_eq!(cluster.nodes[1].reducer.received(id(2), late), Err(Error::NotAPeer(id(2))));
}

#[test]
fn a_start_waits_for_a_view_that_names_the_node() {
    let mut reducer = Reducer::new(id(0));
    reducer.start();
    assert_eq!(reducer.poll(|| "noon"), None);
    reducer.install(&view(3, [1], Schedule::Butterfly)).unwrap();
    assert_eq!(reducer.poll(|| "noon"), None);
    reducer.install(&view(8, [0], Schedule::Butterfly)).unwrap();
    assert_eq!(reducer.poll(|| "noon"), Some(Output::Bound("noon")));
}

#[test]
fn state_does_not_grow_with_reductions_or_with_nodes_that_have_gone() {
    let mut cluster = Cluster::new([5, 6], Schedule::Butterfly);
    let mut sizes = Vec::new();
    // Numbers of one width, so that the printed state is a measure of its size.
    for guest in 1000..3000 {
        let number = 2 * guest as u64;
        cluster.nodes[0].reducer.received(id(guest), Round { view: number, number: 0 }).unwrap();
        cluster.install(&view(number, [0, 1, guest], Schedule::Butterfly));
        cluster.nodes[0].reducer.sent(id(guest), &5).unwrap();
        cluster.install(&view(number + 1, [0, 1], Schedule::Butterfly));
        for (from, to) in [(0, 1), (1, 0)] {
            let colour = cluster.nodes[from].reducer.sent(id(to), &6).unwrap();
            cluster.nodes[to].reducer.received(id(from), colour).unwrap();
            cluster.nodes[from].reducer.start();
            cluster.settle();
        }
        sizes.push(format!("{:?}", cluster.nodes[0].reducer).len());
    }
    cluster.assert_results(&[5; 4000]);
    assert_eq!(sizes.first(), sizes.last());
}
