//! Waiting for the whole of a term.

use kl1_runtime::{Build, Machine, Stop, Term, View};
use smallvec::{SmallVec, smallvec};

use crate::library::support::Outcome;
use crate::text::{Revisits, state_of, with_state};

/// Waits until the term in `argument` is ground, and gives it. Meanwhile the argument also holds a
/// list of the variables that have been found in it, so no run repeats the work of an earlier one.
pub fn await_ground(machine: &mut Machine, argument: &mut Term) -> Outcome<Term> {
    let (term, mut holes) = match state_of(*argument) {
        Some((term, [holes])) => (term, holes),
        None => {
            (*argument, push_variables(machine, *argument, Term::NIL, &mut Revisits::default()))
        }
    };
    let mut revisits = Revisits::default();
    while let Some((hole, others)) = holes.as_cell() {
        if let Some(variable) = hole.as_variable() {
            *argument = with_state(machine, term, &[holes]);
            return Err(Stop::Wait(variable));
        }
        holes = push_variables(machine, hole, others, &mut revisits);
    }
    Ok(term)
}

/// Puts the term's variables in front of a list, the leftmost first.
fn push_variables(
    machine: &mut Machine,
    term: Term,
    list: Term,
    revisits: &mut Revisits<Term>,
) -> Term {
    machine.list(&variables_in(term, revisits), list)
}

/// Each occurrence with its mark, from the left.
pub fn variables_in(term: Term, revisits: &mut Revisits<Term>) -> Vec<Term> {
    let (mut pending, mut found): (SmallVec<[Term; 16]>, _) = (smallvec![term], Vec::new());
    while let Some(term) = pending.pop() {
        let term = term.resolve();
        if term.is_immediate() || revisits.is_known(term) {
            continue;
        }
        let parts: &[Term] = match term.view() {
            View::List(head, tail) => &[head, tail],
            View::Struct(structure) => structure.visible_arguments(),
            View::Vector(vector) => &vector.elements(),
            View::Unbound(_) => {
                found.push(term);
                continue;
            }
            _ => continue,
        };
        pending.extend(parts.iter().rev().copied());
    }
    found
}
