//! What the library's foreign predicates have in common.

mod arguments;
mod define;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Atom, Build, Fault, Machine, Mode, Primitive, Stop, Term};

pub use crate::compile::Foreign;
pub use arguments::{to_byte, to_c_int, to_callable, to_count, to_index, to_os_string};
pub(super) use define::primitive;
pub use define::{Body, daemon, foreign, forwarder, function, observer, process};

pub type Outcome<T = ()> = Result<T, Stop>;

/// Makes an atom from a literal, interning it only once.
macro_rules! atom {
    ($name:literal) => {{
        static ATOM: std::sync::LazyLock<kl1_runtime::Atom> =
            std::sync::LazyLock::new(|| kl1_runtime::Atom::new($name));
        *ATOM
    }};
}
pub(super) use atom;

#[cold]
pub fn error(message: impl Into<String>) -> Stop {
    Fault::Other(message.into()).into()
}

pub fn require(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Stop::Fail) }
}

/// Lets the worker see to whatever has interrupted it. Call this only after making progress.
#[inline]
pub fn yield_if_interrupted(machine: &Machine) -> Outcome {
    if machine.interrupted() { Err(Stop::Yield) } else { Ok(()) }
}

/// Adds an element at the open end of a stream, and moves `end` past it.
pub fn extend_stream(machine: &mut Machine, end: &mut Term, element: Term) -> Outcome {
    let rest = machine.variable();
    let cell = machine.cons(element, rest);
    machine.unify(*end, cell)?;
    *end = rest;
    Ok(())
}

/// Runs a primitive as an engine would.
pub fn run_primitive(machine: &mut Machine, primitive: &Primitive, goal: &[Term]) -> Outcome {
    let mut places = goal.to_vec();
    machine.apply(primitive, &mut places)?;
    let modes = goal.iter().copied().zip(primitive.modes.iter().copied());
    let mut outputs = modes.zip(places).filter(|((_, mode), _)| *mode == Mode::Out);
    outputs.try_for_each(|((argument, _), result)| machine.unify(argument, result))
}

pub fn find_predicate(
    machine: &Machine,
    module: Atom,
    name: Atom,
    arity: usize,
) -> Outcome<PredicateId> {
    let found = machine.program().find(module, name, arity);
    found.ok_or_else(|| error(format!("there is no predicate {module}:{name}/{arity}")))
}

#[inline]
pub fn count(count: usize) -> Term {
    Term::int(count as i64)
}

pub fn abnormal() -> Term {
    atom!("abnormal").into()
}

pub fn normal(machine: &mut Machine, results: &[Term]) -> Term {
    machine.compound(atom!("normal"), results)
}
