//! Which links move to RDMA, and what they do then. The tests that need a device run under `make test-rdma`.

use std::time::Duration;

use fed_parser::Settings;
use net::rdma::PortChoice;
use protocol::mesh::{RdmaUse, Rendezvous};
use protocol::wire::cluster::NodeId;
use rti_core::mesh::{Mesh, MeshConfig, RdmaConfig, rdma_status};

use crate::network::{HUB, Network, config, config_with_timeout, noise, tokens};
use crate::proxy::State;
use crate::reliable::assorted;

pub fn with(usage: RdmaUse) -> MeshConfig {
    MeshConfig { rdma: RdmaConfig { usage, ..RdmaConfig::default() }, ..config() }
}

/// Whatever this host has.
fn without_device(usage: RdmaUse) -> MeshConfig {
    let choice = PortChoice { device: Some("none".into()), ..PortChoice::default() };
    MeshConfig { rdma: RdmaConfig { usage, choice }, ..config() }
}

fn uses_rdma(net: &Network, a: NodeId, b: NodeId) -> bool {
    net[a].counters(b).rdma.is_some() && net[b].counters(a).rdma.is_some()
}

fn has_logged(net: &Network, node: NodeId, words: &str) -> bool {
    net[node].logs.iter().any(|line| line.contains(words))
}

#[test]
fn without_a_device_links_use_tcp_and_both_ends_log_why() {
    let mut net = Network::with_hub(without_device(RdmaUse::IfPossible));
    let a = net.join(without_device(RdmaUse::IfPossible));
    net.transfer(a, HUB, &[b"by TCP".into()]);
    assert!(!net[a].mesh().has_rdma());
    for (node, other, place) in [(a, HUB, ""), (HUB, a, "at 127.0.0.1, ")] {
        let start = format!("this node uses TCP to the node at {}: {place}there is no RDMA device", net.address(other));
        assert!(matches!(&net[node].logs[..], [line] if line.starts_with(&start)), "{:?}", net[node].logs);
    }
}

#[test]
fn a_node_that_requires_rdma_does_not_start_without_a_device() {
    let (poll, hub) = (mio::Poll::new().unwrap(), Rendezvous::Endpoint("127.0.0.1:1".into()));
    let error = Mesh::edge(HUB, hub, without_device(RdmaUse::Required), tokens(&poll)).err().unwrap();
    assert!(error.to_string().starts_with("(Transport rdma) is asked for, but there is no RDMA device"), "{error}");
}

fn status_with(text: &str) -> Result<String, String> {
    let rid = fed_parser::parse_rid(format!("(RTI (Tactus {text}))").as_bytes()).unwrap().value;
    rdma_status(&rid.settings(None, None))
}

#[test]
fn the_status_names_what_in_the_rid_file_rules_rdma_out() {
    assert_eq!(status_with("(Transport tcp)").unwrap_err(), "the RID file chooses another transport");
    assert!(status_with("(Tls (Authority a) (Certificate b) (Key c))").unwrap_err().starts_with("TLS is on"));
    assert!(status_with("(Rdma (Device none))").unwrap_err().starts_with("there is no RDMA device"));
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn the_status_names_the_port() {
    assert!(rdma_status(&Settings::default()).unwrap().contains(" port 1, GID index "));
    assert!(status_with("(Rdma (GidIndex 0))").unwrap().ends_with("GID index 0"));
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn messages_of_every_size_arrive_in_order_while_links_move_over() {
    let mut net = Network::with_hub(with(RdmaUse::IfPossible));
    let [a, b] = [(); 2].map(|()| net.join(with(RdmaUse::IfPossible)));
    for (from, to) in [(b, HUB), (a, b)] {
        net.transfer(from, to, &assorted());
        assert!(uses_rdma(&net, from, to));
    }
    assert!(has_logged(&net, HUB, &format!("this node uses RDMA to the node at {}: both ends", net.address(a))));
    net.until(|net| net[HUB].logs.iter().any(|line| line.starts_with("the node at") && line.contains("uses RDMA")));
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn two_ends_that_both_run_out_of_credits_go_on() {
    let mut net = Network::with_hub(with(RdmaUse::Required));
    let a = net.join(with(RdmaUse::Required));
    // The first runs out of writes, and the second of bytes.
    for (count, size) in [(1000, 10), (100, 30_000)] {
        let messages: Vec<_> = (0..count).map(|seed| noise(seed, size)).collect();
        for (from, to) in [(a, HUB), (HUB, a)] {
            net[to].messages.clear();
            for message in &messages {
                net.send(from, to, message);
                net[from].mesh().flush();
            }
        }
        net.until(|net| net[a].is_drained() && net[HUB].is_drained());
        assert!(net[a].from(HUB) == messages && net[HUB].from(a) == messages);
    }
    assert_eq!(net[a].counters(HUB).reconnections, 0);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_node_that_does_not_read_stalls_no_other_pair() {
    let mut net = Network::with_hub(with(RdmaUse::Required));
    let [a, slow] = [(); 2].map(|()| net.join(with(RdmaUse::Required)));
    net[slow].is_paused = true;
    net.send(HUB, slow, &noise(0, 1 << 20));
    net.transfer(HUB, a, &[noise(1, 1 << 20)]);
    net[slow].is_paused = false;
    net.until(|net| net[slow].from(HUB) == [noise(0, 1 << 20)]);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_write_wakes_a_node_that_sleeps() {
    let mut net = Network::with_hub(with(RdmaUse::Required));
    let a = net.join(with(RdmaUse::Required));
    for _ in 0..20 {
        net.transfer(a, HUB, &[b"before".into()]);
        while !net[HUB].mesh().prepare_to_sleep() {}
        net.send(a, HUB, b"wake up");
        net[a].mesh().flush();
        let mut ready = mio::Events::with_capacity(8);
        net[HUB].poll.poll(&mut ready, Some(Duration::from_secs(60))).unwrap();
        assert!(!ready.is_empty());
        ready.iter().for_each(|event| net[HUB].mesh().handle(event.token()));
        net.until(|net| net[HUB].messages.len() == 2);
    }
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn best_effort_goes_by_rdma_too() {
    let mut net = Network::with_hub(with(RdmaUse::IfPossible));
    let a = net.join(with(RdmaUse::IfPossible));
    net.until(|net| uses_rdma(net, a, HUB));
    for count in 1..=100 {
        net[a].mesh().send_lossy(&[(HUB, b"")], 0, b"x");
        net.until(|net| net[HUB].messages.len() == count);
    }
    assert_eq!(net[a].counters(HUB).datagrams.sent, 0);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn an_end_that_requires_rdma_refuses_one_that_has_none() {
    let mut net = Network::with_hub(without_device(RdmaUse::IfPossible));
    let reason = net.refusal(net.address(HUB), with(RdmaUse::Required));
    assert!(reason.contains("(Transport rdma) is asked for, but at 127.0.0.1, there is no RDMA device"), "{reason}");
    net.until(|net| net[HUB].lost().len() == 1);

    let mut net = Network::with_hub(with(RdmaUse::Required));
    let a = net.join(config());
    net.until(|net| net[a].down().is_some_and(|reason| reason.contains("at the other end, (Transport rdma)")));
    assert_eq!(net[HUB].lost(), [a]);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn an_edge_that_requires_rdma_reaches_one_without_it_through_the_hub() {
    let mut net = Network::with_hub(with(RdmaUse::IfPossible));
    let [a, b] = [with(RdmaUse::Required), config()].map(|config| net.join(config));
    net.transfer(a, b, &[noise(0, 1 << 20)]);
    net.until(|net| has_logged(net, a, "goes through rtiexec") && has_logged(net, b, "goes through rtiexec"));
    net.transfer(b, a, &[noise(1, 1 << 20)]);
    assert!(uses_rdma(&net, a, HUB) && !net[a].is_direct(b));
    assert_eq!(net[a].counters(b).direct_bytes.sent, 0);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_hub_that_requires_rdma_passes_nothing_on_by_tcp_to_an_edge_that_is_coming_back() {
    let mut net = Network::with_hub(with(RdmaUse::Required));
    let (a, b) = (net.join(with(RdmaUse::Required)), net.join_by_proxy(with(RdmaUse::Required)));
    net.until(|net| uses_rdma(net, b, HUB) && net[HUB].is_drained());
    net.proxies[0].snap();
    net.until(|net| net[HUB].counters(b).reconnections == 1);
    net.proxies[0].state = State::Stalled;

    // While the sender is paused, it makes no link of its own.
    let message = noise(0, 1000);
    net.send(a, b, &message);
    net[a].mesh().flush();
    net[a].is_paused = true;
    net.run_for(300);
    net.proxies[0].state = State::Open;
    net.until(|net| uses_rdma(net, b, HUB));
    net.run_for(300);
    assert!(!net.proxies[0].seen.windows(message.len()).any(|bytes| bytes == message));

    net[a].is_paused = false;
    net.until(|net| net[b].from(a) == [&message] && net[b].counters(a).relayed_bytes.received > 1000);
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_node_that_leaves_is_heard_to_the_end_and_one_that_dies_is_lost() {
    let mut net = Network::with_hub(MeshConfig { rdma: with(RdmaUse::Required).rdma, ..config_with_timeout(4000) });
    let [leaving, dying] = [(); 2].map(|()| net.join(with(RdmaUse::Required)));
    net.transfer(HUB, leaving, &[b"first".into()]);
    net.send(leaving, HUB, b"last");
    net[leaving].mesh.take().unwrap().close();
    net[dying].mesh = None;
    net.until(|net| net[HUB].mesh().is_lost(dying));
    assert_eq!((net[HUB].from(leaving), net[HUB].lost()), (vec![&b"last"[..]], vec![leaving, dying]));
    assert_eq!(net[HUB].logs.iter().filter(|line| line.starts_with("lost the connection")).count(), 1);
}
