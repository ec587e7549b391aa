//! What each worker does, and when. A long run takes no more room than a short one: it gets coarser.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::ir::PredicateId;

/// For all workers together.
const MOST_STRETCHES: usize = 1 << 15;
const FEWEST_STRETCHES_PER_WORKER: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Running,
    Stealing,
    Collecting,
    Idle,
}

impl Activity {
    pub const ALL: [Activity; 4] =
        [Activity::Running, Activity::Stealing, Activity::Collecting, Activity::Idle];
}

/// A stretch of one worker's time. It has more than one activity only if short ones were joined.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub start: Duration,
    spent: [Duration; Activity::ALL.len()],
    /// Of the first goal that the worker ran in it.
    pub predicate: Option<PredicateId>,
}

impl Stretch {
    pub fn spent(&self, activity: Activity) -> Duration {
        self.spent[activity as usize]
    }

    pub fn length(&self) -> Duration {
        self.spent.iter().sum()
    }

    /// Takes in the next one if both are shorter than `grain`, and tells whether it did.
    fn absorb(&mut self, next: &Stretch, grain: Duration) -> bool {
        let is_alike = self.predicate == next.predicate
            && self.spent.map(|time| time.is_zero()) == next.spent.map(|time| time.is_zero())
            && self.spent.contains(&self.length());
        let absorbs = is_alike || self.length().max(next.length()) < grain;
        if absorbs {
            self.spent.iter_mut().zip(next.spent).for_each(|(time, more)| *time += more);
            self.predicate = self.predicate.or(next.predicate);
        }
        absorbs
    }
}

struct Track {
    stretches: Vec<Stretch>,
    grain: Duration,
    /// What the worker is doing now.
    since: Duration,
    activity: Activity,
    predicate: Option<PredicateId>,
}

impl Track {
    /// Ends the present stretch.
    fn advance(&mut self, now: Duration, most: usize) {
        let Some(length) = now.checked_sub(self.since).filter(|length| !length.is_zero()) else {
            return;
        };
        let mut stretch =
            Stretch { start: self.since, spent: Default::default(), predicate: self.predicate };
        stretch.spent[self.activity as usize] = length;
        self.since = now;
        if !self.stretches.last_mut().is_some_and(|last| last.absorb(&stretch, self.grain)) {
            self.stretches.push(stretch);
        }
        if self.stretches.len() >= most {
            // Of any two neighbours one is then as long as this, so at most half are left.
            self.grain = now * 4 / most as u32 + Duration::from_nanos(1);
            self.stretches.dedup_by(|next, kept| kept.absorb(next, self.grain));
        }
    }
}

pub(crate) struct Timeline {
    origin: Instant,
    tracks: Box<[Mutex<Track>]>,
}

impl Timeline {
    pub(crate) fn new(workers: usize) -> Timeline {
        let track = |_| Track {
            stretches: Vec::new(),
            grain: Duration::ZERO,
            since: Duration::ZERO,
            activity: Activity::Idle,
            predicate: None,
        };
        Timeline {
            origin: Instant::now(),
            tracks: (0..workers).map(track).map(Mutex::new).collect(),
        }
    }

    pub(crate) fn now(&self) -> Duration {
        self.origin.elapsed()
    }

    /// From `now` on the worker does this.
    pub(crate) fn turn(
        &self,
        worker: usize,
        now: Duration,
        activity: Activity,
        predicate: Option<PredicateId>,
    ) {
        let mut track = self.tracks[worker].lock();
        track.advance(now, FEWEST_STRETCHES_PER_WORKER.max(MOST_STRETCHES / self.tracks.len()));
        (track.activity, track.predicate) = (activity, predicate);
    }

    /// Each track is made as long as the longest.
    pub(crate) fn stretches(&self) -> Vec<Vec<Stretch>> {
        let end = self.tracks.iter().map(|track| track.lock().since).max().unwrap_or_default();
        let finish = |worker| {
            self.turn(worker, end, Activity::Idle, None);
            self.tracks[worker].lock().stretches.clone()
        };
        (0..self.tracks.len()).map(finish).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_gets_coarser_and_loses_no_time() {
        let (timeline, mut now) = (Timeline::new(4), Duration::ZERO);
        for _ in 0..200_000 {
            timeline.turn(0, now, Activity::Running, Some(PredicateId(7)));
            timeline.turn(0, now + Duration::from_micros(3), Activity::Stealing, None);
            now += Duration::from_micros(4);
        }
        timeline.turn(0, now, Activity::Idle, None);

        let tracks = timeline.stretches();
        assert!((MOST_STRETCHES / 32..=MOST_STRETCHES / 4).contains(&tracks[0].len()));
        let total = |activity| tracks[0].iter().map(|it| it.spent(activity)).sum::<Duration>();
        assert_eq!(total(Activity::Running), Duration::from_millis(600));
        assert_eq!(total(Activity::Stealing), Duration::from_millis(200));
        assert!(tracks[0].is_sorted_by(|one, next| one.start + one.length() == next.start));
        assert_eq!(tracks[1][0].spent(Activity::Idle), now);
    }
}
