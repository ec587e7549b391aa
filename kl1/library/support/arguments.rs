//! Reading a goal's arguments. Each of these waits for its term, and refuses one of the wrong kind.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use kl1_runtime::{Atom, Fault, Term, View};

use super::Outcome;

pub fn to_count(term: Term) -> Outcome<usize> {
    usize::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("an integer of at least 0"))
}

#[inline]
pub fn to_byte(term: Term) -> Outcome<u8> {
    u8::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("a byte, from 0 to 255"))
}

/// The index must lie below `length`.
#[inline]
pub fn to_index(term: Term, length: usize) -> Outcome<usize> {
    let index = term.to_int()?;
    let valid = usize::try_from(index).ok().filter(|&index| index < length);
    valid.ok_or_else(|| Fault::Index { index, length }.into())
}

/// The name and arguments of an atom or a structure.
#[inline]
pub fn to_callable<'heap>(term: Term, expected: &'static str) -> Outcome<(Atom, &'heap [Term])> {
    let term = term.bound()?;
    match term.view() {
        View::Atom(name) => Ok((name, &[])),
        View::Struct(structure) => Ok((structure.functor().name(), structure.arguments())),
        _ => Err(term.is_not(expected)),
    }
}

pub fn to_c_int(term: Term) -> Outcome<i32> {
    i32::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("an integer of 32 bits"))
}

pub fn to_os_string(string: Term) -> Outcome<OsString> {
    Ok(OsString::from_vec(string.to_byte_string()?.bytes().into()))
}
