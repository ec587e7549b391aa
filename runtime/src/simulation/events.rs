//! The stream of a steered simulation's events, to which all workers add.

use super::record::{Field, Flag, Simulation};
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::{Atom, Build, Term};

impl Machine<'_> {
    /// Adds a copy of the event to a steered simulation's stream.
    pub fn emit(&mut self, simulation: Simulation, event: Term) {
        let event = self.snapshot(event, simulation.outside());
        self.append(simulation, event);
    }

    /// Ends that stream, with one more event that needs no copying.
    pub fn end_events(&mut self, simulation: Simulation, last: Option<Term>) {
        last.into_iter().for_each(|last| self.append(simulation, last));
        self.raise_signal(simulation.get(Field::Events));
    }

    fn append(&mut self, simulation: Simulation, event: Term) {
        let rest = self.signal();
        let mut end = simulation.get(Field::Events);
        while !self.replace_field(simulation.0, Field::Events as usize, end, rest) {
            end = simulation.get(Field::Events);
        }
        let cell = self.cons(event, rest.read_only());
        self.fill(end, cell);
    }

    pub(super) fn emit_proof(&mut self, simulation: Simulation, trees: Term) {
        let event = self.compound(Atom::new("proof"), &[trees]);
        self.append(simulation, event);
    }

    pub(crate) fn is_traced(&self) -> bool {
        self.watchers().any(|it| it.is(Flag::Traced))
    }

    pub(crate) fn emit_reduction(&mut self, goal: Term) {
        for simulation in self.watchers().filter(|it| it.is(Flag::Traced)) {
            let event = self.compound(Atom::new("reduced"), &[goal]);
            self.emit(simulation, event);
        }
    }

    /// Reports the flat clauses that have failed, now that the goal has `chosen` one or has failed too.
    pub(crate) fn note_rejections(
        &mut self,
        id: PredicateId,
        chosen: Option<u32>,
        arguments: &[Term],
    ) {
        let (misses, mut awaited) = (std::mem::take(&mut self.lane.misses), 0);
        // A clause with a disjunction is several, all of which must have failed.
        for ways in misses.chunk_by(|a, b| a.0 == b.0) {
            let (number, now) = ways[ways.len() - 1];
            if std::mem::replace(&mut awaited, now) == now && Some(number) != chosen {
                self.note_rejection(id, Some(number), arguments);
            }
        }
    }

    #[inline]
    pub(crate) fn note_rejection(
        &mut self,
        id: PredicateId,
        number: Option<u32>,
        arguments: &[Term],
    ) {
        if let (Style::Watched, Some(number)) = (self.lane.style, number) {
            self.emit_rejection(id, number, arguments);
        }
    }

    #[cold]
    fn emit_rejection(&mut self, id: PredicateId, number: u32, arguments: &[Term]) {
        for simulation in self.watchers().filter(|it| it.is(Flag::Itemised)) {
            let Some(goal) = self.portray(id, arguments) else { return };
            let event = self.compound(Atom::new("rejected"), &[goal, Term::int(number.into())]);
            self.emit(simulation, event);
        }
    }
}
