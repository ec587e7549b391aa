//! The goals that the governor has taken off the queues.

use std::collections::BTreeMap;

use kl1_scheduler::{Priority, Ready, Task};

use crate::cell::{Cell, Ticket};
use crate::goal::Goal;
use crate::heap::Evacuator;
use crate::ir::Definition;
use crate::ir::modes::Positions;
use crate::program::Program;
use crate::term::Tag;

/// A producer's loop may lie under a few of its own subgoals.
const SUSPECTS: usize = 8;
/// More resting goals of one predicate than this suggest that its other goals are producers too.
const CROWD: usize = 4;
/// So many goals can be looked at for each collection and each waking. Any more are a *throng*.
const MOST_HERDED: usize = 2048;
/// One more is woken for each so many of a throng, which repays looking at them.
const LOOKS_PER_WAKING: usize = 32;

fn unbound(goal: Goal, positions: Positions) -> impl Iterator<Item = Cell> {
    let arguments = positions.iter().map(move |position| goal.arguments()[position].resolve());
    arguments.filter(|argument| argument.is(Tag::Ref)).map(Cell::of)
}

/// The open ends of what the goal is building.
fn streams(goal: Goal, program: &Program) -> impl Iterator<Item = Cell> {
    unbound(
        goal,
        declared(goal, program).unwrap_or(program.routine(goal.predicate()).modes.growing),
    )
}

/// The stream of a foreign producer.
fn declared(goal: Goal, program: &Program) -> Option<Positions> {
    match &program.predicate(goal.predicate()).definition {
        Definition::Process(process) => Some(process.stream.into_iter().collect()),
        _ => None,
    }
}

/// A merger takes all that it is sent, so its waiting says nothing of the real consumer.
fn is_awaited(stream: Cell, program: &Program) -> bool {
    stream
        .first_waiter()
        .is_some_and(|waiter| !program.predicate(waiter.goal().predicate()).is_daemon())
}

#[derive(Default)]
pub(super) struct Resting {
    /// The earliest first.
    goals: BTreeMap<Ticket, Goal>,
    last_ticket: Ticket,
}

impl Resting {
    pub(super) fn goals(&self) -> impl Iterator<Item = Goal> {
        self.goals.values().copied()
    }

    pub(super) fn count(&self) -> usize {
        self.goals.len()
    }

    pub(super) fn throng(&self) -> usize {
        self.count().saturating_sub(MOST_HERDED)
    }

    pub(super) fn outranks(&self, goal: Goal) -> bool {
        self.goals().any(|resting| resting.priority() > goal.priority())
    }

    pub(super) fn add(&mut self, goal: Goal) {
        self.last_ticket = Ticket(self.last_ticket.0.wrapping_add(1));
        self.goals.insert(self.last_ticket, goal);
    }

    /// Rests the likeliest producer among the newest goals, and gives its priority.
    pub(super) fn add_producer(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
    ) -> Option<Priority> {
        let priority = ready.highest_priority();
        let is_ahead =
            |goal: Goal| streams(goal, program).any(|stream| !is_awaited(stream, program));
        // It may keep its stream where the guess at its outputs does not reach, as a merger does.
        let is_unknown = |&goal: &Goal| {
            let predicate = program.predicate(goal.predicate());
            streams(goal, program).next().is_none()
                && (predicate.is_daemon() || !predicate.clauses().is_empty())
        };
        let ahead = ready.newest().take(SUSPECTS).find(|&goal| is_ahead(goal));
        let producer = ahead.or_else(|| ready.newest().next().filter(is_unknown))?;

        // A crowd is rounded up in ever larger lots, before each member has had to show itself.
        let is_kin = |goal: Goal| goal.predicate() == producer.predicate();
        let is_crowd = self.goals().filter(|&goal| is_kin(goal)).nth(CROWD).is_some();
        let reach = ready.newest().take(SUSPECTS + if is_crowd { self.count() } else { 0 }).count();
        let newest: Vec<_> = ready.drain().take(reach).collect();
        for goal in newest.into_iter().rev() {
            if goal == producer || is_crowd && is_kin(goal) && is_ahead(goal) {
                self.add_recallable(goal, program);
            } else {
                ready.push(goal);
            }
        }
        priority
    }

    /// Its consumer may recall it, by coming to wait for one of its outputs.
    fn add_recallable(&mut self, producer: Goal, program: &Program) {
        self.add(producer);
        let guessed = program.routine(producer.predicate()).modes.outputs;
        unbound(producer, declared(producer, program).unwrap_or(guessed))
            .for_each(|cell| cell.mark_resting(self.last_ticket));
    }

    /// Wakes a few of several goals: those whose stream is awaited, or else those that were rested on a
    /// guess and may be the consumer itself, or else the earliest. In a strict trial being awaited
    /// counts for nothing, since the consumer that waits is not the one that is behind.
    pub(super) fn wake_some_of_several(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
 is_strict: bool,
    ) -> bool {
        let highest = self.goals().map(Goal::priority).max();
        let eligible = self.goals.iter().filter(|(_, goal)| Some(goal.priority()) == highest);
        let rank = |(&ticket, &goal): (&Ticket, &Goal)| {
            let is_wanted = !is_strict && streams(goal, program).any(|stream| is_awaited(stream, program));
            (!is_wanted, streams(goal, program).next().is_some(), ticket)
        };
        let mut ranked: Vec<_> = eligible.map(rank).collect();
        if ranked.len() < 2 {
            return false;
        }
        let last = (self.throng() / LOOKS_PER_WAKING).min(ranked.len() - 1);
        ranked.select_nth_unstable(last);
        ranked.truncate(last + 1);
        ranked
            .into_iter()
            .rev()
            .filter_map(|(.., ticket)| self.take(ticket))
            .for_each(|goal| ready.push(goal));
        true
    }

    pub(super) fn take(&mut self, ticket: Ticket) -> Option<Goal> {
        self.goals.remove(&ticket)
    }

    /// The latest first.
    pub(super) fn take_all(&mut self) -> impl Iterator<Item = Goal> {
        std::mem::take(&mut self.goals).into_values().rev()
    }

    /// Tells whether there were any.
    pub(super) fn wake_all(&mut self, ready: &mut Ready<Goal>) -> bool {
        let any = !self.goals.is_empty();
        self.take_all().for_each(|goal| ready.push(goal));
        any
    }

    pub(super) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.goals.values_mut().for_each(|goal| _ = evacuator.trace_goal(goal));
    }
}
