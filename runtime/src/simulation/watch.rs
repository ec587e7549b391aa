//! Simulations whose every reduction is looked at: for events, a bound on the depth, or a proof.
//!
//! Their goals run a *step* at a time. The worker interrupts itself first, so the interpreter makes one
//! reduction and leaves each goal of the body as a record.

use super::{Field, Flag, Simulation};
use crate::goal::{Context, Goal};
use crate::interpreter::Style;
use crate::ir::{Definition, PredicateId, Race};
use crate::machine::Machine;
use crate::term::{Atom, Build, Tag, Term};

/// A goal's place in the proof.
#[derive(Clone, Copy)]
pub(crate) struct Lineage {
    /// That of the last reduction that has led to it.
    pub(super) depth: i64,
    /// The variable at which its trees go into its parent's list, and what follows them.
    gap: Option<(Term, Term)>,
}

impl Lineage {
    pub(super) fn of(context: Context) -> Lineage {
        let term = context.lineage();
        if term.is(Tag::Int) {
            return Lineage { depth: term.int_value(), gap: None };
        }
        let field = |index: usize| term.address().get(1 + index);
        Lineage { depth: field(0).int_value(), gap: Some((field(1), field(2))) }
    }

    fn term(self, heap: &mut impl Build) -> Term {
        let depth = Term::int(self.depth);
        self.gap.map_or(depth, |(start, rest)| heap.vector(&[depth, start, rest]))
    }
}

/// What has happened in the present step.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    has_committed: bool,
    pub(super) has_reduced: bool,
    /// The simulation whose budget has stalled it.
    pub(super) lender: Option<Simulation>,
}

impl Machine<'_> {
    /// The goal as a term, if it stands for one of the source.
    pub(super) fn portray(&mut self, id: PredicateId, arguments: &[Term]) -> Option<Term> {
        Some(self.program.predicate(id).portrait.as_ref()?.of(self, arguments))
    }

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

    /// Emits the list of trees, and gives the lineage of the first goal.
    pub(super) fn start_proof(&mut self, simulation: Simulation) -> Term {
        let trees = self.signal();
        self.emit_proof(simulation, trees.read_only());
        Lineage { depth: simulation.number(Field::Base), gap: Some((trees, Term::NIL)) }.term(self)
    }

    pub(super) fn emit_proof(&mut self, simulation: Simulation, trees: Term) {
        let event = self.compound(Atom::new("proof"), &[trees]);
        self.append(simulation, event);
    }

    /// Runs a goal that has been taken up.
    pub(super) fn step(&mut self, goal: Goal) {
        let (id, arguments) = (goal.predicate(), goal.arguments());
        if self.refuse_if_too_deep(id, arguments) {
            return;
        }
        let (first_woken, suspensions) = (self.roots.woken.len(), self.statistics.suspensions);
        self.lane.step = Step::default();
        self.lane.misses.clear();
        self.interrupt_self();
        match self.program.predicate(id).fallback {
            // Only the race has published a head's bindings by the time that it commits.
            Some(fallback) => self.fall_back(id, fallback, arguments),
            None => self.begin(id, arguments),
        }
        let is_waiting =
            !self.lane.step.has_committed && self.statistics.suspensions != suspensions;
        if !is_waiting && self.may_lead_to_reductions(id) {
            self.share_out_gap(first_woken);
        }
    }

    /// Tells whether the goal is beyond a bound on the depth, in which case that simulation has failed.
    fn refuse_if_too_deep(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        if self.levels_left().is_some_and(|levels| levels < 1)
            && self.is_written_by_user(id)
            && let Some(goal) = self.portray(id, arguments)
        {
            self.fail_for_depth(goal);
            return true;
        }
        false
    }

    /// How many levels of user's goals may lie below the last reduction, if that is bounded.
    pub(crate) fn levels_left(&self) -> Option<i64> {
        Some(self.tightest_bound()?.deepest()? - Lineage::of(self.context).depth)
    }

    /// For a goal that needs more than the [levels left](Machine::levels_left).
    pub(crate) fn fail_for_depth(&mut self, goal: Term) {
        if let Some(bounded) = self.tightest_bound() {
            self.conclude_in_failure(bounded, "depth", &[goal]);
        }
    }

    fn tightest_bound(&self) -> Option<Simulation> {
        self.watchers().filter(|it| it.deepest().is_some()).min_by_key(|it| it.deepest())
    }

    /// The steered simulations around the running goal, if any of them looks at its reductions.
    fn watchers(&self) -> impl Iterator<Item = Simulation> + use<> {
        self.lane
            .simulation
            .filter(|_| self.is_watched())
            .into_iter()
            .flat_map(Simulation::steering)
    }

    fn is_written_by_user(&self, id: PredicateId) -> bool {
        let predicate = self.program.predicate(id);
        let is_numbered = match &predicate.definition {
            Definition::Clauses(clauses) => clauses.iter().any(|clause| clause.number.is_some()),
            Definition::Race(race) => race.is_numbered(),
            _ => false,
        };
        is_numbered || predicate.fallback.is_some_and(|it| self.is_written_by_user(it.race))
    }

    /// The context in which a race starts its guards. Those of a user's goal lie one deeper than it.
    #[inline(always)]
    pub(crate) fn context_for_guards(&mut self, race: &Race) -> Context {
        if self.lane.style != Style::Watched || !race.is_numbered() {
            return self.context;
        }
        let lineage = Lineage { depth: Lineage::of(self.context).depth + 1, gap: None }.term(self);
        self.context.with_lineage(self, lineage)
    }

    fn may_lead_to_reductions(&self, id: PredicateId) -> bool {
        let predicate = self.program.predicate(id);
        !predicate.is_builtin()
            && !predicate.is_daemon()
            && !matches!(predicate.definition, Definition::Unification)
    }

    /// The simulation whose proof the running goal is a part of, and its gap there. A guard has none.
    fn gap(&self) -> Option<(Simulation, Term, Term)> {
        let simulation =
            self.simulation().filter(|it| it.is(Flag::Proved) && it.scope() == self.scope)?;
        Lineage::of(self.context).gap.map(|(start, rest)| (simulation, start, rest))
    }

    /// Gives each goal that the step has made a part of its gap, or closes that if there is none.
    fn share_out_gap(&mut self, first_woken: usize) {
        let Some((_, mut start, rest)) = self.gap() else { return };
        let is_heir = |goal: &&Goal| {
            let context = goal.context();
            context.lineage() == self.context.lineage()
                && context.scope() == self.scope
                && self.may_lead_to_reductions(goal.predicate())
        };
        let new = self.deferred.iter().chain(&self.roots.woken[first_woken..]);
        let heirs: Vec<_> = new.filter(is_heir).copied().collect();
        match heirs.len() {
            0 => return self.fill(start, rest.read_only()),
            1 => return,
            _ => {}
        }
        let depth = Lineage::of(self.context).depth;
        for (index, heir) in heirs.iter().enumerate() {
            let next = if index + 1 == heirs.len() { rest } else { self.signal() };
            let lineage = Lineage { depth, gap: Some((start, next)) }.term(self);
            heir.set_context(heir.context().with_lineage(self, lineage));
            start = next;
        }
    }

    /// For any clause that a goal of a steered simulation has chosen. Its arguments start the frame.
    #[inline]
    pub(crate) fn note_commit(&mut self, id: PredicateId, number: Option<u32>, frame: &[Term]) {
        self.lane.step.has_committed = true;
        if number.is_some() {
            self.spend(1);
            if self.lane.style == Style::Watched {
                self.note_rejections(id, number, frame);
                self.note_reduction(id, frame);
            }
        }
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

    fn note_reduction(&mut self, id: PredicateId, arguments: &[Term]) {
        let Some(goal) = self.portray(id, arguments) else { return };
        let depth = Lineage::of(self.context).depth + 1;
        self.lane.step.has_reduced = true;
        self.emit_reduction(goal);
        let gap = self.gap().map(|(simulation, start, rest)| {
            let (goal, subtrees) = (self.snapshot(goal, simulation.outside()), self.signal());
            let tree = self.compound(Atom::new("-"), &[goal, subtrees.read_only()]);
            let trees = self.cons(tree, rest.read_only());
            self.fill(start, trees);
            (subtrees, Term::NIL)
        });
        let lineage = Lineage { depth, gap }.term(self);
        self.context = self.context.with_lineage(self, lineage);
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
