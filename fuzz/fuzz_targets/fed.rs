#![no_main]

use tactus_fuzz::FED;

libfuzzer_sys::fuzz_target!(init: FED.sow(), |input: &[u8]| {
    (FED.check)(input);
});
