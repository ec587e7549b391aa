//! Holding a run's input back while its outputs are behind.
//!
//! An output is behind from when it finds work until it has to wait for the program again. It makes no
//! difference whether its reader is slow or its worker has no core: more input would only pile up in the
//! heap. But if any output is not behind, its reader may be waiting for that input before it turns to the others.

use kl1_runtime::{Alarm, Term as Word};
use rustc_hash::FxHashSet;

/// So many terms get in all the same, which keeps a pipeline moving and lets an order through.
const SLACK: usize = 1024;

/// Outputs go by the numbers of their pipes.
#[derive(Default)]
pub struct Backlog {
    behind: FxHashSet<Word>,
    caught_up: FxHashSet<Word>,
    /// The terms that have got in since all outputs fell behind.
    overrun: usize,
    feeders: Vec<Alarm>,
}

impl Backlog {
    pub fn holds_input(&self) -> bool {
        self.overrun >= SLACK
    }

    /// The feeder's alarm rings once input is wanted.
    pub fn hold(&mut self, feeder: Alarm) {
        if self.holds_input() {
            self.feeders.push(feeder);
        }
    }

    pub fn has_fed(&mut self, terms: usize) {
        if self.are_all_behind() {
            self.overrun += terms;
        }
    }

    pub fn has_work(&mut self, output: Word) {
        self.caught_up.remove(&output);
        self.behind.insert(output);
    }

    pub fn has_caught_up(&mut self, output: Word) {
        self.caught_up.insert(output);
        self.forget_lag_of(output);
    }

    pub fn has_closed(&mut self, output: Word) {
        self.forget_lag_of(output);
    }

    fn forget_lag_of(&mut self, output: Word) {
        self.behind.remove(&output);
        if !self.are_all_behind() {
            self.overrun = 0;
            self.feeders.clear();
        }
    }

    fn are_all_behind(&self) -> bool {
        self.caught_up.is_empty() && !self.behind.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_is_held_only_while_every_open_output_has_work() {
        let (mut backlog, [first, second]) = (Backlog::default(), [0, 1].map(Word::int));
        backlog.has_caught_up(first);
        backlog.has_caught_up(second);
        backlog.has_work(first);
        backlog.has_fed(SLACK);
        assert!(!backlog.holds_input());

        backlog.has_work(second);
        backlog.has_fed(SLACK - 1);
        assert!(!backlog.holds_input());
        backlog.has_fed(1);
        assert!(backlog.holds_input());

        backlog.has_closed(first);
        assert!(backlog.holds_input());
        backlog.has_caught_up(second);
        assert!(!backlog.holds_input());
    }
}
