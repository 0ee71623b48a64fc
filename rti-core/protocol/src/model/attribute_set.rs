//! Sets of attributes of one class.

use std::fmt;
use std::ops::{BitAnd, BitOrAssign, Range, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use super::AttributeHandle;

/// A bit set. Those of classes with fewer than 64 attributes are one word, and never allocate.
#[derive(Clone, Default, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "Words", into = "Words")]
pub struct AttributeSet {
    low: u64,
    /// Empty, or the number of the first word of handles from 64 up that is not zero, and then the words from that to
    /// the last such. So equal sets compare equal, and a set of one attribute is small however large its class.
    high: Box<[u64]>,
}

/// With every word, from the first.
#[derive(Serialize, Deserialize)]
struct Words {
    low: u64,
    high: Vec<u64>,
}

impl From<Words> for AttributeSet {
    fn from(Words { low, high }: Words) -> Self {
        Self::from_words((low, high))
    }
}

impl From<AttributeSet> for Words {
    fn from(set: AttributeSet) -> Self {
        let (low, high) = set.words();
        Self { low, high }
    }
}

/// The form of [`AttributeSet::high`] for a set with these words, and no others.
fn trimmed(mut numbers: Range<usize>, word: impl Fn(usize) -> u64) -> Box<[u64]> {
    let Some(first) = numbers.find(|&number| word(number) != 0) else { return Box::default() };
    let last = numbers.rfind(|&number| word(number) != 0).unwrap_or(first);
    std::iter::once(first as u64).chain((first..last + 1).map(word)).collect()
}

impl AttributeSet {
    /// Only for handles that the object model has vouched for: memory grows with the handle.
    #[inline]
    pub(crate) fn insert(&mut self, attribute: AttributeHandle) {
        match (attribute.0 as usize / 64).checked_sub(1) {
            None => self.low |= 1 << attribute.0,
            Some(number) => self.widen(number..number + 1)[0] |= 1 << (attribute.0 % 64),
        }
    }

    pub(crate) fn of(attributes: impl IntoIterator<Item = AttributeHandle>) -> Self {
        let mut set = Self::default();
        attributes.into_iter().for_each(|attribute| set.insert(attribute));
        set
    }

    pub(crate) fn union<'a>(sets: impl Iterator<Item = &'a Self>) -> Self {
        let mut union = Self::default();
        sets.for_each(|set| union |= set);
        union
    }

    #[inline]
    pub fn contains(&self, attribute: AttributeHandle) -> bool {
        let word = match (attribute.0 as usize / 64).checked_sub(1) {
            None => self.low,
            Some(number) => self.high_word(number),
        };
        word >> (attribute.0 % 64) & 1 == 1
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_empty()
    }

    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        self.low & other.low != 0
            || !self.high.is_empty() && self.shared_span(other).any(|at| self.high_word(at) & other.high_word(at) != 0)
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.low & !other.low == 0 && self.span().all(|at| self.high_word(at) & !other.high_word(at) == 0)
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = AttributeHandle> + '_ {
        let high = self.span().map(|number| (self.high_word(number), 64 * (number as u32 + 1)));
        std::iter::once((self.low, 0)).chain(high).flat_map(|(word, base)| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|&rest| rest != 0)
                .map(move |rest| AttributeHandle(base + rest.trailing_zeros()))
        })
    }

    pub(crate) fn words(&self) -> (u64, Vec<u64>) {
        (self.low, (0..self.span().end).map(|number| self.high_word(number)).collect())
    }

    pub(crate) fn from_words((low, high): (u64, Vec<u64>)) -> Self {
        Self { low, high: trimmed(0..high.len(), |number| high[number]) }
    }

    /// The numbers of the high words that it holds.
    #[inline]
    fn span(&self) -> Range<usize> {
        self.high.split_first().map_or(0..0, |(&first, words)| first as usize..first as usize + words.len())
    }

    fn shared_span(&self, other: &Self) -> Range<usize> {
        let (own, other) = (self.span(), other.span());
        own.start.max(other.start)..own.end.min(other.end)
    }

    fn high_word(&self, number: usize) -> u64 {
        let span = self.span();
        if span.contains(&number) { self.high[1 + number - span.start] } else { 0 }
    }

    /// Makes room for some words, and returns them. The caller must set a bit in the first and in the last.
    fn widen(&mut self, wanted: Range<usize>) -> &mut [u64] {
        let old = if self.high.is_empty() { wanted.start..wanted.start } else { self.span() };
        let new = old.start.min(wanted.start)..old.end.max(wanted.end);
        if new != old {
            self.high = std::iter::once(new.start as u64).chain(new.clone().map(|at| self.high_word(at))).collect();
        }
        &mut self.high[1 + wanted.start - new.start..][..wanted.len()]
    }

    /// The members for which `keep`, given a word of each set, leaves a bit. Of the high words, only those in `span`.
    #[inline]
    fn filtered(&self, other: &Self, span: impl FnOnce() -> Range<usize>, keep: impl Fn(u64, u64) -> u64) -> Self {
        let low = keep(self.low, other.low);
        if self.high.is_empty() {
            return Self { low, high: Box::default() };
        }
        Self { low, high: trimmed(span(), |number| keep(self.high_word(number), other.high_word(number))) }
    }
}

/// Not derived: that calls `memcmp`, which takes some 200 ns for an empty slice where it reads with masks.
impl PartialEq for AttributeSet {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.low == other.low
            && self.high.len() == other.high.len()
            && self.high.iter().zip(&other.high).all(|(a, b)| a == b)
    }
}

impl BitAnd for &AttributeSet {
    type Output = AttributeSet;

    #[inline]
    fn bitand(self, other: Self) -> AttributeSet {
        self.filtered(other, || self.shared_span(other), |a, b| a & b)
    }
}

impl Sub for &AttributeSet {
    type Output = AttributeSet;

    #[inline]
    fn sub(self, other: Self) -> AttributeSet {
        self.filtered(other, || self.span(), |a, b| a & !b)
    }
}

impl SubAssign<&Self> for AttributeSet {
    fn sub_assign(&mut self, other: &Self) {
        self.low &= !other.low;
        let span = self.span();
        self.shared_span(other).for_each(|at| self.high[1 + at - span.start] &= !other.high_word(at));
        if matches!(*self.high, [_, 0, ..] | [_, .., 0]) {
            self.high = trimmed(span, |number| self.high_word(number));
        }
    }
}

impl BitOrAssign<&Self> for AttributeSet {
    fn bitor_assign(&mut self, other: &Self) {
        self.low |= other.low;
        if let [_, words @ ..] = &*other.high {
            self.widen(other.span()).iter_mut().zip(words).for_each(|(a, b)| *a |= b);
        }
    }
}

impl fmt::Debug for AttributeSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|attribute| attribute.0)).finish()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn behaves_as_a_set_across_word_boundaries() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut pick = || -> BTreeSet<_> {
                let top = random.u32(1..400);
                (0..random.usize(..6)).map(|_| AttributeHandle(random.u32(top.saturating_sub(170)..top))).collect()
            };
            let (a, b) = (pick(), pick());
            let (x, y) = (AttributeSet::of(a.clone()), AttributeSet::of(b.clone()));
            assert!(x.iter().eq(a.iter().copied()));
            assert!(b.iter().all(|member| x.contains(*member) == a.contains(member)));
            assert_eq!(&x & &y, AttributeSet::of(&a & &b));
            assert_eq!(&x - &y, AttributeSet::of(&a - &b));
            assert_eq!((x.intersects(&y), x.is_subset(&y)), (!a.is_disjoint(&b), a.is_subset(&b)));
            assert_eq!(crate::wire::decode::<AttributeSet>(&crate::wire::encode(&x)).unwrap(), x);
            let mut rest = x.clone();
            rest -= &y;
            assert_eq!(rest, &x - &y);
            let mut union = x;
            union |= &y;
            assert_eq!(union, AttributeSet::of(&a | &b));
        }
    }
}
