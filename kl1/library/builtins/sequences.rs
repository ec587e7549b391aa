//! Vectors and strings. Most methods serve both.

use std::borrow::Cow;

use kl1_runtime::{Build, Fault, Machine, Nature, Primitive, Term, View};

use crate::library::gather::gather;
use crate::library::support::{Outcome, count, error, primitive, to_byte, to_count, to_index};

const SEQUENCE: &str = "a vector or a string";
/// The size of a string's elements.
const BITS: Term = Term::int(8);

pub static SIZE: &Primitive = primitive!(Length, |_, +sequence, -size| {
    *size = count(length(sequence)?)
});

pub static VECTOR_SIZE: &Primitive = primitive!(VectorLength, |_, +vector, -size| {
    *size = count(vector.to_vector()?.len())
});

pub static SIZE_AND_SELF: &Primitive = primitive!(Pure, |_, +sequence, -size, -same| {
    (*size, *same) = (count(length(sequence)?), sequence)
});

pub static STRING_SIZE: &Primitive = primitive!(StringLength, |_, +string, -size| {
    *size = count(string.to_byte_string()?.len())
});

pub static STRING_SIZES: &Primitive = primitive!(StringLength, |_, +string, -size, -bits| {
    (*size, *bits) = (count(string.to_byte_string()?.len()), BITS)
});

pub static STRING_SIZES_AND_SELF: &Primitive = primitive!(Pure, |_, +string, -size, -bits, -same| {
    (*size, *bits, *same) = (count(string.to_byte_string()?.len()), BITS, string)
});

pub static ELEMENT_SIZE: &Primitive = primitive!(Pure, |_, +string, -bits| {
    *bits = string.to_byte_string().map(|_| BITS)?
});

pub static ELEMENT: &Primitive = primitive!(Element, |machine, +sequence, +index, -found| {
    *found = element(machine, sequence, index)?
});

/// The same, where native code should expect a string.
pub static ELEMENT_OF_STRING: &Primitive = &ELEMENT.with_nature(Nature::StringElement);

pub static ELEMENT_AND_SELF: &Primitive = primitive!(Pure, |machine, +sequence, +index, -found, -same| {
    (*found, *same) = (element(machine, sequence, index)?, sequence)
});

pub static VECTOR_ELEMENT: &Primitive = primitive!(VectorElement, |machine, +vector, +index, -found| {
    *found = element(machine, vector.to_vector()?.term(), index)?
});

pub static STRING_ELEMENT: &Primitive = primitive!(StringElement, |machine, +string, +index, -found| {
    *found = element(machine, string.to_byte_string()?.term(), index)?
});

pub static SET_ELEMENT: &Primitive = primitive!(SetElement, |machine, +sequence, +index, ?new, -updated| {
    *updated = match sequence.view() {
        View::Vector(vector) => {
            machine.set_vector_element(vector, to_index(index, vector.len())?, new).1
        }
        View::String(string) => {
            machine.set_string_element(string, to_index(index, string.len())?, to_byte(new)?)
        }
        _ => return Err(sequence.is_not(SEQUENCE)),
    }
});

pub static SWAP_ELEMENT: &Primitive = primitive!(SetElement, |machine, +vector, +index, -old, ?new, -updated| {
    let vector = vector.to_vector()?;
    (*old, *updated) = machine.set_vector_element(vector, to_index(index, vector.len())?, new)
});

pub static SPLIT: &Primitive = primitive!(Pure, |machine, +sequence, +at, -low, -high| {
    let (length, index) = (length(sequence)?, at.to_int()?);
    let at = to_index(at, length + 1).map_err(|_| Fault::Index { index, length })?;
    [*low, *high] = match sequence.view() {
        View::Vector(vector) => split(machine, &vector.elements(), at, Machine::vector)?,
        _ => split(machine, &sequence.to_byte_string()?.bytes(), at, Machine::string)?,
    }
});

pub static JOIN: &Primitive = primitive!(Pure, |machine, +first, +second, -both| {
    *both = match first.view() {
        View::Vector(first) => {
            join(machine, [first.elements(), second.to_vector()?.elements()], Machine::vector)?
        }
        View::String(first) => {
            join(machine, [first.bytes(), second.to_byte_string()?.bytes()], Machine::string)?
        }
        _ => return Err(first.is_not(SEQUENCE)),
    }
});

pub static SEARCH_CHARACTER: &Primitive = primitive!(Pure, |machine, +string, +from, +to, +wanted, -at| {
    let string = string.to_byte_string()?;
    let (from, to) = (to_index(from, string.len())?, to_index(to, string.len())?);
    let wanted = wanted.to_int()?;
    let is_wanted = |&at: &usize| machine.string_element(string, at).map(i64::from) == Some(wanted);
    let found = if from <= to { (from..=to).find(is_wanted) } else { (to..=from).rfind(is_wanted) };
    *at = found.map_or(Term::int(-1), count)
});

#[inline]
fn length(sequence: Term) -> Outcome<usize> {
    match sequence.view() {
        View::Vector(vector) => Ok(vector.len()),
        View::String(string) => Ok(string.len()),
        _ => Err(sequence.is_not(SEQUENCE)),
    }
}

#[inline(always)]
fn element(machine: &mut Machine, sequence: Term, index: Term) -> Outcome<Term> {
    let element = match sequence.view() {
        View::Vector(vector) => machine.vector_element(vector, to_index(index, vector.len())?),
        View::String(string) => machine
            .string_element(string, to_index(index, string.len())?)
            .map(|byte| count(byte.into())),
        _ => return Err(sequence.is_not(SEQUENCE)),
    };
    Ok(element.expect("the index is in range"))
}

type Make<'r, T> = fn(&mut Machine<'r>, &[T]) -> Term;

fn split<'r, T>(
    machine: &mut Machine<'r>,
    whole: &[T],
    at: usize,
    make: Make<'r, T>,
) -> Outcome<[Term; 2]> {
    machine.check_room(size_of_val(whole))?;
    Ok([make(machine, &whole[..at]), make(machine, &whole[at..])])
}

fn join<'r, T: Clone>(
    machine: &mut Machine<'r>,
    halves: [Cow<[T]>; 2],
    make: Make<'r, T>,
) -> Outcome<Term> {
    machine.check_room(halves.iter().map(|half| size_of_val(&**half)).sum())?;
    Ok(make(machine, &halves.concat()))
}

pub fn new_vector(machine: &mut Machine, [vector, init]: &mut [Term; 2]) -> Outcome {
    let made = if let View::Int(_) = init.bound()?.view() {
        machine.zero_vector(to_count(*init)?)?
    } else {
        let elements = gather(machine, init, Ok)?;
        machine.vector(&elements)
    };
    machine.unify(*vector, made)
}

pub fn new_string(machine: &mut Machine, [string, init, bits]: &mut [Term; 3]) -> Outcome {
    if bits.bound()? != BITS {
        return Err(error("the elements of a string have 8 bits"));
    }
    let made = if let View::Int(_) = init.bound()?.view() {
        machine.zero_string(to_count(*init)?)?
    } else {
        let bytes = gather(machine, init, to_byte)?;
        machine.string(&bytes)
    };
    machine.unify(*string, made)
}
