//! The goals that send a search's solutions down a stream.

use std::sync::Arc;

use kl1_runtime::search::{Query, Theory};
use kl1_runtime::{Build, Machine, Stop, Term};

use super::application::Application;
use super::inputs::await_inputs;
use super::listed;
use super::running::{Manner, NO_LIMIT, Running};
use crate::library::gather::gather;
use crate::library::support::{Outcome, atom, to_callable, to_count};

/// The argument that each produces.
pub const STREAM: usize = 3;

/// `(Module, Set, Tuple, Stream)`, and perhaps a list of options.
pub fn enumerate(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let running = match Running::saved_in(machine, goal[0]) {
        Some(mut running) if running.manner == Manner::Fresh => {
            running.manner = Manner::Eager;
            running.save(machine, &mut goal[0]);
            machine.spawn_later(machine.running(), goal);
            return Ok(());
        }
        Some(running) => running,
        None => start(machine, theory, goal)?,
    };
    produce(machine, running, goal)
}

fn start(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome<Running> {
    let (caller, written, pattern) = (await_inputs(machine, &mut goal[0])?, goal[1], goal[2]);
    let options = goal.get_mut(STREAM + 1).map(|list| gather(machine, list, Setting::read));
    let options = options.transpose()?.unwrap_or_default();
    Application::with(machine, theory, [caller, written, pattern], |machine, application| {
        let query =
            Query { is_ordered: options.contains(&Setting::Ordered), ..application.query() };
        Ok(Running {
            limit: options.iter().filter_map(Setting::limit).min().unwrap_or(NO_LIMIT),
            manner: if options.contains(&Setting::Lazy) { Manner::Lazy } else { Manner::Fresh },
            ..application.search(machine, query, &mut goal[0])?
        })
    })
}

/// `(Module, Clauses, Goal, Stream)`. The stream gets the goal's instances in Prolog's order.
pub fn solve_with(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let running = match Running::saved_in(machine, goal[0]) {
        Some(running) => running,
        None => {
            let (module, goals) = (await_inputs(machine, &mut goal[0])?, goal[2].bound()?);
            let module = module.to_atom()?;
            let theory = listed::theory(machine, theory, module, &mut goal[1])?;
            let query = Query { module, tuple: goals, goals, pattern: goals, is_ordered: true };
            Running::start(machine, &theory, query, &mut goal[0])?
        }
    };
    produce(machine, running, goal)
}

fn produce(machine: &mut Machine, mut running: Running, goal: &mut [Term]) -> Outcome {
    let stream = &mut goal[STREAM];
    let outcome = match running.manner == Manner::Lazy {
        true => answer_demands(machine, &mut running, stream),
        false => send_solutions(machine, &mut running, stream),
    };
    match outcome {
        Err(Stop::Yield | Stop::Wait(_)) => running.save(machine, &mut goal[0]),
        _ => running.search.close(machine),
    }
    outcome
}

/// It yields after each batch, so that the consumer takes that while it is in the cache.
fn send_solutions(machine: &mut Machine, running: &mut Running, stream: &mut Term) -> Outcome {
    let found = running.take(machine, NO_LIMIT)?;
    if running.limit == 0 {
        let list = machine.list(&found, Term::NIL);
        return machine.unify(*stream, list);
    }
    if !found.is_empty() {
        let rest = machine.variable();
        let list = machine.list(&found, rest);
        machine.unify(*stream, list)?;
        *stream = rest;
    }
    Err(Stop::Yield)
}

fn answer_demands(machine: &mut Machine, running: &mut Running, stream: &mut Term) -> Outcome {
    while let Some((demand, rest)) = stream.to_list()? {
        let answer = match running.take(machine, 1)?[..] {
            [solution] => machine.compound(atom!("answer"), &[solution]),
            _ if running.limit == 0 => return machine.unify(demand, atom!("end").into()),
            _ => return Err(Stop::Yield),
        };
        machine.unify(demand, answer)?;
        *stream = rest;
        if machine.interrupted() {
            return Err(Stop::Yield);
        }
    }
    Ok(())
}

#[derive(PartialEq)]
enum Setting {
    Limit(usize),
    Ordered,
    Lazy,
}

impl Setting {
    fn read(option: Term) -> Outcome<Setting> {
        const EXPECTED: &str = "`limit(N)`, `ordered` or `lazy`";
        let (name, arguments) = to_callable(option, EXPECTED)?;
        match (name.name(), arguments) {
            (b"limit", &[limit]) => to_count(limit).map(Setting::Limit),
            (b"ordered", []) => Ok(Setting::Ordered),
            (b"lazy", []) => Ok(Setting::Lazy),
            _ => Err(option.resolve().is_not(EXPECTED)),
        }
    }

    fn limit(&self) -> Option<usize> {
        if let Setting::Limit(limit) = *self { Some(limit) } else { None }
    }
}
