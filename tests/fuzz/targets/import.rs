#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| specter_fuzz::import(input));
