//! What a term is, as seen from a scope: through marks, and through private bindings.
//!
//! ```text
//! X^  | header | reference | the scope that has granted it |
//! ```
//!
//! A reference to that object looks like one to an unbound cell, so every fast path misses it.

use std::sync::atomic::Ordering::Acquire;

use smallvec::SmallVec;

use crate::cell::{Cell, waiters_in};
use crate::ir::Mark;
use crate::observe::read_stamp;
use crate::scope::Scope;
use crate::sync::fence;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

const REFERENCE: usize = 1;
const GRANT: usize = 2;

thread_local! {
    /// The scope of the goal that this thread runs, for [`Term::resolve`], which has no machine to ask.
    static VIEWPOINT: std::cell::Cell<Scope> = const { std::cell::Cell::new(Scope::ROOT) };
}

#[inline]
pub(crate) fn set_viewpoint(scope: Scope) {
    VIEWPOINT.set(scope);
}

#[inline(never)]
pub(crate) fn resolve(term: Term) -> Term {
    Sighting::new(term, VIEWPOINT.get()).term
}

pub(crate) fn mark_of(term: Term) -> Option<Mark> {
    let sighting = Sighting::new(term, VIEWPOINT.get());
    sighting.cell()?;
    match sighting.is_read_only() {
        true => Some(Mark::ReadOnly),
        false => sighting.grant.map(|_| Mark::WriteEarly),
    }
}

impl Term {
    /// Whether every scope sees that it has a value, so that what is made of that may be kept for all.
    pub fn is_bound_for_all(self) -> bool {
        !self.follow().is_reference()
    }
}

/// The term as `Term^`, if there is a grant and anything that it could apply to.
pub(crate) fn write_early(heap: &mut impl Allocate, term: Term, grant: Option<Scope>) -> Term {
    match grant {
        Some(grant) if !term.is_immediate() => {
            Term::pointer(Tag::Ref, heap.object(Header::new(Kind::EARLY, 2), &[term, grant.term()]))
        }
        _ => term,
    }
}

/// The reference and the grant of what `write_early` has made.
pub(crate) fn parts_of_early(early: Cell) -> (Term, Scope) {
    (early.0.get(REFERENCE), Scope::from_term(early.0.get(GRANT)).successor())
}

/// The latest private binding of a cell in this state that is in force in a scope, and whose it is.
pub(crate) fn private_binding(state: Header, viewpoint: Scope) -> Option<(Term, Scope)> {
    let first =
        waiters_in(state).filter(|_| state.kind() == Kind::SHADOWED && !viewpoint.is_root());
    let chain = std::iter::successors(first, |waiter| waiter.next());
    let watchers = chain.filter(|waiter| waiter.is_shadow()).map(|shadow| shadow.hooked_goal());
    watchers
        .filter(|watcher| !watcher.is_woken())
        .map(|watcher| (watcher.equation().1, watcher.context().scope()))
        .find(|&(_, scope)| scope.encloses(viewpoint))
}

#[derive(Clone, Copy)]
pub(crate) struct Sighting {
    /// A value, or the reference to a cell that is unbound as far as the scope can see.
    pub(crate) term: Term,
    /// What that cell held. As long as it holds the same, the sighting is true.
    pub(crate) state: Header,
    /// The outermost scope that has granted a `^` on the way.
    pub(crate) grant: Option<Scope>,
}

impl Sighting {
    #[inline]
    pub(crate) fn new(term: Term, viewpoint: Scope) -> Sighting {
        Sighting { term, state: Header(0), grant: None }.pursue(viewpoint)
    }

    /// Goes on as though the variable were bound to the value.
    pub(crate) fn supposing(self, value: Term, viewpoint: Scope) -> Sighting {
        Sighting { term: value.seen_through(self.term), ..self }.pursue(viewpoint)
    }

    #[inline]
    fn pursue(mut self, viewpoint: Scope) -> Sighting {
        while self.term.is_reference() {
            self.state = Cell::of(self.term).content();
            let content = Term::from_bits(self.state.0);
            if content.is(Tag::Special) {
                return if self.state.kind().is_veiled() { self.unveil(viewpoint) } else { self };
            }
            self.term = content.seen_through(self.term);
        }
        self
    }

    #[cold]
    fn unveil(mut self, viewpoint: Scope) -> Sighting {
        // A join made outside can close a cycle with private bindings. Its lowest cell then stands for all.
        let mut shadowed = SmallVec::<[Cell; 4]>::new();
        let mut representative = None;
        while self.term.is_reference() {
            let cell = Cell::of(self.term);
            self.state = cell.content();
            let next = match self.state.kind() {
                Kind::EARLY => {
                    let (reference, grant) = parts_of_early(cell);
                    if grant.encloses(self.grant.unwrap_or(viewpoint)) {
                        self.grant = Some(grant);
                    }
                    reference
                }
                Kind::STAMP => read_stamp(cell),
                Kind::SHADOWED => match private_binding(self.state, viewpoint) {
                    Some((value, _)) if representative != Some(cell) => {
                        if let Some(start) = shadowed.iter().position(|&other| other == cell) {
                            representative = shadowed.drain(start..).min();
                        }
                        shadowed.push(cell);
                        value
                    }
                    _ if self.is_outdated(cell) => continue,
                    _ => break,
                },
                _ if Term::from_bits(self.state.0).is(Tag::Special) => break,
                _ => Term::from_bits(self.state.0),
            };
            self.term = next.seen_through(self.term);
        }
        self
    }

    /// Whoever binds the cell takes its chain apart, so a search of the chain may have missed a link.
    fn is_outdated(self, cell: Cell) -> bool {
        fence(Acquire);
        cell.content() != self.state
    }

    #[inline]
    pub(crate) fn cell(self) -> Option<Cell> {
        self.term.is_reference().then(|| Cell::of(self.term))
    }

    #[inline]
    pub(crate) fn is_read_only(self) -> bool {
        self.term.is(Tag::ReadOnly)
    }
}
