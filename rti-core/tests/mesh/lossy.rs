use protocol::wire::cluster::NodeId;

use crate::network::{HUB, Network, config, noise};
use crate::proxy::State;

/// Sends until probes have shown that UDP works, and checks that nothing is lost on the way there.
pub fn warm_up(net: &mut Network, from: NodeId, to: NodeId) {
    let mut sent = net[to].from(from).len();
    while net[to].counters(from).unicast_messages.received == 0 {
        assert!(sent < 20_000, "UDP was never used");
        net[from].mesh().send_lossy(&[(to, b"")], 0, b"warm");
        sent += 1;
        net.until(|net| net[to].from(from).len() == sent);
    }
    net[to].messages.clear();
}

#[test]
fn lossy_messages_go_by_the_session_until_udp_is_proven() {
    let mut net = Network::with_hub(config());
    let [a, b] = [(); 2].map(|()| net.join(config()));
    net[a].mesh().send_lossy(&[(b, b"to b: "), (HUB, b"to the hub: ")], 0, b"body");
    net.until(|net| net[b].from(a) == [b"to b: body"] && net[HUB].from(a) == [b"to the hub: body"]);
    assert_eq!(net[a].counters(b).unicast_messages.sent, 0);
    for (from, to) in [(a, b), (a, HUB), (HUB, b)] {
        warm_up(&mut net, from, to);
    }
}

#[test]
fn a_node_with_udp_off_gets_everything_by_its_session() {
    let (mut net, mut without) = (Network::with_hub(config()), config());
    without.udp.enabled = false;
    let a = net.join(without);
    for count in 1..=100 {
        net[HUB].mesh().send_lossy(&[(a, b"")], 0, b"x");
        net.until(|net| net[a].messages.len() == count);
    }
    assert_eq!(net[HUB].counters(a).datagrams.sent, 0);
}

#[test]
fn large_messages_go_in_fragments_and_huge_ones_by_the_session() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    warm_up(&mut net, a, HUB);
    let before = net[a].counters(HUB);
    let messages = [0, 1190, 60_000, 1 << 20].map(|size| noise(size, size));
    messages.iter().for_each(|message| net[a].mesh().send_lossy(&[(HUB, b"")], 0, message));
    net.until(|net| net[HUB].messages.len() == messages.len());
    assert!(net[HUB].from(a) == messages);
    let after = net[a].counters(HUB);
    assert_eq!(after.unicast_messages.sent - before.unicast_messages.sent, 3);
    assert!(after.datagrams.sent - before.datagrams.sent > 50);
}

#[test]
fn a_lone_datagram_costs_at_most_thirteen_bytes() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    warm_up(&mut net, a, HUB);
    let before = net[a].counters(HUB).datagram_bytes.sent;
    net[a].mesh().send_lossy(&[(HUB, b"")], 0, &[0; 97]);
    net[a].mesh().flush();
    assert!((98..=110).contains(&(net[a].counters(HUB).datagram_bytes.sent - before)));
}

#[test]
fn datagrams_and_reliable_messages_keep_their_order() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    warm_up(&mut net, a, HUB);
    let messages: Vec<_> = (0..3000).map(|seed| noise(seed, 20)).collect();
    let mut random = fastrand::Rng::with_seed(2);
    for message in &messages {
        match random.bool() {
            true => net.send(a, HUB, message),
            false => net[a].mesh().send_lossy(&[(HUB, b"")], 0, message),
        }
        match random.u8(..20) {
            0..2 => net.turn(),
            2..6 => net[a].mesh().flush(),
            _ => {}
        }
    }
    net.until(|net| net[HUB].messages.len() == messages.len());
    assert!(net[HUB].from(a) == messages);
    assert!(net[HUB].counters(a).unicast_messages.received > 100);
}

#[test]
fn a_datagram_waits_for_an_earlier_reliable_message() {
    let mut net = Network::with_hub(config());
    let a = net.join_by_proxy(config());
    warm_up(&mut net, a, HUB);
    net.proxies[0].state = State::Stalled;
    net.send(a, HUB, b"first");
    net[a].mesh().send_lossy(&[(HUB, b"")], 0, b"later");
    net.until(|net| net[HUB].counters(a).unicast_messages.received == 2);
    assert!(net[HUB].messages.is_empty());
    net.proxies[0].state = State::Open;
    net.until(|net| net[HUB].messages.len() == 2);
    assert_eq!(net[HUB].from(a), [b"first", b"later"]);
}

#[test]
fn what_overflows_is_counted() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    warm_up(&mut net, a, HUB);
    // More than a socket's buffer holds.
    (0..200).for_each(|_| net[a].mesh().send_lossy(&[(HUB, b"")], 0, &[0; 60_000]));
    net.send(a, HUB, b"end of the burst");
    net.until(|net| net[a].is_drained());
    let arrived = net[HUB].messages.len() as u64 - 1;
    reveal_gaps(&mut net, a);
    assert!(arrived < 200);
    assert_eq!(net[HUB].counters(a).drops.received, 200 - arrived);

    net.send(a, HUB, &vec![0; 33 << 20]);
    // Fifteen of these may wait for a session that is behind, and it is the oldest that give way.
    (0..20).for_each(|byte| net[a].mesh().send_lossy(&[(HUB, b"")], 0, &vec![byte; 1 << 20]));
    assert_eq!(net[a].counters(HUB).drops.sent, 5);
}

/// A gap shows when the next datagram comes.
fn reveal_gaps(net: &mut Network, from: NodeId) {
    let before = net[HUB].counters(from).unicast_messages.received;
    net.until(|net| {
        net[from].mesh().send_lossy(&[(HUB, b"")], 0, b"next");
        net[HUB].counters(from).unicast_messages.received > before
    });
    net.until(|net| net[from].is_drained());
}
