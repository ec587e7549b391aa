//! The module `prelude`, whose predicates need no prefix. A few are in `kl1/prelude.kl1`.

pub(super) mod dif;
pub(super) mod ground;
mod terminal;

use kl1_runtime::{Atom, Fault, Machine, Stop, Term, View};

pub use ground::await_ground;

use super::Library;
use super::builtins::{body, guards};
use super::meta::Caller;
use super::support::{Foreign, Outcome, foreign, function, primitive, require, to_callable};

pub(super) use ground::variables_in;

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
    (name, arity) == ("cpsystem", 1) || home_of(name, arity).is_some()
}

pub fn home_of(name: &str, arity: usize) -> Option<&'static str> {
    match (name, arity) {
        ("call" | "not", 1) => Some(Library::CALL),
        ("assert" | "retract" | "simulate", 1)
        | ("call" | "decompile" | "simulate" | "shell" | "terminal", 2)
        | ("compile" | "link" | "clauses", 2 | 3)
        | ("modify", 3)
        | ("simulate", 5) => Some(Library::META),
        _ => None,
    }
}

pub fn only_reads(name: Atom) -> bool {
    matches!(name.name(), b"write" | b"writeq" | b"writeln" | b"outstream" | b"ground" | b"dif")
}

pub fn predicates() -> Vec<Foreign> {
    let mut predicates = vec![
        function("wait", primitive!(Pure, |_, +term| _ = term)),
        function("wait", primitive!(Pure, |_, +term, -value| *value = term)),
        function("var", guards::VAR),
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
    let is_own = Caller::of(module)?.defines(machine, name, arity);
    require(is_provided(text, arity) && !is_own)
}

pub fn is_provided(name: &str, arity: usize) -> bool {
    has(name, arity)
        || is_compiled_in(name, arity)
        || guards::test(name, arity).is_some()
        || body::builtin(name, arity).is_some()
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
