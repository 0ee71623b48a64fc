#![no_main]

use tactus_fuzz::SHM;

libfuzzer_sys::fuzz_target!(init: SHM.sow(), |input: &[u8]| {
    (SHM.check)(input);
});
