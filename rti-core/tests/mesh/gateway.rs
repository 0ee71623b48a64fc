use std::time::Duration;

use mio::Poll;
use net::Gateway;
use rti_core::mesh::MeshConfig;

use crate::network::{HUB, Network, config, tokens};

/// Returns where it listens.
pub fn add_gateway(net: &mut Network, upstream: &str, discovery: Option<&str>) -> String {
    let poll = Poll::new().unwrap();
    let gateway = Gateway::new("127.0.0.1:0", upstream, discovery, tokens(&poll)).unwrap();
    net.gateway.insert((poll, gateway)).1.local_address().unwrap().to_string()
}

#[test]
fn a_node_behind_a_gateway_is_a_member_like_any_other() {
    let mut net = Network::with_hub(config());
    let hub = net.address(HUB).to_string();
    let gateway = add_gateway(&mut net, &hub, None);
    let (a, b) = (net.join_at(gateway, config()), net.join(config()));
    for (from, to) in [(a, HUB), (HUB, a), (b, a)] {
        net.transfer(from, to, &crate::reliable::assorted());
    }
    net[a].mesh.take().unwrap().close();
    net.until(|net| net[b].lost() == [a]);
}

#[test]
fn a_gateway_says_when_it_cannot_reach_the_hub() {
    let ((_guard, closed), mut net) = (crate::failures::closed_port(), Network::default());
    let gateway = add_gateway(&mut net, &closed.to_string(), None);
    let reason = net.refusal(&gateway, MeshConfig { retry_for: Duration::ZERO, ..config() });
    assert!(reason.contains(&gateway), "{reason}");
    let line = net.gateway.unwrap().1.next_log().unwrap();
    assert!(line.contains(&format!("cannot reach rtiexec at {closed}: Connection refused")), "{line}");
}
