//! Reads arguments and writes results. Each unsafe function needs its pointer to be null, or valid for the length of
//! the call, with as many items as its count says.

use std::ffi::{CStr, CString, c_char};

use rti_core::{Result, ValueSet, Values, binding::internal_error};

use crate::types::{Value, handle};

pub(super) unsafe fn optional_text<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

pub(super) unsafe fn text<'a>(text: *const c_char, parameter: &str) -> Result<&'a [u8]> {
    // SAFETY: the caller's promise.
    unsafe { optional_text(text) }.ok_or_else(|| internal_error(format!("`{parameter}` is NULL")))
}

pub(super) unsafe fn items<'a, T>(first: *const T, count: usize) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if first.is_null() => Err(internal_error(format!("an array of length {count} is NULL"))),
        // A negative length in C comes as this.
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(internal_error(format!("no array has length {count}")))
        }
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts(first, count) }),
    }
}

pub(super) unsafe fn handles<H: From<u64>>(first: *const u32, count: usize) -> Result<Vec<H>> {
    // SAFETY: the caller's promise.
    Ok(unsafe { items(first, count) }?.iter().map(|&number| handle(number)).collect())
}

/// The pointers within the values must be valid too.
#[inline]
pub(super) unsafe fn gather(set: &mut ValueSet, first: *const Value, count: usize) -> Result<Values<'_>> {
    set.clear();
    // SAFETY: the caller's promise.
    unsafe { items(first, count)?.iter().try_for_each(|it| set.add(it.handle, items(it.data.cast(), it.length)?)) }?;
    Ok(set.values())
}

/// A result that is not wanted has a null place.
pub(super) unsafe fn give<T>(place: *mut T, result: T) {
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write(result) }
    }
}

pub(super) unsafe fn give_all<T: Copy>(place: *mut T, room: usize, results: &[T]) {
    if !place.is_null() {
        // SAFETY: the caller's promise, and `results` is our own memory.
        unsafe { place.copy_from_nonoverlapping(results.as_ptr(), results.len().min(room)) }
    }
}

pub(super) unsafe fn give_name(place: *mut *mut c_char, name: &[u8]) {
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write(c_string(name).into_raw()) }
    }
}

/// Only a Rust federate's text can hold a NUL. C sees what comes before it.
pub(super) fn c_string(text: &[u8]) -> CString {
    CString::new(text.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}
