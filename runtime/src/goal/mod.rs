//! A goal as data: made only when it has to wait, for a variable or for its turn.
//!
//! ```text
//! goal  | header: predicate, size | link | context | arguments … |
//! ```

mod context;
mod waiter;

use std::sync::atomic::Ordering::Relaxed;

use kl1_scheduler::{Priority, Task};

pub(crate) use context::Context;
pub(crate) use waiter::Waiter;

use crate::group::Group;
use crate::ir::{PredicateId, Site};
use crate::program::Program;
use crate::sync::Access;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

const LINK: usize = 1;
const CONTEXT: usize = 2;
pub(crate) const ARGUMENTS: usize = 3;

/// The link of the last waiter, and of a goal that no hook has claimed yet.
const NONE: Term = Term::int(0);
const WOKEN: Term = Term::int(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Goal(Address);

impl Goal {
    #[inline]
    pub(crate) fn header(predicate: PredicateId, arity: usize) -> Header {
        Header::numbered(Kind::GOAL, predicate.0, ARGUMENTS - 1 + arity)
    }

    /// Fills in what lies between a new record's header and its arguments.
    #[inline]
    pub(crate) fn completing(record: Address, context: Context) -> Goal {
        record.set(LINK, NONE);
        record.set(CONTEXT, context.0);
        Goal(record)
    }

    #[inline]
    pub(crate) fn new(
        heap: &mut impl Allocate,
        predicate: PredicateId,
        context: Context,
        arguments: &[Term],
    ) -> Goal {
        let record = heap.allocate(ARGUMENTS + arguments.len());
        record.set_header(Goal::header(predicate, arguments.len()));
        for (index, &argument) in arguments.iter().enumerate() {
            record.set(ARGUMENTS + index, argument);
        }
        Goal::completing(record, context)
    }

    #[inline]
    pub fn predicate(self) -> PredicateId {
        PredicateId(self.0.header().number())
    }

    #[inline]
    pub fn arguments<'heap>(self) -> &'heap [Term] {
        self.0.offset(ARGUMENTS).terms(self.0.header().fields() + 1 - ARGUMENTS)
    }

    #[inline]
    pub(crate) fn context(self) -> Context {
        Context(self.0.get(CONTEXT))
    }

    /// For a new goal, or a context that is older than the goal, so that the collector need not be told.
    pub(crate) fn set_context(self, context: Context) {
        self.0.set(CONTEXT, context.0);
    }

    /// The two sides of a unification that is a goal.
    #[inline]
    pub(crate) fn equation(self) -> (Term, Term) {
        (self.0.get(ARGUMENTS), self.0.get(ARGUMENTS + 1))
    }

    /// If it is a unification that has had to wait: its sides, and the predicate and the place that made it.
    pub fn unification(self, program: &Program) -> Option<(Term, Term, PredicateId, Option<Site>)> {
        let &[left, right, origin, site] = self.arguments() else { return None };
        let site = site.as_index().map(|site| Site(site as u32));
        let origin =
            origin.to_predicate().ok().filter(|_| self.predicate() == program.unification)?;
        Some((left, right, origin, site))
    }

    /// The [predicate](crate::ir::Rival::guard) of the innermost guard that it is in.
    pub fn guard(self) -> Option<PredicateId> {
        self.context().scope().successor().guard()
    }

    /// Whether it is in a simulation that is suspended or out of budget.
    pub fn is_resting(self) -> bool {
        self.context().scope().successor().simulation().is_some_and(|it| it.is_resting())
    }

    /// The variable that is bound when its innermost group or guard ends.
    pub fn group_end(self) -> Option<Term> {
        self.context().group().map(Group::end)
    }

    /// Of a goal that has suspended: whether it has been woken, or never will run.
    #[inline]
    pub(crate) fn waits_no_more(self) -> bool {
        self.is_woken() || self.context().scope().is_dead()
    }

    #[inline]
    pub(crate) fn is_woken(self) -> bool {
        self.0.get(LINK) == WOKEN
    }

    /// For a goal that has waited for one variable only.
    #[inline(always)]
    pub(crate) fn mark_woken(self) {
        self.0.set(LINK, WOKEN);
    }

    /// Of all who race to wake a goal with hooks, exactly one is told `true`.
    #[inline]
    pub(crate) fn claim(self, access: Access) -> bool {
        let link = self.0.offset(LINK).word();
        link.load(Relaxed) == NONE.bits() && access.replace(link, NONE.bits(), WOKEN.bits()).is_ok()
    }

    #[inline]
    pub(crate) fn term(self) -> Term {
        Term::pointer(Tag::Object, self.0)
    }

    #[inline]
    pub(crate) fn from_term(term: Term) -> Goal {
        Goal(term.address())
    }
}

impl Task for Goal {
    #[inline]
    fn priority(self) -> Priority {
        self.context().priority()
    }
}
