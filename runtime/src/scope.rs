//! A guard or a simulation as a place: it owns the cells that it makes, and binds all others only in private.
//!
//! Scopes form a tree. One ends by failing, or by *merging* into its parent, which inherits its cells.
//!
//! Nothing lists the scopes inside another. When one fails with undecided children it advances its
//! tree's *epoch*, and each scope looks at its ancestors again when it next finds the epoch changed.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use crate::goal::{Context, Goal};
use crate::ir::{PredicateId, Rule};
use crate::simulation::Simulation;
use crate::sync::{Access, AtomicU64};
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Build, Tag, Term};

/// `RUNNING`, `FAILED`, or once it has merged, the heir.
const STATE: usize = 1;
const PARENT: usize = 2;
/// A far ancestor, so placed that reaching any other takes a logarithmic number of steps.
const JUMP: usize = 3;
/// The outermost ancestor, whose `EPOCH` serves the whole tree.
const TOP: usize = 4;
const DEPTH: usize = 5;
const RULE: usize = 6;
const GUARD: usize = 7;
const CONTEXT: usize = 8;
/// A list of the goals that watch its private bindings.
const BINDINGS: usize = 9;
/// How many scopes directly inside it are undecided.
const CHILDREN: usize = 10;
const EPOCH: usize = 11;
/// The innermost one that it is, or lies in.
const SIMULATION: usize = 12;
/// The last epoch in which no ancestor had failed.
const CHECKED: usize = 13;

const RUNNING: Term = Term::int(1);
const FAILED: Term = Term::int(2);

pub(crate) enum Purpose {
    Guard(Rule, PredicateId),
    Simulation(Simulation),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Scope(pub(crate) Address);

impl Scope {
    /// The program itself. It has no object.
    pub(crate) const ROOT: Scope = Scope(Address::NULL);

    /// Gives the context of the new scope's first goal. `outside` is that of the goal that enters it.
    #[inline]
    pub(crate) fn open(
        heap: &mut impl Allocate,
        outside: Context,
        purpose: Purpose,
        end: Term,
    ) -> Context {
        let parent = outside.scope().successor();
        let scope = Scope(heap.allocate(1 + CHECKED));
        let context = outside.in_new_group(heap, scope, end);
        let (top, checked) = if parent.is_root() {
            (scope, Term::ZERO)
        } else {
            (parent.link(TOP), parent.get(CHECKED))
        };
        let (rule, guard, simulation) = match purpose {
            Purpose::Guard(rule, guard) => (rule, Term::predicate(guard), parent.simulation()),
            Purpose::Simulation(simulation) => (Rule::Cp, Term::ZERO, Some(simulation)),
        };
        scope.0.set_header(Header::new(Kind::SCOPE, CHECKED));
        for (field, term) in [
            (STATE, RUNNING),
            (PARENT, parent.term()),
            (JUMP, parent.jump_for_child().term()),
            (TOP, top.term()),
            (DEPTH, Term::int(parent.depth() + 1)),
            (RULE, Term::int(rule as i64)),
            (GUARD, guard),
            (CONTEXT, context.0),
            (BINDINGS, Term::NIL),
            (CHILDREN, Term::ZERO),
            (EPOCH, Term::ZERO),
            (SIMULATION, simulation.map_or(Term::ZERO, Simulation::term)),
            (CHECKED, checked),
        ] {
            scope.0.set(field, term);
        }
        context
    }

    #[inline]
    pub(crate) fn term(self) -> Term {
        if self.is_root() { Term::ZERO } else { Term::pointer(Tag::Object, self.0) }
    }

    #[inline]
    pub(crate) fn from_term(term: Term) -> Scope {
        Scope(term.address())
    }

    #[inline]
    pub(crate) fn is_root(self) -> bool {
        self == Scope::ROOT
    }

    #[inline]
    fn word<'heap>(self, field: usize) -> &'heap AtomicU64 {
        self.0.offset(field).word()
    }

    #[inline]
    fn get(self, field: usize) -> Term {
        Term::from_bits(self.word(field).load(Acquire))
    }

    #[inline]
    fn link(self, field: usize) -> Scope {
        Scope::from_term(self.get(field))
    }

    #[inline]
    pub(crate) fn depth(self) -> i64 {
        if self.is_root() { 0 } else { self.get(DEPTH).int_value() }
    }

    pub(crate) fn parent(self) -> Scope {
        self.link(PARENT)
    }

    pub(crate) fn binds_in_private(self) -> bool {
        !self.is_root() && self.get(RULE) == Term::int(Rule::Cp as i64)
    }

    pub(crate) fn guard(self) -> Option<PredicateId> {
        (!self.is_root()).then(|| self.get(GUARD).to_predicate().ok())?
    }

    #[inline]
    pub(crate) fn simulation(self) -> Option<Simulation> {
        (!self.is_root()).then(|| Simulation::from_field(self.get(SIMULATION)))?
    }

    /// That of its first goal.
    #[inline]
    pub(crate) fn context(self) -> Context {
        Context(self.get(CONTEXT))
    }

    /// Jumps double in length like the digits of a skew binary number.
    #[inline]
    fn jump_for_child(self) -> Scope {
        let jump = |scope: Scope| if scope.is_root() { scope } else { scope.link(JUMP) };
        let (near, far) = (jump(self), jump(jump(self)));
        if self.depth() - near.depth() == near.depth() - far.depth() { far } else { self }
    }

    /// Whether the other is this scope, or lies inside it.
    #[inline]
    pub(crate) fn encloses(self, mut inner: Scope) -> bool {
        let depth = self.depth();
        while !self.is_root() && inner.depth() > depth {
            let jump = inner.link(JUMP);
            inner = if jump.depth() >= depth { jump } else { inner.parent() };
        }
        self.is_root() || inner == self
    }

    #[inline]
    fn heir(self) -> Option<Scope> {
        let state = if self.is_root() { RUNNING } else { self.get(STATE) };
        (state != RUNNING && state != FAILED).then(|| Scope::from_term(state))
    }

    /// The scope that has its cells now.
    #[inline]
    pub(crate) fn successor(self) -> Scope {
        let mut scope = self;
        while let Some(heir) = scope.heir() {
            // Halves the way for next time. An heir is older, so the collector need not be told.
            let further = heir.heir();
            further.into_iter().for_each(|further| scope.set_state(further.term()));
            scope = further.unwrap_or(heir);
        }
        scope
    }

    #[inline]
    fn set_state(self, state: Term) {
        self.word(STATE).store(state.bits(), Release);
    }

    /// For the race, once all the scope's goals have ended. Its bindings are published next.
    #[inline]
    pub(crate) fn merge(self) {
        self.set_state(self.get(PARENT));
    }

    /// Takes that back, since nothing could be published yet.
    pub(crate) fn unmerge(self) {
        self.set_state(RUNNING);
    }

    /// Gives the word that the collector must be told of.
    pub(crate) fn add_binding(self, heap: &mut impl Allocate, watcher: Goal) -> Address {
        let entry = heap.cons(watcher.term(), Term::NIL);
        let _ = self.word(BINDINGS).fetch_update(AcqRel, Acquire, |rest| {
            entry.address().set(1, Term::from_bits(rest));
            Some(entry.bits())
        });
        self.0.offset(BINDINGS)
    }

    /// Each variable that it has bound in private, and the value. The latest comes first.
    #[inline]
    pub(crate) fn bindings(self) -> impl Iterator<Item = (Term, Term)> {
        self.get(BINDINGS).list_elements().map(|watcher| Goal::from_term(watcher).equation())
    }

    /// A cell that outlives the scope keeps that alive, but need not keep these.
    pub(crate) fn forget_bindings(self) {
        self.word(BINDINGS).store(Term::NIL.bits(), Release);
    }

    /// Tells the parent that this scope lives on after the call that opened it has returned.
    pub(crate) fn register(self, access: Access) {
        let parent = self.parent();
        // If the parent fails meanwhile, either it finds the count raised or this finds it failed.
        if !parent.is_root() {
            access.add(parent.word(CHILDREN), Term::int(1).bits());
            if parent.is_dead() {
                self.fail(access);
            }
        }
    }

    /// For a registered scope that has failed or merged.
    pub(crate) fn unregister(self, access: Access) {
        let parent = self.parent();
        if !parent.is_root() {
            access.add(parent.word(CHILDREN), Term::int(-1).bits());
        }
    }

    #[inline]
    pub(crate) fn fail(self, access: Access) {
        if self.heir().is_none() {
            self.set_state(FAILED);
            if access.add(self.word(CHILDREN), 0) != 0 {
                access.add(self.link(TOP).word(EPOCH), Term::int(1).bits());
            }
        }
    }

    #[inline]
    pub(crate) fn has_failed(self) -> bool {
        self.get(STATE) == FAILED
    }

    /// Whether it or a scope around it has failed. It stores no pointer, so the collector may ask.
    #[inline]
    pub(crate) fn is_dead(self) -> bool {
        !self.is_root() && (self.has_failed() || self.has_failed_ancestor())
    }

    fn has_failed_ancestor(self) -> bool {
        let epoch = self.link(TOP).get(EPOCH);
        let parent = |scope: &Scope| Some(scope.parent()).filter(|parent| !parent.is_root());
        let outward = || std::iter::successors(Some(self), parent);
        let is_known = |scope: &Scope| scope.has_failed() || scope.get(CHECKED) == epoch;
        let known = outward().find(is_known).unwrap_or(Scope::ROOT);
        let is_dead = !known.is_root() && known.has_failed();
        for scope in outward().take_while(|scope| scope.depth() > known.depth()) {
            if is_dead {
                let _ = scope.word(STATE).compare_exchange(
                    RUNNING.bits(),
                    FAILED.bits(),
                    AcqRel,
                    Acquire,
                );
            } else {
                scope.word(CHECKED).store(epoch.bits(), Release);
            }
        }
        is_dead
    }
}
