//! Puts a body's steps in the order in which every engine takes them.
//!
//! Goals keep the order of the text. Unifications, priority pragmas and builtins go ahead of them all, as in
//! KLIC, except that a builtin follows whatever is expected to produce its inputs, and so seldom has
//! to wait. A term is built just before its first use.

use smallvec::SmallVec;

use super::graph::dependencies_first;
use super::modes::Modes;
use super::{Clause, Definition, Operand, Pragma, Predicate, Step};
use crate::foreign::{Mode, Nature};

/// A few indexes into a body.
type Steps = SmallVec<[usize; 8]>;

/// Each order is a list of indexes into a body.
pub(crate) struct Orders {
    pub(crate) running: Vec<usize>,
    /// For a body that is in running order and has priority pragmas: with those in their places among the
    /// goals, as a simulation's events show them.
    pub(crate) watched: Option<Vec<usize>>,
}

impl Orders {
    pub(crate) fn of(
        clause: &Clause,
        arity: usize,
        predicates: &[Predicate],
        modes: &[Modes],
    ) -> Orders {
        let order = |pragmas_lead| order(clause, arity, predicates, modes, pragmas_lead);
        let running = order(true);
        let watched =
            clause.body.iter().any(|step| matches!(step, Step::Spawn { .. })).then(|| {
                let mut places = vec![None; clause.body.len()];
                running.iter().enumerate().for_each(|(place, &step)| places[step] = Some(place));
                order(false).into_iter().filter_map(|step| places[step]).collect()
            });
        Orders { running, watched }
    }
}

fn order(
    clause: &Clause,
    arity: usize,
    predicates: &[Predicate],
    modes: &[Modes],
    pragmas_lead: bool,
) -> Vec<usize> {
    if clause.body.len() < 2 {
        return (0..clause.body.len()).collect();
    }
    let body = Body::new(clause, arity, predicates, modes, pragmas_lead);
    let steps = 0..clause.body.len();
    let mut actions: Vec<_> = steps.filter(|&step| !body.is_build(step)).collect();
    // The newest goal of a priority runs first, so those with such pragmas are made in reverse.
    let is_queued = |step: usize| {
        matches!(clause.body[step], Step::Spawn { .. }) && body.goal_number[step].is_none()
    };
    let queued: Vec<_> = actions.iter().copied().filter(|&step| is_queued(step)).collect();
    let places = actions.iter_mut().filter(|step| is_queued(**step));
    places.zip(queued.into_iter().rev()).for_each(|(place, step)| *place = step);

    let mut order =
        dependencies_first(actions.into_iter(), clause.body.len(), |step| body.inputs(step));
    // Goal `k` has the stage `2k + 1`, so that what follows it can have `2k + 2`.
    let mut stage: Vec<usize> =
        body.goal_number.iter().map(|n| n.map_or(0, |n| 2 * n + 1)).collect();
    for &step in &order {
        if body.may_be_late(step) {
            let after =
                body.sources(step).into_iter().map(|source| stage[source].next_multiple_of(2));
            stage[step] = after.max().unwrap_or(0);
        }
    }
    order.retain(|&step| !body.is_build(step));
    order.sort_by_key(|&step| stage[step]);

    let builds =
        |step| body.mentions(step).filter(|&source| body.is_build(source)).collect::<Steps>();
    dependencies_first(order.into_iter(), clause.body.len(), builds)
}

struct Body<'a> {
    steps: &'a [Step],
    predicates: &'a [Predicate],
    /// For each step that is an ordinary goal, its place among those.
    goal_number: Vec<Option<usize>>,
    last_goal: Option<usize>,
    /// For each variable, the step that is expected to give it a value.
    producer: Vec<Option<usize>>,
}

impl<'a> Body<'a> {
    fn new(
        clause: &'a Clause,
        arity: usize,
        predicates: &'a [Predicate],
        modes: &[Modes],
        pragmas_lead: bool,
    ) -> Self {
        let mut goals = 0..;
        let is_goal = |step: &Step| match step {
            Step::Call { predicate, .. } => !predicates[predicate.index()].is_builtin(),
            Step::Spawn { pragma, .. } => *pragma == Pragma::Node || !pragmas_lead,
            _ => false,
        };
        let goal_number =
            clause.body.iter().map(|step| is_goal(step).then(|| goals.next()).flatten()).collect();
        let last_goal = clause.body.iter().rposition(is_goal);

        let is_early_goal = |step| is_goal(&clause.body[step]) && Some(step) != last_goal;
        let producer = producers(clause, arity, modes, is_early_goal);
        Body { steps: &clause.body, predicates, goal_number, last_goal, producer }
    }

    fn is_build(&self, step: usize) -> bool {
        self.steps[step].target().is_some()
    }

    /// Whether it takes the stage of its latest input. A build only passes that on to its users.
    fn may_be_late(&self, step: usize) -> bool {
        match &self.steps[step] {
            Step::Build { .. } | Step::Mark { .. } => true,
            Step::Call { predicate, .. } => match self.predicates[predicate.index()].definition {
                Definition::Arithmetic(_) => true,
                Definition::Primitive(primitive) => primitive.nature != Nature::Effect,
                _ => false,
            },
            _ => false,
        }
    }

    /// The producers of all that a step mentions.
    fn mentions(&self, step: usize) -> impl Iterator<Item = usize> {
        self.steps[step].vars().filter_map(|var| self.producer[var.index()])
    }

    /// The producers of what a step reads.
    fn sources(&self, step: usize) -> Steps {
        let Step::Call { predicate, arguments } = &self.steps[step] else {
            return self.mentions(step).collect();
        };
        let callee = &self.predicates[predicate.index()];
        let sources = arguments.iter().enumerate().filter_map(|(index, argument)| {
            let source = self.producer[argument.var()?.index()]?;
            match callee.mode(index) {
                Mode::Wait => Some(source),
                // Not needed to run, so not worth turning the last goal into a call that has to return.
                Mode::Pass => Some(source).filter(|&source| Some(source) != self.last_goal),
                Mode::Out => None,
            }
        });
        sources.collect()
    }

    /// The steps that should precede this one if they are in the same stage.
    fn inputs(&self, step: usize) -> Steps {
        if self.goal_number[step].is_some() { Steps::new() } else { self.sources(step) }
    }
}

/// What a step does with a variable that suggests that it produces it, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Builds,
    HasAsOutput,
    Unifies,
    Mentions,
}

/// For each variable, the step that is expected to give it a value. An early goal is any but the last.
fn producers(
    clause: &Clause,
    arity: usize,
    modes: &[Modes],
    is_early_goal: impl Fn(usize) -> bool,
) -> Vec<Option<usize>> {
    let mut fresh = vec![false; clause.variables];
    clause.fresh_vars(arity).for_each(|var| fresh[var.index()] = true);
    let mut tested = vec![false; clause.variables];
    for test in &clause.guard {
        test.for_each_input(|var| tested[var.index()] = true);
    }

    // The surest evidence wins, and among equals the first step.
    let mut best: Vec<Option<(Evidence, usize)>> = vec![None; clause.variables];
    let mut propose = |operand: Operand, evidence: Evidence, step: usize| {
        if let Some(var) = operand.var().filter(|var| !tested[var.index()]) {
            let best = &mut best[var.index()];
            *best = Some(best.map_or((evidence, step), |best| best.min((evidence, step))));
        }
    };
    for (index, step) in clause.body.iter().enumerate() {
        match step {
            Step::Build { target, .. } | Step::Mark { target, .. } => {
                propose(Operand::Var(*target), Evidence::Builds, index)
            }
            Step::Unify { left, .. } => propose(*left, Evidence::Unifies, index),
            Step::Call { predicate, arguments } => {
                for (position, &argument) in arguments.iter().enumerate() {
                    let is_fresh = argument.var().is_some_and(|var| fresh[var.index()]);
                    if modes[predicate.index()].outputs.has(position) {
                        propose(argument, Evidence::HasAsOutput, index);
                    } else if is_fresh && is_early_goal(index) {
                        propose(argument, Evidence::Mentions, index);
                    }
                }
            }
            Step::Spawn { .. } => {}
        }
    }
    best.into_iter().map(|best| best.map(|(_, step)| step)).collect()
}
