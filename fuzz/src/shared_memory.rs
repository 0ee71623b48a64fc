//! What a federate reads of another's shared memory: lanes, the records in them, and time slots.
//! The first byte says which the rest is.

use std::hint::black_box;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::Ordering::Relaxed;

use protocol::model::TimeAxis;
use protocol::wire::compact::{self, Compact};
use protocol::wire::data::{Parsed, Record};
use protocol::wire::{slot, uplink};
use shm::arena::{ArenaView, DIRECTORY_ENTRY, POOL_START};
use shm::lane::{LARGEST_INLINE, Reader, Taken};
use shm::memory::{self, Mapping};
use shm::outbound::Outbound;

use crate::federation::Federation;

/// The reader's directory entry, and then the start of the pool.
const ARENA: u8 = 0;
const RECORD: u8 = 1;
const REGISTER: u8 = 2;

const READER: u64 = 1;
const POOL_SIZE: usize = 64 << 10;
/// What is kept of a seed's pool: its chunks, and the start of a blob.
const SEED_POOL_SIZE: usize = 3 << 10;

pub fn seeds() -> Vec<Vec<u8>> {
    let recording = Federation::record();
    let mut large = recording.records[recording.records.len() - 1].clone();
    large.resize(LARGEST_INLINE + 8, 0);
    let arenas = [arena_with(&recording.records), arena_with(&[large]), arena_with(&vec![vec![0; 240]; 6])];
    let registers = recording.registers.iter().map(|words| words.iter().flat_map(|word| word.to_le_bytes()).collect());
    let of_kind = |kind: u8| move |part: Vec<u8>| [vec![kind], part].concat();
    let arenas = arenas.into_iter().map(|arena| arena.expect("there is shared memory")).map(of_kind(ARENA));
    arenas
        .chain(registers.map(of_kind(REGISTER)))
        .chain(recording.records.iter().cloned().map(of_kind(RECORD)))
        .collect()
}

fn arena_with(records: &[Vec<u8>]) -> io::Result<Vec<u8>> {
    let (mut outbound, file) = Outbound::create()?;
    outbound.open(READER)?;
    for record in records {
        outbound.send([READER].into_iter(), record.len(), |place, copy| copy(place, record), |_| false)?;
    }
    let (memory, mut entry, mut pool) = (Mapping::new(file, POOL_START + POOL_SIZE)?, Vec::new(), Vec::new());
    memory.read(READER as usize * DIRECTORY_ENTRY, DIRECTORY_ENTRY, &mut entry);
    memory.read(POOL_START, SEED_POOL_SIZE, &mut pool);
    Ok([entry, pool].concat())
}

pub fn check(input: &[u8]) -> bool {
    match input.split_first() {
        Some((&ARENA, arena)) => check_arena(arena).is_ok(),
        Some((&RECORD, record)) => check_record(record),
        Some((&REGISTER, register)) => check_register(&words_of(register).collect::<Vec<_>>()),
        _ => false,
    }
}

fn words_of(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word))
}

fn check_arena(arena: &[u8]) -> io::Result<()> {
    let file: OwnedFd = memory::create("fuzz", POOL_START + POOL_SIZE).expect("there is shared memory");
    let view = ArenaView::open(file).expect("it is large enough");
    let entry = READER as usize * DIRECTORY_ENTRY;
    let offsets = (entry..entry + DIRECTORY_ENTRY).chain(POOL_START..POOL_START + POOL_SIZE).step_by(8);
    offsets.zip(words_of(arena)).for_each(|(offset, word)| view.memory().word(offset).store(word, Relaxed));

    let (mut lane, mut copy) =
        (Reader::open(view, READER as usize, READER)?.ok_or(io::ErrorKind::NotFound)?, Vec::new());
    // Each link has its own number, so no chunk is left twice by the same one.
    for _ in 0..=arena.len().pow(2) {
        match lane.take(&mut copy)? {
            Taken::Nothing => return Ok(()),
            Taken::Dropped(_) => false,
            Taken::Copied => check_record(&copy),
            Taken::Blob(blob) => check_record(blob.bytes()),
        };
    }
    panic!("the lane has no end")
}

fn parse(bytes: &[u8]) -> Option<(Parsed, Record)> {
    let mut record = Record::default();
    record.payload.copy = bytes.to_vec();
    Some((record.parse(&TimeAxis::stock())?, record))
}

/// The parts of a record lie within it, and are the same after crossing a network.
pub fn check_record(bytes: &[u8]) -> bool {
    black_box((uplink::read_addresses(bytes).map(|(_, receivers)| receivers.count()), uplink::read_sequence(bytes)));
    let mut compressed = Vec::new();
    let is_compressed = compact::compress(bytes, &mut compressed).is_some();
    let record = match parse(bytes) {
        Some((Parsed::Message, record)) => record,
        other => return other.is_some(),
    };
    let ranges = record.region().map_or(0, |region| region.iter().flatten().count());
    let values: usize = record.values().iter().map(|(_, value)| value.len()).sum();
    assert!(record.tag().len() + 16 * ranges + values < bytes.len());
    assert!(record.pairs.iter().all(|pair| pair.offset % 8 == 0));

    assert!(is_compressed);
    let (_, received) = expand(&compressed).and_then(|bytes| parse(&bytes)).expect("it arrives whole");
    let parts = |record: &Record| {
        let stamp = record.stamp.as_ref().map(|stamp| (stamp.time.clone(), stamp.serial, stamp.part));
        (record.subject, record.transportation, stamp, record.region())
    };
    assert_eq!((parts(&received), received.tag()), (parts(&record), record.tag()));
    assert!(received.values().iter().eq(record.values().iter()));
    true
}

pub fn expand(compressed: &[u8]) -> Option<Vec<u8>> {
    let compact = Compact::check(compressed)?;
    assert!(compact.length() <= 8 * compressed.len());
    let mut record = vec![0xee; compact.length()];
    compact.expand(&mut record);
    Some(record)
}

pub fn check_register(words: &[u64]) -> bool {
    let axis = TimeAxis::stock();
    black_box(slot::RemoteBounds::bound(words, &axis));
    if let Some(position) = slot::unpack_position(words, &axis) {
        let again = slot::unpack_position(slot::pack_position(&position, &mut [0; slot::POSITION_WORDS]), &axis);
        assert_eq!(again, Some(position));
    }
    let is_promise = slot::unpack_promise(words, &axis).is_some();
    assert!(!is_promise || slot::unpack_raw_promise(words).is_some(), "a node cannot read what a federate can");
    is_promise
}
