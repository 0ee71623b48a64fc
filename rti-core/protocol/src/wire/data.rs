//! The data path: records in lanes. Numbers are little-endian, and every part starts on a multiple of 8, so that a
//! federate can read a value in place as whatever it holds.
//!
//! ```text
//! kind u8, flags u8, time length u16, subject u32 | value count u32, tag length u32
//! if stamped:    serial u64 | part u64 | time
//! if in region:  space u32, extent count u32 | range count u64 | (lower u64, upper u64)*
//! (handle u32, length u32)* | tag, NUL | value*
//! ```
//! A mark is `kind u64 | seen u64 | caused u64`, and a gap is `kind u64 | count u64`.

use std::ops::{Deref, Range as Span};

use super::control::Mark;
use crate::model::{
    Extents, InteractionClassHandle, MAX_MESSAGE, ObjectHandle, Pair, Range, SpaceHandle, Time, TimeAxis,
    Transportation, Values,
};

/// The largest record. It is also the default limit of a receiver's backlog.
pub const MAX_RECORD: usize = MAX_MESSAGE;

const MARK: u8 = 0;
const GAP: u8 = 0xfc;
const BEST_EFFORT: u8 = 1;
pub(super) const STAMPED: u8 = 2;
pub(super) const IN_REGION: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Update(ObjectHandle),
    Interaction(InteractionClassHandle),
    /// A time-stamped deletion. Others go by the executive.
    Delete(ObjectHandle),
    /// Withdraws the event with this record's stamp, which deleted this object if one is given.
    Retract(Option<ObjectHandle>),
}

/// What places an event in time-stamp order.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub time: Time,
    pub serial: u64,
    /// Which part this is of an update that was split. In a retraction, how many parts the receiver was sent.
    pub part: u64,
}

/// A record to be written.
pub struct Outgoing<'a, V> {
    pub subject: Subject,
    pub transportation: Transportation,
    pub stamp: Option<&'a Stamp>,
    pub region: Option<&'a Extents>,
    pub tag: &'a [u8],
    pub values: V,
}

pub type NoValues = std::iter::Empty<(u64, &'static [u8])>;

impl<'a> Outgoing<'a, NoValues> {
    /// A reliable record with no values.
    pub fn bare(subject: Subject, stamp: Option<&'a Stamp>, tag: &'a [u8]) -> Self {
        Self { subject, transportation: Transportation::Reliable, stamp, region: None, tag, values: std::iter::empty() }
    }
}

#[inline]
pub(super) fn padded(length: usize) -> usize {
    (length + 7) & !7
}

#[inline]
pub(super) fn halves(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

impl<'v, V: ExactSizeIterator<Item = (u64, &'v [u8])> + Clone> Outgoing<'_, V> {
    #[inline]
    pub fn length(&self) -> usize {
        let stamp = self.stamp.map_or(0, |stamp| 16 + padded(stamp.time.with_encoding(<[u8]>::len)));
        let region = self.region.map_or(0, |region| 16 + 16 * region.ranges().len());
        let values: usize = self.values.clone().map(|(_, value)| 8 + padded(value.len())).sum();
        16 + stamp + region + padded(self.tag.len() + 1) + values
    }

    /// What it adds to its sender's share of each receiver's backlog, given its length.
    #[inline]
    pub fn charge(&self, length: usize) -> u64 {
        let is_lossy = self.transportation == Transportation::BestEffort && self.stamp.is_none();
        if is_lossy { 0 } else { crate::backlog::cost(length, self.values.len(), self.stamp.is_some()) }
    }

    /// Fills `record`, which has this record's [`length`](Self::length).
    #[inline]
    pub fn write(&self, record: &mut [u8], copy: Copier) {
        let (kind, subject) = match self.subject {
            Subject::Update(object) => (1, object.0),
            Subject::Interaction(class) => (2, class.0),
            Subject::Delete(object) => (3, object.0),
            Subject::Retract(object) => (4, object.map_or(0, |object| object.0)),
        };
        let flag = |set: bool, flag: u8| if set { u32::from(flag) } else { 0 };
        let flags = flag(self.transportation == Transportation::BestEffort, BEST_EFFORT)
            | flag(self.stamp.is_some(), STAMPED)
            | flag(self.region.is_some(), IN_REGION);
        let time_length = self.stamp.map_or(0, |stamp| stamp.time.with_encoding(<[u8]>::len)) as u32;

        let mut out = Writer(record);
        out.word(halves(kind | flags << 8 | time_length << 16, subject));
        out.word(halves(self.values.len() as u32, self.tag.len() as u32));
        if let Some(stamp) = self.stamp {
            out.word(stamp.serial);
            out.word(stamp.part);
            stamp.time.with_encoding(|time| out.bytes(time, 0));
        }
        if let Some(region) = self.region {
            out.word(halves(region.space().0, region.count() as u32));
            out.word(region.ranges().len() as u64);
            for range in region.ranges() {
                out.word(range.lower);
                out.word(range.upper);
            }
        }
        let mut table = Writer(out.take(8 * self.values.len()));
        out.bytes(self.tag, 1);
        for (handle, value) in self.values.clone() {
            table.word(halves(handle as u32, value.len() as u32));
            out.bytes_by(copy, value, 0);
        }
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut record = vec![0; self.length()];
        self.write(&mut record, <[u8]>::copy_from_slice);
        record
    }
}

/// Copies its second slice to its first, which is as long.
pub type Copier = fn(&mut [u8], &[u8]);

pub(super) struct Writer<'a>(&'a mut [u8]);

impl<'a> Writer<'a> {
    pub fn new(record: &'a mut [u8]) -> Self {
        Self(record)
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a mut [u8] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(length);
        self.0 = rest;
        taken
    }

    #[inline]
    pub fn word(&mut self, word: u64) {
        self.take(8).copy_from_slice(&word.to_le_bytes());
    }

    /// Followed by at least `zeros` zeros, and as many more as reach a multiple of 8.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8], zeros: usize) {
        self.bytes_by(<[u8]>::copy_from_slice, bytes, zeros);
    }

    #[inline(always)]
    fn bytes_by(&mut self, copy: Copier, bytes: &[u8], zeros: usize) {
        let place = self.take(padded(bytes.len() + zeros));
        if let Some(last) = place.last_chunk_mut::<8>() {
            *last = [0; 8];
        }
        if !bytes.is_empty() {
            copy(&mut place[..bytes.len()], bytes);
        }
    }
}

pub(super) fn is_message_kind(kind: u8) -> bool {
    (1..=4).contains(&kind)
}

#[inline]
fn flags_of(record: &[u8]) -> u8 {
    if let [kind, flags, ..] = *record
        && is_message_kind(kind)
    {
        flags
    } else {
        0
    }
}

#[inline]
pub fn is_stamped(record: &[u8]) -> bool {
    flags_of(record) & STAMPED != 0
}

/// Whether a network may lose it. One with a time stamp it may not, since the reduction would wait for it for ever.
#[inline]
pub fn is_lossy(record: &[u8]) -> bool {
    flags_of(record) & (BEST_EFFORT | STAMPED) == BEST_EFFORT
}

pub const MARK_LENGTH: usize = 24;

pub fn write_mark(mark: Mark, record: &mut [u8]) {
    let mut out = Writer(record);
    [MARK.into(), mark.seen, mark.caused].into_iter().for_each(|word| out.word(word));
}

/// Stands for so many lossy records that a lane has dropped, since its reader was too far behind.
pub fn write_gap(count: u64, record: &mut Vec<u8>) {
    record.clear();
    record.extend([GAP.into(), count].into_iter().flat_map(u64::to_le_bytes));
}

#[inline]
pub fn read_gap(record: &[u8]) -> Option<u64> {
    let mut input = Reader::new(record);
    (input.word()? == u64::from(GAP)).then(|| input.word())?
}

/// What a record adds to its sender's share of a backlog.
pub fn charge_for(record: &[u8]) -> u64 {
    let mut input = Reader::new(record);
    let values = input.word().and_then(|_| input.halves()).filter(|_| is_message_kind(record[0]) && !is_lossy(record));
    values.map_or(0, |(values, _)| crate::backlog::cost(record.len(), values as usize, is_stamped(record)))
}

/// Memory of the transport's that a large record stays in until it is dropped.
pub trait Loan: Send {
    fn bytes(&self) -> &[u8];
    /// Whether other federates read these same bytes.
    fn is_shared(&self) -> bool;
}

/// A record as received.
#[derive(Default)]
pub struct Payload {
    pub copy: Vec<u8>,
    /// Takes the place of `copy`.
    pub loan: Option<Box<dyn Loan>>,
}

impl Deref for Payload {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.loan.as_ref().map_or(&self.copy, |loan| loan.bytes())
    }
}

/// A record that has been checked, with the places of its parts. Its buffers are used again for the next.
pub struct Record {
    pub payload: Payload,
    pub subject: Subject,
    pub transportation: Transportation,
    pub stamp: Option<Stamp>,
    pub pairs: Vec<Pair>,
    /// Empty if there is no region. Few receivers ask for it, so it is decoded only then.
    region: Span<usize>,
    tag: Span<usize>,
}

pub enum Parsed {
    Mark(Mark),
    Gap(u64),
    Message,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            payload: Payload::default(),
            subject: Subject::Retract(None),
            transportation: Transportation::Reliable,
            stamp: None,
            pairs: Vec::new(),
            region: 0..0,
            tag: 0..0,
        }
    }
}

impl Record {
    /// Reads `payload` into the other fields. `None` if it is damaged.
    #[inline]
    pub fn parse(&mut self, axis: &TimeAxis) -> Option<Parsed> {
        let mut input = Reader { bytes: &self.payload, at: 0 };
        let (first, subject) = input.halves()?;
        let (kind, flags, time_length) = (first as u8, (first >> 8) as u8, first as usize >> 16);
        self.subject = match kind {
            MARK => return Some(Parsed::Mark(Mark { seen: input.word()?, caused: input.word()? })),
            GAP => return input.word().map(Parsed::Gap),
            1 => Subject::Update(ObjectHandle(subject)),
            2 => Subject::Interaction(InteractionClassHandle(subject)),
            3 => Subject::Delete(ObjectHandle(subject)),
            4 => Subject::Retract((subject != 0).then_some(ObjectHandle(subject))),
            _ => return None,
        };
        self.transportation =
            if flags & BEST_EFFORT == 0 { Transportation::Reliable } else { Transportation::BestEffort };
        let (count, tag_length) = input.halves()?;

        self.stamp = None;
        if flags & STAMPED != 0 {
            let (serial, part) = (input.word()?, input.word()?);
            self.stamp = Some(Stamp { time: axis.decode(&input.bytes[input.span(time_length)?])?, serial, part });
        }
        self.region = input.at..input.at;
        if flags & IN_REGION != 0 {
            let ((_, extents), ranges) = (input.halves()?, input.word()? as usize);
            Extents::is_possible(extents, ranges).then_some(())?;
            self.region.end = input.span(ranges.checked_mul(16)?)?.end;
        }
        let mut table = Reader { bytes: input.bytes, at: input.span(count as usize * 8)?.start };
        self.tag = input.span(tag_length as usize + 1)?;
        self.tag.end -= 1;
        (input.bytes[self.tag.end] == 0).then_some(())?;
        self.pairs.clear();
        if self.pairs.capacity() < count as usize {
            self.pairs.reserve_exact(count as usize);
        }
        for _ in 0..count {
            let (handle, length) = table.halves()?;
            let length = length as usize;
            self.pairs.push(Pair { handle: handle.into(), offset: input.span(length)?.start, length });
        }
        Some(Parsed::Message)
    }

    #[inline]
    pub fn values(&self) -> Values<'_> {
        Values { pairs: &self.pairs, bytes: &self.payload }
    }

    /// A NUL follows it in memory.
    #[inline]
    pub fn tag(&self) -> &[u8] {
        &self.payload[self.tag.clone()]
    }

    pub fn region(&self) -> Option<Extents> {
        let mut input = Reader { bytes: &self.payload[self.region.clone()], at: 0 };
        let ((space, count), _) = (input.halves()?, input.word()?);
        let ranges = std::iter::from_fn(|| Some(Range { lower: input.word()?, upper: input.word()? }));
        Some(Extents::new(SpaceHandle(space), count, ranges))
    }
}

pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    #[inline]
    pub fn span(&mut self, length: usize) -> Option<Span<usize>> {
        let span = self.at..self.at.checked_add(length).filter(|&end| end <= self.bytes.len())?;
        self.at = padded(span.end);
        Some(span)
    }

    #[inline]
    pub fn word(&mut self) -> Option<u64> {
        let word = self.bytes.get(self.at..)?.first_chunk()?;
        self.at += 8;
        Some(u64::from_le_bytes(*word))
    }

    #[inline]
    pub fn halves(&mut self) -> Option<(u32, u32)> {
        self.word().map(|word| (word as u32, (word >> 32) as u32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> (Vec<u8>, Extents) {
        let region = Extents::new(SpaceHandle(2), 2, [Range { lower: 1, upper: 9 }, Range::WHOLE]);
        let update = Outgoing {
            subject: Subject::Update(ObjectHandle(7)),
            transportation: Transportation::BestEffort,
            stamp: Some(&Stamp { time: 1.5.into(), serial: 3, part: 1 }),
            region: Some(&region),
            tag: b"8 bytes!",
            values: [(2, &b"odd"[..]), (5, b""), (3, b"12345678")].into_iter(),
        };
        (update.to_vec(), region)
    }

    fn parse(copy: Vec<u8>) -> Option<Record> {
        let mut record = Record { payload: Payload { copy, loan: None }, ..Record::default() };
        matches!(record.parse(&TimeAxis::stock())?, Parsed::Message).then_some(record)
    }

    #[test]
    fn a_record_reads_back_with_its_values_aligned() {
        let (bytes, region) = sample();
        let record = parse(bytes).unwrap();
        assert_eq!(record.subject, Subject::Update(ObjectHandle(7)));
        assert_eq!((record.tag(), record.region()), (&b"8 bytes!"[..], Some(region)));
        assert_eq!(record.stamp.as_ref().map(|s| (s.time.clone(), s.serial, s.part)), Some((1.5.into(), 3, 1)));
        assert!(record.values().iter().eq([(2, &b"odd"[..]), (5, b""), (3, b"12345678")]));
        assert!(record.pairs.iter().all(|pair| pair.offset % 8 == 0));
    }

    #[test]
    fn damage_is_refused_or_stays_within_the_record() {
        let (bytes, mut random) = (sample().0, fastrand::Rng::with_seed(2));
        assert!((0..bytes.len()).all(|length| parse(bytes[..length].to_vec()).is_none()));
        for _ in 0..20_000 {
            let mut damaged = bytes.clone();
            damaged[random.usize(..bytes.len())] = random.u8(..);
            if let Some(record) = parse(damaged) {
                let extents = record.region().map_or(0, |region| region.iter().flatten().count() * 16);
                let values: usize = record.values().iter().map(|(_, value)| value.len()).sum();
                assert!(record.tag().len() + extents + values < bytes.len());
            }
        }
    }
}
