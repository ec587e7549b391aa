//! Symbols that take the place, in a search, of terms that only the shared heap can hold.
//!
//! The goal that takes the solutions keeps those *originals* in a list, and gets them back in its solutions.

use crate::term::{Atom, Term, View};

/// It is not UTF-8, so no source text spells it.
const PREFIX: &[u8] = b"\xFFstand-in ";

/// The name of the atom or the module that stands for the original with this number.
pub fn stand_in(number: usize) -> Atom {
    Atom::new([PREFIX, number.to_string().as_bytes()].concat())
}

/// What an immediate term stands for, which is mostly itself.
#[inline]
pub fn original_of(immediate: Term, originals: &[Term]) -> Term {
    if originals.is_empty() {
        return immediate;
    }
    number_of(immediate).and_then(|number| originals.get(number).copied()).unwrap_or(immediate)
}

fn number_of(immediate: Term) -> Option<usize> {
    let (View::Atom(name) | View::Module(name)) = immediate.view_resolved() else { return None };
    str::from_utf8(name.name().strip_prefix(PREFIX)?).ok()?.parse().ok()
}
