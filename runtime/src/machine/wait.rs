//! Suspending goals and waking them.

use super::{Arguments, Machine, Roots};
use crate::cell::{self, AlreadyBound, Cell, Change, Supplier};
use crate::goal::{Goal, Waiter};
use crate::ir::PredicateId;
use crate::sight::Sighting;
use crate::term::Term;
use crate::term::header::Header;

const MOST_PEERS: usize = 64;

impl Machine<'_> {
    /// Makes a new goal wait for a variable that was just seen unbound.
    #[inline(always)]
    pub(crate) fn suspend(&mut self, goal: Goal, variable: Term) {
        if !self.suspend_by_shortcut(goal, variable, true) {
            self.suspend_in_general(goal, variable);
        }
    }

    #[inline(never)]
    fn suspend_in_general(&mut self, goal: Goal, variable: Term) {
        if self.suspend_unlisted(goal, variable) {
            self.roots.suspended.push(goal);
        }
    }

    /// The same, but the goal's waiting is no deadlock. Tells whether it had to wait after all.
    #[inline(never)]
    pub(crate) fn suspend_unlisted(&mut self, goal: Goal, variable: Term) -> bool {
        self.note_suspension(goal);
        let is_own =
            self.scope.is_root() || cell::owner(Cell::of(variable).content()) == self.scope;
        let waiter = if is_own { Waiter::sole(goal) } else { Waiter::hook(self, goal) };
        let hooked = self.hook(waiter, variable).is_ok();
        if !hooked {
            // Its link may hold a chain from a lost race, which the collector must not follow.
            waiter.set_next(None);
            self.make_ready(goal);
        }
        hooked
    }

    /// Makes a call wait until any of the variables is bound. They may be named more than once.
    #[inline(never)]
    pub(crate) fn suspend_call(
        &mut self,
        id: PredicateId,
        arguments: &[Term],
        variables: &mut [Term],
    ) {
        variables.iter_mut().for_each(|variable| *variable = variable.unmarked());
        variables.sort_unstable_by_key(|variable| variable.bits());
        let distinct: Arguments = variables.chunk_by(Term::eq).map(|same| same[0]).collect();
        let goal = self.goal(id, arguments);
        self.suspend_on_any(goal, distinct.iter().copied());
    }

    /// Makes a new goal wait until any of the variables is bound. It wakes exactly once.
    #[inline(always)]
    pub(crate) fn suspend_on_any(
        &mut self,
        goal: Goal,
        mut variables: impl ExactSizeIterator<Item = Term>,
    ) {
        if variables.len() == 1
            && let Some(variable) = variables.next()
        {
            return self.suspend(goal, variable);
        }
        self.note_suspension(goal);
        self.roots.suspended.push(goal);
        for variable in variables {
            let hook = Waiter::hook(self, goal);
            if self.hook(hook, variable).is_err() {
                if goal.claim(self.access) {
                    self.make_ready(goal);
                }
                return;
            }
        }
    }

    #[inline(always)]
    fn note_suspension(&mut self, goal: Goal) {
        self.count_suspension();
        if self.is_observed() {
            self.observe_suspension(goal);
        }
    }

    #[inline(always)]
    pub(super) fn count_suspension(&mut self) {
        self.statistics.suspensions += 1;
        self.pace.waiting += 1;
    }

    #[inline(always)]
    fn hook(&mut self, waiter: Waiter, variable: Term) -> Result<(), AlreadyBound> {
        let cell = Cell::of(variable);
        let supplier = if self.program.is_flat {
            cell.hook(waiter, self.access)?
        } else {
            Supplier::of(self.hook_in_scope(waiter, cell)?)
        };
        self.remember(cell.0);
        supplier.into_iter().for_each(|supplier| self.demand(supplier, waiter));
        Ok(())
    }

    /// A private binding counts as a binding. Gives the state that the cell has left.
    #[inline(never)]
    fn hook_in_scope(&mut self, waiter: Waiter, cell: Cell) -> Result<Header, AlreadyBound> {
        loop {
            let sighting = Sighting::new(cell.term(), self.scope);
            if sighting.cell() != Some(cell) {
                return Err(AlreadyBound);
            }
            let seen = sighting.state;
            let word = cell::with_waiter(self, seen, waiter).0;
            if Cell::change_all(&mut [Change { cell, seen, word }], self.access) {
                return Ok(seen);
            }
        }
    }

    #[cold]
    pub(super) fn demand(&mut self, supplier: Supplier, waiter: Waiter) {
        match supplier {
            Supplier::Lazy(producer) => self.wake_several(producer),
            // A merger is not the real consumer.
            Supplier::Resting(_)
                if self.program.predicate(waiter.goal().predicate()).is_daemon() => {}
            Supplier::Resting(ticket) => self
                .shared
                .governor
                .recall(ticket)
                .into_iter()
                .for_each(|goal| self.make_ready(goal)),
        }
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, chain: Option<Waiter>) {
        let Some(first) = chain else { return };
        if first.is_only_goal() {
            first.sole_goal().mark_woken();
            self.make_ready(first.sole_goal());
        } else {
            self.wake_several(first);
        }
    }

    /// Puts a lone woken goal behind a few that were woken before it. A merger's consumer then finds
    /// their messages too, and takes them all in one turn.
    pub(crate) fn let_peers_go_first(&mut self) {
        let Roots { woken, ready, .. } = &mut self.roots;
        let &[consumer] = &woken[..] else { return };
        let is_peer = |goal: Goal| goal.is_woken() && goal.context() == consumer.context();
        if ready.push_under(consumer, MOST_PEERS, is_peer) {
            woken.clear();
        }
    }

    #[inline(never)]
    fn wake_several(&mut self, first: Waiter) {
        first.wake_all(self.access, |goal| self.make_ready(goal));
    }
}
