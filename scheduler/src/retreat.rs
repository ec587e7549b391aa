//! Whether a worker that seems to hinder the others should stay out of their way.
//!
//! Only an experiment can tell. It stands aside for a moment, and compares the progress of all with
//! what it was. Whichever way was better is kept, for longer each time that it wins again.

use std::time::Duration;

/// Progress over less time than this, or of less than this, is mostly noise.
const SHORTEST_MEASURE: Duration = Duration::from_millis(3);
const LEAST_PROGRESS: u64 = 16;
const FIRST_ABSENCE: Duration = Duration::from_millis(6);
const LONGEST_ABSENCE: Duration = Duration::from_millis(400);
const FIRST_TOLERANCE: Duration = Duration::from_millis(80);
const LONGEST_TOLERANCE: Duration = Duration::from_secs(2);
/// One more worker has to bring at least this much.
const LEAST_GAIN: f64 = 1.01;

/// The clock, and the work that all workers have done so far, in units of some microseconds.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub time: Duration,
    pub progress: u64,
}

impl Reading {
    fn rate_since(self, earlier: Reading) -> f64 {
        (self.progress - earlier.progress) as f64 / (self.time - earlier.time).as_secs_f64()
    }
}

#[derive(Default)]
enum Stance {
    #[default]
    Working,
    Suspicious {
        since: Reading,
    },
    Aside {
        since: Reading,
        former_rate: f64,
    },
    Tolerant {
        until: Duration,
    },
}

#[derive(Default)]
pub struct Retreat {
    stance: Stance,
    /// How many times in a row standing aside has helped, or if negative, has not.
    streak: i32,
}

fn doubled(first: Duration, times: i32, longest: Duration) -> Duration {
    (first * (1 << times.clamp(0, 10))).min(longest)
}

impl Retreat {
    /// Notes a sign that the worker hinders the others, and tells whether it should now stand aside.
    pub fn suspect(&mut self, now: Reading) -> bool {
        self.stance = match self.stance {
            Stance::Tolerant { until } if now.time < until => return false,
            Stance::Suspicious { since } if now.time < since.time + SHORTEST_MEASURE => {
                return false;
            }
            Stance::Suspicious { since }
                if now.time < since.time + 16 * SHORTEST_MEASURE
                    && now.progress >= since.progress + LEAST_PROGRESS =>
            {
                Stance::Aside { since: now, former_rate: now.rate_since(since) }
            }
            _ => Stance::Suspicious { since: now },
        };
        matches!(self.stance, Stance::Aside { .. })
    }

    /// Whether the worker is still to stay aside.
    pub fn lasts(&mut self, read: impl FnOnce() -> Reading) -> bool {
        let Stance::Aside { since, former_rate } = self.stance else { return false };
        let now = read();
        if now.time < since.time + doubled(FIRST_ABSENCE, 2 * self.streak, LONGEST_ABSENCE) {
            return true;
        }
        if now.rate_since(since) * LEAST_GAIN >= former_rate {
            (self.stance, self.streak) = (Stance::Working, self.streak.max(0) + 1);
        } else {
            let until = now.time + doubled(FIRST_TOLERANCE, -self.streak, LONGEST_TOLERANCE);
            // One bad measure is not enough to outweigh several good ones.
            let stance = if self.streak > 0 { Stance::Working } else { Stance::Tolerant { until } };
            (self.stance, self.streak) = (stance, self.streak.min(2) - 1);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For how many of a thousand milliseconds a worker stands aside, given the two rates of progress.
    fn time_aside(together: u64, alone: u64) -> usize {
        let (mut retreat, mut now) = (Retreat::default(), Reading::default());
        let mut step = || {
            let is_aside = retreat.lasts(|| now) || retreat.suspect(now);
            now.time += Duration::from_millis(1);
            now.progress += if is_aside { alone } else { together };
            is_aside
        };
        (0..1000).filter(|_| step()).count()
    }

    #[test]
    fn keeps_to_whichever_way_is_faster() {
        assert!(time_aside(6, 10) > 970);
        assert!(time_aside(15, 10) < 30);
    }
}
