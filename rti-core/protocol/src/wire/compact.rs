//! Data records as they cross a network: the same parts as in [`data`](super::data), without padding, and with every
//! number in as few bytes as it needs (LEB128). The receiving side lays them out again for reading in place.
//!
//! ```text
//! message: kind + 8 × flags, subject, value count, tag length
//!          if stamped:   serial, part, time length, time
//!          if in region: space, extent count, range count, (lower, upper)*
//!          (handle, length)*, tag, value*
//! other:   0, word count, word*
//! ```

use super::data::{IN_REGION, MAX_RECORD, Reader, STAMPED, Writer, halves, is_message_kind, padded};

/// Most numbers take one byte. To call the library for those too would cost a record 60% more.
#[inline(always)]
pub fn put_number(out: &mut Vec<u8>, number: u64) {
    match number {
        ..0x80 => out.push(number as u8),
        _ => _ = leb128::write::unsigned(out, number),
    }
}

#[inline(always)]
pub fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    match *bytes.first()? {
        ..0x80 => bytes.split_off_first().map(|&byte| byte.into()),
        _ => leb128::read::unsigned(bytes).ok(),
    }
}

/// Appends the compact form of `record`. `None` if that is damaged.
pub fn compress(record: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let mut input = Reader::new(record);
    let (first, subject) = input.halves()?;
    let (kind, flags, time_length) = (first as u8, (first >> 8) as u8, first >> 16);
    if !is_message_kind(kind) {
        let mut words = Reader::new(record);
        let head = [0, record.len() as u64 / 8];
        head.into_iter().chain(std::iter::from_fn(|| words.word())).for_each(|n| put_number(out, n));
        return Some(());
    }
    let (count, tag_length) = input.halves()?;
    [u32::from(kind | flags << 3), subject, count, tag_length].into_iter().for_each(|n| put_number(out, n.into()));
    if flags & STAMPED != 0 {
        [input.word()?, input.word()?, time_length.into()].into_iter().for_each(|n| put_number(out, n));
        out.extend_from_slice(&record[input.span(time_length as usize)?]);
    }
    if flags & IN_REGION != 0 {
        let ((space, extents), ranges) = (input.halves()?, input.word()?);
        [space.into(), extents.into(), ranges].into_iter().for_each(|n| put_number(out, n));
        for _ in 0..ranges.checked_mul(2)? {
            put_number(out, input.word()?);
        }
    }
    let table = &record[input.span(count as usize * 8)?];
    let pairs = || {
        let mut table = Reader::new(table);
        std::iter::from_fn(move || table.halves())
    };
    for (handle, length) in pairs() {
        put_number(out, handle.into());
        put_number(out, length.into());
    }
    let tag = input.span(tag_length as usize + 1)?;
    out.extend_from_slice(&record[tag.start..tag.end - 1]);
    for (_, length) in pairs() {
        out.extend_from_slice(&record[input.span(length as usize)?]);
    }
    Some(())
}

/// A compact record that has been checked.
pub struct Compact<'a> {
    bytes: &'a [u8],
    length: usize,
}

impl<'a> Compact<'a> {
    pub fn check(bytes: &'a [u8]) -> Option<Self> {
        let mut length = 0;
        walk(bytes, &mut length)?;
        (8..=2 * MAX_RECORD).contains(&length).then_some(Self { bytes, length })
    }

    /// That of the record which it stands for.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn expand(&self, record: &mut [u8]) {
        walk(self.bytes, &mut Writer::new(record)).expect("it was checked");
    }
}

trait Sink {
    fn word(&mut self, word: u64);
    fn bytes(&mut self, bytes: &[u8], zeros: usize);
}

impl Sink for usize {
    fn word(&mut self, _: u64) {
        *self += 8;
    }

    fn bytes(&mut self, bytes: &[u8], zeros: usize) {
        *self += padded(bytes.len() + zeros);
    }
}

impl Sink for Writer<'_> {
    fn word(&mut self, word: u64) {
        Writer::word(self, word);
    }

    fn bytes(&mut self, bytes: &[u8], zeros: usize) {
        Writer::bytes(self, bytes, zeros);
    }
}

#[inline]
fn walk(mut input: &[u8], out: &mut impl Sink) -> Option<()> {
    let input = &mut input;
    let small = |input: &mut &[u8]| u32::try_from(take_number(input)?).ok();
    let first = u8::try_from(take_number(input)?).ok()?;
    let (kind, flags) = (first & 7, first >> 3);
    if first == 0 {
        for _ in 0..take_number(input)? {
            out.word(take_number(input)?);
        }
        return input.is_empty().then_some(());
    }
    is_message_kind(kind).then_some(())?;
    let (subject, count, tag_length) = (small(input)?, small(input)?, small(input)?);
    let stamp = match flags & STAMPED {
        0 => None,
        _ => {
            let (serial, part, length) = (take_number(input)?, take_number(input)?, u16::try_from(small(input)?).ok()?);
            Some((serial, part, input.split_off(..length.into())?))
        }
    };
    let time_length = stamp.map_or(0, |(.., time)| time.len() as u32);
    out.word(halves(u32::from(kind) | u32::from(flags) << 8 | time_length << 16, subject));
    out.word(halves(count, tag_length));
    if let Some((serial, part, time)) = stamp {
        out.word(serial);
        out.word(part);
        out.bytes(time, 0);
    }
    if flags & IN_REGION != 0 {
        out.word(halves(small(input)?, small(input)?));
        let ranges = take_number(input)?;
        out.word(ranges);
        for _ in 0..ranges.checked_mul(2)? {
            out.word(take_number(input)?);
        }
    }
    let mut table = *input;
    for _ in 0..count {
        out.word(halves(small(input)?, small(input)?));
    }
    out.bytes(input.split_off(..tag_length as usize)?, 1);
    for _ in 0..count {
        let (_, length) = (small(&mut table)?, small(&mut table)?);
        out.bytes(input.split_off(..length as usize)?, 0);
    }
    input.is_empty().then_some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::*;
    use crate::wire::cluster::{RecordKind, Relayed};
    use crate::wire::data::{Outgoing, Stamp, Subject};

    fn update(stamp: Option<&Stamp>, region: Option<&Extents>, tag: &[u8]) -> Vec<u8> {
        let values = [(2, &[1; 24][..]), (3, &[2; 12]), (4, &[3; 12]), (5, &[4; 23]), (6, &[5; 1])].into_iter();
        let (subject, transportation) = (Subject::Update(ObjectHandle(5000)), Transportation::Reliable);
        Outgoing { subject, transportation, stamp, region, tag, values }.to_vec()
    }

    fn compressed(record: &[u8]) -> Vec<u8> {
        let mut compact = Vec::new();
        compress(record, &mut compact).unwrap();
        compact
    }

    fn expanded(compact: &[u8]) -> Option<Vec<u8>> {
        let compact = Compact::check(compact)?;
        let mut record = vec![0xee; compact.length()];
        compact.expand(&mut record);
        Some(record)
    }

    fn full_update() -> Vec<u8> {
        let region = Extents::new(SpaceHandle(2), 1, [Range { lower: 300, upper: 900 }, Range::WHOLE]);
        update(Some(&Stamp { time: 2.5.into(), serial: 1 << 40, part: 1 }), Some(&region), b"tag")
    }

    #[test]
    fn every_kind_of_record_comes_back_byte_for_byte() {
        let mark = [0, 77, u64::MAX].map(u64::to_le_bytes).concat();
        for record in [update(None, None, b""), full_update(), mark] {
            assert_eq!(expanded(&compressed(&record)), Some(record));
        }
    }

    #[test]
    fn an_update_of_five_attributes_with_72_bytes_takes_96() {
        let mut message = Vec::new();
        Relayed::write(3, Peer(20 * 4096 + 5), &[Peer(21 * 4096 + 6)], RecordKind::Plain, &mut message);
        message.extend(compressed(&update(None, None, b"")));
        assert_eq!(message.len(), 96);
    }

    #[test]
    fn damage_is_refused_or_expands_within_a_bound() {
        let (compact, mut random) = (compressed(&full_update()), fastrand::Rng::with_seed(3));
        assert!((0..compact.len()).all(|length| expanded(&compact[..length]).is_none()));
        for _ in 0..20_000 {
            let mut damaged = compact.clone();
            damaged[random.usize(..compact.len())] = random.u8(..);
            assert!(expanded(&damaged).is_none_or(|record| record.len() <= 8 * damaged.len()));
        }
    }
}
