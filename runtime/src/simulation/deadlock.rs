//! Which simulations can never go on, when no goal is ready.
//!
//! Influence spreads from a goal to each variable that it could bind, and from there to the goals that
//! wait for that. A simulation is alive if the influence of input or a timer reaches it. Of the others,
//! one is reported at once if no other's result could reach it, since then the order does not matter.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::{Field, Simulation};
use crate::cell::{Cell, waiters, waiters_in};
use crate::goal::Goal;
use crate::machine::Machine;
use crate::observe::read_stamp;
use crate::sight;
use crate::term::header::Kind;
use crate::term::{Atom, Build, Tag, Term, View};

/// Where an influence comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Outside,
    ResultOf(Simulation),
    /// The results of more than one.
    Several,
}

#[derive(Default)]
struct Influence {
    reached: FxHashMap<Term, Source>,
    pending: Vec<(Term, Source)>,
    alive: FxHashSet<Simulation>,
    /// Those that another's result could wake or steer.
    dependent: FxHashSet<Simulation>,
}

impl Influence {
    fn touch(&mut self, simulation: Simulation, source: Source) {
        if source != Source::Outside && source != Source::ResultOf(simulation) {
            self.dependent.insert(simulation);
        }
        self.pending.push((simulation.end(), source));
    }

    fn wake(&mut self, goal: Goal, source: Source) {
        let reach = goal.arguments().iter().copied().chain(goal.group_end());
        self.pending.extend(reach.map(|term| (term, source)));
        let scope = goal.context().scope();
        // The race of a guard, and the steward of a simulation, are woken by its failure too.
        self.pending.extend(
            (!scope.is_root())
                .then(|| scope.context().group())
                .flatten()
                .map(|group| (group.end(), source)),
        );
        if let Some(simulation) = scope.simulation() {
            self.alive.extend(Some(simulation).filter(|_| source == Source::Outside));
            self.touch(simulation, source);
        }
    }

    /// Each term is passed at most twice.
    fn spread(&mut self) {
        while let Some((term, mut source)) = self.pending.pop() {
            let term = term.follow();
            match (term.is_immediate(), self.reached.entry(term)) {
                (true, _) => continue,
                (_, Entry::Vacant(entry)) => _ = entry.insert(source),
                (_, Entry::Occupied(mut entry)) => match *entry.get() {
                    Source::ResultOf(_) if *entry.get() != source => {
                        source = Source::Several;
                        entry.insert(source);
                    }
                    _ => continue,
                },
            }
            self.pass(term, source);
        }
    }

    fn pass(&mut self, term: Term, source: Source) {
        let parts: &[Term] = match term.view_resolved() {
            View::List(head, tail) => &[head, tail],
            View::Struct(structure) => structure.arguments(),
            View::Vector(vector) => &vector.elements(),
            View::Merger(output) => &[output],
            View::Unbound(_) => return self.pass_variable(term, source),
            // Its steward may steer it, or pass on its events.
            View::Record(_)
                if let Some(steered) = Simulation::of(term).filter(|it| it.is_steered()) =>
            {
                if source != Source::Outside {
                    self.touch(steered, source);
                }
                &[steered.get(Field::Events)]
            }
            _ => return,
        };
        self.pending.extend(parts.iter().map(|&part| (part, source)));
    }

    fn pass_variable(&mut self, variable: Term, source: Source) {
        let (cell, state) = (Cell::of(variable), Cell::of(variable).content());
        let veiled = match state.kind() {
            Kind::EARLY => Some(sight::parts_of_early(cell).0),
            Kind::STAMP => Some(read_stamp(cell)),
            _ => None,
        };
        if let Some(veiled) = veiled {
            return self.pending.push((veiled.seen_through(variable), source));
        }
        for waiter in std::iter::successors(waiters_in(state), |waiter| waiter.next()) {
            match waiter.goal() {
                goal if goal.waits_no_more() => {}
                watcher if waiter.is_shadow() => self.pending.push((watcher.equation().1, source)),
                goal if variable.is(Tag::Ref) => self.wake(goal, source),
                _ => {}
            }
        }
    }
}

/// The simulations that have a goal which waits for the very result of this one.
fn audience(simulation: Simulation) -> impl Iterator<Item = Simulation> {
    let results = waiters(simulation.end())
        .into_iter()
        .flat_map(|steward| steward.arguments().iter().copied());
    let events = simulation.is_steered().then(|| simulation.get(Field::Events));
    let goals = results.chain(events).flat_map(waiters);
    goals
        .filter_map(|goal| goal.context().scope().simulation())
        .filter(move |&other| other != simulation)
}

/// Gives those that are to be reported, of some that are waiting.
fn deadlocked(mut stuck: Vec<Simulation>, sleeping: &[Goal]) -> Vec<Simulation> {
    stuck.retain(|simulation| !simulation.is_resting());
    let mut influence = Influence::default();
    if !stuck.is_empty() {
        sleeping.iter().for_each(|&goal| influence.wake(goal, Source::Outside));
        influence.spread();
    }
    stuck.retain(|simulation| !influence.alive.contains(simulation));
    if stuck.len() <= 1 {
        return stuck;
    }
    influence.pending.extend(stuck.iter().map(|&it| (it.end(), Source::ResultOf(it))));
    influence.spread();
    let free: Vec<_> =
        stuck.iter().copied().filter(|it| !influence.dependent.contains(it)).collect();
    if !free.is_empty() {
        return free;
    }
    let outer: FxHashSet<_> = stuck.iter().filter_map(|inner| inner.and_outer().nth(1)).collect();
    let listening: FxHashSet<_> = stuck.iter().copied().flat_map(audience).collect();
    let order = |it: &Simulation| (outer.contains(it), listening.contains(it), it.0.serial());
    stuck.into_iter().min_by_key(order).into_iter().collect()
}

impl Machine<'_> {
    /// `waiting` are all the goals in simulations that wait for variables.
    pub(crate) fn report_deadlocks(&mut self, waiting: &[Goal], sleeping: &[Goal]) {
        let (mut stuck, mut goals) = (Vec::new(), FxHashMap::<_, Vec<Goal>>::default());
        for &goal in waiting {
            let scope = goal.context().scope().successor();
            let Some(simulation) = scope.simulation() else { continue };
            let own = goals.entry(simulation).or_insert_with(|| {
                stuck.push(simulation);
                Vec::new()
            });
            // A race stands for the goals of its guards.
            own.extend(Some(goal).filter(|_| scope == simulation.scope()));
        }
        for simulation in deadlocked(stuck, sleeping) {
            self.visit(simulation.scope().context(), |machine| {
                machine.show_deadlock(simulation, waiting);
                let portray = |goal: &Goal| machine.portray(goal.predicate(), goal.arguments());
                let goals: Vec<_> = goals[&simulation].iter().filter_map(portray).collect();
                let goals = machine.list(&goals, Term::NIL);
                let result = machine.compound(Atom::new("deadlock"), &[goals]);
                machine.conclude(simulation, result);
            });
        }
    }
}
