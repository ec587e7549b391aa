//! Taking compound terms apart and building them.

use kl1_runtime::{Atom, Build, Fault, Functor, Machine, Primitive, Term, View};

use crate::library::gather::gather;
use crate::library::support::{Outcome, count, error, primitive, to_count};

/// The builtins, which `functor_table` has too.
pub static BUILTINS: [(&str, &Primitive); 7] = [
    ("functor", FUNCTOR),
    (
        "functor",
        primitive!(Pure, |_, +term, -name, -arity, -same| {
            ([*name, *arity], *same) = (name_and_arity(term), term)
        }),
    ),
    ("arg", ARG),
    (
        "arg",
        primitive!(Pure, |_, +position, +term, -found, -same| {
            (*found, *same) = (argument(position, term)?, term)
        }),
    ),
    (
        "new_functor",
        primitive!(Pure, |machine, -term, +name, +arity| {
            let arity = checked_arity(machine, to_count(arity)?)?;
            *term = build(machine, name, &vec![Term::ZERO; arity])?
        }),
    ),
    (
        "setarg",
        primitive!(Pure, |machine, +position, +term, ?new, -updated| {
            [_, *updated] = replace(machine, position, term, new)?
        }),
    ),
    (
        "setarg",
        primitive!(Pure, |machine, +position, +term, -old, ?new, -updated| {
            [*old, *updated] = replace(machine, position, term, new)?
        }),
    ),
];

pub static FUNCTOR: &Primitive = primitive!(Pure, |_, +term, -name, -arity| {
    [*name, *arity] = name_and_arity(term)
});

pub static ARG: &Primitive = primitive!(Argument, |_, +position, +term, -found| {
    *found = argument(position, term)?
});

/// `Term =.. [Name|Arguments]`, which only builds.
pub fn univ(machine: &mut Machine, [term, list]: &mut [Term; 2]) -> Outcome {
    let parts = gather(machine, list, Ok)?;
    let (&name, arguments) = parts.split_first().ok_or_else(|| error("the list is empty"))?;
    checked_arity(machine, arguments.len())?;
    let built = build(machine, name, arguments)?;
    machine.unify(*term, built)
}

#[inline(always)]
fn name_and_arity(term: Term) -> [Term; 2] {
    match term.as_structure() {
        Some(it) => [it.functor().name().into(), count(it.visible_arguments().len())],
        None if term.as_cell().is_some() => [Atom::DOT.into(), count(2)],
        None => [term, Term::ZERO],
    }
}

/// Turns a position, counted from 1, into an index.
#[inline(always)]
fn index_of(position: Term, length: usize) -> Outcome<usize> {
    match position.to_int()? {
        index if (1..=length as i64).contains(&index) => Ok(index as usize - 1),
        index => Err(Fault::Index { index, length }.into()),
    }
}

#[inline(always)]
fn argument(position: Term, term: Term) -> Outcome<Term> {
    if let Some(structure) = term.as_structure() {
        return Ok(structure.arguments()[index_of(position, structure.visible_arguments().len())?]);
    }
    let (head, tail) = term.as_cell().ok_or_else(|| term.is_not("a compound term"))?;
    Ok([head, tail][index_of(position, 2)?])
}

/// The argument that was there, and a copy of the term with `new` in its place.
fn replace(machine: &mut Machine, position: Term, term: Term, new: Term) -> Outcome<[Term; 2]> {
    match term.view() {
        View::List(head, tail) => Ok(match index_of(position, 2)? {
            0 => [head, machine.cons(new, tail)],
            _ => [tail, machine.cons(head, new)],
        }),
        View::Struct(structure) => {
            let index = index_of(position, structure.visible_arguments().len())?;
            Ok([structure.arguments()[index], machine.structure_but(structure, index, new)])
        }
        _ => Err(term.is_not("a compound term")),
    }
}

fn checked_arity(machine: &mut Machine, arity: usize) -> Outcome<usize> {
    if arity > Functor::MAX_ARITY {
        return Err(error(format!("a term has at most {} arguments", Functor::MAX_ARITY)));
    }
    machine.check_room(arity * size_of::<Term>())?;
    Ok(arity)
}

fn build(machine: &mut Machine, name: Term, arguments: &[Term]) -> Outcome<Term> {
    if arguments.is_empty() { Ok(name) } else { Ok(machine.compound(name.to_atom()?, arguments)) }
}
