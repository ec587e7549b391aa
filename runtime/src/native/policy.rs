//! What to compile, what to inline and what to guess. None of it affects what a program computes.

use super::boundary::MOST_AWAITED;
use crate::ir::modes::Positions;
use crate::ir::{Clause, Definition, Operand, PredicateId, Shape, Step, Test, Type, Var};
use crate::program::Program;
use crate::tally::Tally;
use crate::term::Tag;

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
/// A heavier loop takes longer over a list cell than the load of the next does.
const HEAVIEST_WALK: usize = 24;
/// The least number of rounds for each entry that makes a loop long.
const LONG_LOOP_ROUNDS: u32 = 16;
const MOST_TIGHT_ARGUMENTS: usize = 5;
/// Through how many inlined callees a loop is followed.
const LOOP_DEPTH: usize = 3;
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

fn has_telling_counts(program: &Program, id: PredicateId) -> bool {
    let clauses = program.routine(id).commits.len() as u64;
    u64::from(reductions(program, id)) >= TELLING_REDUCTIONS.max(4 * clauses)
}

/// For each clause, how often it is chosen, in parts of [`CERTAIN`]. Zero means so seldom that its
/// speed does not matter.
pub(super) fn odds(program: &Program, id: PredicateId) -> Vec<u32> {
    let commits = &program.routine(id).commits;
    let (seen, is_telling) = (u64::from(reductions(program, id)), has_telling_counts(program, id));
    let odds =
        |commits: &Tally| (u64::from(commits.get()) * u64::from(CERTAIN)).div_ceil(seen) as u32;
    let even = CERTAIN.div_ceil(commits.len().max(1) as u32);
    commits.iter().map(|commits| if is_telling { odds(commits) } else { even }).collect()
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

fn last_call(clause: &Clause) -> Option<(PredicateId, &[Operand])> {
    match clause.body.last()? {
        Step::Call { predicate, arguments } => Some((*predicate, arguments)),
        _ => None,
    }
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

/// For each argument of a loop, the kind of number that it stays once it is one.
pub(super) fn loop_types(program: &Program, id: PredicateId) -> Vec<Option<Type>> {
    let predicate = program.predicate(id);
    let mut types = vec![None; predicate.arity];
    if !is_loop(program, id) {
        return types;
    }
    for (position, wanted) in types.iter_mut().enumerate() {
        let mut uses = Vec::new();
        add_uses(program, id, Var(position as u32), 2, &mut uses);
        let number = uses.first().copied().filter(|first| uses.iter().all(|other| other == first));
        let is_kept = |clause: &Clause| match last_call(clause) {
            Some((callee, arguments)) if callee == id => {
                is_computed(program, clause, predicate.arity, arguments[position])
            }
            _ => true,
        };
        *wanted = number
            .filter(|&number| number != Type::Bound && predicate.clauses().iter().all(is_kept));
    }
    types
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

pub(super) fn is_loop(program: &Program, id: PredicateId) -> bool {
    loops_back(program, id, id, LOOP_DEPTH)
}

/// Without counts, any loop may be.
fn is_long_loop(program: &Program, id: PredicateId) -> bool {
    let exits = program.predicate(id).clauses().iter().zip(odds(program, id));
    let exits = exits.filter(|(clause, _)| !leads_back(program, clause, id, LOOP_DEPTH));
    is_loop(program, id)
        && (exits.map(|(_, odds)| odds).sum::<u32>() <= CERTAIN / LONG_LOOP_ROUNDS
            || !has_telling_counts(program, id))
}

/// Whether it is a long loop that has registers to spare, and no goals but the one that goes round.
pub(super) fn is_tight_loop(program: &Program, id: PredicateId) -> bool {
    let predicate = program.predicate(id);
    let is_tight = |clause| {
        goals(program, clause).count() == 1 || !leads_back(program, clause, id, LOOP_DEPTH)
    };
    predicate.arity <= MOST_TIGHT_ARGUMENTS
        && predicate.clauses().iter().all(is_tight)
        && is_long_loop(program, id)
}

/// The arguments that a long loop passes on unchanged.
pub(super) fn steady(program: &Program, id: PredicateId) -> Positions {
    let arity = if is_long_loop(program, id) { program.predicate(id).arity } else { 0 };
    (0..arity)
        .filter(|&position| is_kept(program, (id, position), (id, position), LOOP_DEPTH))
        .collect()
}

/// Whether an argument of one predicate is the given one of the `target` in each round of its loop.
fn is_kept(
    program: &Program,
    (from, position): (PredicateId, usize),
    target: (PredicateId, usize),
    depth: usize,
) -> bool {
    let clauses = program.predicate(from).clauses().iter();
    let rounds = clauses.filter(|clause| leads_back(program, clause, target.0, depth));
    rounds.filter_map(last_call).all(|(callee, arguments)| {
        let holds_it = |&place: &usize| arguments[place] == Operand::Var(Var(position as u32));
        (0..arguments.len()).filter(holds_it).any(|place| match callee == target.0 {
            true => place == target.1,
            false => is_kept(program, (callee, place), target, depth - 1),
        })
    })
}

/// The list argument of a long loop that has one way round, and little to do on it.
pub(super) fn walked(program: &Program, id: PredicateId) -> Option<usize> {
    let predicate = program.predicate(id);
    let mut rounds = predicate.clauses().iter().filter(|clause| goals(program, clause).count() > 0);
    let (round, rival) = (rounds.next()?, rounds.next());
    let is_light = weight(program, id) <= HEAVIEST_WALK && goals(program, round).eq([id]);
    let list = round.guard.iter().find_map(|test| match *test {
        Test::Unpack { subject, shape: Shape::List, .. } => Some(subject.index()),
        _ => None,
    });
    list.filter(|_| rival.is_none() && is_light && is_long_loop(program, id))
}

/// Whether last calls lead from `from` to `target`, through what would be inlined.
fn loops_back(program: &Program, from: PredicateId, target: PredicateId, depth: usize) -> bool {
    program
        .predicate(from)
        .clauses()
        .iter()
        .any(|clause| leads_back(program, clause, target, depth))
}

fn leads_back(program: &Program, clause: &Clause, target: PredicateId, depth: usize) -> bool {
    last_call(clause).is_some_and(|(callee, _)| {
        callee == target
            || depth > 0
                && matches!(inlining(program, callee, 0), Some((Inlining::Whole, _)))
                && loops_back(program, callee, target, depth - 1)
    })
}

/// Notes how an argument is used: as an integer, a float, or as [`Type::Bound`] for anything else.
fn add_uses(program: &Program, id: PredicateId, argument: Var, depth: usize, uses: &mut Vec<Type>) {
    let predicate = program.predicate(id);
    let mut note = |var: Var, kind: Type| {
        if var == argument {
            uses.push(if matches!(kind, Type::Integer | Type::Float) { kind } else { Type::Bound });
        }
    };
    if let Definition::Arithmetic(expr) = &predicate.definition {
        expr.for_each_var(&mut note);
    }
    for test in predicate.clauses().iter().flat_map(|clause| &clause.guard) {
        match test {
            Test::Is(_, Type::Bound) => {}
            Test::Is(subject, kind) => note(*subject, *kind),
            Test::Equals(subject, constant) if constant.is(Tag::Int) => {
                note(*subject, Type::Integer)
            }
            Test::Equals(subject, _) | Test::Unpack { subject, .. } => note(*subject, Type::Bound),
            _ => test.for_each_number(&mut note),
        }
    }
    for step in predicate.clauses().iter().flat_map(|clause| &clause.body) {
        if let Step::Call { predicate: callee, arguments } = step
            && depth > 0
            && !program.predicate(*callee).public
        {
            for (position, _) in
                arguments.iter().enumerate().filter(|(_, operand)| operand.var() == Some(argument))
            {
                add_uses(program, *callee, Var(position as u32), depth - 1, uses);
            }
        }
    }
}

/// Whether an operand is a constant, an argument or a result of arithmetic, as against something
/// that another goal has yet to produce.
fn is_computed(program: &Program, clause: &Clause, arity: usize, operand: Operand) -> bool {
    let Operand::Var(var) = operand else { return true };
    let mut in_guard = false;
    for test in &clause.guard {
        test.for_each_number(&mut |number, _| in_guard |= number == var);
        in_guard |= matches!(test, Test::Compute(target, _) if *target == var);
    }
    let first_goal = clause.body.iter().position(|step| matches!(step, Step::Call { predicate, .. } if !program.predicate(*predicate).is_builtin()));
    let in_body = clause.body[..first_goal.unwrap_or(0)].iter().any(|step| match step {
        Step::Call { predicate, arguments } => {
            matches!(program.predicate(*predicate).definition, Definition::Arithmetic(_))
                && arguments.last() == Some(&operand)
        }
        _ => false,
    });
    var.index() < arity || in_guard || in_body
}
