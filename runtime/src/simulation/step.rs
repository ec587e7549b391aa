//! Simulations whose every reduction is looked at: for events, a bound on the depth, or a proof.
//!
//! Their goals run a *step* at a time. The worker interrupts itself first, so the interpreter makes one
//! reduction and leaves each goal of the body as a record.

use super::record::Simulation;
use crate::goal::Goal;
use crate::interpreter::Style;
use crate::ir::{Definition, PredicateId};
use crate::machine::Machine;
use crate::term::Term;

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

    /// The steered simulations around the running goal, if any of them looks at its reductions.
    pub(super) fn watchers(&self) -> impl Iterator<Item = Simulation> + use<> {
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

    pub(super) fn may_lead_to_reductions(&self, id: PredicateId) -> bool {
        let predicate = self.program.predicate(id);
        !predicate.is_builtin()
            && !predicate.is_daemon()
            && !matches!(predicate.definition, Definition::Unification)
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

    fn note_reduction(&mut self, id: PredicateId, arguments: &[Term]) {
        let Some(goal) = self.portray(id, arguments) else { return };
        self.lane.step.has_reduced = true;
        self.emit_reduction(goal);
        self.add_level(goal);
    }
}
