//! A computation in a closed world: a scope whose private bindings are never published.
//!
//! Its goals are ordinary ones, on all workers and in both engines. One goal outside it, its *steward*,
//! starts it, gives it orders, and waits for its result.
//!
//! | module | job |
//! | --- | --- |
//! | `hold` | keeping workers out while the steward changes something |
//! | `budget` | sharing out reductions |
//! | `lane` | a worker's coming and going |
//! | `steward` | starting, steering and ending |
//! | `watch` | events, depth and proofs |
//! | `stepper` | one goal at a time |
//! | `deadlock` | which simulations can never go on |
//! | `jobs` | what only expendable ones need |

mod budget;
mod deadlock;
mod hold;
mod jobs;
mod lane;
mod stepper;
mod steward;
mod watch;

pub(crate) use hold::Presence;
pub(crate) use jobs::Coroner;
pub use jobs::Mishap;
pub(crate) use lane::Lane;
pub use steward::{Order, Settings, Standing, Strategy};
pub(crate) use watch::Lineage;

use std::sync::atomic::Ordering::Release;

use crate::scope::Scope;
use crate::term::{Allocate, Atom, Record, Tag, Term};

/// Unless it says otherwise, a field changes only while the simulation is held.
#[derive(Clone, Copy)]
enum Field {
    /// The library's, to change at any time. It is the first, as [`Simulation::WORLD`] says.
    World,
    Scope,
    /// The goal whose instance is the answer.
    Subject,
    /// Zero until the first to end it puts its result here.
    Result,
    Flags,
    // Only a steered one has the rest.
    /// The next steered one outside it.
    Outer,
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
enum Flag {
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

const UNLIMITED: i64 = Term::MAX_INT / 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Simulation(Record);

impl Simulation {
    /// The field of its [record](Simulation::record) that the runtime leaves alone.
    pub const WORLD: usize = Field::World as usize;
    const PLAIN_FIELDS: usize = Field::Outer as usize;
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

    /// One that takes no orders. Its `Outer` is all that it has of a steered one's fields.
    fn plain(heap: &mut impl Allocate, serial: i64, outer: Option<Simulation>) -> Simulation {
        let mut fields = [Term::ZERO; Simulation::PLAIN_FIELDS + 1];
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
    fn get(self, field: Field) -> Term {
        self.0.get(field as usize)
    }

    #[inline]
    fn number(self, field: Field) -> i64 {
        self.get(field).int_value()
    }

    fn set_number(self, field: Field, value: i64) {
        self.0.set_immediate(field as usize, Term::int(value));
    }

    #[inline]
    fn is(self, flag: Flag) -> bool {
        self.number(Field::Flags) >> flag as u32 & 1 != 0
    }

    /// Only the steward may.
    fn set(self, flag: Flag, is_set: bool) {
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
    fn outside(self) -> Scope {
        self.scope().parent().successor()
    }

    /// The steered ones among itself and those around it, from the inside.
    #[inline]
    fn steering(self) -> impl Iterator<Item = Simulation> + Clone {
        let outer = |inner: &Simulation| Simulation::from_field(inner.get(Field::Outer));
        std::iter::successors(
            Some(self).filter(|it| it.is_steered()).or_else(|| outer(&self)),
            outer,
        )
    }

    /// Itself and all those around it.
    fn and_outer(self) -> impl Iterator<Item = Simulation> {
        std::iter::successors(Some(self), |inner| inner.scope().parent().simulation())
    }

    /// The variable that is bound when its goals have ended, or it has a result.
    fn end(self) -> Term {
        self.scope().context().group().map_or(Term::NIL, crate::group::Group::end)
    }

    /// Whether it waits for an order, since it or one around it is suspended or out of budget.
    pub(crate) fn is_resting(self) -> bool {
        self.steering().any(|it| it.is(Flag::Suspended) || it.is_exhausted())
    }

    fn is_sequential(self) -> bool {
        self.is(Flag::DepthFirst) || self.is(Flag::BreadthFirst)
    }

    fn is_watched(self) -> bool {
        self.is(Flag::Traced)
            || self.is(Flag::Proved)
            || self.is_sequential()
            || self.deepest().is_some()
    }

    /// Its bound on the depth, counted as a [`Lineage`] counts.
    fn deepest(self) -> Option<i64> {
        let levels = self.number(Field::Deepest);
        (levels != UNLIMITED).then(|| self.number(Field::Base) + levels)
    }
}
