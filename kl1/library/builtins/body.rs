//! The body goals that need no prefix, and the classes of `generic:new`, by name.

use kl1_runtime::ir::Definition;
use kl1_runtime::{Build, Machine, Process, Term, merger};

use super::{code, float, functors, methods, random, sequences};
use crate::compile::Constructor;
use crate::library::support::{count, primitive, process};

pub fn builtin(name: &str, arity: usize) -> Option<Definition> {
    let primitive = match (name, arity) {
        ("new_vector", 2) => return Some(Definition::Process(process(sequences::new_vector))),
        ("new_string", 3) => return Some(Definition::Process(process(sequences::new_string))),
        ("merge", 2) => return Some(Definition::Process(merger())),
        ("apply", 2) => return Some(methods::method(name, arity)),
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
