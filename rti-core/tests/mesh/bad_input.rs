use std::io::Write;
use std::net::{TcpStream, UdpSocket};

use protocol::mesh::Rendezvous;
use protocol::mesh::wire::PREAMBLE;
use protocol::wire::PROTOCOL_VERSION;
use rti_core::mesh::{Mesh, MeshConfig};

use crate::network::{HUB, Network, config, config_with_timeout, noise, tokens};

#[test]
fn a_bad_connection_is_dropped_with_one_line_and_the_rest_go_on() {
    let mut net = Network::with_hub(config_with_timeout(1000));
    let a = net.join(config());
    let other_version = format!("it speaks version 99 of the protocol, and this node version {PROTOCOL_VERSION}");
    let greeting = |frame: &[u8]| [&PREAMBLE, frame].concat();
    for (bytes, expected) in [
        (&b"GET / HTTP/1.1\r\n\r\n"[..], "it does not speak the Tactus protocol"),
        (b"TACTUS\0\x63", &other_version),
        (&greeting(b"\0\xff\xff\xff\xff\x0f"), "it sent a frame of 4294967295 bytes; the limit is 512"),
        (&greeting(b"\0\x02\x7f\x7f"), "it sent a malformed frame"),
        (&greeting(b"\x01\x02\0x"), "it sent a malformed frame"),
        (b"TACT", "it stayed silent"),
        (b"", "it stayed silent"),
    ] {
        let mut stream = TcpStream::connect(net.address(HUB)).unwrap();
        stream.write_all(bytes).unwrap();
        net.until(|net| !net[HUB].logs.is_empty());
        net.transfer(a, HUB, &[b"going on".into()]);
        let line = format!("dropped a connection from {}: {expected}", stream.local_addr().unwrap());
        assert_eq!(std::mem::take(&mut net[HUB].logs), [line]);
    }
}

#[test]
fn a_crowd_of_silent_connections_is_capped_and_locks_nobody_out() {
    let mut net = Network::with_hub(config());
    let mut crowd = Vec::new();
    for _ in 0..260 {
        crowd.push(TcpStream::connect(net.address(HUB)).unwrap());
        net.turn();
    }
    net.join(config());
    assert!(net[HUB].mesh().counters().connections_refused >= 4);
    assert!(net[HUB].logs[0].ends_with("more than 256 connections wait to be admitted"), "{:?}", net[HUB].logs);
}

#[test]
fn an_edge_without_the_secret_is_refused() {
    let mut net = Network::with_hub(MeshConfig { secret: 7, ..config() });
    for secret in [0, 8] {
        let reason = net.refusal(net.address(HUB), MeshConfig { secret, ..config() });
        assert!(reason.contains("different secrets"), "{reason}");
    }
    assert!(net[HUB].events.is_empty());
    net.join(MeshConfig { secret: 7, ..config() });
}

#[test]
fn a_second_node_cannot_take_a_members_id() {
    let mut net = Network::with_hub(config());
    let (a, hub) = (net.join(config()), Rendezvous::Endpoint(net.address(HUB).to_string()));
    let twin = net.add(|_, poll| Mesh::edge(a, hub, config(), tokens(poll)).unwrap());
    net.until(|net| net[twin].down().is_some_and(|reason| reason.contains("same id")));
    net.transfer(HUB, a, &[b"for the first".into()]);
}

#[test]
fn an_edges_port_is_not_a_hub() {
    let mut net = Network::with_hub(config());
    let a = net.join(config());
    assert!(net.refusal(net.address(a), config()).contains("not of rtiexec"));
}

#[test]
fn stray_datagrams_are_ignored() {
    let mut net = Network::with_hub(config());
    let (a, stranger) = (net.join(config()), UdpSocket::bind("127.0.0.1:0").unwrap());
    for seed in 0..500 {
        let kind = [1, 2, 3, 0x82, 0x83][seed % 5];
        stranger.send_to(&[vec![kind], noise(seed, seed % 60)].concat(), net.address(HUB)).unwrap();
        net.turn();
    }
    net.transfer(a, HUB, &[b"going on".into()]);
    assert_eq!((net[HUB].counters(a).datagrams.received, net[HUB].logs.len()), (0, 0));
}
