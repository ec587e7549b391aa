//! How the workers of one collection share the scanning, and agree that it is over.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::utils::CachePadded;

use super::Plan;
use super::evacuate::Outcome;
use crate::sync::{AtomicUsize, Backoff, Mutex};
use crate::term::address::Address;

#[derive(Default)]
struct Shift {
    /// Present while there is still tracing to join.
    plan: Option<Plan>,
    /// Copied objects that nobody has scanned.
    unscanned: Vec<Range<Address>>,
    /// Those who have joined and not left, and of them those who have work.
    members: usize,
    busy: usize,
    outcomes: Vec<Outcome>,
}

#[derive(Default)]
pub(super) struct Team {
    shift: Mutex<Shift>,
    /// How many members wait for work. The busy ones read it often.
    hungry: CachePadded<AtomicUsize>,
    /// Changes when there is work or the tracing is over, so that waiting takes no lock.
    news: CachePadded<AtomicUsize>,
}

impl Team {
    pub(super) fn open(&self, plan: Plan) {
        self.shift.lock().plan = Some(plan);
    }

    /// A helper may be late, and meet no collection, or one that has no place for it.
    pub(super) fn join(&self) -> Option<Plan> {
        let mut shift = self.shift.lock();
        let plan = shift.plan.filter(|plan| shift.members <= plan.helpers)?;
        shift.members += 1;
        shift.busy += 1;
        Some(plan)
    }

    pub(super) fn leave(&self, outcome: Outcome) {
        let mut shift = self.shift.lock();
        shift.outcomes.push(outcome);
        shift.members -= 1;
    }

    /// Waits until every member has left.
    pub(super) fn outcomes(&self) -> Vec<Outcome> {
        let backoff = Backoff::new();
        while self.shift.lock().members > 0 {
            backoff.snooze();
        }
        std::mem::take(&mut self.shift.lock().outcomes)
    }

    #[inline]
    pub(super) fn is_hungry(&self) -> bool {
        self.hungry.load(Relaxed) > 0
    }

    /// Hands over some of the ranges, unless enough are on offer.
    pub(super) fn share(&self, ranges: &mut Vec<Range<Address>>) {
        let mut shift = self.shift.lock();
        if shift.unscanned.len() < self.hungry.load(Relaxed) {
            shift.unscanned.extend(ranges.drain(..ranges.len().div_ceil(2)));
            self.news.fetch_add(1, Relaxed);
        }
    }

    /// Waits for a range to scan, or until nobody has any.
    pub(super) fn more_work(&self) -> Option<Range<Address>> {
        let mut shift = self.shift.lock();
        shift.busy -= 1;
        loop {
            if let Some(range) = shift.unscanned.pop() {
                shift.busy += 1;
                return Some(range);
            }
            if shift.busy == 0 {
                shift.plan = None;
                self.news.fetch_add(1, Relaxed);
                return None;
            }
            self.hungry.fetch_add(1, Relaxed);
            let known = self.news.load(Relaxed);
            drop(shift);
            let backoff = Backoff::new();
            while self.news.load(Relaxed) == known {
                backoff.snooze();
            }
            shift = self.shift.lock();
            self.hungry.fetch_sub(1, Relaxed);
        }
    }
}
