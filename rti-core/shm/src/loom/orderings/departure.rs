use std::cell::{Cell, RefCell};

use crate::lane::Reader;
use crate::loom::race;
use crate::sync::Ordering::SeqCst;
use crate::sync::fence;

use super::host::{Host, Sender, take_all};

const WRITER: u64 = 9;
const READER: u64 = 1;

struct Departure {
    lane: RefCell<Reader>,
    sender: Sender,
    host: Host,
    is_writer_told: Cell<bool>,
}

impl Departure {
    fn new() -> Self {
        let sender = Sender::new(WRITER);
        let lane = sender.connect(READER);
        sender.write(&[READER], 1, 8);
        Self { lane, sender, host: Host::new(), is_writer_told: false.into() }
    }

    fn hear_of_departure(&self) {
        self.sender.outbound.borrow_mut().close_once_let_go(&self.host.board, READER);
    }

    fn let_go(&self) {
        self.is_writer_told.set(self.host.board.let_go(READER).any(|seat| seat as u64 == WRITER));
    }
}

#[test]
fn a_departed_readers_chunk_is_reused_only_after_it_has_let_go() {
    let writer = |departure: &Departure| {
        departure.hear_of_departure();
        departure.sender.open(2);
        departure.sender.write(&[2], 0xee, 8);
    };
    // The closing of its socket orders the reader's last read before the node's store.
    let reader_and_node = |departure: &Departure| {
        assert_eq!(take_all(&mut departure.lane.borrow_mut()), [1]);
        departure.let_go();
    };
    race(Departure::new, &[writer, reader_and_node], |_| {});
}

#[test]
fn a_writer_whose_lane_is_new_sees_its_reader_let_go_or_is_told() {
    let writer = |departure: &Departure| {
        departure.host.seat(READER).writers.insert(WRITER as usize);
        fence(SeqCst);
        departure.hear_of_departure();
    };
    race(Departure::new, &[writer, Departure::let_go], |departure| {
        assert!(departure.is_writer_told.get() || !departure.sender.outbound.borrow().is_open(READER));
    });
}
