//! Which predicates need no prefix, and where each of them is.

use kl1_runtime::Atom;

use crate::compile::reserved;
use crate::library::builtins::{body, guards};
use crate::library::sets;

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

/// Whether it has its caller as a hidden first argument.
pub fn takes_module(name: &str, arity: usize) -> bool {
    (name, arity) == ("cpsystem", 1) || home_of(name, arity).is_some()
}

/// The module that has it, unless that is the prelude itself.
pub fn home_of(name: &str, arity: usize) -> Option<&'static str> {
    match (name, arity) {
        ("call" | "not", 1) => Some(reserved::CALL),
        ("assert" | "retract" | "simulate", 1)
        | ("call" | "decompile" | "simulate" | "shell" | "terminal", 2)
        | ("compile" | "link" | "clauses", 2 | 3)
        | ("modify", 3)
        | ("simulate", 5) => Some(reserved::META),
        _ => None,
    }
}

/// Whether it binds none of its arguments.
pub fn only_reads(name: Atom) -> bool {
    matches!(name.name(), b"write" | b"writeq" | b"writeln" | b"outstream" | b"ground" | b"dif")
}

/// Whether it is in the prelude, or a builtin or a test.
pub fn is_provided(name: &str, arity: usize) -> bool {
    has(name, arity)
        || is_compiled_in(name, arity)
        || guards::test(name, arity).is_some()
        || body::builtin(name, arity).is_some()
        || sets::is_goal(name, arity)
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
