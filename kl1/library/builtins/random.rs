//! Endless lists of random numbers, which grow on demand.

use fastrand::Rng;
use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Atom, Build, Machine, Term};

use crate::library::support::{Foreign, Outcome, atom, find_predicate, foreign};

pub const MODULE: &str = "$random";

/// How many numbers a list grows by.
const BATCH: usize = 64;

pub fn predicates() -> Vec<Foreign> {
    vec![foreign("grow", grow)]
}

/// `generic:new(random_numbers, List, Range)`, perhaps with a seed as well.
pub fn new(machine: &mut Machine, goal: &mut [Term]) -> Outcome {
    let (list, range) = (goal[0], goal[1]);
    let seed = goal.get(2).map_or(Ok(0), |seed| seed.to_int())?;
    to_range(range)?;
    let grow = find_predicate(machine, Atom::new(MODULE), atom!("grow"), 3)?;
    let numbers = batch(machine, grow, range, seed)?;
    machine.unify(list, numbers)
}

fn grow(machine: &mut Machine, &mut [range, seed, list]: &mut [Term; 3]) -> Outcome {
    let numbers = batch(machine, machine.running(), range, seed.to_int()?)?;
    machine.unify(list, numbers)
}

fn batch(machine: &mut Machine, grow: PredicateId, range: Term, seed: i64) -> Outcome<Term> {
    let (mut generator, limit) = (Rng::with_seed(seed as u64), to_range(range)?);
    let numbers: [Term; BATCH] = std::array::from_fn(|_| Term::int(generator.i64(0..limit)));
    let next_seed = Term::int(generator.get_seed() as i64 & Term::MAX_INT);
    let rest = machine.lazy_variable(grow, &[range, next_seed]);
    Ok(machine.list(&numbers, rest))
}

fn to_range(range: Term) -> Outcome<i64> {
    match range.to_int()? {
        limit @ 1.. => Ok(limit),
        _ => Err(range.resolve().is_not("an integer of at least 1")),
    }
}
