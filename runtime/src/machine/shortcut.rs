//! The commonest binding, suspension and update, in code that calls nothing and so saves no
//! registers. Each does all of its work or none, and tells which.

use super::{Machine, Registers};
use crate::cell::Cell;
use crate::goal::{Goal, Waiter};
use crate::term::address::{Address, WORD_BYTES};
use crate::term::header::Header;
use crate::term::version::{Element, Version};
use crate::term::{Allocate, Tag, Term};

#[inline(always)]
fn has_room(goals: &Vec<Goal>) -> bool {
    goals.len() < goals.capacity()
}

/// The rest of a nursery's block, for a caller that has seen that it will do.
struct Room<'r>(&'r Registers);

impl Allocate for Room<'_> {
    #[inline(always)]
    fn allocate(&mut self, words: usize) -> Address {
        let start = self.0.top();
        self.0.set_top(start.offset(words));
        start
    }
}

impl Machine<'_> {
    /// Binds a young variable that at most one goal, of this goal's priority, waits for.
    #[inline(always)]
    pub(crate) fn bind_by_shortcut(&mut self, variable: Term, value: Term) -> bool {
        if !variable.is(Tag::Ref) || value.is_reference() {
            return false;
        }
        let cell = Cell::of(variable);
        if !self.shortcut_map.space(cell.0).is_young() {
            return false;
        }
        let (woken, context) = (&mut self.roots.woken, self.context);
        let is_simple = |first: Waiter| {
            first.is_only_goal() && first.sole_goal().context() == context && has_room(woken)
        };
        let Ok(first) = cell.try_bind(value, self.home, self.access, is_simple) else {
            return false;
        };
        if let Some(goal) = first.map(Waiter::sole_goal)
            && has_room(woken)
        {
            woken.push(goal);
            goal.mark_woken();
            self.pace.waiting -= 1;
        }
        true
    }

    /// Joins two distinct variables, of which the one that lies higher is young and not waited for.
    #[inline(always)]
    pub(super) fn join_by_shortcut(&mut self, left: Term, right: Term) -> bool {
        let (left, right) = (Cell::of(left), Cell::of(right));
        let (kept, joined) = (left.min(right), left.max(right));
        self.map.space(joined.0).is_young() && joined.try_join(kept, self.home, self.access)
    }

    /// Makes a new goal the first to wait for a young variable. A daemon is not listed.
    #[inline(always)]
    pub(crate) fn suspend_by_shortcut(
        &mut self,
        goal: Goal,
        variable: Term,
        is_listed: bool,
    ) -> bool {
        let (cell, suspended) = (Cell::of(variable), &mut self.roots.suspended);
        let is_hooked = (!is_listed || has_room(suspended))
            && self.shortcut_map.space(cell.0).is_young()
            && cell.try_hook(Waiter::sole(goal), self.home, self.access);
        if is_hooked {
            if is_listed && has_room(suspended) {
                suspended.push(goal);
            }
            self.count_suspension();
        }
        is_hooked
    }

    /// Puts a byte, an integer or an atom into a young and newest version of a string or a vector. Gives the
    /// former element and the updated array.
    #[inline(always)]
    pub(crate) fn update_by_shortcut<E: Element>(
        &mut self,
        array: Term,
        index: Term,
        element: E,
    ) -> Option<(E, Term)> {
        let (address, top) = (array.address(), self.registers.top());
        let index = index.int_value() as usize;
        let is_simple = element.into_term().is_immediate()
            && array.object_kind() == Some(E::VERSION)
            && index < address.header().length()
            && top.offset(Header::VERSION_WORDS) <= self.registers.end()
            && self.shortcut_map.space(address).is_young();
        let update = is_simple.then(|| {
            Version(address).update(&mut Room(self.registers), index, element, self.access)
        })??;
        let ahead = self.stride.foresee(index);
        if ahead < address.header().length() {
            update.store.offset(1 + ahead * size_of::<E>() / WORD_BYTES).prefetch();
        }
        Some((update.former, Term::pointer(Tag::Object, update.successor.0)))
    }
}
