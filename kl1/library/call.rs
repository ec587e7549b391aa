//! The foreign part of the module `$call`, which runs a term as a goal.

use kl1_runtime::ir::{Definition, Portrait, Pragma, PredicateId};
use kl1_runtime::{Atom, Build, Fault, Machine, Term};

use super::builtins::{body, evaluate, guards, methods};
use super::meta::Caller;
use super::support::{
    Foreign, Outcome, atom, error, find_predicate, forwarder, run_primitive, to_callable,
};
use super::{prelude, sets};
use crate::compile::{is_known_to_compiler, reserved};

pub fn predicates() -> Vec<Foreign> {
    // These are not in KL1, where they would make every program that calls terms one with priorities.
    let placed = |name, pragma| {
        forwarder(name, move |machine, &mut [amount, caller, goal]: &mut [Term; 3]| {
            machine.spawn_with(pragma, amount.to_int()?, call_predicate(machine)?, &[caller, goal]);
            Ok(())
        })
    };
    vec![
        forwarder("run", run),
        forwarder("method", method),
        placed("at_priority", Pragma::Priority),
        placed("at_lower_priority", Pragma::LowerPriority),
    ]
}

/// For a step of `call/1`, here or in `call.kl1`: the goal that is called, made of the step's arguments.
pub fn served_goal(step: &str) -> Option<Portrait> {
    use Portrait::Argument;

    let joined = |left, name, right| Portrait::Compound(Atom::new(name), vec![left, right]);
    let placed = |pragma| joined(Argument(2), "@", Portrait::call(Atom::new(pragma), 0..1));
    Some(match step {
        "run" | "builtin" => Argument(1),
        "method" => joined(Portrait::Constant(atom!("generic").into()), ":", Argument(1)),
        "qualified" => joined(Argument(0), ":", Argument(2)),
        "place" => joined(Argument(2), "@", Argument(0)),
        "at_priority" => placed("priority"),
        "at_lower_priority" => placed("lower_priority"),
        _ => return None,
    })
}

/// That which takes a caller and any goal.
pub fn call_predicate(machine: &Machine) -> Outcome<PredicateId> {
    find_predicate(machine, atom!("$call"), atom!("call"), 2)
}

/// Goes on as a goal of one of the library's modules.
pub fn forward(machine: &mut Machine, module: Atom, name: Atom, arguments: &[Term]) -> Outcome {
    machine.call_now(find_predicate(machine, module, name, arguments.len())?, arguments);
    Ok(())
}

/// Runs a goal that is not made of others.
fn run(machine: &mut Machine, &mut [caller, goal]: &mut [Term; 2]) -> Outcome {
    let (name, arguments) = to_callable(goal, "a goal")?;
    call_by_name(machine, caller, name, arguments)
}

#[inline]
pub fn call_by_name(
    machine: &mut Machine,
    caller: Term,
    name: Atom,
    arguments: &[Term],
) -> Outcome {
    match Caller::of(caller)?.call(machine, name, arguments)? {
        true => Ok(()),
        false => call_library(machine, caller, name, arguments),
    }
}

fn call_library(machine: &mut Machine, caller: Term, name: Atom, arguments: &[Term]) -> Outcome {
    if let Some(outcome) = evaluate::run(machine, name.name(), arguments) {
        return outcome;
    }
    let (text, arity) = (&*String::from_utf8_lossy(name.name()), arguments.len());
    let goal = machine.compound(name, arguments);
    match (body::builtin(text, arity), guards::test(text, arity)) {
        (Some(Definition::Primitive(primitive)), _) | (None, Some(primitive)) => {
            run_primitive(machine, primitive, arguments)
        }
        (builtin, _) if builtin.is_some() || sets::is_goal(text, arity) => {
            forward(machine, atom!("$call"), atom!("builtin"), &[caller, goal])
        }
        _ if prelude::has(text, arity) => {
            let module = Atom::new(prelude::home_of(text, arity).unwrap_or(reserved::PRELUDE));
            let hidden = prelude::takes_module(text, arity).then_some(caller);
            forward(machine, module, name, &[hidden.as_slice(), arguments].concat())
        }
        _ if matches!((text, arity), (";" | "->", 2)) || has_meaning(name, arity) => {
            Caller::of(caller)?.compile_and_call(machine, goal)
        }
        _ => Err(Fault::Undefined(match caller.to_atom() {
            Ok(module) if !machine.program().has_module(module) => {
                machine.compound(atom!(":"), &[caller, goal])
            }
            _ => goal,
        })
        .into()),
    }
}

/// Whether the name means something in a module that does not define it.
pub fn has_meaning(name: Atom, arity: usize) -> bool {
    is_known_to_compiler(name, arity)
        || prelude::is_provided(&String::from_utf8_lossy(name.name()), arity)
}

/// Runs `generic:Goal`.
fn method(machine: &mut Machine, &mut [caller, goal]: &mut [Term; 2]) -> Outcome {
    let (name, [object, arguments @ ..]) = to_callable(goal, "a goal")? else {
        return Err(error("a method needs an object as its first argument"));
    };
    if name == atom!("new") {
        object.to_atom()?;
        let goal = machine.compound(atom!(":"), &[atom!("generic").into(), goal]);
        return Caller::of(caller)?.compile_and_call(machine, goal);
    }
    let message = machine.compound(name, arguments);
    methods::send(machine, &mut [*object, message])
}
