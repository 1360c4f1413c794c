#![no_main]

libfuzzer_sys::fuzz_target!(|plan: &[u8]| qmap::fuzz::index(plan));
