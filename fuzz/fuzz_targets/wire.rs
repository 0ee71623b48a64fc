#![no_main]

use tactus_fuzz::WIRE;

libfuzzer_sys::fuzz_target!(init: WIRE.sow(), |input: &[u8]| {
    (WIRE.check)(input);
});
