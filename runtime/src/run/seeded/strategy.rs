//! How a seed picks its schedule.
//!
//! Fair random turns rarely let a slow goal finish before a quick one starts, and most races need just
//! one or two such reorderings. So half of the seeds work as PCT does (probabilistic concurrency
//! testing): goals have random ranks, the highest runs for as long as it can, and at a few random points
//! the running goal drops to the lowest. A goal's rank is its place in its worker's stack.

use std::ops::Range;

use fastrand::Rng;

/// A turn has up to two to the power of this many reductions. So few never fill the stack, whose
/// use differs between machines.
const LONGEST_TURN_LOG: u32 = 9;
/// Until about so many reductions a seed may keep its turns shorter than that. It would slow a long run.
const FINE_REDUCTIONS: u64 = 1 << 16;
/// A run's length is not known, so a point in it is drawn evenly from the orders of magnitude below this.
const LATEST_POINT_LOG: u32 = 20;
const MOST_DEMOTIONS: usize = 4;
/// Ranking the goals of every fork would make a search breadth first.
const LONGEST_WINDOW_LOG: u32 = 11;

pub(super) enum Strategy {
    /// Each turn picks a worker, one of its newest goals, and a length.
    Fair { longest_turn_log: u32 },
    Ranked {
        /// The reductions whose subgoals get ranks of their own. Elsewhere only woken goals do.
        window: Range<u64>,
        /// After which reductions the running goal drops.
        demotions: Vec<u64>,
    },
}

/// A number from 1 to two to the power of `log`, of any order of magnitude alike.
fn of_any_size(dice: &mut Rng, log: u32) -> u64 {
    let log = dice.u32(..=log);
    dice.u64(1..=1 << log)
}

impl Strategy {
    pub(super) fn pick(dice: &mut Rng) -> Strategy {
        if dice.bool() {
            return Strategy::Fair { longest_turn_log: dice.u32(..=LONGEST_TURN_LOG) };
        }
        let start = if dice.bool() { 0 } else { of_any_size(dice, LATEST_POINT_LOG) };
        let window = start..start + 8 * of_any_size(dice, LONGEST_WINDOW_LOG - 3);
        let count = dice.u32(..=MOST_DEMOTIONS as u32);
        let demotions = (0..count).map(|_| of_any_size(dice, LATEST_POINT_LOG)).collect();
        Strategy::Ranked { window, demotions }
    }

    /// How many reductions the next turn may make, when so many are `done`.
    pub(super) fn fuel(&self, dice: &mut Rng, done: u64) -> u64 {
        match self {
            Strategy::Fair { longest_turn_log } if done < FINE_REDUCTIONS => {
                of_any_size(dice, *longest_turn_log)
            }
            Strategy::Fair { .. } => of_any_size(dice, LONGEST_TURN_LOG),
            Strategy::Ranked { window, .. } if window.contains(&done) => 1,
            Strategy::Ranked { window, demotions } => {
                let points = demotions.iter().chain([&window.start]);
                let ahead = points.filter(|&&point| point > done).map(|point| point - done);
                ahead.fold(1 << LONGEST_TURN_LOG, u64::min)
            }
        }
    }
}
