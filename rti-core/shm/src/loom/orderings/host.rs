//! What the tests share. The fences that are here are those of rti-core's `HostPort`.

use std::cell::RefCell;
use std::os::fd::OwnedFd;
use std::time::Duration;

use crate::arena::ArenaView;
use crate::board::{Board, Seat};
use crate::doorbell::{Doorbell, bit_of};
use crate::inbound::Inbound;
use crate::lane::{Reader, Taken};
use crate::outbound::Outbound;
use crate::register::Register;
use crate::seat_of;
use crate::sync::Ordering::SeqCst;
use crate::sync::fence;

pub struct Host {
    pub board: Board,
    _file: OwnedFd,
}

impl Host {
    pub fn new() -> Self {
        let (board, _file) = Board::create().unwrap();
        Self { board, _file }
    }

    pub fn seat(&self, name: u64) -> &Seat {
        self.board.seat(seat_of(name))
    }
}

/// The writing end of lanes. A record is one byte, repeated.
pub struct Sender {
    name: u64,
    pub outbound: RefCell<Outbound>,
    file: OwnedFd,
}

impl Sender {
    pub fn new(name: u64) -> Self {
        let (outbound, file) = Outbound::create().unwrap();
        Self { name, outbound: outbound.into(), file }
    }

    pub fn open(&self, reader: u64) {
        self.outbound.borrow_mut().open(reader).unwrap();
    }

    pub fn attach(&self, reader: u64) -> Option<Reader> {
        Reader::open(ArenaView::open(&self.file).unwrap(), seat_of(reader), reader).unwrap()
    }

    pub fn connect(&self, reader: u64) -> RefCell<Reader> {
        self.open(reader);
        self.attach(reader).unwrap().into()
    }

    pub fn write(&self, readers: &[u64], byte: u8, length: usize) {
        // The byte 0 marks a record that may be dropped.
        let is_droppable = |_: &[u8]| byte == 0;
        let mut outbound = self.outbound.borrow_mut();
        outbound.send(readers.iter().copied(), length, |place, _| place.fill(byte), is_droppable).unwrap();
    }

    pub fn send(&self, host: &Host, reader: u64, byte: u8) {
        self.write(&[reader], byte, 8);
        fence(SeqCst);
        host.seat(reader).doorbell.ring(1 << bit_of(seat_of(self.name)));
    }
}

/// The byte of the next record, which must be whole.
pub fn take(lane: &mut Reader) -> Option<u8> {
    let mut bytes = Vec::new();
    match lane.take(&mut bytes).unwrap() {
        Taken::Nothing => return None,
        Taken::Dropped(_) => return take(lane),
        Taken::Copied => {}
        Taken::Blob(blob) => bytes = blob.bytes().to_vec(),
    }
    assert!(bytes == vec![bytes[0]; bytes.len()], "a torn record");
    Some(bytes[0])
}

pub fn take_all(lane: &mut Reader) -> Vec<u8> {
    std::iter::from_fn(|| take(lane)).collect()
}

/// All that one poll finds.
pub fn drain(inbound: &mut Inbound, doorbell: &Doorbell) -> Vec<u8> {
    let mut writers = Vec::new();
    inbound.poll(doorbell, |writer| writers.push(writer));
    writers.into_iter().flat_map(|writer| take_all(inbound.lane(writer).unwrap())).collect()
}

pub fn publish<const WORDS: usize>(register: &Register<WORDS>, value: &[u64]) {
    register.write(value);
    fence(SeqCst);
}

/// The first word, or 0.
pub fn read<const WORDS: usize>(register: &Register<WORDS>) -> u64 {
    let mut value = [0];
    register.read(&mut value);
    value[0]
}

/// As `Tick` waits: it says that it will sleep, looks once more, and sleeps.
pub fn sleep_until(doorbell: &Doorbell, mut has_news: impl FnMut() -> bool) {
    loop {
        doorbell.prepare_to_sleep();
        if has_news() {
            return doorbell.stay_awake();
        }
        doorbell.sleep(Duration::MAX);
        doorbell.stay_awake();
    }
}
