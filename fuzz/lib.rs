//! Hands a text to a goal of `readers.kl1`, none of which may go wrong.

use std::sync::LazyLock;

use kl1::{Runtime, Term};

static READERS: LazyLock<Runtime> = LazyLock::new(|| {
    let builder = Runtime::builder().source("readers.kl1", include_str!("readers.kl1"));
    builder.workers(1).max_heap(256 << 20).build().unwrap()
});

pub fn read(goal: &str, text: &[u8]) {
    if let Err(error) = READERS.goal(goal).bind("Text", Term::String(text.into())).run() {
        panic!("{error}");
    }
}
