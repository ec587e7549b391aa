//! Walks two terms side by side, from the left, without native recursion and ending on cycles.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::array::{first_difference, prefix};
use super::{Functor, Tag, Term, Vector, View};

/// Small terms are walked with no bookkeeping.
const VISITS_BEFORE_RECORDING: usize = 4096;
/// Recording every so many new pairs is enough to end, since there are finitely many.
const VISITS_PER_RECORD: usize = 32;

/// The parts of two resolved terms, if both are list cells, or structures of one functor.
#[inline(always)]
pub(crate) fn matching_parts<'heap>(
    left: Term,
    right: Term,
) -> Option<(&'heap [Term], &'heap [Term])> {
    let (a, b) = (left.address(), right.address());
    if left.is(Tag::Struct) && right.is(Tag::Struct) && a.header() == b.header() {
        let arity = a.header().fields() - usize::from(a.header() == Functor::SET.0);
        return Some((a.offset(1).terms(arity), b.offset(1).terms(arity)));
    }
    (left.is(Tag::List) && right.is(Tag::List)).then(|| (a.terms(2), b.terms(2)))
}

pub(crate) struct Pairs {
    pending: SmallVec<[(Term, Term); 16]>,
    postponed: Vec<(Term, Term)>,
    visits: usize,
    recorded: FxHashSet<(Term, Term)>,
}

impl Pairs {
    #[inline]
    pub(crate) fn new(left: Term, right: Term) -> Pairs {
        let mut pending = SmallVec::new();
        pending.push((left, right));
        Pairs { pending, postponed: Vec::new(), visits: 0, recorded: FxHashSet::default() }
    }

    /// The next pair, resolved.
    #[inline]
    pub(crate) fn next(&mut self) -> Option<(Term, Term)> {
        self.pending.pop().map(|(left, right)| (left.resolve(), right.resolve()))
    }

    #[inline]
    pub(crate) fn next_unresolved(&mut self) -> Option<(Term, Term)> {
        self.pending.pop().or_else(|| self.postponed.pop())
    }

    /// Leaves a pair for [`Pairs::next_unresolved`] to give last, unless it is the last. Tells whether it did.
    #[inline]
    pub(crate) fn postpone(&mut self, left: Term, right: Term) -> bool {
        let has_others = !self.pending.is_empty();
        self.postponed.extend(has_others.then_some((left, right)));
        has_others
    }

    /// The next is the last.
    pub(crate) fn pending(&mut self) -> &mut [(Term, Term)] {
        &mut self.pending
    }

    #[inline]
    pub(crate) fn push(&mut self, left: Term, right: Term) {
        self.pending.push((left, right));
    }

    /// Queues the parts of `whole`, as far as both sides have them, unless it has been met before.
    #[inline(always)]
    fn push_parts(&mut self, whole: (Term, Term), left: &[Term], right: &[Term]) {
        self.visits += 1;
        if self.visits > VISITS_BEFORE_RECORDING {
            if self.recorded.contains(&whole) {
                self.visits -= 1;
                return;
            }
            if self.visits.is_multiple_of(VISITS_PER_RECORD) {
                self.recorded.insert(whole);
            }
        }
        for (&left, &right) in left.iter().zip(right).rev() {
            if left != right || !left.is_immediate() {
                self.push(left, right);
            }
        }
    }

    pub(crate) fn push_elements(&mut self, left: Vector, right: Vector) {
        // An early difference between plain values settles it, without a copy of either vector.
        if let Some((index, a, b)) = first_difference::<Term>(left.0, right.0)
            && a.is_immediate()
            && b.is_immediate()
            && prefix::<Term>(left.0, index).iter().all(|term| term.is_immediate())
        {
            return self.push(a, b);
        }
        self.push_parts((left.term(), right.term()), &left.elements(), &right.elements());
    }

    /// Whether two bound terms agree at the top. If they do, their parts are queued.
    #[inline(always)]
    pub(crate) fn descend(&mut self, left: Term, right: Term) -> bool {
        let whole = (left, right);
        match (left.view_resolved(), right.view_resolved()) {
            _ if left == right => {}
            (View::List(a, b), View::List(c, d)) => self.push_parts(whole, &[a, b], &[c, d]),
            (View::Struct(a), View::Struct(b)) if a.functor() == b.functor() => {
                self.push_parts(whole, a.visible_arguments(), b.arguments());
            }
            (View::Vector(a), View::Vector(b)) if a.len() == b.len() => {
                self.push_elements(a, b);
            }
            (View::Float(a), View::Float(b)) => return a == b || a.to_bits() == b.to_bits(),
            (View::String(a), View::String(b)) => {
                return a.len() == b.len() && a.compare(b) == 0;
            }
            _ => return false,
        }
        true
    }
}
