//! The goals of a deadlock as the user knows them. One such goal may be several of the runtime's: a
//! race, and for each clause whatever has not got past its head.

use kl1_runtime::ir::{Definition, PredicateId, Rule};
use kl1_runtime::{Goal, Mode, Program, Term, View, waiters};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::{Origins, Role, Target};
use crate::library::Library;
use crate::text::{Revisits, without_state};

pub struct Waiting<'w> {
    program: &'w Program,
    origins: &'w Origins,
    pub goals: Vec<Goal>,
    /// The other goals, each with the race that it is a part of.
    races: FxHashMap<Goal, Goal>,
}

impl<'w> Waiting<'w> {
    pub fn new(goals: &[Goal], program: &'w Program, origins: &'w Origins) -> Waiting<'w> {
        let mut waiting =
            Waiting { program, origins, goals: Vec::new(), races: FxHashMap::default() };
        let role = |goal: Goal| &origins.of(goal.predicate()).role;
        let heads = goals.iter().filter(|&&goal| matches!(role(goal), Role::Head(_)));
        let matched: FxHashSet<_> = heads.map(|head| head.arguments()[2].resolve()).collect();
        for &goal in goals {
            let is_part = match role(goal) {
                Role::Head(_) | Role::Guard(_) => true,
                Role::After => matched.contains(&goal.arguments()[0].resolve()),
                _ => false,
            };
            match is_part.then(|| waiting.race_around(goal)).flatten() {
                Some(race) => _ = waiting.races.insert(goal, race),
                None => waiting.goals.push(goal),
            }
        }
        waiting
    }

    /// The goal itself, or the race that it is a part of.
    pub fn whole(&self, goal: Goal) -> Goal {
        self.races.get(&goal).copied().unwrap_or(goal)
    }

    pub fn is_race(&self, goal: Goal) -> bool {
        matches!(self.program.predicate(goal.predicate()).definition, Definition::Race(_))
    }

    /// The goal in whose guard this one runs.
    pub fn race_around(&self, goal: Goal) -> Option<Goal> {
        let outward = |goal: &Goal| waiters(goal.group_end()?).first().copied();
        std::iter::successors(outward(&goal), outward).find(|&goal| self.is_race(goal))
    }

    /// The predicate that the user has called, and those of the arguments that are the user's.
    pub fn call<'heap>(&self, goal: Goal) -> (PredicateId, &'heap [Term]) {
        match goal.unification(self.program) {
            Some(_) => (goal.predicate(), &goal.arguments()[..2]),
            None => {
                super::goal::served(self.program, self.origins, goal.predicate(), goal.arguments())
            }
        }
    }

    /// Whether the goal could bind anything in this argument of its [call](Waiting::call).
    pub fn may_write(&self, goal: Goal, position: usize) -> bool {
        let predicate = self.program.predicate(goal.predicate());
        match (&predicate.definition, &self.origins.of(goal.predicate()).role) {
            (Definition::Arithmetic(_), _) => position + 1 == predicate.arity,
            (Definition::Primitive(primitive), _) => primitive.modes[position] != Mode::Wait,
            (_, Role::Comparison(_)) => false,
            (_, Role::Builtin(Target::Prelude)) => !Library::prelude_only_reads(predicate.name),
            _ => true,
        }
    }

    /// The variables to which the goal has only read-only references.
    pub fn read_only_variables(&self, goal: Goal) -> FxHashSet<Term> {
        let (mut pending, mut revisits) = (self.call(goal).1.to_vec(), Revisits::default());
        let (mut read_only, mut writable) = (FxHashSet::default(), FxHashSet::default());
        while let Some(term) = pending.pop().map(|term| without_state(term).resolve()) {
            match term.view() {
                View::Unbound(variable) if term.is_read_only() => _ = read_only.insert(variable),
                View::Unbound(variable) => _ = writable.insert(variable),
                _ if revisits.is_known(term) => {}
                View::List(head, tail) => pending.extend([tail, head]),
                View::Struct(structure) => pending.extend(structure.arguments()),
                View::Vector(vector) => pending.extend(vector.elements().iter()),
                _ => {}
            }
        }
        &read_only - &writable
    }

    /// Whether the goal would bind the variables that it holds, rather than wait for them. It may
    /// watch them all the same, since a clash would fail a clause.
    pub fn binds_in_head(&self, goal: Goal) -> bool {
        let predicate = self.program.predicate(goal.predicate());
        let race = predicate.fallback.map_or(predicate, |it| self.program.predicate(it.race));
        matches!(&race.definition, Definition::Race(race) if race.rule == Rule::Cp)
    }
}
