use std::net::TcpListener;

use protocol::mesh::{Event, Rendezvous};
use protocol::wire::cluster::NodeId;
use rti_core::mesh::{Mesh, MeshConfig};

use crate::network::{HUB, Network, config, noise, tokens};

/// Sizes on both sides of each change in framing, and beyond the window.
pub fn assorted() -> Vec<Vec<u8>> {
    let sizes = [0, 1, 63, 64, 0, 8191, 8192, 5, 65_535, 65_536, 65_537, 1 << 20, 9 << 20, 2];
    sizes.into_iter().enumerate().map(|(seed, size)| noise(seed, size)).collect()
}

#[test]
fn messages_of_every_size_arrive_in_order_between_any_two_nodes() {
    let mut net = Network::with_hub(config());
    let [a, b] = [(); 2].map(|()| net.join(config()));
    for (from, to) in [(a, HUB), (HUB, b), (a, b), (b, a)] {
        net.transfer(from, to, &assorted());
    }
    assert!(net.nodes.iter().all(|node| node.logs.is_empty()));
}

#[test]
fn every_node_learns_of_every_other_and_where_it_listens() {
    let mut net = Network::with_hub(config());
    let [a, b] = [(); 2].map(|()| net.join(config()));
    net.until(|net| net.nodes.iter().all(|node| node.events.len() == 2));
    let joined = |node| Event::Joined(node, net.address(node));
    assert_eq!(net[HUB].events, [joined(a), joined(b)]);
    assert_eq!(net[a].events, [Event::Up { hub: HUB }, joined(b)]);
    assert_eq!(net[b].events, [Event::Up { hub: HUB }, joined(a)]);
}

#[test]
fn a_message_for_a_node_not_yet_heard_of_waits() {
    let mut net = Network::with_hub(config());
    let a = net.start_edge(net.address(HUB), config());
    [HUB, a].into_iter().for_each(|from| net.send(from, NodeId(2), b"early"));
    net.run_for(50);
    assert!(!net[a].is_drained());
    let b = net.join(config());
    net.until(|net| net[b].from(a) == [b"early"] && net[b].from(HUB) == [b"early"] && net[a].is_drained());
}

#[test]
fn edges_connect_directly_at_their_first_traffic_and_not_before() {
    let mut net = Network::with_hub(config());
    let [a, b, idle] = [(); 3].map(|()| net.join(config()));
    net.transfer(b, a, &[b"first".into()]);
    net.until(|net| net[a].is_direct(b) && net[b].is_direct(a) && net[b].is_drained());
    let relayed = net[b].counters(a).relayed_bytes.sent;
    net.transfer(b, a, &assorted());
    assert_eq!(net[b].counters(a).relayed_bytes.sent, relayed);
    assert!(!net[a].is_direct(idle));
}

#[test]
fn an_edge_calls_four_others_at_a_time_and_in_the_end_all() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    let others = [(); 12].map(|()| net.join(config()));
    net.until(|net| net[HUB].is_drained());
    let linked = |net: &Network| others.iter().filter(|&&other| net[other].is_direct(a)).count();

    for other in others {
        net[other].is_paused = true;
        net.send(a, other, b"first");
    }
    net.run_for(700);
    net[a].is_paused = true;
    others.into_iter().for_each(|other| net[other].is_paused = false);
    net.until(|net| linked(net) >= 4 && others.iter().all(|&other| net[other].from(a) == [b"first"]));
    net.run_for(50);
    assert_eq!(linked(&net), 4);

    net[a].is_paused = false;
    net.until(|net| linked(net) == others.len());
}

#[test]
fn a_message_costs_five_bytes_alone_and_two_in_a_bundle() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    let mut cost = |count| {
        let before = net[a].counters(HUB).direct_bytes.sent;
        net.transfer(a, HUB, &vec![noise(0, 97); count]);
        (net[a].counters(HUB).direct_bytes.sent - before) / count as u64 - 97
    };
    cost(1);
    assert_eq!([cost(1), cost(1000)], [5, 2]);
}

#[test]
fn compression_that_either_end_asks_for_shrinks_bundles_and_spares_noise() {
    let mut net = Network::with_hub(config());
    let a = net.join(MeshConfig { compression: true, ..config() });
    net.transfer(HUB, a, &vec![noise(0, 100); 10_000]);
    assert!(net[HUB].counters(a).direct_bytes.sent < 50_000);
    let b = net.join(config());
    net.transfer(a, b, &assorted());
    net.transfer(b, a, &[vec![7; 1 << 20]]);
}

#[test]
fn a_node_that_does_not_read_stalls_no_other_pair() {
    let mut net = Network::with_hub(config());
    let [a, b, slow] = [(); 3].map(|()| net.join(config()));
    net[slow].is_paused = true;
    [HUB, a].into_iter().for_each(|from| net.send(from, slow, &noise(0, 20 << 20)));
    for (from, to) in [(a, b), (a, HUB), (HUB, a)] {
        net.transfer(from, to, &assorted());
    }
    assert!(net[a].mesh().backlog(slow) > 20 << 20);
    assert!(net[HUB].mesh().counters().bytes_forwarded < 9 << 20);
    net[slow].is_paused = false;
    net.until(|net| net[slow].messages.len() == 2);
    assert!(net[slow].messages.iter().all(|(_, message)| *message == noise(0, 20 << 20)));
}

#[test]
fn hosts_may_be_given_by_name_or_ipv6_address() {
    let mut net = Network::with_hub_at("localhost:0", None, config());
    let named = MeshConfig { interface: Some("localhost".into()), ..config() };
    let a = net.join_at(format!("localhost:{}", net.address(HUB).port()), named);
    net.transfer(a, HUB, &[b"by name".into()]);

    if TcpListener::bind("[::1]:0").is_err() {
        return eprintln!("skipped in part: this host has no IPv6");
    }
    let mut net = Network::with_hub_at("[::1]:0", None, config());
    let [a, b] = [(); 2].map(|()| net.join(config()));
    net.transfer(a, b, &[b"by IPv6".into()]);
    net.until(|net| net[a].is_direct(b) && net.address(a).is_ipv6());
}

#[test]
fn an_edge_listens_where_it_is_told() {
    let mut net = Network::with_hub(config());
    let a = net.join(MeshConfig { interface: Some("127.0.0.7".into()), ..config() });
    assert_eq!(net.address(a).ip().to_string(), "127.0.0.7");
    assert_eq!(net[HUB].events, [Event::Joined(a, net.address(a))]);
}

#[test]
fn a_node_that_dials_itself_is_told_so_and_not_admitted() {
    let mut net = Network::with_hub(config());
    let own = Rendezvous::Endpoint(net.address(HUB).to_string());
    let edge = net.add(|_, poll| Mesh::edge(HUB, own, config(), tokens(poll)).unwrap());
    net.until(|net| net[edge].is_up());
    net.run_for(50);
    assert_eq!(net[edge].events, [Event::Up { hub: HUB }]);
    assert!(net[HUB].events.is_empty() && net[HUB].logs.is_empty());
}
