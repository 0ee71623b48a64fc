//! Converts between the bridge's plain structs and rti-core's types.

use std::mem::offset_of;
use std::{ptr, slice};

use rti_core::{AttributeSet, EventRetractionHandle, Exception, ExceptionKind, Extents, Pair, Result, Time, Values};

use crate::ffi::{self, AttributesView, HandlesView, Retraction, TextView, TimeView, ValuesView};
use crate::user_time::UserTime;

const _: () = assert!(
    size_of::<ffi::Pair>() == size_of::<Pair>()
        && offset_of!(ffi::Pair, handle) == offset_of!(Pair, handle)
        && offset_of!(ffi::Pair, offset) == offset_of!(Pair, offset)
        && offset_of!(ffi::Pair, length) == offset_of!(Pair, length)
);

/// # Safety
/// Unless `count` is 0, `first` points to that many items, which stay unchanged during `'a`.
#[inline]
unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } }
}

impl TextView {
    pub(crate) fn of(text: &[u8]) -> Self {
        Self { bytes: text.as_ptr().cast(), length: text.len() }
    }

    /// # Safety
    /// The view's pointer is valid.
    #[inline]
    pub(crate) unsafe fn text(&self) -> &[u8] {
        // SAFETY: the caller's promise.
        unsafe { items(self.bytes.cast(), self.length) }
    }
}

impl HandlesView {
    /// # Safety
    /// The view's pointer is valid.
    pub(crate) unsafe fn handles<H: From<u64>>(&self) -> Vec<H> {
        // SAFETY: the caller's promise.
        unsafe { items(self.first, self.count) }.iter().map(|&number| number.into()).collect()
    }
}

impl AttributesView {
    /// The result points into `numbers`.
    pub(crate) fn of(set: &AttributeSet, numbers: &mut Vec<u32>) -> Self {
        numbers.clear();
        numbers.extend(set.iter().map(|attribute| attribute.0));
        Self { first: numbers.as_ptr(), count: numbers.len() }
    }
}

impl ValuesView {
    /// # Safety
    /// The view's pointers are valid.
    #[inline]
    pub(crate) unsafe fn values(&self) -> Values<'_> {
        // SAFETY: the caller's promise, and the two kinds of pair have one layout.
        unsafe { Values { pairs: items(self.pairs.cast(), self.count), bytes: items(self.bytes.cast(), self.length) } }
    }
}

impl From<Values<'_>> for ValuesView {
    #[inline]
    fn from(Values { pairs, bytes }: Values) -> Self {
        Self { pairs: pairs.as_ptr().cast(), count: pairs.len(), bytes: bytes.as_ptr().cast(), length: bytes.len() }
    }
}

impl TimeView {
    /// Fails with `invalid` if the user's class cannot copy the time.
    ///
    /// # Safety
    /// `custom` is null or valid.
    #[inline]
    pub(crate) unsafe fn time(self, invalid: ExceptionKind) -> Result<Time> {
        // SAFETY: the caller's promise.
        match unsafe { self.custom.as_ref() } {
            None => Ok(Time::Stock(self.stock)),
            Some(time) => UserTime::copy_of(time)
                .map(Time::Custom)
                .map_err(|thrown| Exception::new(invalid, format!("copying the time threw {thrown}"))),
        }
    }
}

impl From<&Time> for TimeView {
    #[inline]
    fn from(time: &Time) -> Self {
        match time {
            Time::Stock(time) => Self { stock: *time, custom: ptr::null() },
            Time::Custom(time) => Self { stock: 0.0, custom: UserTime::inside(&**time) },
        }
    }
}

impl From<Retraction> for EventRetractionHandle {
    fn from(Retraction { serial, sender }: Retraction) -> Self {
        Self { serial, sender: sender.into() }
    }
}

impl From<EventRetractionHandle> for Retraction {
    #[inline]
    fn from(event: EventRetractionHandle) -> Self {
        Self { serial: event.serial, sender: event.sender.into() }
    }
}

impl From<&Extents> for ffi::Extents {
    fn from(extents: &Extents) -> Self {
        let ranges = extents.ranges().iter().map(|range| ffi::Range { lower: range.lower, upper: range.upper });
        Self { space: extents.space().into(), count: extents.count(), ranges: ranges.collect() }
    }
}
