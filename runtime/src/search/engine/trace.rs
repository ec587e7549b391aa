//! Showing a search to the world outside it.

use super::{Engine, Pause};
use crate::machine::Machine;
use crate::search::code::Point;
use crate::search::terms::{Exporter, Word};
use crate::search::theory::Theory;
use crate::term::{Build, Tag, Term};

impl Engine {
    /// Like [`Engine::run`], but each call of the program's own predicates is an event.
    pub(in crate::search) fn run_traced(
        &mut self,
        theory: &Theory,
        machine: &mut Machine,
    ) -> Pause {
        loop {
            if let Point::Enter(procedure) = theory.point(self.at)
                && procedure.is_users
                && self.fuel > 0
                && !self.is_crowded()
            {
                let arguments = self.registers[..procedure.name.arity].to_vec();
                let arguments = self.export(&arguments, machine);
                let goal = machine.compound(procedure.name.name, &arguments);
                machine.emit_reduction(goal);
            }
            if let Some(pause) = self.step(theory) {
                return pause;
            }
        }
    }

    /// Copies terms to the shared heap together, so that they share their variables.
    pub(in crate::search) fn export(&mut self, words: &[Word], machine: &mut Machine) -> Vec<Term> {
        let (top, mut image) = (self.store.top, Vec::new());
        let list =
            words.iter().rfold(Word::NIL, |rest, &word| self.store.push(Tag::List, &[word, rest]));
        self.tools.copier.copy(&self.store, list, &mut image);
        self.store.top = top;
        Exporter::default().export(&image, machine).list_elements().collect()
    }
}
