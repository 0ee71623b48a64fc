#![no_main]

use tactus_fuzz::RID;

libfuzzer_sys::fuzz_target!(init: RID.sow(), |input: &[u8]| {
    (RID.check)(input);
});
