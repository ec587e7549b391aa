//! What a stream remembers between runs of its process.

use kl1_runtime::{Build, Machine, Term};

use crate::library::support::{atom, count};
use crate::text::{state_of, with_state};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Channel(usize),
    /// Reads standard input and writes standard output.
    Stdio,
    Closed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State {
    pub(super) target: Target,
    /// Its place among the host's, once it differs from the standard one.
    pub(super) syntax: Option<usize>,
    /// How far the first message has come with its term, or `[]`.
    pub(super) progress: Term,
    /// For a stream into a string, a list of the term that takes it. Otherwise `[]`.
    result: Term,
}

impl State {
    pub fn new(target: Target) -> State {
        State { target, syntax: None, progress: Term::NIL, result: Term::NIL }
    }

    pub fn of(handle: usize) -> State {
        State::new(Target::Channel(handle))
    }

    /// Makes the stream unify `string` with its text when it closes.
    pub fn yielding(self, machine: &mut Machine, string: Term) -> State {
        State { result: machine.cons(string, Term::NIL), ..self }
    }

    pub(super) fn result(self) -> Option<Term> {
        Some(self.result.to_list().ok()??.0)
    }

    /// The first argument of the stream's goal, which reports show as `name`.
    pub fn carrier(self, machine: &mut Machine, name: Term) -> Term {
        let target = match self.target {
            Target::Channel(handle) => count(handle),
            Target::Stdio => atom!("stdio").into(),
            Target::Closed => Term::NIL,
        };
        let syntax = self.syntax.map_or(Term::NIL, count);
        with_state(machine, name, &[target, syntax, self.progress, self.result])
    }

    /// The handle in a carrier, if its target is a channel.
    #[inline]
    pub(super) fn handle_in(carrier: Term) -> Option<usize> {
        let (_, [target, _, _, _]) = state_of(carrier)?;
        target.as_index()
    }

    /// The name and the state that a carrier was made of.
    #[inline]
    pub(super) fn carried_by(carrier: Term) -> Option<(Term, State)> {
        let (name, [target, syntax, progress, result]) = state_of(carrier)?;
        let target = match target.as_index() {
            Some(handle) => Target::Channel(handle),
            None if target == Term::NIL => Target::Closed,
            None => Target::Stdio,
        };
        Some((name, State { target, syntax: syntax.as_index(), progress, result }))
    }
}
