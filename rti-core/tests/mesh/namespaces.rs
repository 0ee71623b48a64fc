//! What needs multicast or routes. Each test runs itself again in a new network namespace that has only loopback.

use std::net::UdpSocket;
use std::process::Command;
use std::time::Duration;

use net::MulticastConfig;
use protocol::mesh::{Path, Rendezvous};
use protocol::wire::cluster::NodeId;
use rti_core::mesh::{Mesh, MeshConfig};

use crate::lossy::warm_up;
use crate::network::{HUB, Network, config, config_with_timeout, noise, tokens};
use crate::reliable::assorted;

/// Holds the namespace of the test that started this one.
const OUTSIDE: &str = "TACTUS_TEST_OUTER_NAMESPACE";

fn in_namespace(name: &str, test: impl FnOnce()) {
    let namespace = std::fs::read_link("/proc/self/ns/net").unwrap_or_default();
    if let Some(outside) = std::env::var_os(OUTSIDE) {
        assert_ne!(namespace, outside);
        ip("link set lo up");
        return test();
    }
    let unshare = || {
        let mut command = Command::new("unshare");
        command.args(["--user", "--map-root-user", "--net"]).env(OUTSIDE, &namespace);
        command
    };
    if !unshare().args(["ip", "link", "set", "lo", "up"]).output().is_ok_and(|output| output.status.success()) {
        return eprintln!("skipped: {name} needs `unshare`, `ip`, and leave to make a network namespace");
    }
    let program = std::env::current_exe().unwrap();
    let output = unshare().arg(program).args(["--exact", &format!("namespaces::{name}")]).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("test result: ok. 1 passed"), "{report}");
}

macro_rules! tests_in_namespaces {
    ($(fn $name:ident() $body:block)*) => { $(#[test] fn $name() { in_namespace(stringify!($name), || $body) })* };
}

fn ip(arguments: &str) {
    assert!(Command::new("ip").args(arguments.split(' ')).status().unwrap().success(), "ip {arguments}");
}

/// An edge that listens at 127.0.0.`host`, which [`wall_off`] can make unreachable.
fn at(host: u8, config: MeshConfig) -> MeshConfig {
    MeshConfig { interface: Some(format!("127.0.0.{host}")), ..config }
}

fn wall_off(verb: &str, host: u8) {
    ip(&format!("route {verb} blackhole 127.0.0.{host}/32 table local"));
}

fn multicasting(mut config: MeshConfig, interface: Option<&str>) -> MeshConfig {
    let (base_address, max_address) = ([239, 1, 0, 0].into(), [239, 1, 0, 63].into());
    let interface = interface.map(String::from);
    config.udp.multicast = Some(MulticastConfig { base_address, max_address, port: None, ttl: 0, interface });
    config
}

/// Sends one lossy message, and waits until all have it.
fn spread(net: &mut Network, to: &[NodeId], channel: u64, body: &[u8]) {
    let headers: Vec<_> = to.iter().map(|node| node.0.to_le_bytes()).collect();
    let receivers: Vec<_> = to.iter().zip(&headers).map(|(node, header)| (*node, &header[..])).collect();
    to.iter().for_each(|&node| net[node].messages.clear());
    net[HUB].mesh().send_lossy(&receivers, channel, body);
    net.until(|net| to.iter().all(|&node| !net[node].messages.is_empty()));
    assert!(receivers.iter().all(|&(node, header)| net[node].from(HUB) == [[header, body].concat()]));
}

fn spread_until_multicast(net: &mut Network, to: &[NodeId], channel: u64) {
    let before = net[HUB].mesh().counters().multicast_datagrams_sent;
    net.until(|net| {
        spread(net, to, channel, b"body");
        net[HUB].mesh().counters().multicast_datagrams_sent > before
    });
}

fn discover(net: &mut Network, group: &str, config: MeshConfig) -> NodeId {
    net.add(|id, poll| Mesh::edge(id, Rendezvous::Discover(group.into()), config, tokens(poll)).unwrap())
}

tests_in_namespaces! {
    fn edges_that_can_only_connect_out_talk_through_the_hub_and_survive_breaks() {
        let mut net = Network::with_hub(config());
        let [a, b] = [2, 3].map(|host| net.join_by_proxy(at(host, config())));
        [2, 3].into_iter().for_each(|host| wall_off("add", host));
        net.transfer(a, b, &assorted());
        net[b].messages.clear();

        let messages: Vec<_> = (0..400).map(|seed| noise(seed, 30_000)).collect();
        for (index, message) in messages.iter().enumerate() {
            net.send(a, b, message);
            net[b].mesh().send_lossy(&[(a, b"")], 0, message);
            (0..3).for_each(|_| net.turn());
            if index % 25 == 0 {
                net.proxies[index % 2].snap();
            }
        }
        net.until(|net| net[a].is_drained() && net[b].is_drained());
        assert!(net[b].from(a) == messages && net[a].from(b) == messages);
        assert_eq!((net[a].counters(b).direct_bytes.sent, net[b].counters(a).datagrams.sent), (0, 0));
    }

    fn edges_connect_directly_if_only_one_can_reach_the_other() {
        let mut net = Network::with_hub(config());
        let [a, b] = [2, 3].map(|host| net.join(at(host, config())));
        wall_off("add", 3);
        net.transfer(a, b, &[b"hello".into()]);
        net.until(|net| net[a].is_direct(b) && net[b].is_direct(a));
    }

    fn direct_paths_that_go_silent_give_way_to_the_hub_until_they_return() {
        let mut net = Network::with_hub(config_with_timeout(1200));
        let [a, b] = [2, 3].map(|host| net.join(at(host, config())));
        warm_up(&mut net, a, b);
        net.until(|net| net[a].is_direct(b));
        [2, 3].into_iter().for_each(|host| wall_off("add", host));
        net.transfer(a, b, &assorted());
        assert_eq!(net[a].counters(b).path, Some(Path::Relayed));
        net.until(|net| {
            net[a].mesh().send_lossy(&[(b, b"")], 0, b"lossy");
            net[b].from(a).last().unwrap() == b"lossy"
        });
        [2, 3].into_iter().for_each(|host| wall_off("del", host));
        net.until(|net| net[a].is_direct(b));
    }

    fn udp_reaches_a_node_through_a_listed_destination() {
        let router = UdpSocket::bind("127.0.0.9:0").unwrap();
        router.set_nonblocking(true).unwrap();
        let mut listing = config();
        listing.udp.destinations.push(router.local_addr().unwrap().to_string());
        let mut net = Network::with_hub(config());
        let (a, b) = (net.join(at(2, listing)), net.join(at(3, config())));
        ip("rule add pref 1 lookup local");
        ip("rule del pref 0");
        ip("rule add pref 0 from 127.0.0.2 to 127.0.0.3 blackhole");
        let (inside, mut datagram, mut forwarded) = (net.address(b), [0; 2000], 0);
        net.until(|net| {
            net[a].mesh().send_lossy(&[(b, b"")], 0, b"lossy");
            while let Ok(length) = router.recv(&mut datagram) {
                forwarded += router.send_to(&datagram[..length], inside).unwrap().min(1) as u64;
            }
            net[b].counters(a).unicast_messages.received > 10
        });
        assert!(forwarded >= net[b].counters(a).datagrams.received);
    }

    fn multicast_reaches_just_those_who_get_traffic_and_they_leave_when_it_ends() {
        let config = multicasting(config_with_timeout(2400), None);
        let mut net = Network::with_hub(config.clone());
        let [a, b, bystander] = [(); 3].map(|()| net.join(config.clone()));
        let deaf = net.join(crate::network::config());
        spread_until_multicast(&mut net, &[a, b, deaf], 5);
        spread(&mut net, &[a, b, deaf], 5, &noise(0, 20_000));
        let heard = [a, b, bystander, deaf].map(|node| net[node].counters(HUB).multicast_messages.received > 0);
        assert_eq!(heard, [true, true, false, false]);
        assert_eq!([a, bystander].map(|node| net[node].mesh().counters().groups_joined), [1, 0]);
        assert_eq!(net[bystander].counters(HUB).datagrams.received, 0);
        net.until(|net| net[a].mesh().counters().groups_joined == 0);
        spread_until_multicast(&mut net, &[a, b], 5);
    }

    fn messages_keep_their_order_across_many_groups_and_unicast() {
        let config = multicasting(config(), Some("lo"));
        let mut net = Network::with_hub(config.clone());
        let [a, b] = [(); 2].map(|()| net.join(config.clone()));
        (0..30).for_each(|channel| spread_until_multicast(&mut net, &[a, b], channel));
        assert_eq!(net[a].mesh().counters().groups_joined, 30);
        net[a].messages.clear();
        let messages: Vec<_> = (0..100).map(|seed| noise(seed, 10)).collect();
        for (index, message) in messages.iter().enumerate() {
            let receivers = &[(a, &b""[..]), (b, b"")][..1 + (index % 3).min(1)];
            net[HUB].mesh().send_lossy(receivers, index as u64 * 7 % 30, message);
        }
        net.until(|net| net[a].messages.len() == messages.len());
        assert!(net[a].from(HUB) == messages);
    }

    fn a_hub_or_gateway_is_found_only_on_the_group_that_it_answers() {
        let mut net = Network::with_hub_at("0.0.0.0:0", Some("224.9.9.2:22605"), config());
        let hub = format!("127.0.0.1:{}", net.address(HUB).port());
        crate::gateway::add_gateway(&mut net, &hub, Some("224.9.9.3:22605"));
        let found = ["224.9.9.2:22605", "224.9.9.3:22605"].map(|group| discover(&mut net, group, config()));
        let astray = discover(&mut net, "224.9.9.4:22605", MeshConfig { retry_for: Duration::ZERO, ..config() });
        net.until(|net| found.iter().all(|&edge| net[edge].is_up()) && net[astray].down().is_some());
        let reason = net[astray].down().unwrap();
        assert!(reason.starts_with("cannot reach rtiexec by discovery on 224.9.9.4:22605: no answer"), "{reason}");
    }
}
