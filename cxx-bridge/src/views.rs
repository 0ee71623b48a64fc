//! Converts between the bridge's plain structs and rti-core's types.

use std::mem::offset_of;
use std::{ptr, slice};

use rti_core::{EventRetractionHandle, Exception, ExceptionKind, Extents, Pair, Result, Time, Values};

use crate::ffi::{self, Envelope, Retraction, TimeView, ValuesView};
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

impl Envelope {
    /// Calls a service with the time and the tag, and keeps the retraction handle that it returns.
    ///
    /// # Safety
    /// The envelope's pointers are valid.
    #[inline]
    pub(crate) unsafe fn send(
        &mut self,
        service: impl FnOnce(Option<&Time>, &[u8]) -> Result<Option<EventRetractionHandle>>,
    ) -> Result<()> {
        // SAFETY: the caller's promise.
        let (time, tag) = unsafe {
            let time = if self.timed { Some(self.time.time(ExceptionKind::InvalidFederationTime)?) } else { None };
            (time, items(self.tag.cast(), self.tag_length))
        };
        if let Some(event) = service(time.as_ref(), tag)? {
            self.retraction = event.into();
        }
        Ok(())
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
