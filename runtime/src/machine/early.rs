//! Write-early references: making them, reading through them, and publishing what they are bound to.

use rustc_hash::FxHashSet;

use super::{Arguments, Machine};
use crate::cell::{self, Audience, Cell, Change, Home};
use crate::ir::Mark;
use crate::observe::read_stamp;
use crate::scope::Scope;
use crate::sight::{self, Sighting};
use crate::term::header::Kind;
use crate::term::{Build, Tag, Term, View};

/// Small terms are exported with no bookkeeping.
const VISITS_BEFORE_RECORDING: usize = 256;

impl Machine<'_> {
    /// The term as `Term?` or `Term^`.
    #[inline]
    pub fn mark(&mut self, term: Term, mark: Mark) -> Term {
        if mark == Mark::ReadOnly {
            return term.read_only();
        }
        let (term, scope) = (term.follow(), self.scope);
        let is_marked = Sighting::new(term, scope).grant.is_some();
        sight::write_early(self, term, Some(scope).filter(|_| !is_marked))
    }

    /// Like [`Term::resolve`], for a caller that will pass on the parts: those of a write-early term
    /// are write-early too.
    #[inline(always)]
    pub(crate) fn reveal(&mut self, term: Term) -> Term {
        let term = term.follow();
        if term.is_reference() && !self.program.is_flat { self.reveal_slowly(term) } else { term }
    }

    #[inline(never)]
    fn reveal_slowly(&mut self, term: Term) -> Term {
        let Sighting { term, grant, .. } = Sighting::new(term, self.scope);
        if grant.is_none() {
            return term;
        }
        let mut marked = |parts: &[Term]| -> Arguments {
            parts.iter().map(|&part| sight::write_early(self, part, grant)).collect()
        };
        match term.view_resolved() {
            View::List(head, tail) => {
                let parts = marked(&[head, tail]);
                self.cons(parts[0], parts[1])
            }
            View::Struct(structure) => {
                let parts = marked(structure.arguments());
                self.structure(structure.functor(), &parts)
            }
            View::Vector(vector) => {
                let parts = marked(&vector.elements());
                self.vector(&parts)
            }
            _ => term,
        }
    }

    /// Fits a term to be seen in the granting scope: each variable in it becomes write-early, over a new
    /// cell of that scope, and its private binding is published. Tells whether it has changed anything.
    pub(super) fn export(&mut self, term: Term, grant: Scope) -> bool {
        if term.is_immediate() {
            return false;
        }
        let (mut pending, mut private, mut has_changed) = (vec![term], Vec::new(), false);
        let (mut visits, mut visited) = (0, FxHashSet::default());
        while let Some(term) = pending.pop() {
            let term = term.follow();
            visits += 1;
            if term.is_immediate() || visits > VISITS_BEFORE_RECORDING && !visited.insert(term) {
                continue;
            }
            match term.view_resolved() {
                View::List(head, tail) => pending.extend([tail, head]),
                View::Struct(structure) => pending.extend(structure.arguments()),
                View::Vector(vector) => pending.extend(vector.elements().iter()),
                View::Unbound(variable) => {
                    has_changed |=
                        self.export_variable(Cell::of(variable), grant, &mut pending, &mut private);
                }
                _ => {}
            }
        }

        let context = if grant.is_root() { self.program.first_context } else { grant.context() };
        for &(variable, value) in &private {
            // On a clash the binding's watcher fails its scope.
            self.visit(context, |machine| _ = machine.unify(variable, value));
        }
        has_changed
    }

    /// Adds what the variable leads to to `pending`, and a binding that the granting scope cannot see
    /// to `private`. Tells whether it has changed the cell.
    fn export_variable(
        &mut self,
        cell: Cell,
        grant: Scope,
        pending: &mut Vec<Term>,
        private: &mut Vec<(Term, Term)>,
    ) -> bool {
        loop {
            let seen = cell.content();
            if !Term::from_bits(seen.0).is(Tag::Special) {
                pending.push(Term::from_bits(seen.0));
                return false;
            }
            if seen.kind() == Kind::STAMP {
                pending.push(read_stamp(cell));
                return false;
            }
            if seen.kind() == Kind::EARLY {
                let (reference, granted) = sight::parts_of_early(cell);
                pending.extend(Some(reference).filter(|_| !granted.encloses(grant)));
                return false;
            }

            let binding = sight::private_binding(seen, self.scope);
            let binding = binding.filter(|&(_, scope)| !scope.encloses(grant));
            let is_inside = grant.encloses(cell::owner(seen));
            if is_inside {
                let successor = Cell::new(self, Home::of(grant)).term();
                let word = sight::write_early(self, successor, Some(grant)).bits();
                if !Cell::change_all(&mut [Change { cell, seen, word }], self.access) {
                    continue;
                }
                self.remember(cell.0);
                self.announce(Audience::of(seen));
            }
            if let Some((value, _)) = binding {
                pending.push(value);
                private.push((cell.term(), value));
            }
            return is_inside;
        }
    }
}
