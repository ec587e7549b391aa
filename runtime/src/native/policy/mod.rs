//! What to compile, what to inline and what to guess. None of it affects what a program computes.

mod loops;

pub(super) use loops::{is_loop, is_tight_loop, loop_types, steady, walked};

use super::boundary::MOST_AWAITED;
use crate::ir::modes::Positions;
use crate::ir::{Clause, PredicateId, Step, Test};
use crate::program::Program;
use crate::tally::Tally;

const FEWEST_HOT_CALLS: u32 = 1000;
const HOT_CALLS_PER_WEIGHT: u32 = 60;
const MOST_OPTIMISED_AT_ONCE: usize = 24;
const PATIENCE: u32 = 512;
/// A heavier predicate is a table, which the interpreter indexes well and Cranelift takes long over.
const HEAVIEST_PREDICATE: usize = 8000;
/// The body of a heavier clause is left to the interpreter. Any lighter one builds little enough
/// for one block of the heap.
const HEAVIEST_BODY: usize = 400;
const HEAVIEST_INLINED: usize = 40;
/// A conditional has one caller, so inlining it duplicates nothing.
const HEAVIEST_INLINED_CONDITIONAL: usize = 200;
const HEAVIEST_BASE_CASE: usize = 10;
/// A lighter recursion over a tree is inlined once in itself, which halves its frames.
const HEAVIEST_UNROLLED: usize = 40;
const HEAVIEST_ABSORBED: usize = 160;
pub(super) const CERTAIN: u32 = 1 << 16;
/// Fewer say little about which clauses matter.
const TELLING_REDUCTIONS: u64 = 100;
/// How much one function may inline in all.
pub(super) const INLINING_BUDGET: usize = 300;

fn guard_weight(clause: &Clause) -> usize {
    let mut weight = clause.guard.len();
    for test in &clause.guard {
        test.for_each_input(|_| weight += 1);
        test.for_each_output(|_| weight += 1);
    }
    weight.div_ceil(2)
}

pub(super) fn step_weight(program: &Program, step: &Step) -> usize {
    match step {
        Step::Build { parts, .. } => 1 + parts.len(),
        Step::Mark { .. } | Step::Unify { .. } => 1,
        Step::Call { predicate, arguments } if program.predicate(*predicate).is_builtin() => {
            1 + arguments.len() / 2
        }
        Step::Call { arguments, .. } | Step::Spawn { arguments, .. } => 2 + arguments.len(),
    }
}

fn body_weight(program: &Program, clause: &Clause) -> usize {
    clause.body.iter().map(|step| step_weight(program, step)).sum()
}

fn weight(program: &Program, id: PredicateId) -> usize {
    let clause =
        |clause| 1 + guard_weight(clause) + body_weight(program, clause).min(HEAVIEST_BODY);
    // Cranelift's time grows with the values that are live across each block.
    let predicate = program.predicate(id);
    predicate.clauses().iter().map(clause).sum::<usize>() * (1 + predicate.arity / 16)
}

/// How many calls the interpreter takes before the predicate is worth the time to compile it. `None`
/// if it never is.
pub(super) fn calls_until_hot(program: &Program, id: PredicateId) -> Option<u32> {
    let weight =
        Some(weight(program, id)).filter(|weight| (1..=HEAVIEST_PREDICATE).contains(weight))?;
    Some(FEWEST_HOT_CALLS + weight as u32 * HOT_CALLS_PER_WEIGHT)
}

/// How many more calls a hot predicate with baseline code waits, if so many are `in_use`. Optimising
/// all of a small program costs little, so that is done at once. In a large one, each predicate
/// must first run for about as long as it takes to optimise.
pub(super) fn further_calls(program: &Program, id: PredicateId, in_use: usize) -> u32 {
    let calls = calls_until_hot(program, id).filter(|_| in_use > MOST_OPTIMISED_AT_ONCE);
    calls.map_or(0, |calls| calls * PATIENCE)
}

/// Whether it has had a good part of those calls, and so may as well be compiled with its caller.
pub(super) fn is_warm(program: &Program, id: PredicateId) -> bool {
    calls_until_hot(program, id).is_some_and(|calls| reductions(program, id) >= calls / 3)
}

/// Larger for a predicate that will sooner repay its compiling.
pub(super) fn urgency(program: &Program, id: PredicateId) -> u32 {
    reductions(program, id) / (weight(program, id) + HEAVIEST_INLINED) as u32
}

/// How many of its reductions the interpreter has counted.
fn reductions(program: &Program, id: PredicateId) -> u32 {
    program.routine(id).commits.iter().fold(0, |sum, commits| sum.saturating_add(commits.get()))
}

/// Whether so many reductions show which of so many clauses matter.
fn is_telling(reductions: u64, clauses: usize) -> bool {
    reductions >= TELLING_REDUCTIONS.max(4 * clauses as u64)
}

fn has_telling_counts(program: &Program, id: PredicateId) -> bool {
    is_telling(reductions(program, id).into(), program.routine(id).commits.len())
}

/// For each clause, how often it is chosen, in parts of [`CERTAIN`]. Zero means so seldom that its
/// speed does not matter.
pub(super) fn odds(program: &Program, id: PredicateId) -> Vec<u32> {
    odds_from(&program.routine(id).commits)
}

fn odds_from(commits: &[Tally]) -> Vec<u32> {
    // Workers go on counting meanwhile, so each count is read once.
    let counts: Vec<u64> = commits.iter().map(|commits| commits.get().into()).collect();
    let seen = counts.iter().sum();
    if !is_telling(seen, counts.len()) {
        return vec![CERTAIN.div_ceil(counts.len().max(1) as u32); counts.len()];
    }
    counts.iter().map(|count| (count * u64::from(CERTAIN)).div_ceil(seen) as u32).collect()
}

/// The ordinary goals of a body.
fn goals<'p>(program: &'p Program, clause: &'p Clause) -> impl Iterator<Item = PredicateId> + 'p {
    clause.body.iter().filter_map(|step| match step {
        Step::Call { predicate, .. } if !program.predicate(*predicate).is_builtin() => {
            Some(*predicate)
        }
        _ => None,
    })
}

/// Which clauses of a callee are emitted at its call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Inlining {
    Whole,
    /// Half the calls of a recursion over a tree reach a leaf, and need no frame.
    BaseCases,
}

/// For each clause, whether it is emitted.
pub(super) fn wanted_clauses(program: &Program, id: PredicateId, inlining: Inlining) -> Vec<bool> {
    let is_wanted = |(clause, odds): (&Clause, u32)| match inlining {
        Inlining::Whole => body_weight(program, clause) <= HEAVIEST_BODY,
        Inlining::BaseCases => {
            odds >= CERTAIN / 8
                && goals(program, clause).next().is_none()
                && body_weight(program, clause) <= HEAVIEST_BASE_CASE
        }
    };
    program.predicate(id).clauses().iter().zip(odds(program, id)).map(is_wanted).collect()
}

/// How to inline a call, and at what cost to the budget. `open` counts the callee's reductions that
/// are being emitted around it.
pub(super) fn inlining(
    program: &Program,
    id: PredicateId,
    open: usize,
) -> Option<(Inlining, usize)> {
    let predicate = program.predicate(id);
    let clauses = predicate.clauses();
    if clauses.len() > HEAVIEST_INLINED_CONDITIONAL {
        return None;
    }
    let own_calls = |clause| goals(program, clause).filter(|&goal| goal == id).count();
    let limit = match (clauses.iter().map(own_calls).max()?, open) {
        (0, 0) if predicate.public => HEAVIEST_INLINED,
        (0, 0) => HEAVIEST_INLINED_CONDITIONAL,
        (0 | 1, _) => return None,
        (_, 1) => HEAVIEST_UNROLLED,
        _ => 0,
    };
    let weight = weight(program, id);
    if weight <= limit {
        return Some((Inlining::Whole, weight));
    }
    let bases = clauses.iter().zip(wanted_clauses(program, id, Inlining::BaseCases));
    let weight: usize =
        bases.filter(|base| base.1).map(|(clause, _)| guard_weight(clause) + 2).sum();
    (1..=2 * HEAVIEST_BASE_CASE).contains(&weight).then_some((Inlining::BaseCases, weight))
}

/// The cost to the budget of inlining a call with a copy of the steps after it in each clause.
pub(super) fn absorption(
    program: &Program,
    id: PredicateId,
    sequel_weight: usize,
) -> Option<usize> {
    let (_, weight) =
        inlining(program, id, 0).filter(|&(inlining, _)| inlining == Inlining::Whole)?;
    let predicate = program.predicate(id);
    let cost = weight + predicate.clauses().len() * sequel_weight;
    (cost <= HEAVIEST_ABSORBED && predicate.arity <= Positions::CAPACITY).then_some(cost)
}

/// Whether native code can suspend its goals on several variables. Each clause notes at most one, but one
/// that is in doubt has none to note.
pub(super) fn notes_waits(program: &Program, id: PredicateId) -> bool {
    let predicate = program.predicate(id);
    let mut tests = predicate.clauses().iter().flat_map(|clause| &clause.guard);
    predicate.fallback.is_none()
        && predicate.clauses().len() <= MOST_AWAITED
        && !tests.any(|test| matches!(test, Test::Writable(_) | Test::Doubt))
}

#[cfg(all(test, not(feature = "loom")))]
mod tests {
    use super::*;

    #[test]
    fn odds_add_up_while_a_worker_is_counting() {
        let commits: Vec<Tally> = (0..64).map(|_| Tally::default()).collect();
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| (0..20_000_000).for_each(|_| commits[0].add(1)));
            while !worker.is_finished() {
                assert_eq!(odds_from(&commits).iter().sum::<u32>(), CERTAIN);
            }
        });
    }
}
