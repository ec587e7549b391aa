//! Term input and output.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| kl1_fuzz::read("terms(Text)", text));
