//! The transport over real shared memory. Its orderings are checked apart, in `src/loom`.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use tactus_shm::arena::{ArenaView, DIRECTORY_ENTRY, POOL_START};
use tactus_shm::board::{Board, SEATS};
use tactus_shm::lane::{BlobView, LARGEST_INLINE, Reader, Taken};
use tactus_shm::memory::{self, Mapping};
use tactus_shm::outbound::Outbound;
use tactus_shm::seat_of;
use tactus_shm::sync::Ordering::{Relaxed, SeqCst};
use tactus_shm::sync::fence;

const MIB: usize = 1 << 20;
/// What an arena may keep once its lanes are drained: its free blocks, and a chunk for each lane.
const MOST_KEPT: usize = 33 * MIB;

/// Stands for its bytes, in which no two words are alike.
#[derive(Clone, Copy, Debug)]
struct Record {
    number: u64,
    length: usize,
}

impl Record {
    fn write(self, place: &mut [u8]) {
        let word = |index: usize| (self.number << 32 | index as u64).to_le_bytes();
        let (words, rest) = place.as_chunks_mut();
        words.iter_mut().enumerate().for_each(|(index, place)| *place = word(index));
        rest.copy_from_slice(&word(words.len())[..rest.len()]);
    }

    #[track_caller]
    fn check(self, bytes: &[u8]) {
        let mut expected = vec![0; self.length];
        self.write(&mut expected);
        assert!(bytes == expected, "{self:?} is spoilt");
    }
}

struct Sender {
    outbound: Outbound,
    file: OwnedFd,
    sent: u64,
}

impl Sender {
    fn new() -> Self {
        let (outbound, file) = Outbound::create().unwrap();
        Self { outbound, file, sent: 0 }
    }

    fn open(&mut self, reader: u64) -> Reader {
        self.outbound.open(reader).unwrap();
        self.attach(reader).unwrap().unwrap()
    }

    /// Through a mapping of its own, as in another process.
    fn attach(&self, reader: u64) -> io::Result<Option<Reader>> {
        Reader::open(ArenaView::open(&self.file)?, seat_of(reader), reader)
    }

    fn send(&mut self, readers: &[u64], length: usize) -> Record {
        self.sent += 1;
        let record = Record { number: self.sent, length };
        self.outbound.send(readers.iter().copied(), length, |place, _| record.write(place), |_| false).unwrap();
        record
    }

    fn bytes_in_use(&self) -> usize {
        rustix::fs::fstat(&self.file).unwrap().st_blocks as usize * 512
    }
}

#[track_caller]
fn expect(lane: &mut Reader, record: Record) -> Option<BlobView> {
    let mut copy = Vec::new();
    let blob = match lane.take(&mut copy).unwrap() {
        Taken::Nothing => panic!("{record:?} is missing"),
        Taken::Dropped(count) => panic!("{count} records are dropped"),
        Taken::Copied => None,
        Taken::Blob(blob) => Some(blob),
    };
    record.check(blob.as_ref().map_or(&copy, BlobView::bytes));
    blob
}

fn is_empty(lane: &mut Reader) -> bool {
    matches!(lane.take(&mut Vec::new()).unwrap(), Taken::Nothing)
}

/// From 8 bytes to 16 MiB, most of them small.
fn random_length(random: &mut Rng) -> usize {
    let log = match random.u32(..200) {
        0 => random.u32(18..24),
        1..20 => random.u32(12..18),
        20..30 => return random.usize(LARGEST_INLINE - 9..LARGEST_INLINE + 9),
        _ => random.u32(3..12),
    };
    random.usize(1 << log..=2 << log)
}

/// A reader that falls behind, and lets go of its blobs in any order.
struct Laggard {
    lane: Reader,
    due: VecDeque<Record>,
    held: Vec<(Record, BlobView)>,
}

impl Laggard {
    fn catch_up(&mut self, count: usize, blobs_kept: usize, random: &mut Rng) {
        for record in self.due.drain(..count) {
            self.held.extend(expect(&mut self.lane, record).map(|blob| (record, blob)));
        }
        while self.held.len() > blobs_kept {
            let (record, blob) = self.held.swap_remove(random.usize(..self.held.len()));
            record.check(blob.bytes());
        }
    }
}

#[test]
fn records_of_any_size_reach_lagging_readers_whole_and_in_order() {
    for seed in 0..6 {
        println!("seed {seed}");
        let (mut random, mut sender) = (Rng::with_seed(seed), Sender::new());
        let mut readers =
            [1, 2, 3, 4].map(|name| Laggard { lane: sender.open(name), due: VecDeque::new(), held: Vec::new() });
        for _ in 0..3000 {
            let names: Vec<u64> = (1..=4).filter(|_| random.bool()).collect();
            let record = sender.send(&names, random_length(&mut random));
            names.iter().for_each(|&name| readers[name as usize - 1].due.push_back(record));
            for (reader, period) in readers.iter_mut().zip([1, 10, 100, 1000]) {
                if random.u32(..period) == 0 {
                    reader.catch_up(random.usize(..=reader.due.len()), 3, &mut random);
                }
            }
        }
        for reader in &mut readers {
            reader.catch_up(reader.due.len(), 0, &mut random);
            assert!(is_empty(&mut reader.lane));
        }
        sender.outbound.reclaim();
        assert!(sender.bytes_in_use() <= MOST_KEPT);
    }
}

#[test]
fn a_reader_that_sleeps_between_records_gets_them_all() {
    let (mut sender, mut random) = (Sender::new(), Rng::with_seed(0));
    let lengths: Vec<_> = (0..20_000).map(|_| random_length(&mut random).min(64 << 10)).collect();
    let (mut lane, (board, _)) = (sender.open(1), Board::create().unwrap());
    let doorbell = &board.seat(1).doorbell;
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for &length in &lengths {
                sender.send(&[1], length);
                fence(SeqCst);
                doorbell.ring(1);
            }
        });
        for (number, &length) in (1..).zip(&lengths) {
            while lane.written() < number {
                doorbell.prepare_to_sleep();
                if lane.written() < number {
                    doorbell.sleep(Duration::MAX);
                }
                doorbell.stay_awake();
            }
            expect(&mut lane, Record { number, length });
        }
    });
}

#[test]
fn a_reader_that_keeps_up_makes_the_writer_reuse_its_memory() {
    for length in [8, 1000, LARGEST_INLINE, LARGEST_INLINE + 1, 100_000] {
        let mut sender = Sender::new();
        let mut lane = sender.open(1);
        for _ in 0..(16 * MIB / length).min(200_000) {
            expect(&mut lane, sender.send(&[1], length));
        }
        assert!(sender.bytes_in_use() < MIB / 2, "{} bytes for records of {length}", sender.bytes_in_use());
    }
}

#[test]
fn a_blob_that_is_held_keeps_no_other_from_reuse() {
    let mut sender = Sender::new();
    let mut lane = sender.open(1);
    let first = sender.send(&[1], 100_000);
    let held = expect(&mut lane, first).unwrap();
    for _ in 0..200 {
        expect(&mut lane, sender.send(&[1], 100_000));
    }
    first.check(held.bytes());
    assert!(sender.bytes_in_use() < MIB);
}

#[test]
fn blobs_stay_whole_while_both_sides_map_more_of_the_arena() {
    let mut sender = Sender::new();
    let mut lane = sender.open(1);
    let mut held = VecDeque::new();
    for length in [20_000, 9 * MIB, 17 * MIB, 33 * MIB] {
        let record = sender.send(&[1], length);
        held.push_back((record, expect(&mut lane, record).unwrap()));
    }
    // Each is the last user of a mapping that has lost its first page.
    while let Some((record, blob)) = held.pop_front() {
        record.check(blob.bytes());
        drop(blob);
        expect(&mut lane, sender.send(&[1], 100));
    }
    assert_eq!(lane.written(), 8);
}

#[test]
fn a_blob_is_written_once_for_all_its_readers() {
    let (mut sender, names) = (Sender::new(), Vec::from_iter(1..=20));
    let mut lanes: Vec<_> = names.iter().map(|&name| sender.open(name)).collect();
    let record = sender.send(&names, 4 * MIB);
    assert!(lanes.iter_mut().all(|lane| expect(lane, record).unwrap().is_shared));
    assert!(sender.bytes_in_use() < 5 * MIB);
}

/// Fills a lane to reader 1 with three times what an arena keeps.
fn burst(sender: &mut Sender, length: usize) -> Vec<Record> {
    let records = (0..3 * MOST_KEPT / length).map(|_| sender.send(&[1], length)).collect();
    assert!(sender.bytes_in_use() > 2 * MOST_KEPT);
    records
}

#[test]
fn the_memory_of_a_burst_goes_back_to_the_system_once_it_is_read() {
    for length in [4000, 3 * MIB] {
        let mut sender = Sender::new();
        let mut lane = sender.open(1);
        // The second burst is in blocks that have been given back.
        for _ in 0..2 {
            burst(&mut sender, length).into_iter().for_each(|record| _ = expect(&mut lane, record));
            sender.outbound.reclaim();
            assert!(sender.bytes_in_use() <= MOST_KEPT);
        }
    }
}

#[test]
fn closing_a_lane_frees_what_its_reader_held_and_nothing_of_another() {
    for length in [4000, 3 * MIB] {
        let mut sender = Sender::new();
        let (_dead, mut living) = (sender.open(1), sender.open(2));
        let shared = sender.send(&[1, 2], length);
        burst(&mut sender, length);
        sender.outbound.close(1);
        assert!(sender.bytes_in_use() <= MOST_KEPT + length);
        let later: Vec<_> = (0..12).map(|_| sender.send(&[2], length)).collect();
        [shared].into_iter().chain(later).for_each(|record| _ = expect(&mut living, record));
    }
}

#[test]
fn a_departed_reader_keeps_what_it_holds_and_has_yet_to_read_until_it_lets_go() {
    for length in [4000, 3 * MIB] {
        let (mut sender, (board, _)) = (Sender::new(), Board::create().unwrap());
        let (mut departed, mut living) = (sender.open(1), sender.open(2));
        let first = sender.send(&[1], 20_000);
        let held = expect(&mut departed, first).unwrap();
        let unread = burst(&mut sender, length);
        sender.outbound.close_once_let_go(&board, 1);
        for length in [20_000, length].repeat(20) {
            expect(&mut living, sender.send(&[2], length));
        }
        first.check(held.bytes());
        unread[..10].iter().for_each(|&record| _ = expect(&mut departed, record));

        _ = board.let_go(1);
        sender.outbound.close_let_go(&board);
        assert!(sender.bytes_in_use() <= MOST_KEPT + length);
    }
}

#[test]
fn a_blob_keeps_its_readers_lease_in_a_mapping_that_has_grown() {
    let (mut sender, lease) = (Sender::new(), Arc::new(()));
    sender.outbound.open(1).unwrap();
    let view = ArenaView::open_with(&sender.file, Some(lease.clone())).unwrap();
    let mut lane = Reader::open(view, 1, 1).unwrap().unwrap();
    let held = expect(&mut lane, sender.send(&[1], 20 * MIB));
    drop(lane);
    assert_eq!(Arc::strong_count(&lease), 2);
    drop(held);
    assert_eq!(Arc::strong_count(&lease), 1);
}

#[test]
fn a_departed_reader_that_lets_go_late_releases_nobody_elses_blob() {
    let mut sender = Sender::new();
    let (mut departed, mut living) = (sender.open(1), sender.open(2));
    let stale = expect(&mut departed, sender.send(&[1], 20_000));
    sender.outbound.close(1);
    let in_the_same_block = sender.send(&[2], 20_000);
    drop(stale);
    sender.send(&[2], 20_000);
    expect(&mut living, in_the_same_block);
}

#[test]
fn the_next_occupant_of_a_seat_gets_a_lane_of_its_own() {
    let (mut sender, earlier, later) = (Sender::new(), 1, 1 + SEATS as u64);
    sender.open(earlier);
    sender.send(&[earlier], 100);
    assert!(sender.attach(later).unwrap().is_none());
    let mut lane = sender.open(later);
    assert!(sender.attach(earlier).unwrap().is_none());
    assert!(is_empty(&mut lane) && lane.written() == 0);
    sender.outbound.close(earlier);
    expect(&mut lane, sender.send(&[later], 100));
}

#[test]
fn a_record_that_does_not_fit_goes_to_nobody_and_spoils_nothing() {
    let mut sender = Sender::new();
    let mut lanes = [sender.open(1), sender.open(2)];
    let error = sender.outbound.send([1, 2].into_iter(), 1 << 41, |_, _| unreachable!(), |_| false).unwrap_err();
    assert!(error.to_string().contains("full"));
    let record = sender.send(&[1, 2], 100);
    lanes.iter_mut().for_each(|lane| _ = expect(lane, record));
}

#[test]
fn memory_that_could_shrink_or_is_too_small_is_refused() {
    let unsealed = rustix::fs::memfd_create("unsealed", rustix::fs::MemfdFlags::CLOEXEC).unwrap();
    rustix::fs::ftruncate(&unsealed, 16 << 20).unwrap();
    let small = memory::create("small", 4096).unwrap();
    for file in [unsealed, small] {
        assert!(ArenaView::open(&file).is_err() && Board::open(&file).is_err());
    }
}

/// Reads a lane to its end, and touches both ends of each blob.
fn count_records(sender: &Sender, reader: u64) -> io::Result<usize> {
    let (Some(mut lane), mut copy) = (sender.attach(reader)?, Vec::new()) else { return Ok(0) };
    for count in 0..10_000 {
        match lane.take(&mut copy)? {
            Taken::Nothing => return Ok(count),
            Taken::Copied | Taken::Dropped(_) => {}
            Taken::Blob(blob) => {
                _ = std::hint::black_box((blob.bytes().first().copied(), blob.bytes().last().copied()))
            }
        }
    }
    panic!("the lane has no end")
}

#[test]
fn damage_to_an_arena_gives_an_error_and_never_a_crash_or_an_endless_lane() {
    let mut errors = 0;
    for seed in 0..3000 {
        println!("seed {seed}");
        let (mut random, mut sender) = (Rng::with_seed(seed), Sender::new());
        sender.open(1);
        // Payloads of zeros, so that every other word is one that the lane depends on.
        for _ in 0..40 {
            let length = if random.u8(..8) == 0 { LARGEST_INLINE + 1 } else { random.usize(8..250) };
            sender.outbound.send([1].into_iter(), length, |place, _| place.fill(0), |_| false).unwrap();
        }
        let memory = Mapping::new(&sender.file, MIB).unwrap();
        let pool = (POOL_START..POOL_START + (64 << 10)).step_by(8);
        let targets: Vec<_> = (pool.map(|offset| memory.word(offset)).filter(|word| word.load(Relaxed) != 0))
            .chain([0, 8, 16].map(|offset| memory.word(DIRECTORY_ENTRY + offset)))
            .collect();
        for _ in 0..random.u8(1..6) {
            let [word, other] = [(); 2].map(|()| random.choice(&targets).unwrap());
            let value = match random.u8(..4) {
                0 => word.load(Relaxed) ^ 1 << random.u32(..64),
                1 => word.load(Relaxed) | u64::MAX << random.u32(..64),
                2 => random.u64(..) >> random.u32(..64),
                _ => other.load(Relaxed),
            };
            word.store(value, Relaxed);
        }
        errors += usize::from(count_records(&sender, 1).is_err());

        // The writer also reads words that were damaged, and its other lanes go on.
        sender.outbound.reclaim();
        let mut other = sender.open(2);
        for length in [8, 5000, 10_000] {
            expect(&mut other, sender.send(&[1, 2], length));
        }
    }
    assert!(errors > 1000, "only {errors} arenas were found damaged");
}

#[test]
fn a_link_back_to_an_earlier_chunk_is_an_error() {
    let mut sender = Sender::new();
    sender.open(1);
    // Four of these fill the first chunk, and the link follows them.
    (0..5).for_each(|_| _ = sender.send(&[1], 232));
    let memory = Mapping::new(&sender.file, MIB).unwrap();
    let (first_chunk, link) = (memory.word(DIRECTORY_ENTRY + 8).load(Relaxed), memory.word(POOL_START + 4 * 240));
    assert_eq!(link.load(Relaxed) >> 16, (POOL_START as u64 + 1024) >> 8, "that is the link to the second chunk");
    link.store(link.load(Relaxed) & 0xff | first_chunk << 8, Relaxed);
    assert_eq!(count_records(&sender, 1).unwrap_err().kind(), io::ErrorKind::InvalidData);
}
