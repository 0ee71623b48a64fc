use std::cell::RefCell;
use std::ops::RangeInclusive;

use crate::lane::{LARGEST_INLINE, Reader};
use crate::loom::race;

use super::host::{Sender, take, take_all};

/// Four of these fill a lane's first chunk.
const QUARTER: usize = 232;
const LARGE: usize = LARGEST_INLINE + 8;

/// Lanes to the readers 1 and 2.
struct Lanes {
    readers: [RefCell<Reader>; 2],
    received: [RefCell<Vec<u8>>; 2],
    sender: Sender,
}

impl Lanes {
    /// Their chunks have been used before, so that a reader that runs ahead finds rubbish and not zeros.
    fn new() -> Self {
        let sender = Sender::new(9);
        for reader in 3..6 {
            sender.open(reader);
            [8, QUARTER, QUARTER, QUARTER, QUARTER]
                .into_iter()
                .for_each(|length| sender.write(&[reader], 0xee, length));
        }
        (3..6).for_each(|reader| sender.outbound.borrow_mut().close(reader));
        Self { readers: [sender.connect(1), sender.connect(2)], received: Default::default(), sender }
    }

    fn write(&self, bytes: RangeInclusive<u8>) {
        bytes.for_each(|byte| self.sender.write(&[1], byte, QUARTER));
    }

    fn drain<const READER: usize>(&self) {
        self.received[READER - 1].borrow_mut().extend(take_all(&mut self.readers[READER - 1].borrow_mut()));
    }

    #[track_caller]
    fn expect<const READER: usize>(&self, bytes: RangeInclusive<u8>) {
        self.drain::<READER>();
        assert_eq!(*self.received[READER - 1].borrow(), Vec::from_iter(bytes));
    }
}

#[test]
fn records_arrive_whole_and_in_order() {
    race(Lanes::new, &[|lanes| lanes.write(1..=3), Lanes::drain::<1>], |lanes| lanes.expect::<1>(1..=3));
}

#[test]
fn records_arrive_whole_and_in_order_across_a_link() {
    let set_up = || {
        let lanes = Lanes::new();
        lanes.write(1..=3);
        lanes.drain::<1>();
        lanes
    };
    race(set_up, &[|lanes| lanes.write(4..=6), Lanes::drain::<1>], |lanes| lanes.expect::<1>(1..=6));
}

#[test]
fn a_chunk_is_reused_only_after_its_reader_has_left_it() {
    let set_up = || {
        let lanes = Lanes::new();
        lanes.write(1..=5);
        lanes
    };
    // A new lane takes the chunk that was freed last.
    let writer = |lanes: &Lanes| {
        lanes.sender.outbound.borrow_mut().reclaim();
        lanes.sender.open(3);
        lanes.sender.write(&[3], 0xee, QUARTER);
    };
    race(set_up, &[writer, Lanes::drain::<1>], |lanes| lanes.expect::<1>(1..=5));
}

#[test]
fn a_blob_arrives_whole_and_is_reused_only_after_its_release() {
    let writer = |lanes: &Lanes| (1..=2).for_each(|byte| lanes.sender.write(&[1], byte, LARGE));
    race(Lanes::new, &[writer, Lanes::drain::<1>], |lanes| lanes.expect::<1>(1..=2));
}

#[test]
fn a_shared_blob_is_reused_only_after_all_its_readers_are_done() {
    let set_up = || {
        let lanes = Lanes::new();
        lanes.sender.write(&[1, 2], 1, LARGE);
        lanes.sender.open(3);
        lanes
    };
    let writer = |lanes: &Lanes| lanes.sender.write(&[3], 0xee, LARGE);
    race(set_up, &[writer, Lanes::drain::<1>, Lanes::drain::<2>], |lanes| {
        lanes.expect::<1>(1..=1);
        lanes.expect::<2>(1..=1);
    });
}

#[test]
fn as_many_records_can_be_taken_as_the_count_says() {
    let reader = |lanes: &Lanes| {
        let lane = &mut lanes.readers[0].borrow_mut();
        (1..=lane.written() as u8).for_each(|byte| assert_eq!(take(lane), Some(byte)));
    };
    race(Lanes::new, &[|lanes| lanes.write(1..=2), reader], |_| {});
}

#[test]
fn a_reader_that_finds_its_name_finds_a_fresh_lane() {
    let writer = |lanes: &Lanes| {
        lanes.sender.open(3);
        lanes.sender.write(&[3], 1, 8);
    };
    let reader = |lanes: &Lanes| {
        if let Some(mut lane) = lanes.sender.attach(3) {
            assert!(lane.written() <= 1 && matches!(take_all(&mut lane)[..], [] | [1]));
        }
    };
    race(Lanes::new, &[writer, reader], |_| {});
}

#[test]
fn a_reader_gets_all_the_chunks_that_are_being_dropped_from_or_none() {
    // This much of droppable records ends a chunk.
    const CHUNKFUL: usize = 64 << 10;
    let set_up = || {
        let lanes = Lanes::new();
        lanes.sender.write(&[1], 0, CHUNKFUL);
        lanes.drain::<1>();
        for (byte, length) in [(1, CHUNKFUL), (2, CHUNKFUL), (3, CHUNKFUL - 8)] {
            lanes.sender.write(&[1], byte, 8);
            lanes.sender.write(&[1], 0, length);
        }
        lanes.sender.outbound.borrow_mut().set_droppable_limit(1, 0);
        lanes
    };
    let reader = |lanes: &Lanes| lanes.received[0].borrow_mut().extend(take(&mut lanes.readers[0].borrow_mut()));
    race(set_up, &[|lanes| lanes.sender.write(&[1], 0, 8), reader], |lanes| {
        lanes.drain::<1>();
        let received = lanes.received[0].borrow();
        assert!(
            matches!(received[..], [0, 1, 2, 3, 0, 0] | [0, 1, 0, 2, 3, 0, 0] | [0, 1, 0, 2, 0, 3, 0, 0]),
            "{received:?}"
        );
    });
}
