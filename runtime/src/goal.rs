//! A goal as data: made only when it has to wait, for a variable or for its turn.
//!
//! ```text
//! goal     | header: predicate, size | link | context | arguments … |
//! hook     | header                  | link | goal    |
//! context  | header                  | priority | group | scope | awake | lineage |
//! ```
//!
//! The `link`s chain the waiters of one cell. A goal that waits for a single variable is its own
//! link in that chain. One that waits for several has a hook in each chain, and its own link is then
//! the flag that lets only one of them wake it.
//! So does a goal that waits for a variable from outside its scope, since it may be woken alone.

use std::sync::atomic::Ordering::{Relaxed, Release};

use kl1_scheduler::{Priority, Task};

use crate::group::Group;
use crate::ir::PredicateId;
use crate::ir::Site;
use crate::program::Program;
use crate::scope::Scope;
use crate::sync::Access;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

const LINK: usize = 1;
const CONTEXT: usize = 2;
const HOOKED_GOAL: usize = 2;
pub(crate) const ARGUMENTS: usize = 3;

/// The link of the last waiter, and of a goal that no hook has claimed yet.
const NONE: Term = Term::int(0);
const WOKEN: Term = Term::int(1);

/// What a goal hands down to its descendants. Goals share one, so it can grow at no cost to them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Context(pub(crate) Term);

impl Context {
    const PRIORITY: usize = 1;
    const GROUP: usize = 2;
    const SCOPE: usize = 3;
    const AWAKE: usize = 4;
    const LINEAGE: usize = 5;

    /// Outside any group or scope.
    pub(crate) fn new(heap: &mut impl Allocate, priority: Priority) -> Context {
        Context::of(heap, [Term::int(priority), Term::ZERO, Term::ZERO, Term::ZERO, Term::ZERO])
    }

    #[inline]
    fn of(heap: &mut impl Allocate, fields: [Term; 5]) -> Context {
        Context(Term::pointer(Tag::Object, heap.object(Header::new(Kind::CONTEXT, 5), &fields)))
    }

    #[inline]
    fn get(self, field: usize) -> Term {
        self.0.address().get(field)
    }

    pub(crate) fn with_priority(self, heap: &mut impl Allocate, priority: Priority) -> Context {
        let [group, scope] = [Self::GROUP, Self::SCOPE].map(|field| self.get(field));
        Context::of(heap, [Term::int(priority), group, scope, Term::ZERO, self.lineage()])
    }

    pub(crate) fn with_lineage(self, heap: &mut impl Allocate, lineage: Term) -> Context {
        let [priority, group, scope] =
            [Self::PRIORITY, Self::GROUP, Self::SCOPE].map(|field| self.get(field));
        Context::of(heap, [priority, group, scope, Term::ZERO, lineage])
    }

    /// For a goal of the scope that no group waits for.
    pub(crate) fn aside(heap: &mut impl Allocate, priority: Priority, scope: Scope) -> Context {
        Context::of(heap, [Term::int(priority), Term::ZERO, scope.term(), Term::ZERO, Term::ZERO])
    }

    /// Its goals' place in a proof; see [`Lineage`](crate::simulation::Lineage).
    #[inline]
    pub(crate) fn lineage(self) -> Term {
        self.get(Self::LINEAGE)
    }

    #[inline]
    pub(crate) fn in_new_group(self, heap: &mut impl Allocate, scope: Scope, end: Term) -> Context {
        let group = Group::new(heap, end);
        Context::of(
            heap,
            [self.get(Self::PRIORITY), group.term(), scope.term(), Term::ZERO, self.lineage()],
        )
    }

    /// For a goal whose group may end while it waits.
    #[inline]
    pub(crate) fn dormant(self, heap: &mut impl Allocate) -> Context {
        if self.group().is_none() {
            return self;
        }
        Context::of(
            heap,
            [self.get(Self::PRIORITY), Term::ZERO, self.get(Self::SCOPE), self.0, self.lineage()],
        )
    }

    /// The context from which a dormant one was made.
    #[inline]
    pub(crate) fn awake(self) -> Option<Context> {
        Some(self.get(Self::AWAKE)).filter(|awake| awake.is(Tag::Object)).map(Context)
    }

    #[inline]
    pub(crate) fn priority(self) -> Priority {
        self.get(Self::PRIORITY).int_value()
    }

    #[inline]
    pub(crate) fn group(self) -> Option<Group> {
        Group::from_term(self.get(Self::GROUP))
    }

    #[inline]
    pub(crate) fn scope(self) -> Scope {
        Scope::from_term(self.get(Self::SCOPE))
    }
}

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

/// A link in a cell's chain: a goal or a hook.
#[derive(Clone, Copy)]
pub(crate) struct Waiter(pub(crate) Address);

impl Waiter {
    /// For a goal that waits for one variable only.
    #[inline]
    pub(crate) fn sole(goal: Goal) -> Waiter {
        Waiter(goal.0)
    }

    /// The goal of a waiter that is known not to be a hook.
    #[inline(always)]
    pub(crate) fn sole_goal(self) -> Goal {
        Goal(self.0)
    }

    pub(crate) fn hook(heap: &mut impl Allocate, goal: Goal) -> Waiter {
        Waiter(heap.object(Header::new(Kind::HOOK, 2), &[NONE, goal.term()]))
    }

    /// A hook that also *is* a private binding: its goal unifies the variable with the private value.
    pub(crate) fn shadow(heap: &mut impl Allocate, watcher: Goal) -> Waiter {
        Waiter(heap.object(Header::new(Kind::SHADOW, 2), &[NONE, watcher.term()]))
    }

    #[inline]
    pub(crate) fn link(self) -> Term {
        self.0.get(LINK)
    }

    #[inline]
    pub(crate) fn next(self) -> Option<Waiter> {
        let link = self.link();
        link.is(Tag::Object).then(|| Waiter(link.address()))
    }

    #[inline]
    pub(crate) fn set_next(self, next: Option<Waiter>) {
        self.0.set(LINK, next.map_or(NONE, |next| Term::pointer(Tag::Object, next.0)));
    }

    #[inline]
    pub(crate) fn is_hook(self) -> bool {
        self.0.header().kind().is_hook()
    }

    pub(crate) fn is_shadow(self) -> bool {
        self.0.header().kind() == Kind::SHADOW
    }

    /// The goal of a waiter that is known to be a hook.
    #[inline]
    pub(crate) fn hooked_goal(self) -> Goal {
        Goal::from_term(self.0.get(HOOKED_GOAL))
    }

    pub(crate) fn goal(self) -> Goal {
        if self.is_hook() { self.hooked_goal() } else { Goal(self.0) }
    }

    /// Whether the chain that starts here is a single goal.
    #[inline(always)]
    pub(crate) fn is_only_goal(self) -> bool {
        self.link() == NONE && !self.is_hook()
    }

    /// Wakes a whole chain, which the caller has taken from its cell. The latest to wait comes first.
    ///
    /// Each link is released, so that a search for a private binding which finds the chain broken also
    /// finds the cell changed.
    #[inline]
    pub(crate) fn wake_all(self, access: Access, mut wake: impl FnMut(Goal)) {
        let mut chain = Some(self);
        while let Some(waiter) = chain {
            chain = waiter.next();
            if !waiter.is_hook() {
                waiter.0.offset(LINK).word().store(WOKEN.bits(), Release);
                wake(Goal(waiter.0));
            } else if waiter.hooked_goal().claim(access) {
                wake(waiter.hooked_goal());
            }
        }
    }
}
