#![no_main]

use tactus_fuzz::XML;

libfuzzer_sys::fuzz_target!(init: XML.sow(), |input: &[u8]| {
    (XML.check)(input);
});
