//! Waiting until a search has all its inputs, in linear time however slowly they grow.

use kl1_runtime::{Build, Machine, Stop, Term};
use rustc_hash::FxHashSet;

use crate::library::prelude::variables_in;
use crate::library::support::Outcome;
use crate::text::{Revisits, state_of, with_state, without_state};

/// Notes in the state that these variables are missing.
pub fn wait_for(machine: &mut Machine, variables: &[Term], state: &mut Term) -> Stop {
    let holes = machine.list(variables, Term::NIL);
    *state = with_state(machine, without_state(*state), &[holes]);
    Stop::Wait(variables[0])
}

/// Waits for what has been found missing, and for what that turns out to capture in its turn. Gives
/// the caller's module.
pub fn await_inputs(machine: &mut Machine, state: &mut Term) -> Outcome<Term> {
    let Some((module, [mut holes])) = state_of(*state) else { return Ok(*state) };
    let mut revisits = Revisits::default();
    while let Some((hole, others)) = holes.as_cell() {
        if let Some(variable) = hole.as_variable() {
            *state = with_state(machine, module, &[holes]);
            return Err(Stop::Wait(variable));
        }
        let (mut captured, writable): (Vec<_>, Vec<_>) = variables_in(hole, &mut revisits)
            .into_iter()
            .partition(|it| it.as_variable().is_none() || it.is_read_only());
        let writable: FxHashSet<_> = writable.into_iter().map(Term::as_variable).collect();
        captured.retain(|it| it.as_variable().is_none() || !writable.contains(&it.as_variable()));
        holes = machine.list(&captured, others);
    }
    *state = module;
    Ok(module)
}
