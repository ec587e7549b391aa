//! Keeps producers and consumers in step.
//!
//! Consumers should run while what was made for them is in the cache, and before a collection has to copy
//! it. But a batch that fans out into many waiting goals costs a suspension for each, so batches grow
//! until suspensions are rare beside the work that they bring.
//!
//! The opposite trouble is a consumer that *runs ahead*. Given the start of its input, a divide and
//! conquer unfolds whole into waiting goals, each of which then gets its data an element at a time.

/// In blocks of the heap: about the size of a core's own cache.
const SHORTEST_BATCH: u32 = 8;
const LONGEST_BATCH: u32 = 1 << 16;
/// So many cost a few hundredths of the time that it takes to fill a block.
const SUSPENSIONS_PER_BLOCK: u64 = 4;

/// So many more waiting goals, with no interrupt in between, show that a worker is running ahead.
const SURGE: i64 = 1000;

pub(crate) struct Pace {
    /// The goals that have suspended since the last interrupt, less those that have woken.
    pub(super) waiting: i64,
    /// How many of them have been builtins that were called before their inputs had come.
    pub(super) early_builtins: i64,
    leeway: i64,
    batch: u32,
    /// The blocks that the running goal has filled.
    filled: u32,
    /// The worker's count of suspensions when the last batch was handed over.
    suspensions: Option<u64>,
    /// The same when the running goal started. Any since then are its own doing.
    suspensions_at_start: u64,
}

impl Default for Pace {
    fn default() -> Pace {
        Pace {
            waiting: 0,
            early_builtins: 0,
            leeway: 0,
            batch: SHORTEST_BATCH,
            filled: 0,
            suspensions: None,
            suspensions_at_start: 0,
        }
    }
}

impl Pace {
    #[inline]
    pub(super) fn start_goal(&mut self, suspensions: u64) {
        (self.filled, self.suspensions_at_start) = (0, suspensions);
    }

    pub(super) fn is_ahead(&self) -> bool {
        self.waiting >= SURGE + self.leeway
    }

    /// Whether a good part of a surge is arithmetic and the like.
    pub(crate) fn is_computing_early(&self) -> bool {
        3 * self.early_builtins >= self.waiting
    }

    /// To be called when hanging back has changed nothing: the goals may be meant to multiply.
    pub(crate) fn widen_leeway(&mut self) {
        self.leeway += (SURGE + self.leeway) / 3;
    }

    pub(crate) fn forget_leeway(&mut self) {
        self.leeway = 0;
    }

    /// Starts the count of waiting goals anew.
    pub(crate) fn reset(&mut self) {
        (self.waiting, self.early_builtins) = (0, 0);
    }

    /// Counts a block filled while a consumer waits, and tells whether it should now have its turn.
    pub(super) fn fill_block(&mut self, suspensions: u64) -> bool {
        self.filled += 1;
        if self.filled < self.batch {
            return false;
        }
        let caused =
            self.suspensions.take().map(|before| self.suspensions_at_start.saturating_sub(before));
        let fitting = caused.map_or(self.batch.into(), |caused| caused / SUSPENSIONS_PER_BLOCK);
        if fitting > self.batch.into() {
            self.batch = fitting.max(2 * u64::from(self.batch)).min(LONGEST_BATCH.into()) as u32;
            return false;
        }
        self.batch = (fitting as u32).max(self.batch / 2).max(SHORTEST_BATCH);
        self.suspensions = Some(suspensions);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many batches a long stream is cut into, if each causes so many suspensions.
    fn batches(fan_out: u64) -> usize {
        let (mut pace, mut suspensions) = (Pace::default(), 0);
        let mut fill = || {
            let is_due = pace.fill_block(suspensions);
            if is_due {
                suspensions += fan_out;
                pace.start_goal(suspensions);
            }
            is_due
        };
        (0..8000).filter(|_| fill()).count()
    }

    #[test]
    fn batches_are_short_for_a_pipeline_and_long_for_a_crowd() {
        assert_eq!(batches(3), 1000);
        assert!((2..10).contains(&batches(4000)));
    }
}
