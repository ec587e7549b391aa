//! Where each goal of a watched simulation stands in the proof, which its context carries.

use super::record::{Field, Flag, Simulation};
use crate::goal::{Context, Goal};
use crate::interpreter::Style;
use crate::ir::Race;
use crate::machine::Machine;
use crate::term::{Atom, Build, Tag, Term};

/// A goal's place in the proof.
#[derive(Clone, Copy)]
pub(super) struct Lineage {
    /// That of the last reduction that has led to it.
    pub(super) depth: i64,
    gap: Option<Gap>,
}

/// Where a goal's trees go in its parent's list.
#[derive(Clone, Copy)]
struct Gap {
    /// The variable that gets them.
    start: Term,
    /// What follows them.
    rest: Term,
}

impl Gap {
    fn whole(list: Term) -> Gap {
        Gap { start: list, rest: Term::NIL }
    }
}

impl Lineage {
    pub(super) fn of(context: Context) -> Lineage {
        let term = context.lineage();
        if term.is(Tag::Int) {
            return Lineage { depth: term.int_value(), gap: None };
        }
        let field = |index: usize| term.address().get(1 + index);
        Lineage { depth: field(0).int_value(), gap: Some(Gap { start: field(1), rest: field(2) }) }
    }

    fn term(self, heap: &mut impl Build) -> Term {
        let depth = Term::int(self.depth);
        self.gap.map_or(depth, |Gap { start, rest }| heap.vector(&[depth, start, rest]))
    }
}

impl Machine<'_> {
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

    /// The context in which a race starts its guards. Those of a user's goal lie one deeper than it.
    #[inline(always)]
    pub(crate) fn context_for_guards(&mut self, race: &Race) -> Context {
        if self.lane.style != Style::Watched || !race.is_numbered() {
            return self.context;
        }
        let lineage = Lineage { depth: Lineage::of(self.context).depth + 1, gap: None }.term(self);
        self.context.with_lineage(self, lineage)
    }

    /// Emits the list of trees, and gives the lineage of the first goal.
    pub(super) fn start_proof(&mut self, simulation: Simulation) -> Term {
        let trees = self.signal();
        self.emit_proof(simulation, trees.read_only());
        Lineage { depth: simulation.number(Field::Base), gap: Some(Gap::whole(trees)) }.term(self)
    }

    /// The simulation whose proof the running goal is a part of, and its gap there. A guard has none.
    fn gap(&self) -> Option<(Simulation, Gap)> {
        let simulation =
            self.simulation().filter(|it| it.is(Flag::Proved) && it.scope() == self.scope)?;
        Lineage::of(self.context).gap.map(|gap| (simulation, gap))
    }

    /// Gives each goal that the step has made a part of its gap, or closes that if there is none.
    pub(super) fn share_out_gap(&mut self, first_woken: usize) {
        let Some((_, Gap { mut start, rest })) = self.gap() else { return };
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
            let lineage = Lineage { depth, gap: Some(Gap { start, rest: next }) }.term(self);
            heir.set_context(heir.context().with_lineage(self, lineage));
            start = next;
        }
    }

    /// For a goal that has just committed: adds it to the proof, and puts its body one level below it.
    pub(super) fn add_level(&mut self, goal: Term) {
        let depth = Lineage::of(self.context).depth + 1;
        let gap = self.gap().map(|(simulation, Gap { start, rest })| {
            let (goal, subtrees) = (self.snapshot(goal, simulation.outside()), self.signal());
            let tree = self.compound(Atom::new("-"), &[goal, subtrees.read_only()]);
            let trees = self.cons(tree, rest.read_only());
            self.fill(start, trees);
            Gap::whole(subtrees)
        });
        let lineage = Lineage { depth, gap }.term(self);
        self.context = self.context.with_lineage(self, lineage);
    }
}
