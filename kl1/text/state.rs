//! The private state of a library goal, carried in one of its arguments.

use std::sync::LazyLock;

use kl1_runtime::{Atom, Build, Functor, Machine, Term, View};

/// The name is not UTF-8, so no source text spells it.
static CARRIER: LazyLock<Functor> = LazyLock::new(|| Functor::new(Atom::new(b"\xFFstate"), 2));

/// A term that holds `state`, but that reports show as `shown`.
pub fn with_state(machine: &mut Machine, shown: Term, state: &[Term]) -> Term {
    let state = machine.vector(state);
    machine.structure(*CARRIER, &[shown, state])
}

/// What [`with_state`] was given, if it made this term.
#[inline]
pub fn state_of<const N: usize>(term: Term) -> Option<(Term, [Term; N])> {
    let (shown, state) = parts(term)?;
    Some((shown, state.to_vector().ok()?.elements().as_ref().try_into().ok()?))
}

/// The term as reports show it.
pub fn without_state(term: Term) -> Term {
    parts(term).map_or(term, |(shown, _)| shown)
}

#[inline]
fn parts(term: Term) -> Option<(Term, Term)> {
    match term.view() {
        View::Struct(carrier) if carrier.functor() == *CARRIER => {
            Some((carrier.arguments()[0], carrier.arguments()[1]))
        }
        _ => None,
    }
}
