//! What a steady stream over RDMA costs, by the counts of Soft-RoCE and the kernel. These need the guest of
//! `make test-rdma` to themselves.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fs;
use std::time::{Duration, Instant};

use protocol::mesh::{Event, RdmaUse};
use protocol::wire::cluster::NodeId;

use crate::network::{HUB, Network};
use crate::rdma::with;

struct CountingAllocator;

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

// SAFETY: it leaves the work to the system's allocator.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps to the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// The number that follows `label` in a file.
fn figure(path: &str, label: &str) -> u64 {
    let text = fs::read_to_string(path).expect(path);
    text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok()).expect(label)
}

fn writes_that_the_device_completed() -> u64 {
    figure("/sys/class/infiniband/rxe0/ports/1/hw_counters/rdma_recvs", "")
}

fn registrations() -> u64 {
    figure("/sys/kernel/tracing/kprobe_profile", "registration")
}

/// Each bundle is flushed by itself, and has arrived before the next is sent. It allocates nothing itself.
fn stream(net: &mut Network, from: NodeId, bundles: u64, messages: u64, body: &[u8], buffer: &mut Vec<u8>) {
    for _ in 0..bundles {
        (0..messages).for_each(|_| net.send(from, HUB, body));
        let (start, mut arrived) = (Instant::now(), 0);
        while arrived < messages {
            assert!(start.elapsed() < Duration::from_secs(60), "{arrived} of {messages} arrived");
            for node in [from, HUB] {
                let mesh = net[node].mesh();
                mesh.poll();
                mesh.tick(Instant::now());
                while let Some(event) = mesh.next_event(buffer) {
                    assert!(event == Event::Message(from) && buffer == body, "{event:?}");
                    arrived += 1;
                }
                mesh.flush();
            }
        }
    }
}

#[test]
#[ignore = "needs Soft-RoCE: make test-rdma"]
fn a_message_or_a_bundle_costs_one_work_request_and_no_registration_or_allocation() {
    const BUNDLES: u64 = 2000;
    for (messages, size, is_inline) in [(1, 128, true), (1, 1000, false), (20, 128, false)] {
        let (registered_at_first, completed_at_first) = (registrations(), writes_that_the_device_completed());
        let mut net = Network::with_hub(with(RdmaUse::Required));
        let a = net.join(with(RdmaUse::Required));
        net.transfer(a, HUB, &[b"both ends have moved".into()]);
        let (body, mut buffer) = (vec![7; size], Vec::new());
        stream(&mut net, a, 200, messages, &body, &mut buffer);

        let (before, registered) = (net[a].counters(HUB).rdma.unwrap(), registrations());
        assert!(registered > registered_at_first, "the kernel's probe counts nothing");
        let allocated = ALLOCATIONS.get();
        stream(&mut net, a, BUNDLES, messages, &body, &mut buffer);
        let allocations = ALLOCATIONS.get() - allocated;
        let after = net[a].counters(HUB).rdma.unwrap();
        let (writes, signalled) = (after.writes - before.writes, after.signalled_writes - before.signalled_writes);
        println!(
            "{BUNDLES} bundles of {messages} x {size} bytes: {writes} work requests, {signalled} of them signalled, \
             {allocations} allocations, {} registrations",
            registrations() - registered
        );

        // A write that comes to the end of the ring is split in two.
        assert!((BUNDLES..=BUNDLES + BUNDLES / 50).contains(&writes));
        assert!(signalled <= writes / 20);
        assert_eq!(after.inline_writes - before.inline_writes >= BUNDLES, is_inline);
        assert_eq!(registrations(), registered);
        // Queues may still be growing to their size.
        assert!(allocations <= 20);
        let posted = |net: &Network| [(a, HUB), (HUB, a)].map(|(from, to)| net[from].counters(to).rdma.unwrap().writes);
        net.until(|net| writes_that_the_device_completed() - completed_at_first == posted(net).iter().sum());
    }
}

#[test]
#[ignore = "needs Soft-RoCE: make test-rdma"]
fn each_end_of_a_link_pins_at_most_a_mebibyte_until_it_closes() {
    let pinned = || figure("/proc/self/status", "VmPin:");
    let mut net = Network::with_hub(with(RdmaUse::Required));
    assert_eq!(pinned(), 0);
    let a = net.join(with(RdmaUse::Required));
    net.transfer(a, HUB, &[vec![7; 2 << 20]]);
    println!("each end of a link pins {} KiB", pinned() / 2);
    assert!((1..=1024).contains(&(pinned() / 2)));
    net[a].mesh.take().unwrap().close();
    net.until(|net| net[HUB].lost() == [a]);
    assert_eq!(pinned(), 0);
}
