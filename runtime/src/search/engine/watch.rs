//! Showing a search to the world outside it: to a simulation that watches it, or in a report.

use super::{Complaint, Engine, Pause, Problem};
use crate::machine::Machine;
use crate::search::code::{CONTINUATION, Label, PARENT, Point, SLOTS};
use crate::search::database::Indicator;
use crate::search::terms::{Exporter, Word};
use crate::search::theory::Theory;
use crate::term::{Build, Tag, Term};

impl Engine {
    /// Like [`Engine::run`], for a simulation that traces the calls of the program's own predicates, or
    /// bounds their depth.
    pub(in crate::search) fn run_watched(
        &mut self,
        theory: &Theory,
        machine: &mut Machine,
    ) -> Pause {
        let (is_traced, deepest) = (machine.is_traced(), machine.levels_left());
        loop {
            if is_traced
                && let Some(callee) = self.users_callee(theory)
                && self.fuel > 0
                && !self.is_crowded()
            {
                let arguments = self.registers[..callee.arity].to_vec();
                let arguments = self.export(&arguments, &[], machine);
                let goal = machine.compound(callee.name, &arguments);
                machine.emit_reduction(goal);
            }
            if let Some(pause) = self.step(theory) {
                return pause;
            }
            if let Some(deepest) = deepest
                && let Some(callee) = self.users_callee(theory)
                && self.descend() > deepest
            {
                let goal = self.store.compound(callee.name, &self.registers[..callee.arity]);
                let problem =
                    Problem { complaint: Complaint::TooDeep(goal), culprit: None, place: None };
                return self.get_stuck(theory, problem.into());
            }
        }
    }

    /// The predicate that it is about to call, if that is the program's own.
    fn users_callee(&self, theory: &Theory) -> Option<Indicator> {
        match theory.point(self.at) {
            Point::Enter(procedure) if procedure.is_users => Some(procedure.name),
            _ => None,
        }
    }

    /// Gives the depth of the call that it has come to, and keeps that in a frame until the call returns.
    fn descend(&mut self) -> i64 {
        let depth = self.depth() + 1;
        let mut frame = [Word::int(depth); SLOTS + 1];
        (frame[PARENT], frame[CONTINUATION]) = (self.frame, self.continuation.word());
        (self.frame, self.continuation) = (self.store.push(Tag::List, &frame), Label::ASCEND);
        depth
    }

    /// That of the innermost call which has descended and not returned.
    fn depth(&self) -> i64 {
        let (mut frame, mut continuation) = (self.frame, self.continuation);
        while frame.is(Tag::List) {
            let cells = &self.store.cells[frame.index()..];
            if continuation == Label::ASCEND {
                return cells[SLOTS].term().int_value();
            }
            (frame, continuation) = (cells[PARENT], Label::of(cells[CONTINUATION]));
        }
        0
    }

    /// Copies terms to the shared heap together, so that they share their variables.
    pub(in crate::search) fn export(
        &mut self,
        words: &[Word],
        originals: &[Term],
        machine: &mut Machine,
    ) -> Vec<Term> {
        let (top, mut image) = (self.store.top, Vec::new());
        let list =
            words.iter().rfold(Word::NIL, |rest, &word| self.store.push(Tag::List, &[word, rest]));
        self.tools.copier.copy(&self.store, list, &mut image);
        self.store.top = top;
        Exporter::default().export(&image, originals, machine).list_elements().collect()
    }
}
