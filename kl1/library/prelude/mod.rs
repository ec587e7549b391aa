//! The module `prelude`, whose predicates need no prefix. A few are in `kl1/prelude.kl1`.

mod dif;
pub(super) mod ground;
mod terminal;

use kl1_runtime::{Atom, Fault, Machine, Primitive, Stop, Term, View};

pub use ground::await_ground;

use super::support::{Foreign, Outcome, foreign, function, primitive, require, to_callable};
use super::{Library, guards, methods};

pub(super) use ground::variables_in;

pub static VAR: &Primitive = primitive!(Effect, |_, ?term| require(term.as_variable().is_some())?);

pub fn has(name: &str, arity: usize) -> bool {
    matches!(
        (name, arity),
        ("nl", 0)
            | ("write" | "writeq" | "writeln" | "outstream" | "read" | "instream", 1)
            | ("wait" | "ground" | "var", 1)
            | ("wait" | "dif", 2)
            | ("plus" | "merge", 3)
    ) || takes_module(name, arity)
}

pub fn takes_module(name: &str, arity: usize) -> bool {
    (name, arity) == ("cpsystem", 1) || runs_goal(name, arity)
}

pub fn runs_goal(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("call" | "not", 1))
}

pub fn only_reads(name: Atom) -> bool {
    matches!(name.name(), b"write" | b"writeq" | b"writeln" | b"outstream" | b"ground" | b"dif")
}

pub fn predicates() -> Vec<Foreign> {
    let mut predicates = vec![
        function("wait", primitive!(Pure, |_, +term| _ = term)),
        function("wait", primitive!(Pure, |_, +term, -value| *value = term)),
        function("var", VAR),
        foreign("ground", |machine, [term]: &mut [Term; 1]| {
            ground::await_ground(machine, term).map(drop)
        }),
        foreign("dif", dif::dif),
        foreign("plus", plus),
        foreign("cpsystem", cpsystem),
    ];
    predicates.extend(terminal::predicates());
    predicates
}

fn plus(machine: &mut Machine, &mut [left, right, sum]: &mut [Term; 3]) -> Outcome {
    let mut unbound = Vec::new();
    let mut known = |term: Term| match term.view() {
        View::Int(value) => Ok(Some(value)),
        View::Unbound(variable) => {
            unbound.push(variable);
            Ok(None)
        }
        _ => Err(term.resolve().is_not("an integer")),
    };
    let (unknown, value) = match (known(left)?, known(right)?, known(sum)?) {
        (Some(left), Some(right), Some(sum)) => return require(left + right == sum),
        (Some(left), Some(right), None) => (sum, left + right),
        (Some(left), None, Some(sum)) => (right, sum - left),
        (None, Some(right), Some(sum)) => (left, sum - right),
        _ => return Err(Stop::WaitAny(unbound.into())),
    };
    machine.unify(unknown, Term::checked_int(value).ok_or(Fault::Overflow)?)
}

fn cpsystem(machine: &mut Machine, &mut [module, goal]: &mut [Term; 2]) -> Outcome {
    let goal = goal.bound()?;
    let (name, arguments) = to_callable(goal, "a goal").map_err(|_| Stop::Fail)?;
    let (text, arity) = (&*String::from_utf8_lossy(name.name()), arguments.len());
    let is_own = machine.program().find(module.to_atom()?, name, arity).is_some();
    require(is_provided(text, arity) && !is_own)
}

pub fn is_provided(name: &str, arity: usize) -> bool {
    has(name, arity)
        || is_compiled_in(name, arity)
        || guards::test(name, arity).is_some()
        || methods::builtin(name, arity).is_some()
        || Library::evaluates_set(name, arity)
}

/// The builtins that the IR has forms for.
fn is_compiled_in(name: &str, arity: usize) -> bool {
    let names = match arity {
        0 => "true fail",
        1 => "integer atom atomic float list vector string",
        2 => r"= := $:= is < =< > >= =:= =\= $< $=< $> $>= $=:= $=\=",
        _ => return false,
    };
    names.split(' ').any(|known| known == name)
}
