//! Loops that compute on data which is still being made.
//!
//! Arithmetic in a body does not make its goal wait. So a loop that is started on unfinished input goes
//! through all of it, and leaves a waiting goal for each sum. Its results are unfinished in turn, and
//! whatever reads them does the same. One worker never starts such a loop early, but several do.
//!
//! A worker that has seen this becomes *wary* of the predicates involved. It puts their goals on a *shelf*
//! until their inputs are finished, and meanwhile runs others or steals. That is only a guess, since
//! an input may need its reader. So it trusts them again once nobody has anything else to do, and at the
//! end of each slice.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::patience::Prospect;
use super::{Ended, Worker};
use crate::goal::Goal;
use crate::ir::PredicateId;
use crate::program::Program;
use crate::term::{Term, View};

/// Setting up a network of processes may leave a few surges of waiting sums, and no more. For all workers.
const PARDONS: usize = 16;
/// Wariness ends when so many terms have been looked at, and no goal shelved.
const MOST_FRUITLESS_LOOKS: usize = 1 << 22;
/// How far down the shelf a worker looks for goals that can go on.
const REACH: usize = 16;
/// Another worker may be about to find its own shelved goal finished.
const LEAST_CALM_STEPS: u32 = 3;

#[derive(Default)]
pub(super) struct Wariness {
    pardons_given: usize,
    predicates: Vec<PredicateId>,
    looks_left: usize,
    /// Lists that were found finished since the last collection. They are only compared, never read.
    finished: FxHashSet<Term>,
}

impl Wariness {
    #[inline(always)]
    pub(super) fn is_on(&self) -> bool {
        !self.predicates.is_empty()
    }

    pub(super) fn forget_addresses(&mut self) {
        self.finished.clear();
    }

    fn may_run(&mut self, goal: Goal, program: &Program) -> bool {
        let outputs = program.routine(goal.predicate()).modes.outputs;
        let mut inputs = goal.arguments().iter().enumerate().filter(|&(at, _)| !outputs.has(at));
        !self.predicates.contains(&goal.predicate())
            || inputs.all(|(_, &input)| self.is_finished(input))
    }

    /// A list may still be growing, since its reader waits at the end.
    fn is_finished(&mut self, input: Term) -> bool {
        let mut is_growing = false;
        let mut pending: SmallVec<[Term; 16]> = smallvec![input];
        let mut seen: SmallVec<[Term; 16]> = SmallVec::new();
        while let Some(term) = pending.pop() {
            if self.looks_left == 0 {
                self.predicates.clear();
                return true;
            }
            self.looks_left -= 1;
            let term = term.follow();
            match term.view_resolved() {
                View::Unbound(_) => {
                    self.looks_left = MOST_FRUITLESS_LOOKS;
                    return false;
                }
                View::List(head, tail) if !self.finished.contains(&term) => {
                    seen.push(term);
                    match tail.follow().view_resolved() {
                        View::Unbound(_) => is_growing = true,
                        _ => pending.push(tail),
                    }
                    pending.push(head);
                }
                View::Struct(structure) => pending.extend_from_slice(structure.arguments()),
                View::Vector(vector) => pending.extend_from_slice(&vector.elements()),
                _ => {}
            }
        }
        if !is_growing {
            self.finished.extend(seen);
        }
        true
    }
}

impl Worker<'_> {
    /// For a worker whose waiting goals have surged. Tells whether the goals that it has just put off are
    /// such loops.
    pub(super) fn become_wary(&mut self) -> bool {
        let machine = &self.machine;
        // One worker keeps to the order of the text.
        let is_to_blame = machine.workers() > 1 && machine.pace.is_computing_early();
        if !is_to_blame {
            return false;
        }
        let Wariness { pardons_given, predicates, looks_left, .. } = &mut self.wariness;
        if *pardons_given < PARDONS / machine.workers() {
            *pardons_given += 1;
            return false;
        }
        let suspects = machine.deferred.iter().map(|goal| goal.predicate());
        predicates
            .extend(suspects.filter(|&id| !machine.program.predicate(id).clauses().is_empty()));
        predicates.sort_unstable_by_key(|id| id.0);
        predicates.dedup();
        *looks_left = MOST_FRUITLESS_LOOKS;
        true
    }

    /// Tells whether it has.
    #[cold]
    pub(super) fn shelve_if_early(&mut self, goal: Goal) -> bool {
        let is_early = !self.wariness.may_run(goal, self.machine.program);
        self.machine.roots.shelf.extend(is_early.then_some(goal));
        is_early
    }

    /// Ends the wariness, and makes the shelved goals the next to run.
    pub(super) fn trust_again(&mut self) {
        self.wariness.predicates.clear();
        self.wariness.finished = FxHashSet::default();
        let roots = &mut self.machine.roots;
        roots.shelf.drain(..).rev().for_each(|goal| roots.ready.push(goal));
    }

    /// Tells whether any was.
    fn take_finished_goals(&mut self) -> bool {
        let (roots, program) = (&mut self.machine.roots, self.machine.program);
        for index in (0..roots.shelf.len().min(REACH)).rev() {
            if self.wariness.may_run(roots.shelf[index], program) {
                roots.shelf.remove(index).into_iter().for_each(|goal| roots.ready.push(goal));
            }
        }
        let is_any = !roots.ready.is_empty();
        if is_any {
            self.machine.pace.forget_leeway();
        }
        is_any
    }

    /// For a worker that has only shelved goals, and so must not sleep. It has others when this returns.
    pub(super) fn await_inputs(&mut self) -> Result<(), Ended> {
        let mut calm_steps = 0;
        let has_goals = self.wait_for(|worker| {
            if worker.take_finished_goals() || worker.hunt() {
                return Prospect::Arrived;
            }
            worker.thief.refresh();
            calm_steps =
                if worker.machine.shared.market.is_any_busy() { 0 } else { calm_steps + 1 };
            if calm_steps > LEAST_CALM_STEPS { Prospect::Hopeless } else { Prospect::Pending }
        })?;
        if !has_goals {
            self.trust_again();
        }
        Ok(())
    }
}
