//! Expendable simulations, as a shell has them: telling why one has gone wrong, finding one that is
//! deadlocked beside a busy one, and choosing the one to give up when the heap is full.

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::{Field, Flag, Simulation};
use crate::goal::Goal;
use crate::machine::Machine;
use crate::run::Failure;
use crate::scope::Scope;
use crate::term::address::WORD_BYTES;
use crate::term::{Atom, Term, View};

/// Weighing stops at so many words, since it takes memory itself.
const MOST_WEIGHT: usize = 1 << 22;
const LEAST_WEIGHT: usize = 1 << 12;

/// What would have ended the run, had it not happened in a simulation. It says more than the result.
pub enum Mishap<'m> {
    Failure(&'m Failure),
    Deadlock(&'m [Goal]),
}

/// See [`Runtime::set_coroner`](crate::Runtime::set_coroner).
pub(crate) type Coroner = dyn Fn(&Machine, Term, Mishap) + Send + Sync;

fn around(scope: Scope) -> impl Iterator<Item = Simulation> {
    scope.successor().simulation().into_iter().flat_map(Simulation::and_outer)
}

fn expendable_around(scope: Scope) -> Option<Simulation> {
    around(scope).find(|it| it.is(Flag::Expendable))
}

/// About how many words the goals can reach, or `most` if that is less.
fn weigh(goals: &[Goal], most: usize) -> usize {
    let (mut weight, mut seen) = (goals.len(), FxHashSet::default());
    let mut pending: Vec<_> =
        goals.iter().take(most).flat_map(|goal| goal.arguments()).copied().collect();
    while weight < most
        && let Some(term) = pending.pop().map(Term::follow)
    {
        if term.is_immediate() || !seen.insert(term) {
            continue;
        }
        let parts: &[Term] = match term.view_resolved() {
            View::List(head, tail) => &[tail, head],
            View::Struct(structure) => structure.arguments(),
            View::Vector(vector) => &vector.elements(),
            View::String(string) => {
                weight += string.bytes().len() / WORD_BYTES;
                &[]
            }
            _ => &[],
        };
        weight += 1 + parts.len();
        pending.extend(parts.iter().take(most));
    }
    weight.min(most)
}

/// The effort is in proportion to the second heaviest.
fn heaviest(mut jobs: Vec<(Simulation, Vec<Goal>)>) -> Option<Simulation> {
    jobs.sort_by_key(|(job, _)| job.0.serial());
    let mut most = LEAST_WEIGHT;
    while jobs.len() > 1 && most <= MOST_WEIGHT {
        let weights: Vec<_> = jobs.iter().map(|(_, goals)| weigh(goals, most)).collect();
        let (top, mut weights) = (weights.iter().copied().max(), weights.iter().copied());
        jobs.retain(|_| weights.next() == top);
        most *= 4;
    }
    jobs.pop().map(|(job, _)| job)
}

impl Machine<'_> {
    pub(super) fn call_coroner(&self, simulation: Simulation, mishap: Mishap) {
        if simulation.is(Flag::Expendable)
            && let Some(coroner) = &self.shared.coroner
        {
            coroner(self, simulation.get(Field::Subject), mishap);
        }
    }

    /// Picks its goals from all that are `waiting`.
    pub(super) fn show_deadlock(&self, simulation: Simulation, waiting: &[Goal]) {
        if simulation.is(Flag::Expendable) && self.shared.coroner.is_some() {
            let is_inside = |goal: &Goal| {
                let scope = goal.context().scope().successor();
                let is_own_watcher =
                    scope == simulation.scope() && goal.predicate() == self.program.watcher;
                simulation.scope().encloses(scope) && !is_own_watcher
            };
            let goals: Vec<_> = waiting.iter().copied().filter(is_inside).collect();
            self.call_coroner(simulation, Mishap::Deadlock(&goals));
        }
    }

    /// Fails the innermost expendable simulation around a scope, for lack of memory. Tells whether there
    /// is one. Its goal is only named, since a copy might not fit.
    pub(crate) fn give_up_expendable(&mut self, scope: Scope) -> bool {
        let Some(simulation) = expendable_around(scope) else { return false };
        let subject = simulation.get(Field::Subject).resolve();
        let name = subject.as_structure().map_or(subject, |goal| goal.functor().name().into());
        self.conclude_in_failure(simulation, "error", &[Atom::new("memory").into(), name]);
        self.interrupt_self();
        true
    }

    /// The same for the one that holds the most, given all goals there are.
    pub(crate) fn give_up_heaviest(&mut self, goals: impl Iterator<Item = Goal>) -> bool {
        let mut jobs = FxHashMap::<_, Vec<_>>::default();
        for goal in goals {
            let scope = goal.context().scope();
            if let Some(job) = expendable_around(scope).filter(|_| !scope.is_dead()) {
                jobs.entry(job).or_default().push(goal);
            }
        }
        heaviest(jobs.into_iter().collect()).is_some_and(|job| self.give_up_expendable(job.scope()))
    }

    /// For outermost simulations that share no variables: each that has no `busy` goal is looked at as if
    /// it were alone.
    pub(crate) fn report_idle_jobs(&mut self, busy: &[Goal], waiting: &[Goal], sleeping: &[Goal]) {
        let job = |goal: &Goal| around(goal.context().scope()).last();
        let busy: FxHashSet<_> = busy.iter().filter_map(job).collect();
        let of_idle_jobs = |goals: &[Goal]| -> Vec<_> {
            let is_idle = |goal: &Goal| job(goal).is_some_and(|job| !busy.contains(&job));
            goals.iter().copied().filter(is_idle).collect()
        };
        self.report_deadlocks(&of_idle_jobs(waiting), &of_idle_jobs(sleeping));
    }
}
