//! Real shared memory, whose payloads are shadowed. A file is mapped only once, so that a word has one address.
#![allow(clippy::missing_safety_doc, reason = "each contract is that of the real method")]

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::{Arc, Weak};

use super::shadow;
use crate::system::memory as real_memory;
pub use crate::system::memory::{PAGE, create, largest_file};

thread_local! {
    static MAPPED: RefCell<HashMap<RawFd, Weak<real_memory::Mapping>>> = RefCell::default();
}

pub struct Mapping(Arc<real_memory::Mapping>);

impl Deref for Mapping {
    type Target = real_memory::Mapping;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Mapping {
    /// The file must stay open for as long as it is mapped.
    pub fn new(file: impl AsFd, length: usize) -> io::Result<Self> {
        MAPPED.with_borrow_mut(|mapped| {
            let known = mapped.entry(file.as_fd().as_raw_fd()).or_default();
            let real = known.upgrade().map_or_else(|| real_memory::Mapping::new(file, length).map(Arc::new), Ok)?;
            *known = Arc::downgrade(&real);
            Ok(Self(real))
        })
    }

    pub fn touch(&self, _offset: usize) {}

    pub unsafe fn reaching(&self, _end: usize) -> io::Result<Self> {
        Err(io::Error::other("an offset beyond the first mapping"))
    }

    pub unsafe fn bytes(&self, offset: usize, length: usize) -> &[u8] {
        // SAFETY: `pointer` checks the range, and the caller ensures the rest.
        unsafe {
            shadow::words_in(self.pointer(offset, length), length).iter().for_each(|(_, word)| word.read_plainly());
            self.0.bytes(offset, length)
        }
    }

    pub unsafe fn fill(&self, offset: usize, length: usize, write: impl FnOnce(&mut [u8])) {
        // SAFETY: as above.
        unsafe {
            let words = shadow::words_in(self.pointer(offset, length), length);
            self.0.fill(offset, length, write);
            words.into_iter().for_each(|(place, word)| word.write_plainly(*place));
        }
    }

    pub unsafe fn write(&self, offset: usize, bytes: &[u8]) {
        // SAFETY: the caller ensures it.
        unsafe { self.fill(offset, bytes.len(), |place| place.copy_from_slice(bytes)) }
    }

    pub fn read(&self, offset: usize, length: usize, copy: &mut Vec<u8>) {
        // SAFETY: no other coroutine runs while the slice lives.
        unsafe { self.bytes(offset, length) }.clone_into(copy);
    }
}
