//! Sets of attributes of one class.

use std::fmt;
use std::ops::{BitAnd, BitOrAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use super::AttributeHandle;

/// A bit set. Those of classes with fewer than 64 attributes are one word, and never allocate.
#[derive(Clone, Default, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AttributeSet {
    low: u64,
    /// Handles from 64 up, with no zero word at the end, so that equal sets compare equal.
    high: Box<[u64]>,
}

impl AttributeSet {
    /// Only for handles that the object model has vouched for: memory grows with the handle.
    #[inline]
    pub(crate) fn insert(&mut self, attribute: AttributeHandle) {
        match (attribute.0 as usize / 64).checked_sub(1) {
            None => self.low |= 1 << attribute.0,
            Some(word) => {
                self.grow(word + 1);
                self.high[word] |= 1 << (attribute.0 % 64);
            }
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
            Some(word) => self.high_word(word),
        };
        word >> (attribute.0 % 64) & 1 == 1
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_empty()
    }

    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        self.low & other.low != 0 || self.high.iter().zip(&other.high).any(|(a, b)| a & b != 0)
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.low & !other.low == 0 && self.high.iter().enumerate().all(|(i, word)| word & !other.high_word(i) == 0)
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = AttributeHandle> + '_ {
        std::iter::once(&self.low).chain(&self.high).zip((0..).step_by(64)).flat_map(|(&word, base)| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|&rest| rest != 0)
                .map(move |rest| AttributeHandle(base + rest.trailing_zeros()))
        })
    }

    pub(crate) fn words(&self) -> (u64, Vec<u64>) {
        (self.low, self.high.to_vec())
    }

    pub(crate) fn from_words((low, mut high): (u64, Vec<u64>)) -> Self {
        while high.pop_if(|word| *word == 0).is_some() {}
        Self { low, high: high.into() }
    }

    fn high_word(&self, index: usize) -> u64 {
        self.high.get(index).copied().unwrap_or(0)
    }

    fn grow(&mut self, words: usize) {
        if self.high.len() < words {
            self.high = (0..words).map(|i| self.high_word(i)).collect();
        }
    }

    /// The members for which `keep`, given a word of each set, leaves a bit.
    #[inline]
    fn filtered(&self, other: &Self, keep: impl Fn(u64, u64) -> u64) -> Self {
        let low = keep(self.low, other.low);
        if self.high.is_empty() {
            return Self { low, high: Box::default() };
        }
        let word = |i: usize| keep(self.high[i], other.high_word(i));
        let words = (0..self.high.len()).rfind(|&i| word(i) != 0).map_or(0, |last| last + 1);
        Self { low, high: (0..words).map(word).collect() }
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
        self.filtered(other, |a, b| a & b)
    }
}

impl Sub for &AttributeSet {
    type Output = AttributeSet;

    #[inline]
    fn sub(self, other: Self) -> AttributeSet {
        self.filtered(other, |a, b| a & !b)
    }
}

impl SubAssign<&Self> for AttributeSet {
    fn sub_assign(&mut self, other: &Self) {
        self.low &= !other.low;
        self.high.iter_mut().zip(&other.high).for_each(|(a, b)| *a &= !b);
        if self.high.last() == Some(&0) {
            *self = Self::from_words((self.low, std::mem::take(&mut self.high).into()));
        }
    }
}

impl BitOrAssign<&Self> for AttributeSet {
    fn bitor_assign(&mut self, other: &Self) {
        self.low |= other.low;
        self.grow(other.high.len());
        self.high.iter_mut().zip(&other.high).for_each(|(a, b)| *a |= b);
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
                let top = random.u32(1..200);
                (0..random.usize(..6)).map(|_| AttributeHandle(random.u32(top.saturating_sub(70)..top))).collect()
            };
            let (a, b) = (pick(), pick());
            let (x, y) = (AttributeSet::of(a.clone()), AttributeSet::of(b.clone()));
            assert!(x.iter().eq(a.iter().copied()));
            assert!(b.iter().all(|member| x.contains(*member) == a.contains(member)));
            assert_eq!(&x & &y, AttributeSet::of(&a & &b));
            assert_eq!(&x - &y, AttributeSet::of(&a - &b));
            assert_eq!((x.intersects(&y), x.is_subset(&y)), (!a.is_disjoint(&b), a.is_subset(&b)));
            let mut rest = x.clone();
            rest -= &y;
            assert_eq!(rest, &x - &y);
            let mut union = x;
            union |= &y;
            assert_eq!(union, AttributeSet::of(&a | &b));
        }
    }
}
