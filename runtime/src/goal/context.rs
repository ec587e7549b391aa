//! A goal's surroundings.
//!
//! ```text
//! context  | header | priority | group | scope | awake | lineage |
//! ```

use kl1_scheduler::Priority;

use crate::group::Group;
use crate::scope::Scope;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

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

    /// Its goals' place in a proof; see `Lineage`.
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
