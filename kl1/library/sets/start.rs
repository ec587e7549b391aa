//! Waiting until a search has all its inputs, in linear time however slowly they grow.

use std::sync::Arc;

use kl1_runtime::search::{Query, Search, Start, Theory};
use kl1_runtime::{Atom, Build, Machine, Stop, Term};
use rustc_hash::FxHashSet;

use super::{Manner, NO_LIMIT, Running};
use crate::library::prelude::variables_in;
use crate::library::support::{Outcome, atom, find_predicate};
use crate::text::{Revisits, state_of, with_state, without_state};

/// If the search cannot start yet, the state gets a list of the variables to wait for.
pub fn start(
    machine: &mut Machine,
    theory: &Arc<Theory>,
    query: Query,
    state: &mut Term,
) -> Outcome<Running> {
    let helper = find_predicate(machine, atom!("$sets"), atom!("help"), 1)?;
    match Search::start(machine, theory, query, helper)? {
        Start::Started(search) => Ok(Running { search, limit: NO_LIMIT, manner: Manner::Eager }),
        Start::Awaits(variables) => {
            let holes = machine.list(&variables, Term::NIL);
            *state = with_state(machine, without_state(*state), &[holes]);
            Err(Stop::Wait(variables[0]))
        }
    }
}

/// Waits for what [`start`] has found missing, and for what that turns out to capture in its turn. Gives
/// the caller's module.
pub fn await_inputs(machine: &mut Machine, state: &mut Term) -> Outcome<Atom> {
    let Some((module, [mut holes])) = state_of(*state) else { return state.to_atom() };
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
    module.to_atom()
}
