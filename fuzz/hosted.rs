//! The readers of the hosted languages.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| kl1_fuzz::read("programs(Text)", text));
