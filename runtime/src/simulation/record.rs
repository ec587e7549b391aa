//! The state of a simulation, which is a record on the heap.

use std::sync::atomic::Ordering::Release;

use crate::machine::Machine;
use crate::scope::Scope;
use crate::term::{Allocate, Atom, Record, Tag, Term};

/// Unless it says otherwise, a field changes only while the simulation is held.
#[derive(Clone, Copy)]
pub(super) enum Field {
    /// The library's, to change at any time. It is the first, as [`Simulation::WORLD`] says.
    World,
    Scope,
    /// The goal whose instance is the answer.
    Subject,
    /// Zero until the first to end it puts its result here.
    Result,
    Flags,
    /// The next steered one outside it.
    Outer,
    // Only a steered one has the rest.
    /// The reductions that have been allowed, and those of them that no worker has leased.
    Granted,
    Balance,
    /// Goals that may not run wait for this variable.
    Gate,
    /// A worker binds this to tell the steward that it could lease nothing.
    Bell,
    Ceiling,
    /// The depth of the goal that has started it, and the most that its own may have.
    Base,
    Deepest,
    /// The unbound end of its events, which workers swap.
    Events,
    /// A list of the goals that have come for the stepper, or zero while there is no stepper.
    Inbox,
}

#[derive(Clone, Copy)]
pub(super) enum Flag {
    Steered,
    /// It fails if it fills the heap, and the program goes on.
    Expendable,
    Held,
    Suspended,
    /// It has reported that its budget is spent.
    Exhausted,
    Budgeted,
    Traced,
    /// Clauses that fail are traced too.
    Itemised,
    Proved,
    DepthFirst,
    BreadthFirst,
}

pub(super) const UNLIMITED: i64 = Term::MAX_INT / 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Simulation(pub(super) Record);

impl Simulation {
    /// The field of its [record](Simulation::record) that the runtime leaves alone.
    pub const WORLD: usize = Field::World as usize;
    const PLAIN_FIELDS: usize = Field::Outer as usize + 1;
    const FIELDS: usize = Field::Inbox as usize + 1;

    fn class() -> Atom {
        static CLASS: std::sync::LazyLock<Atom> =
            std::sync::LazyLock::new(|| Atom::new("computation"));
        *CLASS
    }

    /// A steered one with no limits and no scope yet, inside `outer`.
    pub(crate) fn steered(
        heap: &mut impl Allocate,
        serial: i64,
        outer: Option<Simulation>,
    ) -> Simulation {
        let mut fields = [Term::ZERO; Simulation::FIELDS];
        fields[Field::Flags as usize] = Term::int(1 << Flag::Steered as u32);
        fields[Field::Outer as usize] = outer.map_or(Term::ZERO, Simulation::term);
        for field in [Field::Granted, Field::Balance, Field::Ceiling, Field::Deepest] {
            fields[field as usize] = Term::int(UNLIMITED);
        }
        Simulation(Record::new(heap, Simulation::class(), serial, &fields))
    }

    /// One that takes no orders.
    pub(super) fn plain(
        heap: &mut impl Allocate,
        serial: i64,
        outer: Option<Simulation>,
    ) -> Simulation {
        let mut fields = [Term::ZERO; Simulation::PLAIN_FIELDS];
        fields[Field::Outer as usize] = outer.map_or(Term::ZERO, Simulation::term);
        Simulation(Record::new(heap, Simulation::class(), serial, &fields))
    }

    pub fn of(term: Term) -> Option<Simulation> {
        term.as_record(Simulation::class()).map(Simulation)
    }

    #[inline]
    pub(crate) fn from_field(term: Term) -> Option<Simulation> {
        term.is(Tag::Object).then(|| Simulation(Record::from_term(term)))
    }

    pub fn record(self) -> Record {
        self.0
    }

    #[inline]
    pub fn term(self) -> Term {
        self.0.term()
    }

    pub fn is_steered(self) -> bool {
        self.is(Flag::Steered)
    }

    #[inline]
    pub(super) fn get(self, field: Field) -> Term {
        self.0.get(field as usize)
    }

    #[inline]
    pub(super) fn number(self, field: Field) -> i64 {
        self.get(field).int_value()
    }

    pub(super) fn set_number(self, field: Field, value: i64) {
        self.0.set_immediate(field as usize, Term::int(value));
    }

    #[inline]
    pub(super) fn is(self, flag: Flag) -> bool {
        self.number(Field::Flags) >> flag as u32 & 1 != 0
    }

    /// Only the steward may.
    pub(super) fn set(self, flag: Flag, is_set: bool) {
        let others = self.number(Field::Flags) & !(1 << flag as u32);
        self.set_number(Field::Flags, others | i64::from(is_set) << flag as u32);
    }

    #[inline]
    pub(crate) fn scope(self) -> Scope {
        Scope::from_term(self.get(Field::Scope))
    }

    /// For one that has just been made, as has the scope, so that the collector need not be told.
    pub(crate) fn set_scope(self, scope: Scope) {
        self.0.word(Field::Scope as usize).store(scope.term().bits(), Release);
    }

    /// The scope of its steward, which owns the variables in its results and events.
    pub(super) fn outside(self) -> Scope {
        self.scope().parent().successor()
    }

    /// The steered ones among itself and those around it, from the inside.
    #[inline]
    pub(super) fn steering(self) -> impl Iterator<Item = Simulation> + Clone {
        let outer = |inner: &Simulation| Simulation::from_field(inner.get(Field::Outer));
        std::iter::successors(
            Some(self).filter(|it| it.is_steered()).or_else(|| outer(&self)),
            outer,
        )
    }

    /// Itself and all those around it.
    pub(super) fn and_outer(self) -> impl Iterator<Item = Simulation> {
        std::iter::successors(Some(self), |inner| inner.scope().parent().simulation())
    }

    /// The variable that is bound when its goals have ended, or it has a result.
    pub(super) fn end(self) -> Term {
        self.scope().context().group().map_or(Term::NIL, crate::group::Group::end)
    }

    /// Whether it waits for an order, since it or one around it is suspended or out of budget.
    pub(crate) fn is_resting(self) -> bool {
        self.steering().any(|it| it.is(Flag::Suspended) || it.is_exhausted())
    }

    pub(super) fn is_sequential(self) -> bool {
        self.is(Flag::DepthFirst) || self.is(Flag::BreadthFirst)
    }

    pub(super) fn is_watched(self) -> bool {
        self.is(Flag::Traced)
            || self.is(Flag::Proved)
            || self.is_sequential()
            || self.deepest().is_some()
    }

    /// Its bound on the depth, counted as a [`Lineage`](super::lineage::Lineage) counts.
    pub(super) fn deepest(self) -> Option<i64> {
        let levels = self.number(Field::Deepest);
        (levels != UNLIMITED).then(|| self.number(Field::Base) + levels)
    }
}

impl Machine<'_> {
    pub(super) fn put(&mut self, simulation: Simulation, field: Field, term: Term) {
        self.set_field(simulation.0, field as usize, term);
    }
}
