//! The foreign part of the module `$call`, which runs a term as a goal.

use kl1_runtime::ir::Definition;
use kl1_runtime::{Atom, Build, Machine, Term};

use super::support::{Foreign, Outcome, atom, error, observer, to_callable};
use super::{Library, guards, methods, prelude};

/// Each is an observer, since the goal that it starts may be one.
pub fn predicates() -> Vec<Foreign> {
    vec![observer("own", own), observer("library", library), observer("method", method)]
}

/// Starts the goal if the module defines it.
fn own(machine: &mut Machine, &mut [module, goal, found]: &mut [Term; 3]) -> Outcome {
    let (name, arguments) = to_callable(goal, "a goal")?;
    let predicate = machine.program().find(module.to_atom()?, name, arguments.len());
    predicate.inspect(|&predicate| machine.spawn(predicate, arguments));
    machine.unify(found, if predicate.is_some() { atom!("yes") } else { atom!("no") }.into())
}

/// Runs a goal that is a primitive, or one of the prelude's.
fn library(machine: &mut Machine, &mut [module, goal]: &mut [Term; 2]) -> Outcome {
    let (name, arguments) = to_callable(goal, "a goal")?;
    let (text, arity) = (&*String::from_utf8_lossy(name.name()), arguments.len());
    let primitive = match methods::builtin(text, arity) {
        Some(Definition::Primitive(primitive)) => Some(primitive),
        _ => guards::test(text, arity),
    };
    if let Some(primitive) = primitive {
        return methods::run(machine, primitive, arguments);
    }
    let hidden = prelude::takes_module(text, arity).then_some(module);
    let arguments = [hidden.as_slice(), arguments].concat();
    let found = machine.program().find(Atom::new(Library::PRELUDE), name, arguments.len());
    let Some(predicate) = found.filter(|_| prelude::has(text, arity)) else {
        return Err(error(format!("there is no predicate {}:{name}/{arity}", module.to_atom()?)));
    };
    machine.spawn(predicate, &arguments);
    Ok(())
}

/// Runs `generic:Goal`.
fn method(machine: &mut Machine, &mut [goal]: &mut [Term; 1]) -> Outcome {
    let (name, [object, arguments @ ..]) = to_callable(goal, "a goal")? else {
        return Err(error("a method needs an object as its first argument"));
    };
    let message =
        if arguments.is_empty() { name.into() } else { machine.compound(name, arguments) };
    methods::send(machine, &mut [*object, message])
}
