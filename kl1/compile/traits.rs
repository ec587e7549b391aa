//! What a program may do anywhere in it, on which all of its code depends.

use kl1_runtime::Atom;

/// A name counts wherever it stands, since any term may be called.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// It has a `^`.
    pub has_write_early: bool,
    /// It runs terms as goals, and so may also look at its own clauses and goals.
    pub is_reflective: bool,
    /// Those may come from outside it, and so name any module of the library.
    pub calls_any_term: bool,
    /// It may count its own reductions, so no guard can take a predicate in.
    pub counts_reductions: bool,
    /// It may `assert` or `retract`.
    pub changes_worlds: bool,
    pub names_priorities: bool,
}

impl Traits {
    /// For a program whose goals come from outside it.
    pub const OPEN: Traits = Traits {
        has_write_early: true,
        is_reflective: true,
        calls_any_term: true,
        counts_reductions: true,
        changes_worlds: false,
        names_priorities: false,
    };

    pub fn note_name(&mut self, name: Atom, arity: usize) {
        match (name.name(), arity) {
            (b"simulate", 5) => self.counts_reductions = true,
            (b"assert" | b"retract", 1) => self.changes_worlds = true,
            (b"priority" | b"lower_priority", 1) | (b"lower_priority", 0) => {
                self.names_priorities = true
            }
            (b"terminal", 2) => self.absorb(Traits::OPEN),
            _ => {}
        }
    }

    pub fn absorb(&mut self, other: Traits) {
        self.has_write_early |= other.has_write_early;
        self.is_reflective |= other.is_reflective;
        self.calls_any_term |= other.calls_any_term;
        self.counts_reductions |= other.counts_reductions;
        self.changes_worlds |= other.changes_worlds;
        self.names_priorities |= other.names_priorities;
    }
}
