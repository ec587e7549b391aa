//! The goal of a Prolog program.

use std::sync::Arc;

use kl1_runtime::search::{Query, Theory};
use kl1_runtime::{Atom, Machine, Stop, Term};

use super::inputs::await_inputs;
use super::running::{NO_LIMIT, Running};
use crate::library::gather::gather;
use crate::library::io::console;
use crate::library::support::Outcome;
use crate::syntax::Operators;
use crate::text::Printer;

/// For a goal `(Module, Goal, Variables, …)`.
fn search_in_order(
    machine: &mut Machine,
    theory: &Arc<Theory>,
    goal: &mut [Term],
) -> Outcome<Running> {
    if let Some(running) = Running::saved_in(machine, goal[0]) {
        return Ok(running);
    }
    let (module, goals, tuple) = (await_inputs(machine, &mut goal[0])?, goal[1], goal[2]);
    let query = Query { module: module.to_atom()?, tuple, goals, pattern: tuple, is_ordered: true };
    Running::start(machine, theory, query, &mut goal[0])
}

/// `(Module, Goal, Variables)`
pub fn solve(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    search_in_order(machine, theory, goal)?.bind_first(machine, goal)
}

/// `(Module, Goal, Variables, Names)`. Once it has printed anything, the variables are replaced by zero.
pub fn print_solutions(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let mut running = search_in_order(machine, theory, goal)?;
    let names: Vec<Atom> = gather(machine, &mut goal[3], Term::to_atom)?;
    let (operators, mut text) = (Operators::prolog(), Vec::new());
    for mut solution in running.take(machine, NO_LIMIT)? {
        let values = gather(machine, &mut solution, Ok)?;
        text.extend(Printer::new(machine.program(), &operators).answer(&names, &values));
        goal[2] = Term::ZERO;
    }
    console::write(machine, &text)?;
    match running.limit {
        0 if goal[2] == Term::ZERO => Ok(()),
        0 => Err(Stop::Fail),
        _ => running.go_on_later(machine, &mut goal[0]),
    }
}
