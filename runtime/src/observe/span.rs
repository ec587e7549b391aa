//! Work and span: how many reductions a run makes, and how many of them lie on its longest chain.
//!
//! A reduction comes after its parent's, and after the bindings that its guards have read. So a clock
//! runs as though every goal had a processor of its own, and each binding is *stamped* with its time:
//!
//! ```text
//! stamp  | header | value | depth | burdened depth | path |
//! ```
//!
//! Like a `^`, a stamp looks like an unbound cell to every fast path, and the collector keeps it.
//! Whoever wants the value has to ask [`sight`](crate::sight), and that puts the clock forward.

use rustc_hash::FxHashMap;

use crate::cell::Cell;
use crate::group::Group;
use crate::heap::{Evacuator, Map};
use crate::ir::PredicateId;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Build, Tag, Term};

/// What it costs to take a goal or a value to another core, in reductions: a few microseconds of
/// native code.
const BURDEN: i64 = 1000;

/// A path names each of its first two to the power of this many reductions, and then half as many
/// each time that its length doubles.
const NAMED_LOG: u32 = 12;
const STRIDE_BITS: u32 = 6;

#[derive(Clone, Debug, Default)]
pub struct WorkAndSpan {
    /// In reductions, as are the rest.
    pub work: u64,
    pub span: u64,
    /// The span if every goal and value that could move to another core did so, and paid for that.
    pub burdened_span: u64,
    /// How much of the span each predicate accounts for. On a long path it is a sample.
    pub path: FxHashMap<PredicateId, u64>,
}

/// The end of a chain of reductions.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    depth: i64,
    burdened: i64,
    /// A list of the chain's samples, the latest first. Each has a predicate and the log of its weight.
    path: Term,
}

thread_local! {
    /// Of the running goal. [`Term::resolve`] has no machine in which to keep it.
    static NOW: std::cell::Cell<Moment> = const { std::cell::Cell::new(Moment::START) };
}

/// The value under a stamp, for which the running goal has thereby waited.
pub(crate) fn read_stamp(stamp: Cell) -> Term {
    let [value, moment @ ..] = &[1, 2, 3, 4].map(|field| stamp.0.get(field));
    Moment::now().or_later(Moment::from_terms(moment).elsewhere()).make_now();
    *value
}

impl Default for Moment {
    fn default() -> Moment {
        Moment::START
    }
}

impl Moment {
    const START: Moment = Moment { depth: 0, burdened: 0, path: Term::NIL };
    pub(crate) const TERMS: usize = 3;

    #[inline]
    pub(super) fn now() -> Moment {
        NOW.get()
    }

    #[inline]
    pub(super) fn make_now(self) {
        NOW.set(self);
    }

    #[inline]
    pub(super) fn to_terms(self) -> [Term; Moment::TERMS] {
        [Term::int(self.depth), Term::int(self.burdened), self.path]
    }

    #[inline]
    pub(super) fn from_terms(terms: &[Term]) -> Moment {
        Moment { depth: terms[0].int_value(), burdened: terms[1].int_value(), path: terms[2] }
    }

    pub(super) fn is_after(self, other: Moment) -> bool {
        self.depth > other.depth
    }

    /// As it is for another core.
    pub(super) fn elsewhere(self) -> Moment {
        Moment { burdened: self.burdened + BURDEN, ..self }
    }

    #[inline]
    fn or_later(self, other: Moment) -> Moment {
        let later = if other.is_after(self) { other } else { self };
        Moment { burdened: self.burdened.max(other.burdened), ..later }
    }

    #[inline]
    pub(super) fn after_reducing(self, heap: &mut impl Build, predicate: PredicateId) -> Moment {
        let depth = self.depth as u64;
        let stride_log = (depth >> NAMED_LOG).checked_ilog2().map_or(0, |log| log + 1);
        // The place of the sample varies from stride to stride, or it would keep meeting one step of a loop.
        let place = (depth >> stride_log).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 24;
        let mut path = self.path;
        if (depth ^ place) & ((1 << stride_log) - 1) == 0 {
            let sample = i64::from(predicate.0) << STRIDE_BITS | i64::from(stride_log);
            path = heap.cons(Term::int(sample), path);
        }
        let next = Moment { depth: self.depth + 1, burdened: self.burdened + 1, path };
        next.make_now();
        next
    }

    #[inline]
    pub(super) fn stamp(self, heap: &mut impl Allocate, value: Term) -> Term {
        let [depth, burdened, path] = self.to_terms();
        let stamp = heap.object(Header::new(Kind::STAMP, 4), &[value, depth, burdened, path]);
        Term::pointer(Tag::Ref, stamp)
    }
}

/// The moments that have no place on the heap.
#[derive(Default)]
pub(super) struct Causality {
    /// When each goal was written down, and how far each group has come. It keeps neither alive.
    moments: FxHashMap<Address, Moment>,
    latest: Moment,
}

impl Causality {
    pub(super) fn put(&mut self, object: Term, moment: Moment) {
        self.moments.insert(object.address(), moment);
    }

    pub(super) fn take(&mut self, object: Term) -> Moment {
        self.moments.remove(&object.address()).unwrap_or_default()
    }

    #[inline]
    pub(super) fn reach(&mut self, moment: Moment, group: Option<Group>) {
        self.latest = self.latest.or_later(moment);
        if let Some(group) = group {
            let so_far = self.moments.entry(group.term().address()).or_default();
            *so_far = so_far.or_later(moment);
        }
    }

    pub(super) fn trace(&mut self, evacuator: &mut Evacuator) {
        let moments = self.moments.values_mut().chain([&mut self.latest]);
        moments.for_each(|moment| evacuator.trace_term(&mut moment.path));
    }

    pub(super) fn follow_moves(&mut self, map: Map) {
        let condemned = self.moments.extract_if(|&object, _| map.space(object).is_condemned());
        let survivors: Vec<_> = condemned
            .filter(|(object, _)| object.header().kind() == Kind::FORWARD)
            .map(|(object, moment)| (object.header().address(), moment))
            .collect();
        self.moments.extend(survivors);
    }

    pub(super) fn summary(&self, work: u64) -> WorkAndSpan {
        let mut weights = FxHashMap::<_, u64>::default();
        for sample in self.latest.path.list_elements().map(Term::int_value) {
            let predicate = PredicateId((sample >> STRIDE_BITS) as u32);
            *weights.entry(predicate).or_default() += 1 << (sample & ((1 << STRIDE_BITS) - 1));
        }
        WorkAndSpan {
            work,
            span: self.latest.depth as u64,
            burdened_span: self.latest.burdened as u64,
            path: weights,
        }
    }
}
