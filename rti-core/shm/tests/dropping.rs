//! Lanes whose readers fall behind with records that may be dropped, over real shared memory.

use std::cell::Cell;
use std::os::fd::OwnedFd;
use std::time::Duration;

use fastrand::Rng;

use tactus_shm::arena::ArenaView;
use tactus_shm::lane::{Reader, Taken};
use tactus_shm::outbound::Outbound;

const MIB: usize = 1 << 20;

thread_local! {
    static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Each record begins with its number. Those whose number is a multiple of `kept_every` must not be dropped.
struct Sender {
    outbound: Outbound,
    file: OwnedFd,
    sent: u64,
    kept_every: u64,
}

struct Receiver {
    lane: Reader,
    /// The records that have been taken or said to be dropped.
    passed: u64,
    dropped: u64,
    kept_every: u64,
}

impl Sender {
    fn new(kept_every: u64) -> Self {
        let (mut outbound, file) = Outbound::create().unwrap();
        outbound.clock = || NOW.get();
        Self { outbound, file, sent: 0, kept_every }
    }

    fn open(&mut self, reader: u64, limit: usize) -> Receiver {
        self.outbound.open(reader).unwrap();
        self.outbound.set_droppable_limit(reader, limit);
        let lane = Reader::open(ArenaView::open(&self.file).unwrap(), reader as usize, reader).unwrap().unwrap();
        Receiver { lane, passed: 0, dropped: 0, kept_every: self.kept_every }
    }

    fn send(&mut self, readers: &[u64], length: usize) {
        self.sent += 1;
        let (number, is_droppable) = (self.sent, !self.sent.is_multiple_of(self.kept_every));
        let write = |place: &mut [u8], _| {
            place.fill(number as u8);
            place[..8].copy_from_slice(&number.to_le_bytes());
        };
        self.outbound.send(readers.iter().copied(), length, write, |_| is_droppable).unwrap();
    }
}

impl Receiver {
    /// The number of the next record, which must be whole and in its place.
    fn take(&mut self) -> Option<u64> {
        let mut bytes = Vec::new();
        match self.lane.take(&mut bytes).unwrap() {
            Taken::Nothing => return None,
            Taken::Dropped(count) => {
                assert_eq!(
                    self.passed / self.kept_every,
                    (self.passed + count) / self.kept_every,
                    "one was to be kept"
                );
                (self.passed, self.dropped) = (self.passed + count, self.dropped + count);
                return self.take();
            }
            Taken::Copied => {}
            Taken::Blob(blob) => bytes = blob.bytes().to_vec(),
        }
        self.passed += 1;
        let (number, rest) = bytes.split_first_chunk().unwrap();
        assert_eq!(u64::from_le_bytes(*number), self.passed);
        assert!(rest == vec![self.passed as u8; rest.len()], "record {} is spoilt", self.passed);
        Some(self.passed)
    }

    fn take_all(&mut self) -> Vec<u64> {
        std::iter::from_fn(|| self.take()).collect()
    }
}

#[test]
fn a_stopped_reader_keeps_the_newest_within_the_limit_and_all_that_may_not_be_dropped() {
    for length in [8, 1000, 20_000, MIB / 4] {
        let mut sender = Sender::new(1000);
        let mut stopped = sender.open(1, 2 * MIB);
        for _ in 0..(64 * MIB / length).min(1_000_000) {
            sender.send(&[1], length);
            assert!(sender.outbound.bytes_in_use() < 4 * MIB, "with records of {length} bytes");
        }
        let (taken, newest) = (stopped.take_all(), (MIB / 2 / (length + 8)) as u64);
        assert!(taken.ends_with(&Vec::from_iter(sender.sent - newest..=sender.sent)));
    }
}

#[test]
fn a_reader_that_keeps_up_loses_nothing_of_what_is_dropped_for_another() {
    for length in [100, 100_000] {
        let mut sender = Sender::new(50);
        let (mut stopped, mut quick) = (sender.open(1, MIB), sender.open(2, MIB));
        for _ in 0..8 * MIB / length {
            sender.send(&[1, 2], length);
            NOW.set(NOW.get() + Duration::from_millis(1));
            assert_eq!(quick.take(), Some(sender.sent));
        }
        stopped.take_all();
        assert!(stopped.dropped > 0 && stopped.passed == sender.sent);
    }
}

#[test]
fn a_reader_that_stays_too_slow_gets_nothing_old() {
    let mut sender = Sender::new(u64::MAX);
    let mut slow = sender.open(1, 1000 * MIB);
    // Ten records are sent in a millisecond, and two are read.
    for millisecond in 0..10_000 {
        NOW.set(Duration::from_millis(millisecond));
        (0..10).for_each(|_| sender.send(&[1], 100));
        let age = millisecond - (slow.take().and(slow.take()).unwrap() - 1) / 10;
        assert!(age < 600, "a record is {age} ms old");
    }
}

#[test]
fn a_reader_that_pauses_and_then_catches_up_loses_nothing_within_the_limit() {
    let mut sender = Sender::new(u64::MAX);
    let mut reader = sender.open(1, 16 * MIB);
    for millisecond in 0..10_000 {
        NOW.set(Duration::from_millis(millisecond));
        (0..10).for_each(|_| sender.send(&[1], 100));
        if millisecond % 2000 == 1999 {
            reader.take_all();
        }
    }
    assert_eq!((reader.passed, reader.dropped), (sender.sent, 0));
}

#[test]
fn a_reader_that_races_with_dropping_can_account_for_every_record() {
    const COUNT: u64 = 300_000;
    let (mut sender, mut random) = (Sender::new(37), Rng::with_seed(0));
    let mut reader = sender.open(1, 64 << 10);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            (0..COUNT).for_each(|_| sender.send(&[1], if random.u8(..) == 0 { 10_000 } else { random.usize(8..200) }));
        });
        while reader.passed < COUNT {
            if reader.take().is_none_or(|number| number % 200 == 0) {
                std::thread::yield_now();
            }
        }
    });
}
