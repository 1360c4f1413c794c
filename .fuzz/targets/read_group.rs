#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| qmap::fuzz::read_group(text));
