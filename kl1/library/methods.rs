//! Body builtins, body methods and constructors, by name.

use kl1_runtime::ir::Definition;
use kl1_runtime::{Build, Machine, Mode, Primitive, Process, Stop, Term, merger};

use super::support::{Outcome, count, error, primitive, process, to_callable};
use super::{Constructor, code, float, functors, random, sequences};

pub fn builtin(name: &str, arity: usize) -> Option<Definition> {
    let primitive = match (name, arity) {
        ("new_vector", 2) => return Some(Definition::Process(process(sequences::new_vector))),
        ("new_string", 3) => return Some(Definition::Process(process(sequences::new_string))),
        ("merge", 2) => return Some(Definition::Process(merger())),
        ("apply", 2) => return Some(method(name, arity)),
        ("vector", 3) => sequences::SIZE_AND_SELF,
        ("string", 4) => sequences::STRING_SIZES_AND_SELF,
        ("vector_element", 3) => sequences::ELEMENT,
        ("string_element", 3) => sequences::ELEMENT_OF_STRING,
        ("vector_element" | "string_element", 4) => sequences::ELEMENT_AND_SELF,
        ("set_vector_element" | "set_string_element", 4) => sequences::SET_ELEMENT,
        ("set_vector_element", 5) => sequences::SWAP_ELEMENT,
        ("unbound", 2) => primitive!(Effect, |machine, ?term, -state| {
            *state = binding_state(machine, term)
        }),
        ("current_node", 2) => primitive!(Effect, |machine, -node, -nodes| {
            (*node, *nodes) = (count(machine.worker()), count(machine.workers()))
        }),
        _ => functors::BUILTINS.iter().find(|it| (it.0, it.1.modes.len()) == (name, arity))?.1,
    };
    Some(Definition::Primitive(primitive))
}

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

pub fn constructor(class: &str, arity: usize) -> Option<Constructor> {
    let definition = match (class, arity) {
        ("vector", 2) => builtin("new_vector", arity)?,
        ("string", 3) => builtin("new_string", arity)?,
        ("merge", 2) => builtin("merge", arity)?,
        ("float", 2) => Definition::Primitive(float::NEW),
        ("module", 2) => Definition::Primitive(code::NEW_MODULE),
        ("predicate", 4) => Definition::Primitive(code::NEW_PREDICATE),
        ("random_numbers", 2 | 3) => {
            let definition = Definition::Process(Process::new(random::new));
            return Some(Constructor { definition, needs: Some(random::MODULE) });
        }
        _ => return None,
    };
    Some(Constructor { definition, needs: None })
}

/// What `unbound/2` gives. KLIC's two integers are an address.
pub fn binding_state(machine: &mut Machine, term: Term) -> Term {
    match term.bound() {
        Ok(value) => machine.vector(&[value]),
        Err(_) => machine.vector(&[Term::ZERO, Term::ZERO, term]),
    }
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
            run(machine, method.ok_or_else(|| no_method(name, goal.len()))?, &goal)
        }
    }
}

/// Runs a primitive as an engine would.
pub fn run(machine: &mut Machine, primitive: &Primitive, goal: &[Term]) -> Outcome {
    let mut places = goal.to_vec();
    machine.apply(primitive, &mut places)?;
    let modes = goal.iter().copied().zip(primitive.modes.iter().copied());
    let mut outputs = modes.zip(places).filter(|((_, mode), _)| *mode == Mode::Out);
    outputs.try_for_each(|((argument, _), result)| machine.unify(argument, result))
}

fn no_method(name: &str, arity: usize) -> Stop {
    error(format!("no object has the method {name}/{arity}"))
}
