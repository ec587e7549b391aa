//! Guesses which arguments of each predicate are its outputs.
//!
//! The guess decides only what is fast. Any argument that no guard reads can be treated as an output
//! when the caller's variable is unbound, and that is checked at each call.

use super::graph::dependencies_first;
use super::{
    Clause, Definition, Operand, Predicate, PredicateId, Race, Rule, Shape, Step, Test, Var,
};
use crate::foreign::{Mode, Nature};

/// A set of argument positions. Those beyond the 64th are never in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Positions(u64);

impl Positions {
    pub(crate) const CAPACITY: usize = 64;

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Positions {
        Positions(bits)
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn has(self, position: usize) -> bool {
        position < Self::CAPACITY && self.0 >> position & 1 != 0
    }

    #[inline]
    pub(crate) fn insert(&mut self, position: usize) {
        if position < Self::CAPACITY {
            self.0 |= 1 << position;
        }
    }

    pub(crate) fn with(self, other: Positions) -> Positions {
        Positions(self.0 | other.0)
    }

    #[inline]
    pub(crate) fn without(self, other: Positions) -> Positions {
        Positions(self.0 & !other.0)
    }

    #[inline]
    pub(crate) fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let first = (self.0 != 0).then(|| self.0.trailing_zeros() as usize);
            self.0 &= self.0.wrapping_sub(1);
            first
        })
    }
}

impl FromIterator<usize> for Positions {
    #[inline]
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Positions {
        let mut set = Positions::default();
        positions.into_iter().for_each(|position| set.insert(position));
        set
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Modes {
    /// Bound by some clause, and read by no guard.
    pub(crate) outputs: Positions,
    /// The outputs that are bound to a structure which further goals go on to complete.
    pub(crate) growing: Positions,
    /// The outputs that are bound to a list cell, or to a difference list.
    pub(crate) lists: Positions,
    /// Read by some guard.
    pub(crate) tested: Positions,
    /// Whether a call may look at a variable without waiting, and so could tell if an output that has
    /// other names is bound late.
    pub(crate) observes: bool,
    /// Those that its own heads bind.
    pub(crate) claimed: Positions,
    /// Whether a call may reach a head that binds. Such a head must find the caller's very cell.
    pub(crate) claims: bool,
}

impl Modes {
    /// The outputs that may be bound when a call returns, although the caller has a cell for them.
    pub(crate) fn late_outputs(self) -> Positions {
        self.if_late(self.outputs)
    }

    /// Those of them that grow.
    pub(crate) fn late_growing_outputs(self) -> Positions {
        self.if_late(self.growing)
    }

    fn if_late(self, outputs: Positions) -> Positions {
        if self.observes || self.claims { Positions::default() } else { outputs }
    }
}

pub(crate) fn infer(predicates: &[Predicate]) -> Vec<Modes> {
    let mut modes = vec![Modes::default(); predicates.len()];
    let mut callers = vec![Vec::new(); predicates.len()];
    for (caller, predicate) in predicates.iter().enumerate() {
        for callee in callees(predicate) {
            if callers[callee.index()].last() != Some(&caller) {
                callers[callee.index()].push(caller);
            }
        }
    }
    // A callee is taken before its callers, so only recursion needs a further round.
    let count = predicates.len();
    let mut pending = dependencies_first(0..count, count, |callee| callers[callee].iter().copied());
    let mut queued = vec![true; count];
    let mut next_round = Vec::new();
    while !pending.is_empty() {
        while let Some(index) = pending.pop() {
            queued[index] = false;
            let found = modes_of(&predicates[index], &modes);
            if std::mem::replace(&mut modes[index], found) != found {
                let unqueued = |caller: &&usize| !std::mem::replace(&mut queued[**caller], true);
                next_round.extend(callers[index].iter().filter(unqueued));
            }
        }
        std::mem::swap(&mut pending, &mut next_round);
    }
    modes
}

/// All that a goal may lead to directly, those with a pragma included.
fn callees(predicate: &Predicate) -> impl Iterator<Item = PredicateId> {
    let steps = predicate.clauses().iter().flat_map(|clause| &clause.body);
    let goals = steps.filter_map(|step| match step {
        Step::Call { predicate, .. } | Step::Spawn { predicate, .. } => Some(*predicate),
        _ => None,
    });
    let (rivals, other) = match &predicate.definition {
        Definition::Race(race) => (&race.rivals[..], None),
        &(Definition::Group(callee) | Definition::Attempt { race: callee, .. }) => {
            (&[][..], Some(callee))
        }
        _ => (&[][..], predicate.fallback.map(|fallback| fallback.race)),
    };
    goals.chain(other).chain(rivals.iter().flat_map(|rival| [rival.guard, rival.body]))
}

fn modes_of(predicate: &Predicate, known: &[Modes]) -> Modes {
    let arguments = 0..predicate.arity;
    let mut modes = Modes { outputs: predicate.output_positions().collect(), ..Modes::default() };
    let mut read = Positions::default();
    for clause in predicate.clauses() {
        for test in &clause.guard {
            test.for_each_input(|var| read.insert(var.index()));
            if let Test::Writable(var) = test {
                modes.claimed.insert(var.index());
            }
        }
        clause.claims().iter().for_each(|claim| modes.claimed.insert(claim.output.index()));
        add_clause(&mut modes, clause, known);
    }
    let confine =
        |set: Positions| arguments.clone().filter(|&i| set.without(read).has(i)).collect();
    Modes {
        outputs: confine(modes.outputs),
        growing: confine(modes.growing),
        lists: confine(modes.lists),
        tested: read,
        observes: observes(predicate)
            || callees(predicate).any(|callee| known[callee.index()].observes),
        claimed: modes.claimed,
        claims: matches!(predicate.definition, Definition::Race(Race { rule: Rule::Cp, .. }))
            || callees(predicate).any(|callee| known[callee.index()].claims),
    }
}

fn observes(predicate: &Predicate) -> bool {
    match &predicate.definition {
        Definition::Clauses(clauses) => {
            clauses.iter().flat_map(|clause| &clause.guard).any(Test::has_effect)
        }
        Definition::Primitive(primitive) => {
            primitive.nature == Nature::Effect && primitive.modes.contains(&Mode::Pass)
        }
        Definition::Process(process) => process.observer,
        _ => false,
    }
}

/// Marks the clause's variables, of which the caller keeps those that are arguments.
fn add_clause(modes: &mut Modes, clause: &Clause, known: &[Modes]) {
    #[derive(Clone, Copy, PartialEq)]
    enum Origin {
        Unknown,
        Goal,
        Built { growing: bool, is_list: bool },
    }
    let mut origin = vec![Origin::Unknown; clause.variables];
    for (callee, arguments) in clause.calls() {
        let callee = known[callee.index()];
        for position in callee.outputs.iter() {
            if let Operand::Var(var) = arguments[position] {
                modes.outputs.insert(var.index());
                if callee.growing.has(position) {
                    modes.growing.insert(var.index());
                }
                if callee.lists.has(position) {
                    modes.lists.insert(var.index());
                }
                origin[var.index()] = Origin::Goal;
            }
        }
    }
    for step in &clause.body {
        match step {
            Step::Build { target, shape, .. } => {
                let grows = |var: Var| {
                    matches!(
                        origin[var.index()],
                        Origin::Goal | Origin::Built { growing: true, .. }
                    )
                };
                origin[target.index()] = Origin::Built {
                    growing: step.vars().any(grows),
                    is_list: *shape == Shape::List,
                };
            }
            Step::Unify { left, right, .. } => {
                let origin_of = |operand: &Operand| match operand {
                    Operand::Var(var) => origin[var.index()],
                    Operand::Constant(_) => Origin::Built { growing: false, is_list: false },
                };
                // By custom the output stands on the left.
                let reversed = matches!(origin_of(left), Origin::Built { .. });
                let (output, value) = if reversed { (right, left) } else { (left, right) };
                if let Operand::Var(var) = output {
                    modes.outputs.insert(var.index());
                    if let Origin::Built { growing: true, .. } = origin_of(value) {
                        modes.growing.insert(var.index());
                    }
                    if let Origin::Built { is_list: true, .. } = origin_of(value) {
                        modes.lists.insert(var.index());
                    }
                }
            }
            _ => {}
        }
    }
    let is_open_list = |operand: &Operand| {
        matches!(operand, Operand::Var(var)
            if origin[var.index()] == Origin::Built { growing: true, is_list: true })
    };
    for (callee, arguments) in clause.calls().filter(|(_, it)| it.iter().any(is_open_list)) {
        for position in known[callee.index()].outputs.iter() {
            if let Operand::Var(var) = arguments[position] {
                modes.lists.insert(var.index());
            }
        }
    }
}
