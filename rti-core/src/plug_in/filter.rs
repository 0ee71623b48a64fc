//! The payload filter.

use std::ffi::c_void;

use super::{Header, Instance, Table};
use crate::cancellation::Uncancellable;
use protocol::federate::PayloadFilter;
use protocol::model::Text;
use protocol::wire::data::MAX_RECORD;

type Function = unsafe extern "C" fn(*mut c_void, *const u8, usize, *mut u8, usize) -> isize;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Filter {
    header: Header,
    encode: Function,
    decode: Function,
}

// SAFETY: see the fields.
unsafe impl Table for Filter {
    const PARAMETER: &str = "FilterPlugIn";
    const SYMBOL: &str = "tactus_filter";
    const FUNCTIONS: &[&str] = &["encode", "decode"];
}

/// Enough for a cipher's nonce and tag, so that most filters are called once.
const SPARE_ROOM: usize = 64;

impl Instance<Filter> {
    fn apply(&mut self, function: Function, value: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let _uncancellable = Uncancellable::begin();
        let (start, mut room) = (out.len(), value.len() + SPARE_ROOM);
        for _ in 0..2 {
            out.resize(start + room, 0);
            // SAFETY: each pointer comes with its length.
            let length = unsafe { function(self.this, value.as_ptr(), value.len(), out[start..].as_mut_ptr(), room) };
            let length = usize::try_from(length).ok().filter(|length| start + length <= MAX_RECORD)?;
            if length <= room {
                out.truncate(start + length);
                return Some(());
            }
            room = length;
        }
        None
    }
}

impl PayloadFilter for Instance<Filter> {
    fn name(&self) -> &Text {
        &self.name
    }

    fn encode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()> {
        self.apply(self.table.encode, value, out)
    }

    fn decode(&mut self, value: &[u8], out: &mut Vec<u8>) -> Option<()> {
        self.apply(self.table.decode, value, out)
    }
}
