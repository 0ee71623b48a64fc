//! The handshakes between federates' time slots, with whole numbers for times.

use std::cell::{Cell, RefCell};

use crate::lane::Reader;
use crate::loom::race;
use crate::seat_of;
use crate::sync::Ordering::SeqCst;
use crate::sync::fence;
use protocol::lbts::host::{Conditional, Promise, Reducer, Slots};

use super::host::{Host, Sender, publish, read, sleep_until, take, take_all};

const CONSTRAINED: u64 = 1;
const FIRST: u64 = 2;
const SECOND: u64 = 3;

/// The log's lanes to a constrained federate and to one that asks to regulate.
struct Announcement {
    lanes: [RefCell<Reader>; 2],
    has_granted: Cell<bool>,
    regulator_saw: Cell<Option<u64>>,
    node: Sender,
    host: Host,
}

#[test]
fn a_constrained_federate_sees_a_late_regulator_or_is_seen_by_it() {
    let set_up = || {
        let node = Sender::new(9);
        let lanes = [node.connect(CONSTRAINED), node.connect(FIRST)];
        Announcement { lanes, has_granted: false.into(), regulator_saw: None.into(), node, host: Host::new() }
    };
    // The reply is the last entry of an event.
    let node = |scene: &Announcement| [CONSTRAINED, FIRST].iter().for_each(|&to| scene.node.write(&[to], 1, 8));
    let constrained = |scene: &Announcement| {
        publish(&scene.host.seat(CONSTRAINED).long_register, &[10]);
        scene.has_granted.set(!scene.lanes[0].borrow().is_ready());
    };
    let regulator = |scene: &Announcement| {
        if take(&mut scene.lanes[1].borrow_mut()).is_some() {
            // The regulator needs a fence of its own: it can read the reply before the node has fenced.
            fence(SeqCst);
            scene.regulator_saw.set(Some(read(&scene.host.seat(CONSTRAINED).long_register)));
        }
    };
    race(set_up, &[node, constrained, regulator], |scene| {
        assert!(!scene.has_granted.get() || scene.regulator_saw.get() != Some(0));
    });
}

fn least_bound(host: &Host) -> u64 {
    read(&host.seat(FIRST).short_register).min(read(&host.seat(SECOND).short_register))
}

fn advance_and_wake<const REGULATOR: u64>(host: &Host) {
    publish(&host.seat(REGULATOR).short_register, &[10]);
    let header = host.board.header();
    if header.watcher_count.0.load(SeqCst) != 0
        && header.watchers.contains(seat_of(CONSTRAINED))
        && (1..=least_bound(host)).contains(&read(&host.seat(CONSTRAINED).long_register))
    {
        host.seat(CONSTRAINED).doorbell.wake();
    }
}

fn sleep_for_time(host: &Host) {
    publish(&host.seat(CONSTRAINED).long_register, &[10]);
    host.board.start_watching(seat_of(CONSTRAINED));
    sleep_until(&host.seat(CONSTRAINED).doorbell, || least_bound(host) >= 10);
    host.board.stop_watching(seat_of(CONSTRAINED));
}

#[test]
fn a_publisher_wakes_the_sleeper_that_it_unblocks() {
    let set_up = || {
        let host = Host::new();
        host.seat(SECOND).short_register.write(&[10]);
        host
    };
    race(set_up, &[advance_and_wake::<FIRST>, sleep_for_time], |_| {});
}

#[test]
fn one_of_two_publishers_wakes_the_sleeper_that_they_unblock_together() {
    race(Host::new, &[advance_and_wake::<FIRST>, advance_and_wake::<SECOND>, sleep_for_time], |_| {});
}

struct Regulators<'a>(&'a Host, [u64; 2]);

impl Slots for Regulators<'_> {
    type Bound = u64;

    fn count(&self) -> usize {
        2
    }

    fn read(&mut self, index: usize) -> (Promise<u64>, u64) {
        let mut word = [0];
        let (_, version) = self.0.seat(self.1[index]).short_register.read(&mut word);
        let [unconditional, bound, received, ..] = word[0].to_le_bytes();
        let conditional = (bound != 0).then_some(Conditional { bound: bound.into(), received: received.into() });
        (Promise { unconditional: unconditional.into(), conditional }, version)
    }

    fn version(&mut self, index: usize) -> u64 {
        self.0.seat(self.1[index]).short_register.version()
    }

    fn sent_to(&mut self, index: usize) -> u32 {
        self.0.seat(self.1[index]).sendings.0.load(SeqCst)
    }
}

/// A `conditional` bound of 0 is none.
fn promise(host: &Host, regulator: u64, unconditional: u8, conditional: u8, received: u32) {
    let word = u64::from_le_bytes([unconditional, conditional, received as u8, 0, 0, 0, 0, 0]);
    publish(&host.seat(regulator).short_register, &[word]);
}

/// The first regulator is at 5. The second waits for its next event, and with none would go on to 100.
struct Chain {
    lane: RefCell<Reader>,
    next_event: Cell<u8>,
    first: Sender,
    host: Host,
}

impl Chain {
    fn new() -> Self {
        let (first, host) = (Sender::new(FIRST), Host::new());
        promise(&host, FIRST, 5, 0, 0);
        promise(&host, SECOND, 1, 100, 0);
        Self { lane: first.connect(SECOND), next_event: 100.into(), first, host }
    }

    /// The second regulator can then send at 7, so no LBTS may be above that.
    fn send_and_advance(&self) {
        self.first.write(&[SECOND], 7, 8);
        self.host.seat(SECOND).sendings.0.fetch_add(1, SeqCst);
        promise(&self.host, FIRST, 200, 0, 0);
    }

    fn renew_promise(&self) {
        let received = self.host.seat(SECOND).sendings.0.load(SeqCst);
        let arrived = take_all(&mut self.lane.borrow_mut());
        self.next_event.set(arrived.into_iter().fold(self.next_event.get(), u8::min));
        promise(&self.host, SECOND, 1, self.next_event.get(), received);
    }

    fn lbts(&self, order: [u64; 2]) -> u64 {
        Reducer::default().reduce(&mut Regulators(&self.host, order), u64::MAX).bound(None)
    }

    fn reduce<const A: u64, const B: u64>(&self) {
        let lbts = self.lbts([A, B]);
        assert!(lbts <= 7, "an LBTS of {lbts}");
    }
}

#[test]
fn a_conditional_bound_never_counts_while_a_message_is_in_transit() {
    for reduce in [Chain::reduce::<FIRST, SECOND>, Chain::reduce::<SECOND, FIRST>] {
        race(Chain::new, &[Chain::send_and_advance, reduce], |chain| assert_eq!(chain.lbts([FIRST, SECOND]), 1));
    }
}

#[test]
fn a_renewed_conditional_bound_covers_every_message_that_it_counts() {
    for reduce in [Chain::reduce::<FIRST, SECOND>, Chain::reduce::<SECOND, FIRST>] {
        race(Chain::new, &[Chain::send_and_advance, Chain::renew_promise, reduce], |chain| {
            chain.renew_promise();
            assert_eq!(chain.lbts([FIRST, SECOND]), 7);
        });
    }
}
