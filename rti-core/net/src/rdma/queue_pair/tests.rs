//! What a peer that breaks the rules can do, on a real device.

use std::time::{Duration, Instant};

use super::*;
use crate::rdma::device;
use crate::rdma::stream::Stream;

/// All share one context, as the links of a node do.
fn connected_pairs<const N: usize>() -> [(QueuePair, QueuePair); N] {
    let ports = device::find_ports(&device::PortChoice::default()).unwrap();
    [(); N].map(|()| {
        let [mut a, mut b] = [(); 2].map(|()| QueuePair::new(device::best(&ports, None, None)).unwrap());
        a.connect(b.address()).unwrap();
        b.connect(a.address()).unwrap();
        (a, b)
    })
}

fn eventually<T>(mut outcome: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        assert!(start.elapsed() < Duration::from_secs(60), "it did not come about");
        match outcome() {
            Some(outcome) => return outcome,
            None => std::thread::yield_now(),
        }
    }
}

fn write_and_wait(writer: &mut QueuePair) -> io::Result<Completion> {
    writer.write(0, b"12345678", 0, Some(0))?;
    eventually(|| writer.next_completion().transpose())
}

fn is_blank(ring: &Ring) -> bool {
    // SAFETY: `at` checks the bounds, and no write is under way.
    unsafe { std::slice::from_raw_parts(ring.at(0, RING), RING) }.iter().all(|&byte| byte == 0)
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_peer_can_write_up_to_the_last_byte_of_its_ring() {
    let [(mut writer, reader)] = connected_pairs();
    writer.peer.ring += RING as u64 - 8;
    write_and_wait(&mut writer).unwrap();
    assert!(matches!(eventually(|| reader.next_completion().unwrap()), Completion::Received { length: 8, .. }));
    let mut last = [0; 8];
    reader.read(RING - 8, &mut last);
    assert_eq!(&last, b"12345678");
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_write_outside_the_ring_changes_nothing_and_ends_only_that_pair() {
    let place_of = |ring: &Ring| (ring.memory.0 as u64, ring.region.get().rkey);
    for miss in ["across the end", "before the start", "outbound ring", "other ring", "other ring, with its key"] {
        let [(mut writer, reader), (mut other_writer, other_reader)] = connected_pairs();
        let (ring, key) = place_of(&reader.inbound);
        (writer.peer.ring, writer.peer.key) = match miss {
            "across the end" => (ring + RING as u64 - 7, key),
            "before the start" => (ring - 1, key),
            "outbound ring" => place_of(&reader.outbound),
            "other ring" => (place_of(&other_reader.inbound).0, key),
            _ => place_of(&other_reader.inbound),
        };
        let error = write_and_wait(&mut writer).err().expect(miss).to_string();
        assert_eq!(error, "the queue pair failed: remote access error", "{miss}");
        assert!([&reader.inbound, &reader.outbound, &other_reader.inbound].into_iter().all(is_blank), "{miss}");
        assert!(eventually(|| reader.next_completion().transpose()).is_err(), "{miss}");
        write_and_wait(&mut other_writer).expect(miss);
    }
}

#[test]
#[ignore = "needs an RDMA device: make test-rdma"]
fn a_peer_that_writes_without_credits_or_returns_too_many_is_found_out() {
    for writes in [&[(RING, 0), (1, 0)][..], &[(1, 1)]] {
        let [(mut writer, reader)] = connected_pairs();
        writes.iter().for_each(|&(length, credits)| writer.write(0, &vec![1; length], credits, None).unwrap());
        let mut reader = Stream::new(reader);
        assert_eq!(eventually(|| reader.reap().err()).to_string(), "it did not keep to its RDMA credits");
    }
}
