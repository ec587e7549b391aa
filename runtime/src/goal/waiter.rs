//! The chain of those who wait for one cell.
//!
//! ```text
//! hook  | header | link | goal |
//! ```
//!
//! A goal that waits for a single variable is its own link in that chain. One that waits for several has a
//! hook in each chain, and its own link is then the flag that lets only one of them wake it. So does a goal
//! that waits for a variable from outside its scope, since it may be woken alone.

use std::sync::atomic::Ordering::Release;

use super::{Goal, LINK, NONE, WOKEN};
use crate::sync::Access;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

const HOOKED_GOAL: usize = 2;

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
