//! What a federate publishes of its time state. A slot has two registers, since others read one all the time and the
//! other seldom. Each is a header word and then the times, each padded to whole words:
//!
//! ```text
//! header: for each of four times, a byte of (encoded length + 1) or 0 if absent; 4 bits of `strict`; a 28-bit count
//! ```

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::lbts::host::{Conditional, Promise};
use crate::model::{Bound, MAX_ENCODED_TIME, Time, TimeAxis};

/// The sum of two times that are within the limit may be longer.
const MAX_TIME_WORDS: usize = 2 * MAX_ENCODED_TIME / 8;

pub const PROMISE_WORDS: usize = 1 + 2 * MAX_TIME_WORDS;
pub const POSITION_WORDS: usize = 1 + 4 * MAX_TIME_WORDS;

/// Counts of messages are compared in this many bits.
pub const COUNT_MASK: u32 = (1 << 28) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    Promise,
    Position,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// A constrained federate has been given everything below this, so no new regulator may send there.
    pub reached: Bound,
    /// The LBTS that would let it go on, if it is waiting.
    pub wanted: Option<Bound>,
    pub time: Time,
    pub lookahead: Time,
}

/// Lends room for either register. Clearing enough for a user's times would be a tenth of a grant's cost.
#[inline(always)]
pub fn with_room<T>(axis: &TimeAxis, use_room: impl FnOnce(&mut [u64]) -> T) -> T {
    let (mut stock, mut custom);
    use_room(if axis.is_stock() {
        stock = [0; 1 + 4];
        &mut stock
    } else {
        custom = [0; POSITION_WORDS];
        &mut custom
    })
}

struct Packer<'a> {
    header: u64,
    words: &'a mut [u64],
    next: usize,
}

impl<'a> Packer<'a> {
    #[inline]
    fn new(count: u32, words: &'a mut [u64]) -> Self {
        Self { header: u64::from(count & COUNT_MASK) << 36, words, next: 1 }
    }

    /// Places come in ascending order.
    #[inline(always)]
    fn put(&mut self, place: usize, time: &Time, strict: bool) {
        let length = match time {
            Time::Stock(time) => {
                self.words[self.next] = word_of(&time.to_be_bytes());
                8
            }
            Time::Custom(time) => pack_bytes(time.encoded(), &mut self.words[self.next..]),
        };
        self.header |= (length as u64 + 1) << (8 * place) | u64::from(strict) << (32 + place);
        self.next += length.div_ceil(8);
    }

    #[inline]
    fn finish(self) -> &'a [u64] {
        self.words[0] = self.header;
        &self.words[..self.next]
    }
}

#[cold]
fn pack_bytes(bytes: &[u8], words: &mut [u64]) -> usize {
    assert!(bytes.len() <= 8 * MAX_TIME_WORDS, "a sum of times encodes to {} bytes", bytes.len());
    words.iter_mut().zip(bytes.chunks(8)).for_each(|(word, chunk)| *word = word_of(chunk));
    bytes.len()
}

struct Unpacker<'a> {
    header: u64,
    words: &'a [u64],
    place: usize,
}

impl<'a> Unpacker<'a> {
    #[inline]
    fn new(words: &'a [u64]) -> Option<Self> {
        words.split_first().map(|(&header, words)| Self { header, words, place: 0 })
    }

    /// What `decode` makes of the next time's encoding and strictness. `None` if the time is absent or damaged.
    #[inline(always)]
    fn next<B>(&mut self, decode: impl Fn(&[u8], bool) -> Option<B>) -> Option<B> {
        let (length, strict) = ((self.header >> (8 * self.place)) as u8, self.header >> (32 + self.place) & 1 == 1);
        self.place += 1;
        let length = usize::from(length.checked_sub(1)?);
        match self.words.split_off(..length.div_ceil(8))? {
            [word] if length == 8 => decode(&word.to_le_bytes(), strict),
            words => unpack_bytes(words, length, |bytes| decode(bytes, strict)),
        }
    }

    #[inline(always)]
    fn promise<B>(mut self, decode: impl Fn(&[u8], bool) -> Option<B> + Copy) -> Option<Promise<B>> {
        let (received, unconditional) = ((self.header >> 36) as u32, self.next(decode)?);
        Some(Promise { unconditional, conditional: self.next(decode).map(|bound| Conditional { bound, received }) })
    }
}

#[cold]
fn unpack_bytes<B>(words: &[u64], length: usize, decode: impl Fn(&[u8]) -> B) -> B {
    decode(&bytes_of(words)[..length])
}

pub fn words_of(bytes: &[u8]) -> Vec<u64> {
    bytes.chunks(8).map(word_of).collect()
}

pub fn bytes_of(words: &[u64]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[inline]
fn word_of(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

#[inline]
fn bound_on(axis: &TimeAxis) -> impl Fn(&[u8], bool) -> Option<Bound> + Copy {
    |time, strict| Some(Bound { time: axis.decode(time)?, strict })
}

#[inline]
pub fn pack_promise<'a>(Promise { unconditional, conditional }: &Promise<Bound>, words: &'a mut [u64]) -> &'a [u64] {
    let mut out = Packer::new(conditional.as_ref().map_or(0, |conditional| conditional.received), words);
    out.put(0, &unconditional.time, unconditional.strict);
    if let Some(Conditional { bound, .. }) = conditional {
        out.put(1, &bound.time, bound.strict);
    }
    out.finish()
}

#[inline(always)]
pub fn unpack_promise(words: &[u64], axis: &TimeAxis) -> Option<Promise<Bound>> {
    Unpacker::new(words)?.promise(bound_on(axis))
}

/// For a node, which has no time class.
pub fn unpack_raw_promise(words: &[u64]) -> Option<Promise<EncodedBound>> {
    Unpacker::new(words)?.promise(|time, strict| Some(EncodedBound { time: time.into(), strict }))
}

#[inline]
pub fn pack_position<'a>(position: &Position, words: &'a mut [u64]) -> &'a [u64] {
    let Position { reached, wanted, time, lookahead } = position;
    let mut out = Packer::new(0, words);
    out.put(0, &reached.time, reached.strict);
    if let Some(wanted) = wanted {
        out.put(1, &wanted.time, wanted.strict);
    }
    out.put(2, time, false);
    out.put(3, lookahead, false);
    out.finish()
}

pub fn unpack_position(words: &[u64], axis: &TimeAxis) -> Option<Position> {
    let mut times = Unpacker::new(words)?;
    let mut next = || times.next(bound_on(axis));
    Some(Position { reached: next()?, wanted: next(), time: next()?.time, lookahead: next()?.time })
}

/// A position's four times, in the order of its fields.
pub fn unpack_raw_position(words: &[u64]) -> [Option<EncodedBound>; 4] {
    let mut times = Unpacker::new(words);
    std::array::from_fn(|_| times.as_mut()?.next(|time, strict| Some(EncodedBound { time: time.into(), strict })))
}

/// A bound whose time is still encoded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct EncodedBound {
    pub time: SmallVec<[u8; 8]>,
    pub strict: bool,
}

impl EncodedBound {
    pub fn compare_stock(&self, other: &Self) -> Ordering {
        let key = |cut: &Self| (Time::Stock(cut.time[..].try_into().map_or(0.0, f64::from_be_bytes)), cut.strict);
        key(self).cmp(&key(other))
    }
}

/// The result of a reduction between hosts, as a node puts it on the board. The least of either list is a bound on all
/// that has yet to come from other hosts.
#[derive(Serialize, Deserialize)]
pub struct RemoteBounds {
    pub unconditional: Vec<EncodedBound>,
    pub counted: Vec<EncodedBound>,
}

impl RemoteBounds {
    pub fn to_words(&self) -> Vec<u64> {
        words_of(&super::encode(self))
    }

    /// The better of the two bounds. `None` while there is no result.
    pub fn bound(words: &[u64], axis: &TimeAxis) -> Option<Bound> {
        let Self { unconditional, counted } = super::decode(&bytes_of(words)).ok()?;
        let least = |cuts: Vec<EncodedBound>| {
            cuts.iter().try_fold(axis.end(), |least, cut| Some(least.min(bound_on(axis)(&cut.time, cut.strict)?)))
        };
        Some(least(unconditional)?.max(least(counted)?))
    }
}
