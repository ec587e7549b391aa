//! Which predicates are loops, and what holds from one round to the next.

use super::{CERTAIN, Inlining, goals, has_telling_counts, inlining, odds, weight};
use crate::ir::modes::Positions;
use crate::ir::{Clause, Definition, Operand, PredicateId, Shape, Step, Test, Type, Var};
use crate::program::Program;
use crate::term::Tag;

/// A heavier loop takes longer over a list cell than the load of the next does.
const HEAVIEST_WALK: usize = 24;
/// The least number of rounds for each entry that makes a loop long.
const LONG_LOOP_ROUNDS: u32 = 16;
const MOST_TIGHT_ARGUMENTS: usize = 5;
/// Through how many inlined callees a loop is followed.
const LOOP_DEPTH: usize = 3;

/// For each argument of a loop, the kind of number that it stays once it is one.
pub(in crate::native) fn loop_types(program: &Program, id: PredicateId) -> Vec<Option<Type>> {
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

pub(in crate::native) fn is_loop(program: &Program, id: PredicateId) -> bool {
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
pub(in crate::native) fn is_tight_loop(program: &Program, id: PredicateId) -> bool {
    let predicate = program.predicate(id);
    let is_tight = |clause| {
        goals(program, clause).count() == 1 || !leads_back(program, clause, id, LOOP_DEPTH)
    };
    predicate.arity <= MOST_TIGHT_ARGUMENTS
        && predicate.clauses().iter().all(is_tight)
        && is_long_loop(program, id)
}

/// The arguments that a long loop passes on unchanged.
pub(in crate::native) fn steady(program: &Program, id: PredicateId) -> Positions {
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
pub(in crate::native) fn walked(program: &Program, id: PredicateId) -> Option<usize> {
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

fn last_call(clause: &Clause) -> Option<(PredicateId, &[Operand])> {
    match clause.body.last()? {
        Step::Call { predicate, arguments } => Some((*predicate, arguments)),
        _ => None,
    }
}
