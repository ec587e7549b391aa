//! Variables that are the runtime's own, and look the same from every scope.

use crate::cell::{Cell, Home};
use crate::machine::Machine;
use crate::scope::Scope;
use crate::sight::Sighting;
use crate::term::Term;

impl Machine<'_> {
    pub(super) fn signal(&mut self) -> Term {
        Cell::new(self, Home::ROOT).term()
    }

    /// Binds it for all scopes alike, unless that has been done.
    pub(super) fn raise_signal(&mut self, signal: Term) {
        self.fill(signal, Term::NIL);
    }

    /// A stream that has been sent through a write-early variable ends in a new cell, which may change again.
    pub(super) fn fill(&mut self, variable: Term, value: Term) {
        while let Some(cell) = Sighting::new(variable, Scope::ROOT).cell()
            && !self.bind(cell.term(), value)
        {}
    }
}
