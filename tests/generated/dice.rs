//! Random choices, grouped in nested parts that can be muted.
//!
//! Each part has a stream of its own, so muting one leaves the choices of the others as they were. A
//! muted part takes the first of every choice, which the generator makes the simplest. The result is
//! a program like any other, so it still ends and has one outcome.

use std::collections::BTreeSet;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    /// How many others it lies in.
    pub depth: usize,
    seed: u64,
}

/// Where a part's choices come from. A muted part has none.
pub struct Stream(Option<Rng>);

pub struct Dice {
    stream: Stream,
    depth: usize,
    muted: BTreeSet<Part>,
    /// Those that have been entered, and were not muted.
    pub parts: Vec<Part>,
}

impl Dice {
    pub fn new(seed: u64, muted: BTreeSet<Part>) -> Dice {
        Dice { stream: Stream(Some(Rng::with_seed(seed))), depth: 0, muted, parts: Vec::new() }
    }

    /// Starts a part, and gives what [`Dice::leave`] needs to end it.
    pub fn enter(&mut self, is_wanted: bool) -> Stream {
        let part = self.stream.0.as_mut().map(|rng| Part { depth: self.depth, seed: rng.u64(..) });
        let part = part.filter(|part| is_wanted && !self.muted.contains(part));
        self.parts.extend(part);
        self.depth += 1;
        std::mem::replace(&mut self.stream, Stream(part.map(|part| Rng::with_seed(part.seed))))
    }

    pub fn leave(&mut self, outer: Stream) {
        self.stream = outer;
        self.depth -= 1;
    }

    pub fn is_muted(&self) -> bool {
        self.stream.0.is_none()
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.stream.0.as_mut().map_or(0, |rng| rng.usize(..limit))
    }

    pub fn choice<'c, T>(&mut self, choices: &'c [T]) -> Option<&'c T> {
        choices.get(self.below(choices.len().max(1)))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        self.stream.0.iter_mut().for_each(|rng| rng.shuffle(items));
    }
}
