//! The body methods of objects, by name.

use kl1_runtime::ir::Definition;
use kl1_runtime::{Machine, Primitive, Process, Stop, Term};

use super::{code, float, sequences};
use crate::library::support::{Outcome, error, process, run_primitive, to_callable};

pub fn method(name: &str, arity: usize) -> Definition {
    if let Some(primitive) = primitive_method(name, arity) {
        return Definition::Primitive(primitive);
    }
    Definition::Process(match (name, arity) {
        ("call", 1..) => Process::new(|machine, goal| code::call(machine, goal[0], &goal[1..])),
        ("apply", 2) => process(code::apply),
        ("generic", 2) => process(send),
        _ => {
            let name = name.to_owned();
            Process::new(move |_, goal| {
                goal.first().map(|object| object.bound()).transpose()?;
                Err(no_method(&name, arity))
            })
        }
    })
}

fn primitive_method(name: &str, arity: usize) -> Option<&'static Primitive> {
    Some(match (name, arity) {
        ("size", 2) => sequences::SIZE,
        ("element", 3) => sequences::ELEMENT,
        ("set_element", 4) => sequences::SET_ELEMENT,
        ("set_element", 5) => sequences::SWAP_ELEMENT,
        ("split", 4) => sequences::SPLIT,
        ("join", 3) => sequences::JOIN,
        ("element_size", 2) => sequences::ELEMENT_SIZE,
        ("string", 3) => sequences::STRING_SIZES,
        ("search_character", 5) => sequences::SEARCH_CHARACTER,
        ("name", 2) => code::NAME,
        ("arity", 2) => code::ARITY,
        ("module", 2) => code::MODULE,
        _ => float::method(name, arity)?,
    })
}

/// `generic:generic/2`: calls the method that a term names.
pub fn send(machine: &mut Machine, &mut [object, message]: &mut [Term; 2]) -> Outcome {
    let object = object.bound()?;
    let (name, arguments) = to_callable(message, "a message")?;
    let (name, goal) = (String::from_utf8_lossy(name.name()), [&[object], arguments].concat());
    match (&*name, arguments) {
        ("call", _) => code::call(machine, object, arguments),
        ("apply", &[vector]) => code::apply(machine, &mut [object, vector]),
        (name, _) => {
            let method = primitive_method(name, goal.len());
            run_primitive(machine, method.ok_or_else(|| no_method(name, goal.len()))?, &goal)
        }
    }
}

fn no_method(name: &str, arity: usize) -> Stop {
    error(format!("no object has the method {name}/{arity}"))
}
