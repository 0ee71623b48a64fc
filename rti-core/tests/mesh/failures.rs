use std::net::SocketAddr;
use std::time::Duration;

use mio::Poll;
use rti_core::mesh::{Mesh, MeshConfig};
use socket2::{Domain, Socket, Type};

use crate::network::{HUB, Network, config, config_with_timeout, noise, tokens};
use crate::proxy::State;

/// A port that refuses connections, and that nobody else can take.
pub fn closed_port() -> (Socket, SocketAddr) {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
    let address = socket.local_addr().unwrap().as_socket().unwrap();
    (socket, address)
}

/// Every pair streams while the proxies keep breaking.
pub fn stream_through_breaks(net: &mut Network, config: &MeshConfig) {
    let [a, b] = [(); 2].map(|()| net.join_by_proxy(config.clone()));
    let pairs = [(a, b), (b, a), (a, HUB), (HUB, b)];
    let mut random = fastrand::Rng::with_seed(1);
    let messages: Vec<_> = (0..600).map(|seed| noise(seed, [20, 3000, 200_000][seed % 7 % 3] / 2)).collect();
    for message in &messages {
        pairs.iter().for_each(|&(from, to)| net.send(from, to, message));
        (0..random.usize(..6)).for_each(|_| net.turn());
        if random.usize(..20) == 0 {
            net.proxies[random.usize(..2)].snap();
        }
    }
    net.until(|net| net.nodes.iter().all(|node| node.is_drained()));
    assert!(pairs.iter().all(|&(from, to)| net[to].from(from) == messages));
    assert!(net[a].counters(HUB).reconnections > 0 && net[b].counters(HUB).reconnections > 0);
}

#[test]
fn connections_that_keep_breaking_lose_and_repeat_nothing() {
    stream_through_breaks(&mut Network::with_hub(config()), &config());
}

#[test]
fn a_connection_that_goes_silent_is_replaced() {
    let mut net = Network::with_hub(config_with_timeout(3000));
    let a = net.join_by_proxy(config());
    net.proxies[0].state = State::Mute;
    net.send(a, HUB, b"sent into the silence");
    net.until(|net| net[a].logs.iter().any(|line| line.contains("it stayed silent")));
    net.proxies[0].state = State::Open;
    net.until(|net| net[a].is_drained());
    assert_eq!(net[HUB].from(a), [b"sent into the silence"]);
}

#[test]
fn heartbeats_keep_idle_nodes_in() {
    let mut net = Network::with_hub(config_with_timeout(300));
    let a = net.join(config());
    net.run_for(1000);
    net.transfer(a, HUB, &[b"still here".into()]);
    assert_eq!(net[a].counters(HUB).reconnections, 0);
}

#[test]
fn a_node_that_is_cut_off_is_lost_to_all_and_the_rest_go_on() {
    let mut net = Network::with_hub(config_with_timeout(500));
    let (a, cut) = (net.join(config()), net.join_by_proxy(config()));
    net.transfer(a, cut, &[b"hello".into()]);
    net.proxies[0].state = State::Cut;
    net.until(|net| {
        net.send(cut, a, b"none of these may follow the news");
        net[HUB].lost() == [cut] && net[a].lost() == [cut] && net[cut].down().is_some()
    });
    let expected = format!("lost rtiexec at {}: it has been silent for 500ms", net.proxies[0].address());
    assert!(net[cut].down().unwrap().starts_with(&expected), "{:?}", net[cut].down());
    net.send(a, cut, b"dropped");
    assert_eq!(net[a].mesh().backlog(cut), 0);
    net.transfer(a, HUB, &[b"going on".into()]);
}

#[test]
fn a_node_that_wakes_too_late_is_told_that_it_was_declared_dead() {
    let mut net = Network::with_hub(config_with_timeout(500));
    let a = net.join(config());
    net[a].is_paused = true;
    net.until(|net| net[HUB].lost() == [a]);
    assert!(net[HUB].mesh().is_lost(a));
    net[a].is_paused = false;
    net.until(|net| net[a].down().is_some());
    assert!(net[a].down().unwrap().contains("declared dead"), "{:?}", net[a].down());
}

#[test]
fn a_hub_that_was_paused_evicts_nobody() {
    let mut net = Network::with_hub(config_with_timeout(300));
    let a = net.join(config());
    std::thread::sleep(Duration::from_secs(1));
    net.transfer(HUB, a, &[b"awake".into()]);
    assert!(net[HUB].lost().is_empty() && net[a].down().is_none());
}

#[test]
fn a_goodbye_is_known_at_once_and_follows_the_last_message() {
    let mut net = Network::with_hub(config_with_timeout(3_600_000));
    let [a, b] = [(); 2].map(|()| net.join(config()));
    net.transfer(a, b, &[b"hello".into()]);
    net.until(|net| net[a].is_direct(b));
    [HUB, b].into_iter().for_each(|to| net.send(a, to, b"last"));
    net[a].mesh.take().unwrap().close();
    net.until(|net| net[HUB].lost() == [a] && net[b].lost() == [a]);
    assert!([HUB, b].iter().all(|&node| net[node].from(a).last().unwrap() == b"last"));

    net.send(HUB, b, b"closing");
    net[HUB].mesh.take().unwrap().close();
    net.until(|net| net[b].down().is_some_and(|reason| reason.ends_with("it has stopped")));
    assert_eq!(net[b].from(HUB), [b"closing"]);
}

#[test]
fn a_restarted_hub_does_not_take_up_old_sessions() {
    let mut net = Network::with_hub(config());
    let a = net.join_by_proxy(config());
    let new = net.add(|_, poll| Mesh::hub(HUB, "127.0.0.1:0", None, config(), tokens(poll)).unwrap());
    net.proxies[0].server = net.address(new);
    net[HUB].mesh = None;
    net.until(|net| net[a].down().is_some());
    assert!(net[a].down().unwrap().contains("restarted"), "{:?}", net[a].down());
}

#[test]
fn an_edge_keeps_trying_until_the_hub_can_be_reached() {
    let mut net = Network::with_hub(config());
    net.proxies.push(crate::proxy::Proxy::new(net.address(HUB)));
    net.proxies[0].state = State::Cut;
    let a = net.start_edge(net.proxies[0].address(), config());
    net.run_for(200);
    assert!(net[a].events.is_empty());
    net.proxies[0].state = State::Open;
    net.until(|net| net[a].is_up());
}

#[test]
fn an_unreachable_hub_or_a_port_in_use_is_named() {
    let (_guard, closed) = closed_port();
    let mut net = Network::with_hub(config());
    let reason = net.refusal(closed, MeshConfig { retry_for: Duration::from_millis(100), ..config() });
    assert!(reason.starts_with(&format!("cannot reach rtiexec at {closed}: Connection refused")), "{reason}");

    let taken = net.address(HUB).to_string();
    let expected = format!("cannot listen on {taken}: Address already in use");
    let error = Mesh::hub(HUB, &taken, None, config(), tokens(&Poll::new().unwrap())).err().unwrap();
    assert!(error.to_string().starts_with(&expected), "{error}");
    let reason = net.refusal(&taken, MeshConfig { interface: Some(taken.clone()), ..config() });
    assert!(reason.starts_with(&expected), "{reason}");
}
