#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rhodec_fuzz::adapter(bytes));
