//! How a program is to be run.

use crate::observe::Observation;

pub const MAX_WORKERS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Interprets at first, and compiles what turns out to be hot.
    Auto,
    /// Compiles each predicate before it first runs.
    Native,
    /// Gives each predicate baseline code before it first runs, and optimises none. Where there is no such
    /// tier, and under a seed, it interprets.
    Baseline,
    Interpreter,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// From 1 to [`MAX_WORKERS`].
    pub workers: usize,
    pub engine: Engine,
    /// Simulates the workers on one thread, under the schedule that this number picks.
    pub seed: Option<u64>,
    /// In bytes, the room that the collector needs for copying included.
    pub max_heap: usize,
    /// The bytes that a worker allocates between collections. By default it adapts.
    pub nursery: Option<usize>,
    /// Whether the heap is checked after collections. A flaw ends the run as a crash.
    pub verify_heap: bool,
    /// Whether native code counts its reductions, which slows it a little.
    pub count_reductions: bool,
    pub observation: Observation,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            workers: 1,
            engine: Engine::Auto,
            seed: None,
            max_heap: 4 << 30,
            nursery: None,
            verify_heap: false,
            count_reductions: false,
            observation: Observation::default(),
        }
    }
}
