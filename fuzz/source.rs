//! The reader and the compiler. A text's length picks its language.
#![no_main]

use kl1::{ErrorKind, Runtime};

const NAMES: [&str; 4] = ["fuzz.kl1", "fuzz.ghc", "fuzz.cp", "fuzz.pl"];

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let builder = Runtime::builder().source(NAMES[text.len() % NAMES.len()], text);
    if let Err(error) = builder.workers(1).build() {
        assert_eq!(error.kind(), ErrorKind::Source, "{error}");
    }
});
