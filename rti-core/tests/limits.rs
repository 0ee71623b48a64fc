//! The limits in docs/limits.md that would take real federates or hosts too long to reach. Past each, the refusal names
//! it. These tests have little memory and time between them. The other limits are tested in compat-tests.

use std::io::Read;
use std::net::TcpStream;
use std::time::Duration;

use mio::{Events, Poll, Token};
use net::Gateway;
use protocol::executive::Executive;
use protocol::mesh::Event;
use protocol::model::{Peer, Result};
use protocol::wire::cluster::NodeId;
use protocol::wire::control::*;
use rti_core::mesh::{Mesh, MeshConfig};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

fn cap() {
    let descriptors = getrlimit(Resource::Nofile).maximum.unwrap_or(1 << 20);
    // Not address space, of which the allocator takes 128 MiB for each thread.
    for (resource, limit) in [(Resource::Data, 256 << 20), (Resource::Cpu, 30), (Resource::Nofile, descriptors)] {
        setrlimit(resource, Rlimit { current: Some(limit), maximum: Some(limit) }).unwrap();
    }
}

fn executive() -> Executive {
    cap();
    Executive::new(Charter {
        name: "Crowd".into(),
        designator: "crowd.fed".into(),
        fom: fed_parser::parse_object_model(b"(FED (objects (class ObjectRoot)))").unwrap().value,
        time_class: String::new(),
        printed_zero: String::new(),
        time_managed_ddm: false,
        mom_available: true,
        salt: 0,
    })
    .unwrap()
}

fn join(executive: &mut Executive, peer: u64) -> Result<()> {
    let application = Application {
        federate_type: "one".into(),
        time_class: String::new(),
        switches: [false; 4],
        payload_filter: None,
    };
    executive.output().entries.clear();
    executive.join(Peer(peer), application).map(drop)
}

#[test]
fn a_federation_has_at_most_4095_federates() {
    let mut executive = executive();
    (1..=4095).for_each(|peer| join(&mut executive, peer).unwrap());
    let refusal = join(&mut executive, 4096).unwrap_err();
    assert!(refusal.reason().contains("limit of 4095 federates"), "{refusal}");
    executive.lose(Peer(7));
    join(&mut executive, 4097).unwrap();
}

#[test]
fn handles_run_out_before_they_outgrow_an_int() {
    let (mut executive, mut last) = (executive(), 0);
    join(&mut executive, 1).unwrap();
    let refusal = loop {
        executive.submit(Peer(1), Submission { request: Request::MoreHandles, wants_reply: true, sent: Vec::new() });
        match executive.output().entries.pop().unwrap().1.notice {
            Notice::Reply(Ok(Answer::Handles(block))) => last = block.end - 1,
            Notice::Reply(Err(refusal)) => break refusal,
            other => panic!("{other:?}"),
        }
    };
    assert!(refusal.reason().contains("2147483647 handles"), "{refusal}");
    assert!((i32::MAX as u32 - 20_000..=i32::MAX as u32).contains(&last));
}

/// Waits for sockets to be ready.
fn ready(poll: &mut Poll) -> Vec<Token> {
    let mut events = Events::with_capacity(64);
    poll.poll(&mut events, Some(Duration::from_secs(10))).unwrap();
    events.iter().map(|event| event.token()).collect()
}

#[test]
fn a_node_lets_at_most_256_connections_wait_to_be_admitted() {
    cap();
    let (mut poll, config) = (Poll::new().unwrap(), MeshConfig::from_settings(&fed_parser::Settings::default()));
    let mut hub =
        Mesh::hub(NodeId(1), "127.0.0.1:0", None, config, net::Tokens::new(poll.registry(), 0..1000).unwrap()).unwrap();
    let mut crowd = Vec::new();
    let line = loop {
        assert!(crowd.len() < 300);
        crowd.push(TcpStream::connect(hub.local_address().unwrap()).unwrap());
        ready(&mut poll).into_iter().for_each(|token| hub.handle(token));
        let mut events = std::iter::from_fn(|| hub.next_event(&mut Vec::new()));
        if let Some(line) = events.find_map(|event| if let Event::Log(line) = event { Some(line) } else { None }) {
            break line;
        }
    };
    assert!(crowd.len() > 256 && line.ends_with("more than 256 connections wait to be admitted"), "{line}");
}

#[test]
fn a_gateway_carries_at_most_4096_connections() {
    cap();
    let mut poll = Poll::new().unwrap();
    let hub = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let upstream = hub.local_addr().unwrap().to_string();
    // With no `tick`, it never learns the hub's address, and so keeps each connection waiting.
    let mut gateway =
        Gateway::new("127.0.0.1:0", &upstream, None, net::Tokens::new(poll.registry(), 0..10_000).unwrap()).unwrap();
    let mut crowd = Vec::new();
    let line = loop {
        assert!(crowd.len() < 4200);
        crowd.push(TcpStream::connect(gateway.local_address().unwrap()).expect("ulimit -Hn is at least 9000"));
        ready(&mut poll).into_iter().for_each(|token| gateway.handle(token));
        if let Some(line) = gateway.next_log() {
            break line;
        }
    };
    assert!(line.ends_with("the limit of 4096 connections is reached"), "{line}");
    assert_eq!(crowd[4096].read(&mut [0]).unwrap(), 0);
}
