//! `apply/2`, which takes one solution of a set, or runs a copy of it as processes.

use std::sync::Arc;

use kl1_runtime::ir::Mark;
use kl1_runtime::search::{Theory, original_of};
use kl1_runtime::{Build, Machine, Term, View};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::application::Application;
use super::inputs::await_inputs;
use super::running::Running;
use crate::library::builtins::code;
use crate::library::call::call_predicate;
use crate::library::support::Outcome;

enum Started {
    Search(Running),
    Processes { tuple: Term },
}

/// `(Module, Set, Tuple)`
pub fn apply(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    if let Some(running) = Running::saved_in(machine, goal[0]) {
        return running.bind_first(machine, goal);
    }
    let (caller, written, pattern) = (await_inputs(machine, &mut goal[0])?, goal[1], goal[2]);
    if let View::Predicate(_) = written.bound()?.view() {
        return code::apply(machine, &mut [written, pattern]);
    }
    let started =
        Application::with(machine, theory, [caller, written, pattern], |machine, application| {
            if application.set.is_searched(machine, application.theory())? {
                let query = application.query();
                return application.search(machine, query, &mut goal[0]).map(Started::Search);
            }
            spawn_copy(machine, &application).map(|tuple| Started::Processes { tuple })
        })?;
    match started {
        Started::Search(running) => running.bind_first(machine, goal),
        Started::Processes { tuple } => machine.unify(tuple, pattern),
    }
}

/// Starts the goals of a copy of the set, and gives its tuple.
fn spawn_copy(machine: &mut Machine, application: &Application) -> Outcome<Term> {
    let (set, originals) = (&application.set, application.originals());
    let both = machine.cons(set.tuple, set.goals);
    let (tuple, goals) =
        renamed(machine, both, originals).as_cell().expect("a copy has the same shape");
    machine.spawn(call_predicate(machine)?, &[original_of(set.module.into(), originals), goals]);
    Ok(tuple)
}

/// A copy with new variables, but for those that occur in it only as read-only ones, and with the
/// originals for its stand-ins.
fn renamed(machine: &mut Machine, term: Term, originals: &[Term]) -> Term {
    let mut renamings = FxHashMap::default();
    loop {
        let mut captured = SmallVec::<[Term; 4]>::new();
        let copy = machine.rebuild(term, |machine, part| {
            let part = part.resolve();
            if part.is_immediate() {
                return Some(original_of(part, originals));
            }
            let variable = part.as_variable()?;
            if !part.is_read_only() {
                return Some(*renamings.entry(variable).or_insert_with(|| machine.variable()));
            }
            let new = renamings.get(&variable).map(|&new| machine.mark(new, Mark::ReadOnly));
            captured.extend(new.is_none().then_some(variable));
            new
        });
        // Otherwise a `V?` has come before its `V`, which is known by now.
        if !captured.iter().any(|variable| renamings.contains_key(variable)) {
            return copy;
        }
    }
}
