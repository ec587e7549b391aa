//! The shapes of recursion that matter when goals are shared between workers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::modes::Modes;
use super::{Clause, Operand, Predicate, PredicateId, Step};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recursion {
    ParallelLoop,
    DividesStream,
    Other,
}

impl Recursion {
    pub(crate) fn of(id: PredicateId, predicates: &[Predicate], modes: &[Modes]) -> Recursion {
        let recurs = predicates[id.index()]
            .clauses()
            .iter()
            .flat_map(Clause::calls)
            .any(|(callee, _)| callee == id);
        if recurs && is_parallel_loop(id, predicates, modes) {
            Recursion::ParallelLoop
        } else if recurs && divides_stream(id, predicates, modes) {
            Recursion::DividesStream
        } else {
            Recursion::Other
        }
    }
}

/// Whether each round of a predicate starts other goals, and the next round needs nothing from them.
fn is_parallel_loop(id: PredicateId, predicates: &[Predicate], modes: &[Modes]) -> bool {
    let mut has_jobs = false;
    for clause in predicates[id.index()].clauses() {
        let starts_job = clause
            .calls()
            .any(|(job, _)| job != id && !predicates[job.index()].clauses().is_empty());
        let (mut results, unmarked) = (FxHashSet::default(), without_marks(clause));
        for (callee, arguments) in clause.calls() {
            let needs_result =
                arguments.iter().any(|&argument| results.contains(&unmarked(argument)));
            if callee == id {
                if needs_result {
                    return false;
                }
                has_jobs |= starts_job;
            } else if needs_result || !predicates[callee.index()].is_builtin() {
                results.extend(
                    modes[callee.index()].outputs.iter().map(|position| arguments[position]),
                );
            }
        }
    }
    has_jobs
}

/// Whether it splits a stream and recurs on the parts, like a sort. Started on a stream that is still
/// being made, such a predicate unfolds whole into waiting goals.
fn divides_stream(id: PredicateId, predicates: &[Predicate], modes: &[Modes]) -> bool {
    predicates[id.index()].clauses().iter().any(|clause| {
        let splits = clause.calls().filter(|&(callee, _)| callee != id);
        let parts: FxHashSet<_> = splits
            .flat_map(|(callee, arguments)| {
                modes[callee.index()].growing.iter().map(|position| arguments[position])
            })
            .collect();
        let unmarked = without_marks(clause);
        let takes_part = |&(callee, arguments): &(PredicateId, &[Operand])| {
            callee == id && arguments.iter().any(|&argument| parts.contains(&unmarked(argument)))
        };
        clause.calls().filter(takes_part).count() > 1
    })
}

/// Gives an operand of the body, or what it is a marked reference to.
fn without_marks(clause: &Clause) -> impl Fn(Operand) -> Operand {
    let marks = clause.body.iter().filter_map(|step| match *step {
        Step::Mark { target, source, .. } => Some((Operand::Var(target), source)),
        _ => None,
    });
    let sources: FxHashMap<_, _> = marks.collect();
    move |operand| sources.get(&operand).copied().unwrap_or(operand)
}
