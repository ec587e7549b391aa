//! Guard tests and guard methods, by name.

use std::cmp::Ordering;
use std::mem::discriminant;

use kl1_runtime::ir::Comparison;
use kl1_runtime::{Primitive, Term, View, compare};

use super::hash::{hash, hash_top};
use super::{code, float, functors, sequences};
use crate::library::io::console;
use crate::library::support::{Outcome, primitive, require};

pub static VAR: &Primitive = primitive!(Effect, |_, ?term| require(term.as_variable().is_some())?);

pub fn test(name: &str, arity: usize) -> Option<&'static Primitive> {
    macro_rules! ordered {
        ($how:ident) => {
            primitive!(Ordered(Comparison::$how), |machine, +left, +right| {
                require(Comparison::$how.holds(compare(left, right, machine.program())?, 0))?
            })
        };
    }
    Some(match (name, arity) {
        ("\\=" | "diff", 2) => {
            primitive!(Differ, |_, +left, +right| require(tops_differ(left, right))?)
        }
        ("vector", 2) => sequences::VECTOR_SIZE,
        ("string", 2) => sequences::STRING_SIZE,
        ("string", 3) => sequences::STRING_SIZES,
        ("vector_element", 3) => sequences::VECTOR_ELEMENT,
        ("string_element", 3) => sequences::STRING_ELEMENT,
        ("functor", 3) => functors::FUNCTOR,
        ("arg", 3) => functors::ARG,
        ("string_less_than", 2) => primitive!(Pure, |_, +left, +right| {
            require(string_order(left, right)?.is_lt())?
        }),
        ("string_not_less_than", 2) => primitive!(Pure, |_, +left, +right| {
            require(string_order(left, right)?.is_ge())?
        }),
        ("compare", 3) => primitive!(Compare, |machine, +left, +right, -order| {
            *order = Term::int(compare(left, right, machine.program())?)
        }),
        ("@<", 2) => ordered!(Less),
        ("@=<", 2) => ordered!(LessOrEqual),
        ("@>", 2) => ordered!(Greater),
        ("@>=", 2) => ordered!(GreaterOrEqual),
        ("hash", 2) => primitive!(Pure, |machine, +term, -value| {
            *value = hash_top(machine.program(), term)
        }),
        ("hash", 3) => primitive!(Pure, |machine, +term, +depth, -value| {
            *value = hash(machine.program(), term, depth.to_int()?)?
        }),
        ("current_priority", 1) => primitive!(Effect, |machine, -priority| {
            *priority = Term::int(machine.priority())
        }),
        ("var", 1) => VAR,
        ("module", 2) => code::MODULE_PARTS,
        ("code", 4) => code::PREDICATE_PARTS,
        ("display_console" | "put_console", 1) => primitive!(Effect, |machine, ?term| {
            console::print_line(machine, term)?
        }),
        _ => return None,
    })
}

pub fn method(name: &str, inputs: usize, outputs: usize) -> Option<&'static Primitive> {
    Some(match (name, inputs, outputs) {
        ("vector", 1, 1) => sequences::VECTOR_SIZE,
        ("string", 1, 2) => sequences::STRING_SIZES,
        ("element", 2, 1) => sequences::ELEMENT,
        ("float", 1, 0) => primitive!(Pure, |_, +object| object.to_float()?),
        ("module", 1, 0) => primitive!(Pure, |_, +object| object.to_module()?),
        ("predicate", 1, 0) => primitive!(Pure, |_, +object| object.to_predicate()?),
        ("defined", 3, 0) => code::DEFINED,
        ("arity", 1, 1) => code::ARITY,
        ("less_than", 2, 0) => primitive!(Pure, |_, +left, +right| {
            require(object_order(left, right)?.is_some_and(Ordering::is_lt))?
        }),
        ("not_less_than", 2, 0) => primitive!(Pure, |_, +left, +right| {
            require(object_order(left, right)?.is_some_and(Ordering::is_ge))?
        }),
        (_, 2, 0) => float::comparison(name)?,
        _ => return None,
    })
}

fn tops_differ(left: Term, right: Term) -> bool {
    match (left.view(), right.view()) {
        _ if left.is_immediate() => left != right,
        (View::Struct(left), View::Struct(right)) => left.functor() != right.functor(),
        (left, right) => discriminant(&left) != discriminant(&right),
    }
}

fn string_order(left: Term, right: Term) -> Outcome<Ordering> {
    Ok(left.to_byte_string()?.compare(right.to_byte_string()?).cmp(&0))
}

/// Orders two floats or two strings.
fn object_order(left: Term, right: Term) -> Outcome<Option<Ordering>> {
    match left.view() {
        View::Float(left) => Ok(left.partial_cmp(&right.to_float()?)),
        _ => string_order(left, right).map(Some),
    }
}
