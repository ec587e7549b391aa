//! The private state of a library goal, carried in one of its arguments.

use std::sync::LazyLock;

use kl1_runtime::ir::Portrait;
use kl1_runtime::{Atom, Build, Functor, Machine, Term, View};

const MOST_FIELDS: usize = 4;

/// By the number of fields.
static CARRIERS: LazyLock<[Functor; MOST_FIELDS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|fields| Functor::new(Atom::new(Portrait::CARRIER), 1 + fields))
});

/// A term that holds `state`, but that reports show as `shown`.
pub fn with_state<const N: usize>(machine: &mut Machine, shown: Term, state: &[Term; N]) -> Term {
    let mut arguments = [shown; 1 + MOST_FIELDS];
    arguments[1..=N].copy_from_slice(state);
    machine.structure(CARRIERS[N], &arguments[..=N])
}

/// What [`with_state`] was given, if it made this term.
#[inline(always)]
pub fn state_of<const N: usize>(term: Term) -> Option<(Term, [Term; N])> {
    let carrier = term.as_structure()?;
    let (&shown, state) = carrier.arguments().split_first()?;
    (carrier.functor() == CARRIERS[N]).then(|| (shown, std::array::from_fn(|index| state[index])))
}

/// The term as reports show it.
pub fn without_state(term: Term) -> Term {
    match term.view() {
        View::Struct(carrier) if CARRIERS.contains(&carrier.functor()) => carrier.arguments()[0],
        _ => term,
    }
}

/// Reads back a count that was saved as a term.
pub(super) fn count(term: Term) -> usize {
    term.to_int().map_or(0, |count| count as usize)
}
