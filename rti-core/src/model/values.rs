//! Handle-value pair sets, borrowed.

/// One member of a [`Values`]: a handle, and where its value lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Pair {
    pub handle: u64,
    pub offset: usize,
    pub length: usize,
}

/// Attribute or parameter values. Senders and receivers use the same form, so that neither converts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Values<'a> {
    pub pairs: &'a [Pair],
    pub bytes: &'a [u8],
}

impl<'a> Values<'a> {
    /// Each handle with its value.
    ///
    /// # Panics
    /// If a pair lies outside `bytes`.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (u64, &'a [u8])> + Clone {
        self.pairs.iter().map(move |pair| (pair.handle, &self.bytes[pair.offset..][..pair.length]))
    }
}
