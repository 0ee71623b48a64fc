#![no_main]

use tactus_fuzz::SAVE;

libfuzzer_sys::fuzz_target!(init: SAVE.sow(), |input: &[u8]| {
    (SAVE.check)(input);
});
