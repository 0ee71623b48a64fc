use std::cell::RefCell;

use crate::doorbell::{Doorbell, LANE_BITS, NEW_LANE};
use crate::inbound::Inbound;
use crate::loom::race;
use crate::sync::Ordering::SeqCst;
use crate::sync::{fence, futex};

use super::host::{Host, Sender, drain, publish, read, sleep_until};

const READER: u64 = 1;
/// They share a bit.
const WRITERS: [u64; 2] = [2, 2 + LANE_BITS as u64];

struct Scene {
    inbound: RefCell<Inbound>,
    received: RefCell<Vec<u8>>,
    senders: [Sender; 2],
    host: Host,
}

impl Scene {
    fn new() -> Self {
        let (senders, mut inbound) = (WRITERS.map(Sender::new), Inbound::default());
        WRITERS
            .iter()
            .zip(&senders)
            .for_each(|(&name, sender)| inbound.insert(name, sender.connect(READER).into_inner()));
        Self { inbound: inbound.into(), received: RefCell::default(), senders, host: Host::new() }
    }

    /// The writers' bit is set, and the next poll will clear it.
    fn about_to_clear() -> Self {
        let scene = Self::new();
        scene.doorbell().restore(1 << WRITERS[0]);
        let polls = (1..).find(|_| scene.poll() == 0 && scene.doorbell().bits() == 0).unwrap();
        scene.doorbell().restore(1 << WRITERS[0]);
        (1..polls).for_each(|_| _ = scene.poll());
        assert_ne!(scene.doorbell().bits(), 0);
        scene
    }

    fn doorbell(&self) -> &Doorbell {
        &self.host.seat(READER).doorbell
    }

    fn send<const WRITER: usize>(&self) {
        self.senders[WRITER].send(&self.host, READER, 1);
    }

    /// Returns how many records it has had in all.
    fn poll(&self) -> usize {
        self.received.borrow_mut().extend(drain(&mut self.inbound.borrow_mut(), self.doorbell()));
        self.received.borrow().len()
    }

    fn sleep_for<const RECORDS: usize>(&self) {
        sleep_until(self.doorbell(), || self.poll() >= RECORDS);
    }
}

#[test]
fn a_record_wakes_its_reader() {
    race(Scene::new, &[Scene::send::<0>, Scene::sleep_for::<1>], |_| {});
}

#[test]
fn a_reader_that_falls_asleep_again_is_woken_again() {
    race(Scene::new, &[|scene| (0..2).for_each(|_| scene.send::<0>()), Scene::sleep_for::<2>], |_| {});
}

#[test]
fn writers_that_share_a_bit_both_wake_the_reader() {
    race(Scene::new, &[Scene::send::<0>, Scene::send::<1>, Scene::sleep_for::<2>], |_| {});
}

#[test]
fn a_writer_killed_while_waking_keeps_nobody_else_from_it() {
    let writers = |scene: &Scene| {
        futex::dying_before_the_call(|| scene.doorbell().wake());
        scene.send::<0>();
    };
    race(Scene::new, &[writers, Scene::sleep_for::<1>], |_| {});
}

#[test]
fn a_reader_that_clears_a_bit_and_sleeps_is_woken() {
    race(Scene::about_to_clear, &[Scene::send::<0>, Scene::sleep_for::<1>], |_| {});
}

#[test]
fn clearing_a_bit_strands_no_record() {
    // It takes nothing, as when a tick ends early, so the bit must be set afterwards.
    let reader = |scene: &Scene| scene.inbound.borrow_mut().poll(scene.doorbell(), |_| {});
    race(Scene::about_to_clear, &[Scene::send::<0>, reader], |scene| assert_eq!(scene.poll(), 1));
}

#[test]
fn a_drain_after_reading_a_bound_finds_all_that_was_sent_before_it() {
    let writer = |scene: &Scene| {
        scene.send::<0>();
        publish(&scene.host.seat(WRITERS[0]).short_register, &[1]);
    };
    let reader = |scene: &Scene| {
        for _ in 0..2 {
            assert!(read(&scene.host.seat(WRITERS[0]).short_register) <= scene.poll() as u64);
        }
    };
    race(Scene::new, &[writer, reader], |_| {});
    race(Scene::about_to_clear, &[writer, reader], |_| {});
}

#[test]
fn a_lane_opened_while_the_reader_attaches_others_is_not_missed() {
    let set_up = || {
        let host = Host::new();
        host.seat(READER).doorbell.restore(NEW_LANE);
        (RefCell::new(false), Sender::new(2), host)
    };
    let writer = |(_, sender, host): &(_, Sender, Host)| {
        sender.open(READER);
        host.seat(READER).writers.insert(2);
        fence(SeqCst);
        host.seat(READER).doorbell.ring(NEW_LANE);
    };
    let reader = |(is_attached, sender, host): &(RefCell<bool>, Sender, Host)| {
        host.seat(READER).doorbell.clear(NEW_LANE);
        if host.seat(READER).writers.contains(2) {
            assert!(sender.attach(READER).is_some());
            is_attached.replace(true);
        }
    };
    race(set_up, &[writer, reader], |(is_attached, _, host)| {
        assert!(*is_attached.borrow() || host.seat(READER).doorbell.bits() == NEW_LANE);
    });
}

#[test]
fn a_writer_that_is_listed_has_its_lane_open() {
    let writer = |(sender, host): &(Sender, Host)| {
        sender.open(READER);
        host.seat(READER).writers.insert(2);
    };
    let reader = |(sender, host): &(Sender, Host)| {
        host.seat(READER).writers.iter().for_each(|_| assert!(sender.attach(READER).is_some()));
    };
    race(|| (Sender::new(2), Host::new()), &[writer, reader], |_| {});
}
