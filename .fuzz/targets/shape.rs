#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| qmap::fuzz::shape(text));
