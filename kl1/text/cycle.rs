//! Noticing that a depth-first walk has met a cyclic term.

use std::hash::Hash;

use kl1_runtime::Term;
use rustc_hash::FxHashSet;

use super::state::count;

/// Brent's algorithm, in constant space. It keeps one marked term whose parts are being walked, and
/// moves the mark at ever longer intervals. Meeting that term again inside itself is a cycle.
#[derive(Clone, Copy)]
pub struct CycleWatch {
    /// An immediate term while nothing is marked.
    mark: Term,
    /// How many tasks were pending when the mark was entered.
    height: usize,
    steps: usize,
}

impl Default for CycleWatch {
    fn default() -> CycleWatch {
        CycleWatch { mark: Term::NIL, height: 0, steps: 0 }
    }
}

impl CycleWatch {
    /// To be called each time the walk takes a task off its stack, with how many are left.
    #[inline]
    pub fn popped(&mut self, height: usize) {
        if height < self.height {
            self.mark = Term::NIL;
        }
    }

    /// Whether the resolved term, whose parts the walk is about to push, is known to contain itself.
    #[inline]
    pub fn reenters(&mut self, term: Term, height: usize) -> bool {
        if term == self.mark {
            return true;
        }
        self.steps += 1;
        if self.mark == Term::NIL || self.steps.is_power_of_two() {
            (self.mark, self.height) = (term, height);
        }
        false
    }

    pub(super) fn to_terms(self) -> [Term; 3] {
        [self.mark, Term::int(self.height as i64), Term::int(self.steps as i64)]
    }

    pub(super) fn from_terms([mark, height, steps]: [Term; 3]) -> CycleWatch {
        CycleWatch { mark, height: count(height), steps: count(steps) }
    }
}

/// For a walk that must go on beyond a cycle. It remembers a sample of the places that it has been
/// to, which is enough to end, and to take linear time however many parts are shared.
pub struct Revisits<Place> {
    visits: usize,
    sample: FxHashSet<Place>,
}

impl<Place> Default for Revisits<Place> {
    fn default() -> Self {
        Revisits { visits: 0, sample: FxHashSet::default() }
    }
}

impl<Place: Hash + Eq> Revisits<Place> {
    /// Small terms are walked with no bookkeeping.
    const UNSAMPLED: usize = 256;
    const VISITS_PER_SAMPLE: usize = 32;

    /// Whether the walk is known to have been here before.
    pub fn is_known(&mut self, place: Place) -> bool {
        if self.sample.contains(&place) {
            return true;
        }
        self.visits += 1;
        if self.visits > Self::UNSAMPLED && self.visits.is_multiple_of(Self::VISITS_PER_SAMPLE) {
            self.sample.insert(place);
        }
        false
    }
}
