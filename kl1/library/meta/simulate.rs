//! `simulate`, and the stewards of its computations.

use kl1_runtime::ir::Mark;
use kl1_runtime::{
    Atom, Build, Machine, Order, Settings, Simulation, Standing, Stop, Strategy, Term, View,
};

use super::caller::Caller;
use super::module::Module;
use super::place::Place;
use super::world::World;
use super::{fields, functor, goals, reflection};
use crate::library::call::{call_predicate, forward};
use crate::library::support::{
    Foreign, Outcome, atom, daemon, error, forwarder, observer, to_callable, to_count,
    yield_if_interrupted,
};
use crate::text::without_state;

pub fn predicates() -> Vec<Foreign> {
    vec![
        observer("simulate", simulate),
        observer("simulate", |machine, goal: &mut [Term; 6]| steered(machine, goal, false)),
        // The same two for a shell, which no command can bring down.
        observer("job", |machine, &mut [caller, goal, result]: &mut [Term; 3]| {
            closed(machine, caller, goal, result, true)
        }),
        observer("job", |machine, goal: &mut [Term; 6]| steered(machine, goal, true)),
        forwarder("await_result", await_result),
        forwarder("steer", steer),
        daemon("answer_statistics", answer_statistics),
    ]
}

fn to_simulation(term: Term) -> Outcome<Simulation> {
    Simulation::of(term).ok_or_else(|| term.resolve().is_not("a computation"))
}

/// `simulate(World, Goal)` or `simulate(Goal, Result)`.
fn simulate(machine: &mut Machine, arguments: &mut [Term; 3]) -> Outcome {
    let [caller, first, second] = *arguments;
    let is_world = match without_state(first).bound()?.view() {
        View::List(..) | View::Atom(Atom::NIL) | View::Module(_) => true,
        View::Atom(name) => {
            let caller = Caller::of(caller)?;
            !caller.defines(machine, name, 0) && caller.named_world(machine, name)?.is_some()
        }
        _ => Module::of(first).is_some(),
    };
    if is_world {
        goals::call(machine, arguments)
    } else {
        closed(machine, caller, first, second, false)
    }
}

fn closed(
    machine: &mut Machine,
    caller: Term,
    goal: Term,
    result: Term,
    is_expendable: bool,
) -> Outcome {
    let simulation =
        machine.open_simulation(Settings { subject: goal, is_steered: false, is_expendable });
    machine.start_simulation(simulation, call_predicate(machine)?, &[caller, goal]);
    forward(machine, atom!("$meta"), atom!("await_result"), &[simulation.term(), result])
}

fn await_result(machine: &mut Machine, &mut [simulation, result]: &mut [Term; 2]) -> Outcome {
    match machine.review(to_simulation(simulation)?) {
        Standing::Ended(outcome) => machine.unify(result, outcome),
        Standing::Unchanged([end, _]) => Err(Stop::Wait(end)),
        Standing::Exhausted => Err(Stop::Yield),
    }
}

fn steered(
    machine: &mut Machine,
    [caller, world, new_world, goal, events, control]: &mut [Term; 6],
    is_expendable: bool,
) -> Outcome {
    // With no orders to come, nothing needs to count its reductions or to hold it.
    let is_steered = control.bound()? != Term::NIL;
    let mut first = Caller::of(*caller)?.world(machine, world)?;
    // The program's own code would go on calling the clauses that it was compiled with.
    if let World::Named(name) = World::of(first)?
        && reflection(machine)
            .is_ok_and(|it| it.traits.changes_worlds && it.language_of(name).is_some())
    {
        first = World::Named(name).module(machine)?.term(machine);
    }
    let language = Caller::of(first)?.language(machine)?;
    let simulation =
        machine.open_simulation(Settings { subject: *goal, is_steered, is_expendable });
    machine.set_field(simulation.record(), Simulation::WORLD, first);
    let own_events = if is_steered { omitted() } else { machine.variable() };
    let stream =
        if is_steered { simulation.events() } else { machine.mark(own_events, Mark::ReadOnly) };
    machine.unify(*events, stream)?;
    let place = Place::outside(simulation.term(), language).term(machine);
    let start = machine.structure(functor!("start", 2), &[place, *goal]);
    let steward =
        [start, first, without_state(*world), *new_world, simulation.term(), own_events, *control];
    forward(machine, atom!("$meta"), atom!("steer"), &steward)
}

/// Stands for an argument of `simulate/5` that its steward must not keep alive.
fn omitted() -> Term {
    atom!("...").into()
}

enum Message {
    Order(Order),
    Statistics(Term),
}

fn to_message(term: Term) -> Outcome<Message> {
    const EXPECTED: &str = "a control message, such as `abort` or `budget(N)`";
    let (name, arguments) = to_callable(term, EXPECTED)?;
    let amount = || to_count(arguments[0]).map(|amount| amount as u64);
    Ok(Message::Order(match (name.name(), arguments) {
        (b"statistics", &[answer]) => return Ok(Message::Statistics(answer)),
        (b"suspend", []) => Order::Suspend,
        (b"resume", []) => Order::Resume,
        (b"abort", []) => Order::Abort,
        (b"budget", [_]) => Order::Budget(amount()?),
        (b"depth", [_]) => Order::Depth(amount()?),
        (b"priority", [_]) => Order::Priority(amount()?),
        (b"parallel", []) => Order::Strategy(Strategy::Parallel),
        (b"depth_first", []) => Order::Strategy(Strategy::DepthFirst),
        (b"breadth_first", []) => Order::Strategy(Strategy::BreadthFirst),
        (b"trace", []) => Order::Trace { clauses: false },
        (b"trace", [what]) if what.to_atom()? == atom!("clauses") => Order::Trace { clauses: true },
        (b"proof", []) => Order::Proof,
        _ => return Err(term.resolve().is_not(EXPECTED)),
    }))
}

fn tell_statistics(machine: &mut Machine, simulation: Simulation, answer: Term) -> Outcome {
    let reductions = Term::int(machine.reductions(simulation));
    let statistics = machine.compound(atom!("reductions"), &[reductions]);
    machine.unify(answer, statistics)
}

/// Obeys the messages that have come, up to the result. Gives what to wait for unless the stream is closed.
fn obey(
    machine: &mut Machine,
    simulation: Simulation,
    control: &mut Term,
    has_started: bool,
) -> Outcome<Option<Term>> {
    while !simulation.has_ended() {
        let (message, rest) = match control.to_list() {
            Err(Stop::Wait(more)) => return Ok(Some(more)),
            Ok(None) => break,
            cell => cell?.ok_or(Stop::Fail)?,
        };
        match to_message(message) {
            Ok(Message::Statistics(answer)) => tell_statistics(machine, simulation, answer)?,
            Ok(Message::Order(Order::Proof)) if has_started => {
                return Err(error("`proof` must come before the start,"));
            }
            Ok(Message::Order(order)) => machine.steer(simulation, order),
            Err(Stop::Wait(part)) if has_started => return Ok(Some(part)),
            Err(stop) => return Err(stop),
        }
        *control = rest;
        if control.as_cell().is_some() {
            yield_if_interrupted(machine)?;
        }
    }
    Ok(None)
}

/// The steward of `simulate/5`. `start` is `[]` once it has started, and `first` is the world that it
/// starts in. The rest look like those of `simulate/5` in a report. A steered one sends its own `events`.
fn steer(
    machine: &mut Machine,
    [start, first, original, new_world, simulation, events, control]: &mut [Term; 7],
) -> Outcome {
    let (own, simulation) = (*simulation, to_simulation(*simulation)?);
    let awaited = obey(machine, simulation, control, *start == Term::NIL)?;
    if let Some(goal) = fields::<2>(std::mem::replace(start, Term::NIL)) {
        machine.start_simulation(simulation, call_predicate(machine)?, &goal);
    }
    let exhausted = Term::atom(atom!("exhausted"));
    let result = loop {
        match machine.review(simulation) {
            Standing::Exhausted => machine.emit(simulation, exhausted),
            Standing::Ended(result) => break result,
            _ if awaited.is_none() && simulation.is_exhausted() => {
                machine.conclude(simulation, exhausted)
            }
            Standing::Unchanged(signals) => {
                return Err(Stop::WaitAny(Box::new(signals.into_iter().chain(awaited).collect())));
            }
        }
    };

    let last = simulation.record().get(Simulation::WORLD);
    let has_succeeded =
        result.as_structure().is_some_and(|it| it.functor().name() == atom!("success"));
    machine.unify(*new_world, if has_succeeded && last != *first { last } else { *original })?;
    if !simulation.is_steered() {
        let only = machine.cons(result, Term::NIL);
        return machine.unify(*events, only);
    }
    machine.end_events(simulation, Some(result).filter(|&result| result != exhausted));
    match control.resolve() {
        Term::NIL => Ok(()),
        _ => {
            let goal = [omitted(), omitted(), own, omitted(), *control];
            forward(machine, atom!("$meta"), atom!("answer_statistics"), &goal)
        }
    }
}

fn answer_statistics(
    machine: &mut Machine,
    [_, _, simulation, _, control]: &mut [Term; 5],
) -> Outcome {
    while let Some((message, rest)) = control.to_list()? {
        match to_message(message) {
            Ok(Message::Statistics(answer)) => {
                tell_statistics(machine, to_simulation(*simulation)?, answer)?
            }
            Err(Stop::Wait(part)) if message.as_variable().is_some() => {
                return Err(Stop::Wait(part));
            }
            _ => {}
        }
        *control = rest;
        yield_if_interrupted(machine)?;
    }
    Ok(())
}
