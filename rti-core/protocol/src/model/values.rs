//! Handle-value pair sets.

use super::{Result, ensure, exception};

/// The most bytes in an update or an interaction, with its tag and headers.
pub(crate) const MAX_MESSAGE: usize = 1 << 30;

/// One member of a [`Values`]: a handle, and where its value lies.
#[doc(hidden)]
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
    #[doc(hidden)]
    pub pairs: &'a [Pair],
    #[doc(hidden)]
    pub bytes: &'a [u8],
}

impl<'a> Values<'a> {
    /// The number of each handle, with its value.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (u64, &'a [u8])> + Clone {
        self.pairs.iter().map(move |pair| (pair.handle, &self.bytes[pair.offset..][..pair.length]))
    }

    /// The value of an attribute or a parameter, if it is there.
    pub fn get(self, handle: impl Into<u64>) -> Option<&'a [u8]> {
        let wanted = handle.into();
        self.iter().find(|(handle, _)| *handle == wanted).map(|(_, value)| value)
    }
}

/// Values to be sent. One that is cleared and filled again does not allocate.
#[derive(Clone, Debug, Default)]
pub struct ValueSet {
    pairs: Vec<Pair>,
    bytes: Vec<u8>,
}

impl ValueSet {
    /// Copies the value of an attribute or a parameter. Fails if no message could hold the set.
    #[inline]
    pub fn add(&mut self, handle: impl Into<u64>, value: &[u8]) -> Result<()> {
        let (offset, length) = (self.bytes.len(), value.len());
        let size = offset + length;
        ensure!(size <= MAX_MESSAGE, RTIinternalError, "a message of {size} bytes is over the limit of {MAX_MESSAGE}");
        self.bytes.try_reserve(length).map_err(|_| exception!(RTIinternalError, "out of memory for {size} bytes"))?;
        self.bytes.extend_from_slice(value);
        self.pairs.push(Pair { handle: handle.into(), offset, length });
        Ok(())
    }

    /// Empties the set, and keeps its memory.
    #[inline]
    pub fn clear(&mut self) {
        self.pairs.clear();
        self.bytes.clear();
    }

    /// What the services take.
    #[inline]
    pub fn values(&self) -> Values<'_> {
        Values { pairs: &self.pairs, bytes: &self.bytes }
    }
}
