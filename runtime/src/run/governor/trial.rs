//! One experiment with resting goals, and the signs that end it.
//!
//! A trial has one measure of progress. Each full collection is a *probe*, which either finds less live data
//! than before or uses up some of the trial's patience.
//!
//! A backlog need not shrink, though: a consumer of many streams may take from all alike. So a trial also
//! notes whether it is *holding* the data level while consumers call for more. That proves nothing by itself,
//! since the data might have stopped growing anyway. But if growth is back as soon as such a trial has ended,
//! the next counts holding as progress. So does any trial in a heap that is in danger.

use std::time::Duration;

/// The nursery during a trial: small, so that each collection's survivors are one goal's doing.
const TRIAL_SHARE: usize = 256 << 10;
const LEAST_TRIAL_SHARE: usize = 1 << 10;
/// Each stage of a network may leave a nursery of backlog, so theirs shrink to this as they get more.
const LEAST_STAGE_SHARE: usize = 16 << 10;
const SHORTEST_PROBE_INTERVAL: Duration = Duration::from_millis(20);
/// Probes are spaced by the live data, so that they take about a fifth of the time.
const PROBE_BYTES_PER_MILLISECOND: usize = 256 << 10;
/// No consumer is faster than this.
const CONSUMED_BYTES_PER_NANOSECOND: usize = 32;
/// However full the heap, probes that find no progress go on for no longer.
const LONGEST_DOUBT: Duration = Duration::from_secs(2);
/// So many probes in a row that find no progress end a trial: at least, and once one has found some.
const FIRST_PATIENCE: u32 = 2;
const EARNED_PATIENCE: u32 = 6;
const GOAL_GROWTH: usize = 2000;
/// A resting goal gets a turn after this many probes.
const LONGEST_REST: u32 = 16;

/// What has happened between two major collections, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub(super) live: usize,
    pub(super) allocated: usize,
}

impl Growth {
    fn surviving_share(self) -> f64 {
        (self.live as f64 / self.allocated.max(1) as f64).min(1.0)
    }

    /// Well below the share that has survived overall, since the stages of a pipeline dilute it.
    fn suspect_share(self) -> f64 {
        self.surviving_share() / 16.0
    }
}

/// How the live data has grown since a trial's first probe, beside how it grew before the trial.
struct Hold {
    free_share: f64,
    level: Option<usize>,
    allocated: usize,
    /// Whether a resting goal has been needed since the last probe.
    has_demand: bool,
}

impl Hold {
    /// Tells whether the data has stayed level.
    fn probe(&mut self, live: usize, allocated: usize) -> bool {
        let has_demand = std::mem::take(&mut self.has_demand);
        let Some(level) = self.level else {
            self.level = Some(live);
            return false;
        };
        self.allocated += allocated;
        let growth = Growth { live: live.saturating_sub(level), allocated: self.allocated };
        has_demand && growth.surviving_share() < self.free_share / 8.0
    }
}

pub(super) struct Trial {
    since: Duration,
    pub(super) first_live: usize,
    /// What a probe must find less than: the least live data since a goal was last rested.
    mark: usize,
    /// Whether one has been rested since the last probe.
    has_rested: bool,
    /// Whether any has been at all.
    has_suspects: bool,
    /// A worker that leaves this share of what it allocates alive is running a producer.
    suspect_share: f64,
    /// When a goal was last rested or the heap last probed.
    quiet_since: Duration,
    /// How many more probes that find no progress will end it.
    patience: u32,
    probes: u32,
    hold: Hold,
    /// Whether the last probe has found the data held level.
    pub(super) is_holding: bool,
    /// Whether that counts as progress.
    pub(super) is_content_to_hold: bool,
    /// Whether the last probe has found no progress.
    pub(super) is_stuck: bool,
    /// How many collections in a row have rested a goal while others were ready to take over.
    pub(super) streak: usize,
    /// How many goals there were at the start, and have been woken for a turn since.
    pub(super) first_goals: usize,
    /// Set once live data has grown in spite of the rests. Then no producer is recalled, since the
    /// consumer that has caught up may not be its only one.
    pub(super) is_strict: bool,
}

fn probe_interval(live: usize) -> Duration {
    Duration::from_millis((live / PROBE_BYTES_PER_MILLISECOND) as u64).max(SHORTEST_PROBE_INTERVAL)
}

impl Trial {
    pub(super) fn new(
        live: usize,
        max_heap: usize,
        growth: Growth,
        goals: usize,
        now: Duration,
    ) -> Trial {
        // The fuller the heap, the surer it must be that resting is no use.
        let doubt = ((64 * live / max_heap) as u32)
            .min(LONGEST_DOUBT.div_duration_f64(probe_interval(live)) as u32);
        Trial {
            since: now,
            first_live: live,
            mark: live,
            has_rested: false,
            has_suspects: false,
            suspect_share: growth.suspect_share(),
            quiet_since: now,
            patience: FIRST_PATIENCE + doubt,
            probes: 0,
            hold: Hold {
                free_share: growth.surviving_share(),
                level: None,
                allocated: 0,
                has_demand: false,
            },
            is_holding: false,
            is_content_to_hold: false,
            is_stuck: false,
            streak: 0,
            first_goals: goals,
            is_strict: false,
        }
    }

    /// `allocated` is the bytes since the last probe.
    pub(super) fn is_probe_due(&self, allocated: usize, now: Duration) -> bool {
        now.saturating_sub(self.quiet_since) >= probe_interval(self.mark)
            || allocated
                >= self.first_live / if self.is_holding && self.is_content_to_hold { 1 } else { 4 }
    }

    /// Learns from an exact count of the live data, and tells whether the trial is worth going on with.
    pub(super) fn probe(
        &mut self,
        live: usize,
        growth: Growth,
        is_braking: bool,
        now: Duration,
    ) -> bool {
        if growth.live > TRIAL_SHARE {
            self.is_strict = true;
            self.suspect_share = self.suspect_share.min(growth.suspect_share());
        }
        // While goals are being rested the count wavers by what they have made.
        let has_rested = std::mem::take(&mut self.has_rested);
        let noise = if has_rested { TRIAL_SHARE } else { 0 };
        self.is_holding = self.hold.probe(live, growth.allocated);
        let is_progress =
            live + noise < self.mark || is_braking || self.is_holding && self.is_content_to_hold;
        self.mark = if has_rested { live } else { live.min(self.mark) };
        (self.quiet_since, self.probes) = (now, self.probes + 1);
        self.is_stuck = !is_progress;
        self.patience =
            if is_progress { self.patience.max(EARNED_PATIENCE) } else { self.patience - 1 };
        self.patience > 0
    }

    /// Whether the resting goals get a turn after this probe.
    pub(super) fn is_turn_due(&self) -> bool {
        self.probes.is_multiple_of(LONGEST_REST)
    }

    pub(super) fn suspects(&self, survivors: usize, allocated: usize) -> bool {
        survivors > 0 && survivors as f64 >= self.suspect_share * allocated as f64
    }

    pub(super) fn note_rest(&mut self, now: Duration) {
        (self.quiet_since, self.has_rested, self.has_suspects) = (now, true, true);
    }

    /// A resting goal has been woken because it was needed, and so was not one of an idle crowd.
    pub(super) fn note_demand(&mut self) {
        self.hold.has_demand = true;
        self.streak /= 2;
    }

    /// Goals that multiply are the data, or are running ahead of it. Resting some helps neither.
    pub(super) fn is_overrun(&self, goals: usize) -> bool {
        goals > self.first_goals + GOAL_GROWTH
    }

    /// Whether the data is just there: nobody adds to it, and it does not shrink.
    pub(super) fn is_steady(&self, occupied: usize, allocated: usize) -> bool {
        !self.has_suspects
            && allocated >= self.first_live / 8
            && occupied.abs_diff(self.first_live) < TRIAL_SHARE
    }

    /// Whether nothing can have consumed the data yet, which saves counting it.
    pub(super) fn is_too_young(&self, now: Duration) -> bool {
        let least = (self.first_live / CONSUMED_BYTES_PER_NANOSECOND) as u64;
        now.saturating_sub(self.since) < Duration::from_nanos(least)
    }

    /// Each of a crowd of producers fills a nursery before it is found out, so those get ever smaller.
    pub(super) fn share(&self, resting: usize) -> usize {
        let for_stages = (self.first_live / 4 / resting.max(1)).max(LEAST_STAGE_SHARE);
        (TRIAL_SHARE / (1 + self.streak)).clamp(LEAST_TRIAL_SHARE, for_stages)
    }
}
